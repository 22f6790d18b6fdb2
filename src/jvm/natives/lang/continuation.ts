// jdk.internal.vm.Continuation, and what else virtual threads need.
import type { Handle } from '../../../heap/roots.ts';
import { bootClass } from '../../linking/class-loading.ts';
import { initialize } from '../../linking/initialization.ts';
import { callStatic, callVirtual } from '../../runtime/calls.ts';
import type { Routine } from '../../runtime/exceptions.ts';
import { namedField, setFields } from '../../runtime/fields.ts';
import { classOf, newInstance, newReferenceArray } from '../../runtime/objects.ts';
import { visibleScopes } from '../../runtime/stack-traces.ts';
import { vm } from '../../runtime/vm.ts';
import { Continuation, Pinned, continuationOf } from '../../threads/continuation.ts';
import type { JavaThread } from '../../threads/java-thread.ts';
import { threadOf } from '../../threads/lifecycle.ts';
import { awaitedMonitor } from '../../threads/monitors.ts';
import { ThreadStatus } from '../../threads/thread-status.ts';
import { takeThreadsToUnblock } from '../../threads/virtual-threads.ts';
import type { NativeTable } from '../native.ts';
import { newStackTrace } from './stack.ts';

const VIRTUAL_THREAD = 'java/lang/VirtualThread';
const SNAPSHOT = 'jdk/internal/vm/ThreadSnapshot';
const TRACE = '[Ljava/lang/StackTraceElement;';
const continuationField = namedField(VIRTUAL_THREAD, 'cont');
const nameField = namedField('java/lang/Thread', 'name');
const parkBlockerField = namedField('java/lang/Thread', 'parkBlocker');
const ordinalField = namedField('java/lang/Enum', 'ordinal');

/** By the ordinal of a `Thread.State`. */
// prettier-ignore
const STATUSES = [
  0, ThreadStatus.Runnable, ThreadStatus.Blocked, ThreadStatus.Waiting, ThreadStatus.TimedWaiting, ThreadStatus.Terminated,
];

// prettier-ignore
const enum Blocker { Parked, Entering, Waiting }

/** We do not record which frame took a lock. */
const UNKNOWN_DEPTH = -1;

/** What holds the frames of a platform or virtual thread, if it has any. */
function framesOf(object: number): JavaThread | undefined {
  if (classOf(object).name !== VIRTUAL_THREAD) return threadOf(object);
  return continuationOf(continuationField.getRef(object))?.thread;
}

function doYield(): Pinned | Routine<Pinned> {
  const continuation = vm.thread.continuation!;
  return continuation.pinned || continuation.leave();
}

function newLockList(thread: JavaThread): number {
  const type = bootClass(`${SNAPSHOT}$ThreadLock`);
  const locks = thread.locks.heldObjects().filter((object) => object !== awaitedMonitor(thread));
  const describe = (obj: number): number => {
    const lock = newInstance(type);
    setFields(lock, type, { depth: UNKNOWN_DEPTH, obj });
    return lock;
  };
  return newReferenceArray(type.name, locks.map(describe));
}

/** For the thread dumps of HotSpotDiagnosticMXBean. */
function* takeSnapshot(object: Handle): Routine<number> {
  yield* initialize(bootClass(`${SNAPSHOT}$ThreadLock`));
  const state = (yield* callVirtual(object.ref, 'threadState', '()Ljava/lang/Thread$State;')) as number;
  const threadStatus = STATUSES[ordinalField.getInt(state)];
  if (threadStatus === ThreadStatus.Terminated) return 0;
  const type = bootClass(SNAPSHOT);
  const framed = framesOf(object.ref);
  const elements = newStackTrace(framed === undefined ? [] : visibleScopes(framed));
  // This works out how each element prints.
  const stackTrace = yield* callStatic('java/lang/StackTraceElement', 'of', `(${TRACE})${TRACE}`, elements);
  const snapshot = newInstance(type);
  setFields(snapshot, type, { name: nameField.getRef(object.ref), threadStatus, stackTrace });
  const thread = framesOf(object.ref);
  if (thread === undefined) return snapshot;
  const monitor = awaitedMonitor(thread);
  const onMonitor = threadStatus === ThreadStatus.Blocked ? Blocker.Entering : Blocker.Waiting;
  setFields(snapshot, type, {
    carrierThread: thread.continuation?.parent?.object.ref ?? 0,
    locks: newLockList(thread),
    blockerTypeOrdinal: monitor === 0 ? Blocker.Parked : onMonitor,
    blockerObject: monitor || parkBlockerField.getRef(object.ref),
  });
  return snapshot;
}

export const continuationNatives: NativeTable = {
  'jdk/internal/vm/ContinuationSupport': { isSupported0: () => true },
  'jdk/internal/vm/Continuation': {
    enterSpecial: (object: number, _isContinue: boolean, isVirtualThread: boolean) =>
      (continuationOf(object) ?? new Continuation(object, isVirtualThread)).enter(),
    doYield,
    isPinned0: () => vm.thread.continuation?.pinned ?? Pinned.No,
  },
  [VIRTUAL_THREAD]: { takeVirtualThreadListToUnblock: takeThreadsToUnblock },
  'java/lang/Thread': {
    getStackTrace0(self: number) {
      const thread = framesOf(self);
      return thread === undefined ? 0 : newStackTrace(visibleScopes(thread));
    },
  },
  [SNAPSHOT]: { create: takeSnapshot },
};
