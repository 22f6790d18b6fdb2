// Who holds which lock and who waits for it, for the thread bean and the thread dump. A lock is a monitor, or a
// synchronizer of java.util.concurrent that has an owner. Nothing here runs Java code, so an answer is of one moment.
import { rootCells } from '../../../../heap/roots.ts';
import { Space, load32 } from '../../../../host/region.ts';
import type { JavaClass } from '../../../linking/java-class.ts';
import { namedField } from '../../../runtime/fields.ts';
import { classOf, wordsOf } from '../../../runtime/objects.ts';
import { javaMutator } from '../../../runtime/references.ts';
import { vm } from '../../../runtime/vm.ts';
import type { JavaThread } from '../../../threads/java-thread.ts';
import { threadOf } from '../../../threads/lifecycle.ts';
import { awaitedMonitor } from '../../../threads/monitors.ts';
import { ThreadStatus, statusField } from '../../../threads/thread-status.ts';

const SYNCHRONIZER = 'java/util/concurrent/locks/AbstractOwnableSynchronizer';

const blockerField = namedField('java/lang/Thread', 'parkBlocker');
const ownerField = namedField(SYNCHRONIZER, 'exclusiveOwnerThread');

/** The VM has threads of its own, and a thread runs a little before and after its java.lang.Thread is alive. */
export function isLive({ object }: JavaThread): boolean {
  return object.ref !== 0 && threadOf(object.ref) !== undefined;
}

export function liveThreads(): JavaThread[] {
  return [...vm.scheduler.threads].filter(isLive);
}

/** The object that the thread is blocked on, waits on or is parked for, or null. */
export function awaitedObject(thread: JavaThread): number {
  return awaitedMonitor(thread) || (thread.isParked ? blockerField.getRef(thread.object.ref) : 0);
}

/** A thread in `Object.wait` keeps its entry for the monitor, but does not own it. Newest first. */
export function ownedMonitors(thread: JavaThread): number[] {
  return thread.locks
    .heldObjects()
    .filter((object) => object !== awaitedMonitor(thread))
    .reverse();
}

/** The java.lang.Thread that owns a synchronizer, or null for any other object. */
function synchronizerOwner(object: number): number {
  const type = vm.bootLoader.classes.get(SYNCHRONIZER);
  return object !== 0 && type !== undefined && classOf(object).isSubtypeOf(type) ? ownerField.getRef(object) : 0;
}

export class LockOwners {
  private readonly byMonitor = new Map<number, JavaThread>();

  constructor() {
    for (const thread of liveThreads())
      for (const monitor of ownedMonitors(thread)) this.byMonitor.set(monitor, thread);
  }

  /** The thread that owns what this one waits for. */
  ownerFor(thread: JavaThread): JavaThread | undefined {
    if (awaitedMonitor(thread) !== 0) return this.byMonitor.get(awaitedMonitor(thread));
    const owner = synchronizerOwner(awaitedObject(thread));
    return owner === 0 ? undefined : threadOf(owner);
  }

  /** The threads whose chain of owners leads back to themselves. */
  deadlocked(withSynchronizers: boolean): JavaThread[] {
    const isStuck = (thread: JavaThread): boolean =>
      statusField.getInt(thread.object.ref) === ThreadStatus.Blocked || (withSynchronizers && thread.isParked);
    return liveThreads().filter((start) => {
      const seen = new Set<JavaThread>();
      let thread: JavaThread | undefined = start;
      while (thread !== undefined && !seen.has(thread)) {
        seen.add(thread);
        thread = isStuck(thread) ? this.ownerFor(thread) : undefined;
      }
      return thread === start;
    });
  }
}

function referenceOffsets(type: JavaClass | undefined): number[] {
  if (type === undefined) return [];
  const own = type.fields.filter((field) => !field.isStatic && field.kind === 'L').map((field) => field.offset);
  return [...own, ...referenceOffsets(type.superclass)];
}

/** By the java.lang.Thread that owns them. A synchronizer tells nobody of its owner, so this traces the whole heap. */
export function ownedSynchronizers(): Map<number, number[]> {
  const marks = new Uint8Array(Space.End / 64);
  const pending: number[] = [];
  const reach = (object: number): void => {
    const bit = 1 << ((object >>> 3) & 7);
    if (object < Space.Heap || (marks[object >>> 6] & bit) !== 0) return;
    marks[object >>> 6] |= bit;
    pending.push(object);
  };
  for (let cell = rootCells.start; cell < rootCells.top; cell += 4) reach(load32(cell));
  javaMutator.visitRoots((slot) => reach(load32(slot)));

  const offsets = new Map<JavaClass, number[]>();
  const owned = new Map<number, number[]>();
  for (let object = pending.pop(); object !== undefined; object = pending.pop()) {
    const type = classOf(object);
    if (type.component?.kind === 'L') wordsOf(object).forEach(reach);
    if (!offsets.has(type)) offsets.set(type, type.component === undefined ? referenceOffsets(type) : []);
    for (const offset of offsets.get(type)!) reach(load32(object + offset));
    const owner = synchronizerOwner(object);
    if (owner !== 0 && owned.get(owner)?.push(object) === undefined) owned.set(owner, [object]);
  }
  return owned;
}
