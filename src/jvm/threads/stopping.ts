// Exceptions that no instruction throws: those of `Thread.stop`, and of a fault in a mapped file. The thread throws the
// cause at its next call or loop, or in place of its next exception.
import { takeMissingPageFault } from '../../host/memory/missing-pages.ts';
import { JavaError } from '../classfile/java-error.ts';
import { ThrownObject } from '../runtime/exceptions.ts';
import { topFrame } from '../runtime/stack-walk.ts';
import type { JavaThread } from './java-thread.ts';

export function noticeMissingPage(thread: JavaThread): void {
  if (takeMissingPageFault())
    thread.stopCause ??= new JavaError('InternalError', 'a fault occurred in an unsafe memory access operation');
}

/** Undefined unless the thread has been told to stop. */
export function takeStopCause(thread: JavaThread): ThrownObject | JavaError | undefined {
  const cause = thread.stopCause;
  thread.stopCause = undefined;
  if (cause === undefined || cause instanceof JavaError) return cause;
  const thrown = new ThrownObject(cause.ref);
  cause.release();
  return thrown;
}

export function throwIfStopped(thread: JavaThread): void {
  if (thread.stopCause !== undefined) throw takeStopCause(thread);
}

/** At a loop's poll, optimized code does not keep the values that a handler in the same frame would need. */
export function throwIfStoppedInLoop(thread: JavaThread): void {
  if (thread.stopCause === undefined) return;
  const frame = topFrame(thread);
  const mayCatch = frame.code
    .scopes(frame)
    .some(({ method, bci }) => method.code.handlers.some(({ start, end }) => start <= bci && bci < end));
  if (frame.code.tier !== 'optimizing' || !mayCatch) throwIfStopped(thread);
}
