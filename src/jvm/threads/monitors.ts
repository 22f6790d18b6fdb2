// Monitors: the slow paths behind the lock stubs, and wait and notify.
//
// An uncontended lock is one bit in the object's header and an entry on its owner's lock stack. A thread that finds it
// taken inflates it: it sets the contended bit, which sends the owner to the host on release, and queues here.
import { Header } from '../../heap/layout.ts';
import type { Handle } from '../../heap/roots.ts';
import { u32 } from '../../host/region.ts';
import { JavaError } from '../classfile/java-error.ts';
import { HeaderWord } from '../linking/records.ts';
import type { Routine } from '../runtime/exceptions.ts';
import { identityHash } from '../runtime/objects.ts';
import { vm } from '../runtime/vm.ts';
import type { JavaThread } from './java-thread.ts';
import { now } from './scheduler.ts';
import { ThreadStatus, blockAs, isInterrupted, throwIfInterrupted } from './thread-status.ts';

interface Waiter {
  readonly thread: JavaThread;
  readonly object: Handle;
}

/** Threads that wait on objects, oldest first. They are filed by identity hash, which stays when an object moves. */
class ObjectQueues {
  private readonly byHash = new Map<number, Set<Waiter>>();

  add(waiter: Waiter): void {
    const hash = identityHash(waiter.object.ref);
    this.byHash.set(hash, (this.byHash.get(hash) ?? new Set()).add(waiter));
  }

  has(waiter: Waiter): boolean {
    return this.byHash.get(identityHash(waiter.object.ref))?.has(waiter) ?? false;
  }

  remove(waiter: Waiter): void {
    const hash = identityHash(waiter.object.ref);
    const waiters = this.byHash.get(hash);
    if (waiters?.delete(waiter) && waiters.size === 0) this.byHash.delete(hash);
  }

  oldest(object: number): Waiter | undefined {
    for (const waiter of this.byHash.get(identityHash(object)) ?? []) if (waiter.object.ref === object) return waiter;
    return undefined;
  }

  /** The object that the thread is queued on, or null. */
  objectOf(thread: JavaThread): number {
    const waiters = [...this.byHash.values()].flatMap((queue) => [...queue]);
    return waiters.find((waiter) => waiter.thread === thread)?.object.ref ?? 0;
  }

  /** Returns false if no thread waits on the object. */
  wakeOldest(object: number): boolean {
    const waiter = this.oldest(object);
    if (waiter === undefined) return false;
    this.remove(waiter);
    vm.scheduler.wake(waiter.thread);
    return true;
  }
}

const entering = new ObjectQueues();
const waiting = new ObjectQueues();

/** The object whose monitor the thread is blocked on or waits on, or null. */
export function awaitedMonitor(thread: JavaThread): number {
  return entering.objectOf(thread) || waiting.objectOf(thread);
}

function wordIndex(object: number): number {
  return (object + Header.Word) >>> 2;
}

function* acquire(object: Handle): Routine<void> {
  const waiter = { thread: vm.thread, object };
  while ((u32[wordIndex(object.ref)] & HeaderWord.Locked) !== 0) {
    u32[wordIndex(object.ref)] |= HeaderWord.Contended;
    entering.add(waiter);
    yield* blockAs(ThreadStatus.Blocked);
    entering.remove(waiter);
  }
  u32[wordIndex(object.ref)] |= HeaderWord.Locked;
}

function release(object: number): void {
  u32[wordIndex(object)] &= ~HeaderWord.Locked;
  if ((u32[wordIndex(object)] & HeaderWord.Contended) === 0) return;
  entering.wakeOldest(object);
  if (entering.oldest(object) === undefined) u32[wordIndex(object)] &= ~HeaderWord.Contended;
}

function requireOwner(object: number): void {
  if (!vm.thread.locks.holds(object))
    throw new JavaError('IllegalMonitorStateException', 'current thread is not owner');
}

export function* enterMonitor(object: Handle): Routine<void> {
  const { locks } = vm.thread;
  const nested = locks.holds(object.ref);
  if (!nested) yield* acquire(object);
  locks.push(object.ref, nested);
}

/** Locks an object that no other thread has seen. */
export function lockUnshared(object: number): void {
  const { locks } = vm.thread;
  locks.push(object, locks.holds(object));
  u32[wordIndex(object)] |= HeaderWord.Locked;
}

export function exitMonitor(object: number): void {
  requireOwner(object);
  if (vm.thread.locks.remove(object)) release(object);
}

/** How a synchronized method ends: locks nest, so its own is the newest. */
export function exitNewestMonitor(): void {
  const object = vm.thread.locks.newest();
  if (object !== 0) exitMonitor(object);
}

/** The thread's lock entries stay where they are while it waits. */
export function* waitOn(object: Handle, milliseconds: number): Routine<void> {
  requireOwner(object.ref);
  throwIfInterrupted(null);
  const waiter = { thread: vm.thread, object };
  const deadline = now() + milliseconds;
  waiting.add(waiter);
  release(object.ref);
  while (waiting.has(waiter) && !isInterrupted() && now() < deadline) yield* blockAs(ThreadStatus.Waiting, deadline);
  const notified = !waiting.has(waiter);
  waiting.remove(waiter);
  yield* acquire(object);
  // A thread that took a notification must not lose it to an interrupt.
  if (!notified) throwIfInterrupted(null);
}

export function notify(object: number, all: boolean): void {
  requireOwner(object);
  while (waiting.wakeOldest(object) && all);
}
