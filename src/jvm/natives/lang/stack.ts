// Natives that look at the stack: traces, StackWalker and the caller's class.
import type { Handle } from '../../../heap/roots.ts';
import { methodOfCallee } from '../../linking/callees.ts';
import { bootClass } from '../../linking/class-loading.ts';
import { directCalleeField } from '../../linking/dynamic-linking.ts';
import type { JavaClass } from '../../linking/java-class.ts';
import type { JavaMethod } from '../../linking/members.ts';
import { callVirtual } from '../../runtime/calls.ts';
import type { Scope } from '../../runtime/code.ts';
import type { Routine } from '../../runtime/exceptions.ts';
import { namedField } from '../../runtime/fields.ts';
import { nullPointerMessage } from '../../runtime/null-message.ts';
import {
  classOf,
  newClassArray,
  newInstance,
  newReferenceArray,
  referenceAt,
  setReferenceAt,
  wordsOf,
} from '../../runtime/objects.ts';
import {
  captureStackTrace,
  capturedScopes,
  fillStackTraceElement,
  isHiddenFrame,
  scopesInBacktrace,
  topScope,
  visibleScopes,
} from '../../runtime/stack-traces.ts';
import { walkScopes } from '../../runtime/stack-walk.ts';
import { newString } from '../../runtime/strings.ts';
import { vm } from '../../runtime/vm.ts';
import { threadOf } from '../../threads/lifecycle.ts';
import { describeMethod } from '../invoke/member-names.ts';
import type { NativeTable } from '../native.ts';

const ELEMENT = 'java/lang/StackTraceElement';
const WALKER = 'java/lang/StackStreamFactory$AbstractStackWalker';
const memberNameField = namedField('java/lang/StackFrameInfo', 'memberName');
const bciField = namedField('java/lang/StackFrameInfo', 'bci');

const enum WalkMode {
  ClassesOnly = 0x2,
  CallerClass = 0x4,
  ShowHidden = 0x20,
}

function extendsBootClass(type: JavaClass | undefined, name: string): boolean {
  const ancestor = vm.bootLoader.classes.get(name);
  return ancestor !== undefined && type !== undefined && type.isSubtypeOf(ancestor);
}

/** Reflection and method handles call on someone else's behalf. */
function isTransparent(method: JavaMethod): boolean {
  const { owner } = method;
  const isInvoke = owner.name === 'java/lang/reflect/Method' && method.name === 'invoke';
  return isInvoke || extendsBootClass(owner, 'jdk/internal/reflect/MethodAccessorImpl') || isLambdaForm(method);
}

function isLambdaForm(method: JavaMethod): boolean {
  return method.owner.name.startsWith('java/lang/invoke/') && method.hasHint('Compiled');
}

function callerClass(): number {
  let caller = 0;
  let depth = 0;
  // The first two frames are this native and the method that wants to know.
  walkScopes(vm.thread, (method) => {
    if (depth++ >= 2 && !isTransparent(method)) caller = method.owner.mirror.ref;
    return caller !== 0;
  });
  return caller;
}

function allScopes(): Scope[] {
  const scopes: Scope[] = [];
  walkScopes(vm.thread, (method, bci) => scopes.push({ method, bci }) < 0);
  return scopes;
}

export function newStackTrace(scopes: readonly Scope[]): number {
  const elements = scopes.map((scope) => {
    const element = newInstance(bootClass(ELEMENT));
    fillStackTraceElement(element, scope);
    return element;
  });
  return newReferenceArray(ELEMENT, elements);
}

/** The frames that each walk in progress has yet to deliver, by its anchor. */
const walks = new Map<number, Scope[]>();
let lastAnchor = 0;

/** Returns the index after the last frame that it filled. */
function deliverFrames(
  mode: bigint,
  anchor: bigint | number,
  batchSize: number,
  start: number,
  buffer: number,
): number {
  const batch = walks.get(Number(anchor))!.splice(0, batchSize);
  batch.forEach(({ method, bci }, i) => {
    if ((Number(mode) & WalkMode.ClassesOnly) !== 0) return setReferenceAt(buffer, start + i, method.owner.mirror.ref);
    const frame = referenceAt(buffer, start + i);
    describeMethod(memberNameField.getRef(frame), method, method.owner, false);
    bciField.set(frame, bci);
  });
  return start + batch.length;
}

function* walkStack(
  walker: Handle,
  mode: bigint,
  skipped: number,
  batchSize: number,
  start: number,
  buffer: Handle,
): Routine<number> {
  const scopes = allScopes();
  const isWalker = ({ method: { owner } }: Scope): boolean =>
    owner.name === 'java/lang/StackWalker' || extendsBootClass(owner, WALKER);
  const showsHidden = (Number(mode) & (WalkMode.ShowHidden | WalkMode.CallerClass)) === WalkMode.ShowHidden;
  const callers = scopes.slice(scopes.findIndex((scope) => !isWalker(scope)) + skipped);
  const anchor = ++lastAnchor;
  walks.set(anchor, showsHidden ? callers : callers.filter(({ method }) => !isHiddenFrame(method)));
  try {
    const end = deliverFrames(mode, anchor, batchSize, start, buffer.ref);
    const descriptor = '(JIIII)Ljava/lang/Object;';
    return (yield* callVirtual(
      walker.ref,
      'doStackWalk',
      descriptor,
      anchor,
      skipped,
      batchSize,
      start,
      end,
    )) as number;
  } finally {
    walks.delete(anchor);
  }
}

export const stackNatives: NativeTable = {
  'java/lang/Throwable': {
    fillInStackTrace(self: number) {
      captureStackTrace(self);
      return self;
    },
  },
  'java/lang/NullPointerException': {
    getExtendedNPEMessage(self: number) {
      const scope = topScope(self);
      return scope === undefined ? 0 : newString(nullPointerMessage(scope));
    },
  },
  [ELEMENT]: {
    /** 17 passes the throwable, and later releases its backtrace and its depth. */
    initStackTraceElements(elements: number, source: number, depth?: number) {
      const scopes = depth === undefined ? capturedScopes(source) : scopesInBacktrace(source);
      scopes.forEach((scope, i) => fillStackTraceElement(referenceAt(elements, i), scope));
    },
    initStackTraceElement(element: number, frame: number) {
      const method = methodOfCallee(directCalleeField.getInt(memberNameField.getRef(frame)));
      fillStackTraceElement(element, { method, bci: bciField.getInt(frame) });
    },
  },
  'java/lang/Thread': {
    dumpThreads(objects: number) {
      const traces = [...wordsOf(objects)]
        .map(threadOf)
        .map((thread) => newStackTrace(thread ? visibleScopes(thread) : []));
      return newReferenceArray(`[L${ELEMENT};`, traces);
    },
  },
  'java/lang/StackStreamFactory': { checkStackWalkModes: () => true },
  [WALKER]: {
    callStackWalk: walkStack,
    fetchStackFrames: (_self: number, ...operands: Parameters<typeof deliverFrames>) => deliverFrames(...operands),
  },
  'java/lang/SecurityManager': {
    getClassContext() {
      const methods = allScopes().map(({ method }) => method);
      return newClassArray(
        methods.filter((method) => !method.isNative && !isTransparent(method)).map(({ owner }) => owner),
      );
    },
  },
  'jdk/internal/reflect/Reflection': { getCallerClass: callerClass },
  'jdk/internal/misc/VM': {
    latestUserDefinedLoader0() {
      const isUsers = ({ method: { owner } }: Scope): boolean =>
        !owner.loader.isBoot &&
        classOf(owner.loader.ref).name !== 'jdk/internal/loader/ClassLoaders$PlatformClassLoader' &&
        !extendsBootClass(owner, 'jdk/internal/reflect/MagicAccessorImpl');
      return allScopes().find(isUsers)?.method.owner.loader.ref ?? 0;
    },
  },
};
