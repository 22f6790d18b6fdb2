// Locks between the OS threads that share the region. They are held briefly and seldom contended, so a waiter spins.
import { cFunction } from '../libc.ts';
import { Global, i32 } from '../region.ts';

const YIELDS_BEFORE_SLEEPING = 200;
const SLEEP_MICROSECONDS = 50;

const schedYield = cFunction('int sched_yield()');
const usleep = cFunction('int usleep(int)');

export class RegionLock {
  private isHeld = false;

  constructor(private readonly word: number) {}

  /** Runs `action` with the lock held. Calls may nest. */
  during<Result>(action: () => Result): Result {
    if (this.isHeld) return action();
    for (let attempt = 0; Atomics.compareExchange(i32, this.word >>> 2, 0, 1) !== 0; attempt++) {
      if (attempt < YIELDS_BEFORE_SLEEPING) schedYield();
      else usleep(SLEEP_MICROSECONDS);
    }
    this.isHeld = true;
    try {
      return action();
    } finally {
      this.isHeld = false;
      Atomics.store(i32, this.word >>> 2, 0);
    }
  }
}

/** Guards "make this record unless it exists". Records are read without it, so each is filled before it is published. */
export const creationLock: RegionLock = new RegionLock(Global.CreationLock);
/**
 * A collector takes this to move objects, so they stay put for any other holder. Take it before `creationLock`, if both
 * are needed.
 */
export const objectsPinned: RegionLock = new RegionLock(Global.PinLock);
