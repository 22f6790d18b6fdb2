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
import { vm } from '../runtime/vm.ts';
import type { JavaThread } from './java-thread.ts';
import { ObjectQueues, Waiter } from './object-queues.ts';
import { now } from './scheduler.ts';
import { ThreadStatus, blockAs, isInterrupted, throwIfInterrupted } from './thread-status.ts';

const entering = new ObjectQueues();
/** A release wakes one from each queue, because one of these may need a carrier that is blocked in the other. */
const enteringUnmounted = new ObjectQueues();
const waiting = new ObjectQueues();

/** The object whose monitor the thread is blocked on or waits on, or null. */
export function awaitedMonitor(thread: JavaThread): number {
  return thread.awaitedMonitor?.ref ?? 0;
}

function wordIndex(object: number): number {
  return (object + Header.Word) >>> 2;
}

function newWaiter(object: Handle): Waiter {
  const waiter = new Waiter(vm.thread, object);
  waiter.isUnmounted = vm.thread.continuation?.unmountsForMonitors ?? false;
  return waiter;
}

/** It may end early. */
function* suspend(waiter: Waiter, status: ThreadStatus, deadline = Infinity): Routine<void> {
  const { thread, object, isUnmounted } = waiter;
  thread.awaitedMonitor = object;
  yield* isUnmounted ? thread.continuation!.unmountAs(status, deadline) : blockAs(status, deadline);
  thread.awaitedMonitor = undefined;
}

/** Returns false if no thread in the queue waits on the object. */
function wakeOldest(queue: ObjectQueues, object: number): boolean {
  const waiter = queue.takeOldest(object);
  if (waiter === undefined) return false;
  if (waiter.isUnmounted) waiter.thread.continuation!.unblock(queue === waiting);
  else vm.scheduler.wake(waiter.thread);
  return true;
}

function* acquire(object: Handle): Routine<void> {
  while ((u32[wordIndex(object.ref)] & HeaderWord.Locked) !== 0) {
    u32[wordIndex(object.ref)] |= HeaderWord.Contended;
    const waiter = newWaiter(object);
    const queue = waiter.isUnmounted ? enteringUnmounted : entering;
    queue.add(waiter);
    yield* suspend(waiter, ThreadStatus.Blocked);
    queue.remove(waiter);
  }
  u32[wordIndex(object.ref)] |= HeaderWord.Locked;
}

function release(object: number): void {
  u32[wordIndex(object)] &= ~HeaderWord.Locked;
  if ((u32[wordIndex(object)] & HeaderWord.Contended) === 0) return;
  wakeOldest(entering, object);
  wakeOldest(enteringUnmounted, object);
  if (!entering.oldest(object) && !enteringUnmounted.oldest(object)) u32[wordIndex(object)] &= ~HeaderWord.Contended;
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
  const waiter = newWaiter(object);
  const deadline = now() + milliseconds;
  waiting.add(waiter);
  release(object.ref);
  while (waiter.isQueued && !isInterrupted() && now() < deadline)
    yield* suspend(waiter, ThreadStatus.Waiting, deadline);
  const notified = !waiter.isQueued;
  waiting.remove(waiter);
  yield* acquire(object);
  // A thread that took a notification must not lose it to an interrupt.
  if (!notified) throwIfInterrupted(null);
}

export function notify(object: number, all: boolean): void {
  requireOwner(object);
  while (wakeOldest(waiting, object) && all);
}
