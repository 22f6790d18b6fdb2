// java.lang.StackWalker. A walk lists the activations as it begins, and hands them to the class library in batches.
import type { Handle } from '../../../heap/roots.ts';
import { Acc } from '../../classfile/access-flags.ts';
import { JavaError } from '../../classfile/java-error.ts';
import { walksCountFrames } from '../../jdk/differences.ts';
import { methodId, methodOfCallee } from '../../linking/callees.ts';
import { extendsBootClass } from '../../linking/callers.ts';
import { bootClass } from '../../linking/class-loading.ts';
import { directCalleeField } from '../../linking/dynamic-linking.ts';
import type { JavaMethod } from '../../linking/members.ts';
import { callVirtual } from '../../runtime/calls.ts';
import type { Scope } from '../../runtime/code.ts';
import { type Routine, keep } from '../../runtime/exceptions.ts';
import { namedField, setFields } from '../../runtime/fields.ts';
import { newInstance, referenceAt, setReferenceAt } from '../../runtime/objects.ts';
import { fillStackTraceElement, isHiddenFrame } from '../../runtime/stack-traces.ts';
import { internedString } from '../../runtime/strings.ts';
import { vm } from '../../runtime/vm.ts';
import { continuationOf } from '../../threads/continuation.ts';
import { Flag, describeMethod } from '../invoke/member-names.ts';
import type { NativeTable } from '../native.ts';
import { allScopes } from './stack.ts';

const WALKER = 'java/lang/StackStreamFactory$AbstractStackWalker';
const FRAME = 'java/lang/StackFrameInfo';
const RESOLVED_METHOD = 'java/lang/invoke/ResolvedMethodName';
const bciField = namedField(FRAME, 'bci');
const memberNameField = namedField(FRAME, 'memberName');
const memberField = namedField('java/lang/ClassFrameInfo', 'classOrMemberName');
const flagsField = namedField('java/lang/ClassFrameInfo', 'flags');
const methodIdField = namedField(RESOLVED_METHOD, 'vmMethod');

const enum WalkMode {
  ClassesOnly = 0x2,
  CallerClass = 0x4,
  ShowHidden = 0x20,
  LiveValues = 0x100,
}

/** The bits of a ClassFrameInfo's flags that are the VM's. */
const MEMBER_FLAGS = 0xff_ffff;

/** By their anchors. */
const walks = new Map<number, Walk>();
let lastAnchor = 0;

function fillFrameInfo(frame: number, { method, bci }: Scope, classesOnly: boolean): void {
  const marks =
    (method.hasHint('CallerSensitive') ? Flag.CallerSensitive : 0) | (isHiddenFrame(method) ? Flag.Hidden : 0);
  flagsField.set(frame, (flagsField.getInt(frame) & ~MEMBER_FLAGS) | (method.flags & Acc.MethodMask) | marks);
  if (classesOnly) return memberField.set(frame, method.owner.mirror.ref);
  const type = bootClass(RESOLVED_METHOD);
  const resolved = newInstance(type);
  setFields(resolved, type, { vmholder: method.owner.mirror.ref, vmMethod: methodId(method) });
  memberField.set(frame, resolved);
  bciField.set(frame, bci);
}

function methodOfFrame(frame: number): JavaMethod {
  if (walksCountFrames()) return vm.methods.get(methodIdField.getInt(memberField.getRef(frame)));
  return methodOfCallee(directCalleeField.getInt(memberNameField.getRef(frame)));
}

class Walk {
  private scopes: Scope[] = [];
  private next = 0;

  constructor(private readonly mode: number) {}

  goOnWith(scopes: Scope[]): void {
    const showsHidden = (this.mode & (WalkMode.ShowHidden | WalkMode.CallerClass)) === WalkMode.ShowHidden;
    this.scopes = showsHidden ? scopes : scopes.filter(({ method }) => !isHiddenFrame(method));
    this.next = 0;
  }

  /** `size` is that of the buffer in 25, and of the batch before. Returns how many frames it filled. */
  deliver(size: number, start: number, buffer: number): number {
    const classesOnly = (this.mode & WalkMode.ClassesOnly) !== 0;
    const batch = this.scopes.slice(this.next, this.next + (walksCountFrames() ? size - start : size));
    if ((this.mode & WalkMode.CallerClass) !== 0 && this.next === 0 && batch[0]?.method.hasHint('CallerSensitive')) {
      const message = `StackWalker::getCallerClass called from @CallerSensitive '${batch[0].method.sourceSignature}' method`;
      throw new JavaError('UnsupportedOperationException', message);
    }
    this.next += batch.length;
    batch.forEach((scope, i) => {
      const { method, bci } = scope;
      const frame = referenceAt(buffer, start + i);
      if (walksCountFrames()) return fillFrameInfo(frame, scope, classesOnly);
      if (classesOnly) return setReferenceAt(buffer, start + i, method.owner.mirror.ref);
      describeMethod(memberNameField.getRef(frame), method, method.owner, false);
      bciField.set(frame, bci);
    });
    return batch.length;
  }
}

function scopesOfContinuation(object: number): Scope[] {
  const continuation = continuationOf(object);
  return continuation === undefined ? [] : allScopes(continuation.thread);
}

function scopesOfCaller(): Scope[] {
  const scopes = allScopes();
  const isWalker = ({ method: { owner } }: Scope): boolean =>
    owner.name === 'java/lang/StackWalker' || extendsBootClass(owner, WALKER);
  return scopes.slice(scopes.findIndex((scope) => !isWalker(scope)));
}

function* walkStack(
  walker: Handle,
  mode: number,
  scopes: Scope[],
  [skipped, size, start, buffer]: number[],
): Routine<number> {
  if ((mode & WalkMode.LiveValues) !== 0) {
    throw new JavaError('UnsupportedOperationException', 'Conche does not show the locals and operands of frames');
  }
  const walk = new Walk(mode);
  const anchor = ++lastAnchor;
  walk.goOnWith(scopes.slice(skipped));
  const count = walk.deliver(size, start, buffer);
  walks.set(anchor, walk);
  try {
    const operands = [anchor, skipped, walksCountFrames() ? count : size, start, start + count];
    return (yield* callVirtual(walker.ref, 'doStackWalk', '(JIIII)Ljava/lang/Object;', ...operands)) as number;
  } finally {
    walks.delete(anchor);
  }
}

// Releases have added operands in the middle of the first two. The last three are always a size, a start and a buffer.
export const stackWalkerNatives: NativeTable = {
  'java/lang/StackStreamFactory': { checkStackWalkModes: () => true },
  [WALKER]: {
    callStackWalk(walker: number, mode: bigint | number, skipped: number, ...rest: number[]) {
      const continuation = rest.at(-4) ?? 0;
      const scopes = continuation === 0 ? scopesOfCaller() : scopesOfContinuation(continuation);
      return walkStack(keep(walker), Number(mode), scopes, [skipped, ...rest.slice(-3)]);
    },
    fetchStackFrames(_walker: number, _mode: bigint | number, anchor: bigint, ...rest: number[]) {
      const [size, start, buffer] = rest.slice(-3);
      const count = walks.get(Number(anchor))!.deliver(size, start, buffer);
      return walksCountFrames() ? count : start + count;
    },
    setContinuation: (_walker: number, anchor: bigint, _buffer: number, continuation: number) =>
      walks.get(Number(anchor))!.goOnWith(scopesOfContinuation(continuation)),
  },
  [FRAME]: {
    expandStackFrameInfo(frame: number) {
      const { name, descriptor } = methodOfFrame(frame);
      setFields(frame, bootClass(FRAME), { name: internedString(name), type: internedString(descriptor) });
    },
  },
  'java/lang/StackTraceElement': {
    initStackTraceElement: (element: number, frame: number) =>
      fillStackTraceElement(element, { method: methodOfFrame(frame), bci: bciField.getInt(frame) }),
  },
};
