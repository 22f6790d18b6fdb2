// `Thread.stop`: the thread throws the cause at its next call or loop, or in place of its next exception.
import { ThrownObject } from '../runtime/exceptions.ts';
import { topFrame } from '../runtime/stack-walk.ts';
import type { JavaThread } from './java-thread.ts';

/** Undefined unless the thread has been told to stop. */
export function takeStopCause(thread: JavaThread): ThrownObject | undefined {
  const cause = thread.stopCause;
  if (cause === undefined) return undefined;
  const thrown = new ThrownObject(cause.ref);
  thread.stopCause = undefined;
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
