// Exceptions across the border. A Java one becomes a `JavaException`. What a function throws crosses Java's frames
// attached to a RuntimeException, and is itself again on the other side.
import type { Handle } from '../heap/roots.ts';
import { bootClass } from '../jvm/linking/class-loading.ts';
import { callVirtual, construct } from '../jvm/runtime/calls.ts';
import { type Routine, ThrownObject, isThrown, keep, materialize } from '../jvm/runtime/exceptions.ts';
import { classOf } from '../jvm/runtime/objects.ts';
import { capturedScopes, describeScope } from '../jvm/runtime/stack-traces.ts';
import { newString, readOptionalString } from '../jvm/runtime/strings.ts';
import { VmExit } from '../jvm/runtime/vm.ts';
import { attach, attachmentOf } from './attachments.ts';
import type * as Errors from './errors.ts';
import { wrap } from './facades.ts';
import { addressOf, classOfReference, isReference, isReleased } from './references.ts';

export type ErrorClasses = typeof Errors;

/** The start of the VM fills it in. */
export const errors = {} as ErrorClasses;

const MOST_CAUSES = 64;
/** In `stack`. `javaStack` has them all. */
const MOST_PRINTED_FRAMES = 50;

/** Errors that were made on a Java thread, where JavaScript's stack shows only the scheduler, and their Java frames. */
const unplaced = new WeakMap<object, string>();

/** These methods can be overridden, and may fail in their turn. */
function* ask(throwable: Handle, name: string, resultClass: string): Routine<number> {
  try {
    return (yield* callVirtual(throwable.ref, name, `()L${resultClass};`)) as number;
  } catch (error) {
    if (!isThrown(error)) throw error;
    return 0;
  }
}

function* convert(throwable: Handle, effects: readonly Handle[]): Routine<unknown> {
  const attachment = attachmentOf(throwable.ref);
  if (attachment !== undefined) return attachment.value;
  const message = readOptionalString(yield* ask(throwable, 'getMessage', 'java/lang/String'));
  const cause = keep(yield* ask(throwable, 'getCause', 'java/lang/Throwable'));
  const chain = [...effects, throwable];
  const hasCause = cause.ref !== 0 && chain.length < MOST_CAUSES && chain.every(({ ref }) => ref !== cause.ref);
  const error = new errors.JavaException(message ?? '', hasCause ? { cause: yield* convert(cause, chain) } : {});
  const className = classOf(throwable.ref).binaryName;
  const javaStack = capturedScopes(throwable.ref).map((scope) => describeScope(scope).replace(':-1)', ')'));
  const details = { name: className, className, javaStack, throwable: wrap(throwable.ref) };
  for (const [key, value] of Object.entries(details))
    Object.defineProperty(error, key, { value, writable: true, configurable: true });
  const frames = javaStack.slice(0, MOST_PRINTED_FRAMES).map((frame) => `\n    at ${frame}`);
  if (javaStack.length > frames.length) frames.push(`\n    ... ${javaStack.length - frames.length} more Java frames`);
  error.stack = String(error) + frames.join('');
  unplaced.set(error, frames.join(''));
  return error;
}

/** What JavaScript is to be thrown, for something that a job threw. */
export function* errorFor(caught: unknown): Routine<unknown> {
  let error = caught;
  try {
    if (isThrown(caught)) return yield* convert(yield* materialize(caught), []);
  } catch (again) {
    error = isThrown(again) ? new RangeError('Java has no memory left to describe an exception') : again;
  }
  if (error instanceof VmExit) throw error;
  if (error instanceof TypeError) unplaced.set(error, '');
  return error;
}

/** Gives an error that is new from Java the frames of those who called `callee`. */
export function addCallerFrames(error: unknown, callee: (...args: never[]) => unknown): unknown {
  const javaFrames = unplaced.get(error as object);
  if (javaFrames === undefined) return error;
  unplaced.delete(error as object);
  const here = { stack: '' };
  Error.captureStackTrace(here, callee);
  // The first line is a heading, and the second the function that stands for the Java member.
  (error as Error).stack = [String(error) + javaFrames, ...String(here.stack).split('\n').slice(2)].join('\n');
  return error;
}

function describeThrown(value: unknown): string {
  try {
    return String(value);
  } catch {
    return 'a JavaScript function threw';
  }
}

/** Throws in Java what a function threw. */
export function* throwInJava(value: unknown): Routine<never> {
  const inner = value instanceof errors.JavaException ? value.throwable : value;
  if (isReference(inner) && !isReleased(inner) && classOfReference(inner).isSubtypeOf(bootClass('java/lang/Throwable')))
    throw new ThrownObject(addressOf(inner));
  const message = newString(describeThrown(value));
  const carrier = keep(yield* construct('java/lang/RuntimeException', '(Ljava/lang/String;)V', message));
  yield* attach(carrier, value);
  throw new ThrownObject(carrier.ref);
}
