// The state of a thread as java.lang.Thread shows it, and the blocking operations that report it.
import { JavaError } from '../classfile/java-error.ts';
import { PlatformThreadField } from '../jdk/differences.ts';
import type { Routine } from '../runtime/exceptions.ts';
import { namedField } from '../runtime/fields.ts';
import { vm } from '../runtime/vm.ts';

/** Values of `Thread.threadStatus`, which are JVMTI's state bits. */
export const enum ThreadStatus {
  Terminated = 0x2,
  Runnable = 0x5,
  Blocked = 0x401,
  Waiting = 0x91,
  TimedWaiting = 0xa1,
}

export const statusField = new PlatformThreadField('threadStatus');
export const interruptedField = namedField('java/lang/Thread', 'interrupted');

/** A virtual thread blocks its carrier too. */
export function* blockAs(status: ThreadStatus, deadline = Infinity): Routine<void> {
  const { carrier } = vm.thread;
  const { object } = carrier;
  if (status === ThreadStatus.Blocked) carrier.blockedCount++;
  else carrier.waitedCount++;
  statusField.set(object.ref, deadline === Infinity ? status : ThreadStatus.TimedWaiting);
  yield* vm.scheduler.block(deadline);
  statusField.set(object.ref, ThreadStatus.Runnable);
}

/** The class library keeps a carrier's flag in step with that of the virtual thread on it. */
export function isInterrupted(): boolean {
  return interruptedField.get(vm.thread.carrier.object.ref) === true;
}

export function throwIfInterrupted(message: string | null): void {
  if (!isInterrupted()) return;
  interruptedField.set(vm.thread.carrier.object.ref, false);
  throw new JavaError('InterruptedException', message);
}
