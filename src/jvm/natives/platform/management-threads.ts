// java.lang.management's ThreadMXBean: the state of each thread, and deadlocks among monitors.
// Threads share one OS thread, so none has a CPU time of its own, and the bean says that it has no such measure.
import type { Handle } from '../../../heap/roots.ts';
import { bootClass } from '../../linking/class-loading.ts';
import { type Argument, construct } from '../../runtime/calls.ts';
import { type Routine, keep } from '../../runtime/exceptions.ts';
import { namedField } from '../../runtime/fields.ts';
import { arrayLength, elementAddress, newArray, newReferenceArray, setReferenceAt } from '../../runtime/objects.ts';
import { visibleScopes } from '../../runtime/stack-traces.ts';
import { readValue } from '../../runtime/values.ts';
import { vm } from '../../runtime/vm.ts';
import type { JavaThread } from '../../threads/java-thread.ts';
import { threadOf } from '../../threads/lifecycle.ts';
import { awaitedMonitor } from '../../threads/monitors.ts';
import { ThreadStatus, statusField } from '../../threads/thread-status.ts';
import { newStackTrace } from '../lang/stack.ts';
import type { NativeTable } from '../native.ts';

const THREAD_INFO = 'java/lang/management/ThreadInfo';
const INFO_CONSTRUCTOR = '(Ljava/lang/Thread;ILjava/lang/Object;Ljava/lang/Thread;JJJJ[Ljava/lang/StackTraceElement;)V';
const NOT_MEASURED = -1;
const WHOLE_STACK = -1;

const idField = namedField('java/lang/Thread', 'tid');
const blockerField = namedField('java/lang/Thread', 'parkBlocker');

export function liveThreads(): JavaThread[] {
  return [...vm.scheduler.threads].filter(({ object }) => object.ref !== 0 && threadOf(object.ref) !== undefined);
}

function newThreadArray(threads: readonly JavaThread[]): number {
  return newReferenceArray(
    'java/lang/Thread',
    threads.map(({ object }) => object.ref),
  );
}

/** A thread in `Object.wait` keeps its entry for the monitor, but does not own it. */
function ownerOf(monitor: number): JavaThread | undefined {
  if (monitor === 0) return undefined;
  return liveThreads().find((thread) => thread.locks.holds(monitor) && awaitedMonitor(thread) !== monitor);
}

/** Follows the chain of owners, to see whether it leads back. */
function isDeadlocked(start: JavaThread): boolean {
  const seen = new Set<JavaThread>();
  let thread: JavaThread | undefined = start;
  while (thread !== undefined && !seen.has(thread)) {
    seen.add(thread);
    const isBlocked: boolean = statusField.getInt(thread.object.ref) === ThreadStatus.Blocked;
    thread = isBlocked ? ownerOf(awaitedMonitor(thread)) : undefined;
  }
  return thread === start;
}

/** The operands of ThreadInfo's constructor. */
function describe(thread: JavaThread, depth: number): Argument[] {
  const object = thread.object.ref;
  const monitor = awaitedMonitor(thread);
  const scopes = visibleScopes(thread).slice(0, depth === WHOLE_STACK ? Infinity : depth);
  return [
    keep(object),
    statusField.getInt(object),
    keep(monitor || (thread.isParked ? blockerField.getRef(object) : 0)),
    keep(ownerOf(monitor)?.object.ref ?? 0),
    thread.blockedCount,
    NOT_MEASURED,
    thread.waitedCount,
    NOT_MEASURED,
    keep(newStackTrace(scopes)),
  ];
}

/** All threads are described before any Java code runs, so that the descriptions are of one moment. */
function* fillInfos(threads: readonly (JavaThread | undefined)[], depth: number, infos: Handle): Routine<void> {
  const descriptions = threads.map((thread) => thread && describe(thread, depth));
  for (const [i, operands] of descriptions.entries()) {
    if (operands === undefined) continue;
    const info = yield* construct(THREAD_INFO, INFO_CONSTRUCTOR, ...operands);
    setReferenceAt(infos.ref, i, info);
  }
}

function threadsWithIds(ids: number): (JavaThread | undefined)[] {
  const byId = new Map(liveThreads().map((thread) => [idField.get(thread.object.ref), thread]));
  return Array.from({ length: arrayLength(ids) }, (_, i) => byId.get(readValue(elementAddress(ids, i), 'J')));
}

export const threadManagementNatives: NativeTable = {
  'sun/management/ThreadImpl': {
    getThreads: () => newThreadArray(liveThreads()),
    getThreadInfo1: (ids: number, depth: number, infos: number) => fillInfos(threadsWithIds(ids), depth, keep(infos)),
    *dumpThreads0(ids: Handle, _monitors: boolean, _synchronizers: boolean, depth: number) {
      const threads = ids.ref === 0 ? liveThreads() : threadsWithIds(ids.ref);
      const infos = keep(newArray(bootClass(THREAD_INFO), threads.length));
      yield* fillInfos(threads, depth, infos);
      return infos.ref;
    },
    findMonitorDeadlockedThreads0() {
      const deadlocked = liveThreads().filter(isDeadlocked);
      return deadlocked.length === 0 ? 0 : newThreadArray(deadlocked);
    },
    resetPeakThreadCount0() {
      vm.scheduler.peakThreads = vm.scheduler.threads.size;
    },
  },
};
