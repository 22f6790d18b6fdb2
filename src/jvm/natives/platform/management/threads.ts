// java.lang.management's ThreadMXBean: the state of each thread, its locks, and what it has used.
import type { Handle } from '../../../../heap/roots.ts';
import { bootClass } from '../../../linking/class-loading.ts';
import { type Argument, construct } from '../../../runtime/calls.ts';
import { type Routine, keep } from '../../../runtime/exceptions.ts';
import { namedField } from '../../../runtime/fields.ts';
import {
  arrayLength,
  elementAddress,
  newArray,
  newIntArray,
  newReferenceArray,
  setReferenceAt,
} from '../../../runtime/objects.ts';
import { visibleScopes } from '../../../runtime/stack-traces.ts';
import { readValue, writeValue } from '../../../runtime/values.ts';
import { vm } from '../../../runtime/vm.ts';
import type { JavaThread } from '../../../threads/java-thread.ts';
import { statusField } from '../../../threads/thread-status.ts';
import { newStackTrace } from '../../lang/stack.ts';
import { type Native, type NativeTable, nothingToDo } from '../../native.ts';
import { LockOwners, awaitedObject, liveThreads, ownedMonitors, ownedSynchronizers } from './thread-locks.ts';
import { threadMeters } from './thread-meters.ts';

const THREAD_INFO = 'java/lang/management/ThreadInfo';
const INFO_CONSTRUCTOR =
  '(Ljava/lang/Thread;ILjava/lang/Object;Ljava/lang/Thread;JJJJ[Ljava/lang/StackTraceElement;' +
  '[Ljava/lang/Object;[I[Ljava/lang/Object;)V';
const UNKNOWN = -1;
const WHOLE_STACK = -1;
/** In place of an id. */
const CURRENT_THREAD = 0n;

const idField = namedField('java/lang/Thread', 'tid');

function newThreadArray(threads: readonly JavaThread[]): number {
  return newReferenceArray(
    'java/lang/Thread',
    threads.map(({ object }) => object.ref),
  );
}

interface Request {
  readonly depth: number;
  readonly withMonitors: boolean;
  readonly withSynchronizers: boolean;
}

/** Makes the function that gives the operands of ThreadInfo's constructor. */
function describer({ depth, withMonitors, withSynchronizers }: Request): (thread: JavaThread) => Argument[] {
  const owners = new LockOwners();
  const synchronizers = withSynchronizers ? ownedSynchronizers() : undefined;
  const meters = threadMeters();
  const time = (milliseconds: number): number => (meters.measuresContention ? Math.floor(milliseconds) : UNKNOWN);
  return (thread) => {
    const object = thread.object.ref;
    const monitors = withMonitors ? ownedMonitors(thread) : [];
    const account = meters.accountOf(thread);
    return [
      keep(object),
      statusField.getInt(object),
      keep(awaitedObject(thread)),
      keep(owners.ownerFor(thread)?.object.ref ?? 0),
      thread.blockedCount,
      time(account.blockedMilliseconds),
      thread.waitedCount,
      time(account.waitedMilliseconds),
      keep(newStackTrace(depth === 0 ? [] : visibleScopes(thread).slice(0, depth === WHOLE_STACK ? Infinity : depth))),
      keep(newReferenceArray('java/lang/Object', monitors)),
      // No frame records the locks that it took.
      keep(newIntArray(monitors.map(() => UNKNOWN))),
      keep(newReferenceArray('java/lang/Object', synchronizers?.get(object) ?? [])),
    ];
  };
}

/** All threads are described before any Java code runs, so that the descriptions are of one moment. */
function* fillInfos(threads: readonly (JavaThread | undefined)[], request: Request, infos: Handle): Routine<void> {
  const describe = describer(request);
  const descriptions = threads.map((thread) => thread && describe(thread));
  for (const [i, operands] of descriptions.entries()) {
    if (operands === undefined) continue;
    const info = yield* construct(THREAD_INFO, INFO_CONSTRUCTOR, ...operands);
    setReferenceAt(infos.ref, i, info);
  }
}

function threadsById(): Map<unknown, JavaThread> {
  return new Map(liveThreads().map((thread) => [idField.get(thread.object.ref), thread]));
}

function threadsWithIds(ids: number): (JavaThread | undefined)[] {
  const byId = threadsById();
  return Array.from({ length: arrayLength(ids) }, (_, i) => byId.get(readValue(elementAddress(ids, i), 'J')));
}

/** The two natives that read a meter: of one thread, and of many into an array. */
function meter(name: string, read: (thread: JavaThread) => number): Record<string, Native> {
  const readIfAlive = (thread: JavaThread | undefined): number => (thread === undefined ? UNKNOWN : read(thread));
  return {
    [`${name}0`]: (id: bigint) => readIfAlive(id === CURRENT_THREAD ? vm.thread.carrier : threadsById().get(id)),
    [`${name}1`]: (ids: number, results: number) =>
      threadsWithIds(ids).forEach((thread, i) => writeValue(elementAddress(results, i), 'J', readIfAlive(thread))),
  };
}

function deadlockFinder(withSynchronizers: boolean): Native {
  return () => {
    const deadlocked = new LockOwners().deadlocked(withSynchronizers);
    return deadlocked.length === 0 ? 0 : newThreadArray(deadlocked);
  };
}

export const threadManagementNatives: NativeTable = {
  'sun/management/VMManagementImpl': {
    isThreadContentionMonitoringEnabled: () => threadMeters().measuresContention,
    isThreadAllocatedMemoryEnabled: () => true,
    // The bean asks this as it is made.
    isThreadCpuTimeEnabled() {
      threadMeters().accountOf(vm.thread.carrier);
      return true;
    },
  },
  'sun/management/ThreadImpl': {
    getThreads: () => newThreadArray(liveThreads()),
    getThreadInfo1: (ids: number, depth: number, infos: number) =>
      fillInfos(threadsWithIds(ids), { depth, withMonitors: false, withSynchronizers: false }, keep(infos)),
    *dumpThreads0(ids: Handle, withMonitors: boolean, withSynchronizers: boolean, depth: number) {
      const threads = ids.ref === 0 ? liveThreads() : threadsWithIds(ids.ref);
      const infos = keep(newArray(bootClass(THREAD_INFO), threads.length));
      yield* fillInfos(threads, { depth, withMonitors, withSynchronizers }, infos);
      return infos.ref;
    },
    findMonitorDeadlockedThreads0: deadlockFinder(false),
    findDeadlockedThreads0: deadlockFinder(true),
    resetPeakThreadCount0() {
      vm.scheduler.peakThreads = liveThreads().length;
    },

    ...meter('getThreadTotalCpuTime', (thread) => threadMeters().accountOf(thread).cpuNanoseconds),
    ...meter('getThreadUserCpuTime', (thread) => threadMeters().userNanoseconds(thread)),
    ...meter('getThreadAllocatedMemory', (thread) => threadMeters().accountOf(thread).allocatedBytes),
    getTotalThreadAllocatedMemory: () => vm.heap.statistics().allocatedBytes,
    // The library stops asking, and the meters may as well run on.
    setThreadCpuTimeEnabled0: nothingToDo,
    setThreadAllocatedMemoryEnabled0: nothingToDo,
    setThreadContentionMonitoringEnabled0: (isOn: boolean) => void (threadMeters().measuresContention = isOn),
    resetContentionTimes0() {
      for (const account of liveThreads().map((thread) => threadMeters().accountOf(thread))) {
        account.blockedMilliseconds = account.waitedMilliseconds = 0;
      }
    },
  },
};
