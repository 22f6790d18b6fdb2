// Stack traces. A throwable's `backtrace` is an int array of (method id, bytecode index) pairs, and names and line
// numbers are looked up only if the program asks for them. An odd word at the end says that the top frame was hidden.
// If any of the methods can be unloaded, it is an object array of that int array and then of their classes' mirrors.
import { load32 } from '../../host/region.ts';
import { textAttribute } from '../classfile/attributes.ts';
import { methodId } from '../linking/callees.ts';
import type { JavaMethod } from '../linking/members.ts';
import type { JavaThread } from '../threads/java-thread.ts';
import type { Scope } from './code.ts';
import { type NamedField, namedField } from './fields.ts';
import { classOf, newIntArray, newReferenceArray, referenceAt, wordsOf } from './objects.ts';
import { walkScopes } from './stack-walk.ts';
import { internForGood, internedString } from './strings.ts';
import { vm } from './vm.ts';

const MAX_TRACE_DEPTH = 1024;
const NATIVE_LINE = -2;

const backtraceField = namedField('java/lang/Throwable', 'backtrace');
const depthField = namedField('java/lang/Throwable', 'depth');
const loaderNameField = namedField('java/lang/ClassLoader', 'name');

/** The plumbing of lambdas, method handles and continuations, which traces leave out. */
export function isHiddenFrame(method: JavaMethod): boolean {
  const isSwitch = method.isNative && method.owner.name === 'jdk/internal/vm/Continuation';
  return method.owner.isHidden || method.hasHint('Hidden') || isSwitch;
}

export function captureStackTrace(throwable: number): void {
  const type = classOf(throwable);
  const trace: number[] = [];
  const mirrors: number[] = [];
  let isTopHidden = false;
  walkScopes(vm.thread, (method, bci) => {
    const isTop = trace.length === 0;
    if (isTop && (method.isConstructor || method.name === 'fillInStackTrace') && type.isSubtypeOf(method.owner))
      return false;
    if (isHiddenFrame(method)) isTopHidden ||= isTop;
    else {
      trace.push(methodId(method), bci);
      noteMirror(mirrors, method);
    }
    return trace.length === 2 * MAX_TRACE_DEPTH;
  });
  depthField.set(throwable, trace.length / 2);
  if (isTopHidden) trace.push(0);
  const words = newIntArray(trace);
  backtraceField.set(
    throwable,
    mirrors.length === 0 ? words : newReferenceArray('java/lang/Object', [words, ...mirrors]),
  );
}

/** Adds to `mirrors` what keeps the method loaded, if it needs that and the method before it did not have the same. */
export function noteMirror(mirrors: number[], { owner }: JavaMethod): void {
  if (owner.group.isUnloadable && mirrors.at(-1) !== owner.mirror.ref) mirrors.push(owner.mirror.ref);
}

function wordsOfBacktrace(backtrace: number): Uint32Array {
  return wordsOf(classOf(backtrace).component!.isPrimitive ? backtrace : referenceAt(backtrace, 0));
}

export function capturedScopes(throwable: number): Scope[] {
  return scopesInBacktrace(backtraceField.getRef(throwable));
}

export function scopesInBacktrace(backtrace: number): Scope[] {
  const words = backtrace === 0 ? [] : wordsOfBacktrace(backtrace);
  return Array.from({ length: words.length >> 1 }, (_, i) => ({
    method: vm.methods.get(words[2 * i]),
    bci: words[2 * i + 1] | 0,
  }));
}

/** Where the throwable was made, unless the trace leaves that frame out. */
export function topScope(throwable: number): Scope | undefined {
  const backtrace = backtraceField.getRef(throwable);
  return backtrace === 0 || wordsOfBacktrace(backtrace).length % 2 === 1 ? undefined : capturedScopes(throwable)[0];
}

export function visibleScopes(thread: JavaThread): Scope[] {
  const scopes: Scope[] = [];
  walkScopes(thread, (method, bci) => !isHiddenFrame(method) && scopes.push({ method, bci }) === MAX_TRACE_DEPTH);
  return scopes;
}

function sourceFileOf(method: JavaMethod): string | null {
  const file = method.owner.file!;
  return textAttribute(file, file.attributes, 'SourceFile');
}

function lineOf({ method, bci }: Scope): number {
  return method.isNative ? NATIVE_LINE : method.code.lineAt(bci);
}

/** For the VM's own reports. */
export function describeScope(scope: Scope): string {
  const { method } = scope;
  const place = method.isNative ? 'Native Method' : `${sourceFileOf(method) ?? 'Unknown Source'}:${lineOf(scope)}`;
  return `${method.owner.binaryName}.${method.name}(${place})`;
}

const elementField = (name: string): NamedField => namedField('java/lang/StackTraceElement', name);
const classField = elementField('declaringClassObject');
const elementLoaderField = elementField('classLoaderName');
const lineField = elementField('lineNumber');
const TEXT_FIELDS = ['moduleName', 'moduleVersion', 'declaringClass', 'methodName', 'fileName'].map(elementField);

/** What every element for a method repeats. A program that logs exceptions asks for the same ones again and again. */
interface Description {
  /** For `TEXT_FIELDS`: null, the root cell of the string, or its text if the method may be unloaded. */
  readonly texts: readonly (number | string | null)[];
  /** By bytecode index. */
  readonly lines: Map<number, number>;
}

const descriptions = new WeakMap<JavaMethod, Description>();

function descriptionOf(method: JavaMethod): Description {
  let description = descriptions.get(method);
  if (description === undefined) {
    const { module, binaryName, group } = method.owner;
    const texts = [module?.name, module?.version, binaryName, method.name, sourceFileOf(method)].map((text) =>
      typeof text !== 'string' ? null : group.isUnloadable ? text : internForGood(text),
    );
    descriptions.set(method, (description = { texts, lines: new Map() }));
  }
  return description;
}

export function fillStackTraceElement(element: number, scope: Scope): void {
  const { owner } = scope.method;
  const { texts, lines } = descriptionOf(scope.method);
  if (!lines.has(scope.bci)) lines.set(scope.bci, lineOf(scope));
  lineField.set(element, lines.get(scope.bci)!);
  classField.set(element, owner.mirror.ref);
  elementLoaderField.set(element, owner.loader.isBoot ? 0 : loaderNameField.getRef(owner.loader.ref));
  for (let i = 0; i < texts.length; i++) {
    const text = texts[i];
    if (text !== null) TEXT_FIELDS[i].set(element, typeof text === 'number' ? load32(text) : internedString(text));
  }
}
