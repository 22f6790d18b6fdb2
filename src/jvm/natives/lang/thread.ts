// java.lang.Thread, and Unsafe's park and unpark.
import type { Handle } from '../../../heap/roots.ts';
import { metadata } from '../../../host/memory/arena.ts';
import { regionBase, store32 } from '../../../host/region.ts';
import { JavaError } from '../../classfile/java-error.ts';
import { singleton } from '../../linking/host-records.ts';
import type { Routine } from '../../runtime/exceptions.ts';
import { newReferenceArray, nonNull } from '../../runtime/objects.ts';
import { vm } from '../../runtime/vm.ts';
import { startThread, threadOf } from '../../threads/lifecycle.ts';
import { now } from '../../threads/scheduler.ts';
import { ThreadStatus, blockAs, isInterrupted, throwIfInterrupted } from '../../threads/thread-status.ts';
import { type NativeTable, nothingToDo } from '../native.ts';

function yieldNow(): Routine<void> | void {
  return vm.scheduler.othersCanRun() ? vm.scheduler.giveWay() : undefined;
}

function* sleep(milliseconds: number): Routine<void> {
  if (milliseconds < 0) throw new JavaError('IllegalArgumentException', 'timeout value is negative');
  const deadline = now() + milliseconds;
  throwIfInterrupted('sleep interrupted');
  if (milliseconds === 0) yield* yieldNow() ?? [];
  while (now() < deadline) {
    yield* blockAs(ThreadStatus.Waiting, deadline);
    throwIfInterrupted('sleep interrupted');
  }
}

const sleepNanoseconds = (nanoseconds: bigint): Routine<void> => sleep(Number(nanoseconds) / 1e6);

/** The class library counts thread ids in a long outside the heap. It gives the main thread one of the first three. */
function newIdCounter(): number {
  const counter = metadata.allocate(8);
  store32(counter, 4);
  return counter;
}

/** An absolute time is in milliseconds since the epoch, and a relative one in nanoseconds, with 0 for no limit. */
function* park(_unsafe: Handle, isAbsolute: boolean, time: bigint): Routine<void> {
  const thread = vm.thread.carrier;
  const relative = time === 0n ? Infinity : Number(time) / 1e6;
  const milliseconds = isAbsolute ? Number(time) - Date.now() : relative;
  if (!thread.hasPermit && !isInterrupted() && milliseconds > 0) {
    thread.isParked = true;
    yield* blockAs(ThreadStatus.Waiting, now() + milliseconds);
    thread.isParked = false;
  }
  thread.hasPermit = false;
}

function unpark(_unsafe: number, object: number): void {
  const thread = object === 0 ? undefined : threadOf(object);
  if (thread === undefined) return;
  thread.hasPermit = true;
  if (thread.isParked) vm.scheduler.wake(thread);
}

export const threadNatives: NativeTable = {
  'java/lang/Thread': {
    start0: startThread,
    yield: yieldNow,
    onSpinWait: () => vm.scheduler.spin(),
    sleep: (milliseconds: bigint) => sleep(Number(milliseconds)),
    sleep0: sleepNanoseconds,
    sleepNanos0: sleepNanoseconds,
    getNextThreadIdOffset: () => regionBase + singleton('next thread id', newIdCounter),
    /** HotSpot forgets a thread's bindings when its stack overflows, and then searches the frames. We keep them. */
    findScopedValueBindings: () => 0,
    isAlive: (self: number) => threadOf(self) !== undefined,
    holdsLock: (object: number) => vm.thread.locks.holds(nonNull(object)),
    /** The class library has set the flag. Every wait tests it when it wakes, or goes back to waiting. */
    interrupt0(self: number) {
      const thread = threadOf(self);
      if (thread !== undefined) vm.scheduler.wake(thread);
    },
    getThreads() {
      const objects = [...vm.scheduler.threads].map((thread) => thread.object.ref);
      return newReferenceArray(
        'java/lang/Thread',
        objects.filter((object) => object !== 0 && threadOf(object)),
      );
    },
    // There is no OS thread to tell, and scheduling is round robin.
    setPriority0: nothingToDo,
    setNativeName: nothingToDo,
    clearInterruptEvent: nothingToDo,
  },
  'jdk/internal/misc/Unsafe': { park, unpark },
};
