// Threads that wait on objects, oldest first. They are filed by identity hash, which stays when an object moves.
import type { Handle } from '../../heap/roots.ts';
import { identityHash } from '../runtime/objects.ts';
import type { JavaThread } from './java-thread.ts';

/** A link in the ring of the waiters whose objects have one hash. */
export class Waiter {
  previous: Waiter = this;
  next: Waiter = this;
  isQueued = false;
  /** Whether the thread is a virtual one that has left its carrier. */
  isUnmounted = false;

  constructor(
    readonly thread: JavaThread,
    readonly object: Handle,
  ) {}
}

export class ObjectQueues {
  private readonly oldestByHash = new Map<number, Waiter>();

  add(waiter: Waiter): void {
    const hash = identityHash(waiter.object.ref);
    const oldest = this.oldestByHash.get(hash);
    waiter.isQueued = true;
    if (oldest === undefined) return void this.oldestByHash.set(hash, waiter);
    waiter.next = oldest;
    waiter.previous = oldest.previous;
    oldest.previous = oldest.previous.next = waiter;
  }

  /** The waiter may have been removed already. */
  remove(waiter: Waiter): void {
    if (!waiter.isQueued) return;
    const { previous, next } = waiter;
    const hash = identityHash(waiter.object.ref);
    if (next === waiter) this.oldestByHash.delete(hash);
    else if (this.oldestByHash.get(hash) === waiter) this.oldestByHash.set(hash, next);
    previous.next = next;
    next.previous = previous;
    waiter.previous = waiter.next = waiter;
    waiter.isQueued = false;
  }

  oldest(object: number): Waiter | undefined {
    const first = this.oldestByHash.size === 0 ? undefined : this.oldestByHash.get(identityHash(object));
    let waiter = first;
    while (waiter !== undefined && waiter.object.ref !== object)
      waiter = waiter.next === first ? undefined : waiter.next;
    return waiter;
  }

  takeOldest(object: number): Waiter | undefined {
    const waiter = this.oldest(object);
    if (waiter !== undefined) this.remove(waiter);
    return waiter;
  }
}
