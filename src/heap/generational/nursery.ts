// The young generation: eden, whose zeroed front is the running context's allocation buffer, and two survivor spaces.
// Each refill extends the buffer where it ends, so eden has no holes. Between collections `reserve` is empty.
import { Context } from '../../host/context.ts';
import { KB, load32, store32 } from '../../host/region.ts';
import { Area, POISON, fillRange } from './area.ts';
import { HeapMap, Table } from './memory-map.ts';

/** Small enough to stay in the second-level cache until it is used, and large enough to hide the cost of an exit. */
const REFILL_BYTES = 256 * KB;

/** Under stress, eden's first object moves through this many bytes, so a stale reference keeps pointing at poison. */
const STRESS_ROTATION_BYTES = 4096 * KB;

export class Nursery {
  /** Holds the objects that have survived one scavenge. */
  survivors: Area = new Area(HeapMap.LowSurvivor);
  /** Receives the survivors of the next one. */
  reserve: Area = new Area(HeapMap.HighSurvivor);
  /** Its top is the end of the allocation buffer. */
  private readonly eden: Area = new Area(HeapMap.Eden);
  private firstObject: number = HeapMap.Eden;
  private context: number = Table.IdleContext;

  constructor(private readonly stress: boolean) {
    this.setBuffer(HeapMap.Eden, HeapMap.Eden);
  }

  /** The bytes of the objects in eden. */
  get edenBytes(): number {
    return load32(this.context + Context.AllocationTop) - this.firstObject;
  }

  /** The most that can be live at the next collection without another refill. */
  get claimedBytes(): number {
    return this.eden.top - this.firstObject + this.survivors.usedBytes;
  }

  get committedBytes(): number {
    return this.eden.committedBytes + this.survivors.committedBytes + this.reserve.committedBytes;
  }

  /** The ranges that hold objects, as starts and ends. */
  occupiedRanges(): [number, number][] {
    return [
      [this.survivors.start, this.survivors.top],
      [this.firstObject, this.firstObject + this.edenBytes],
    ];
  }

  attach(context: number): void {
    if (context === this.context) return;
    const top = load32(this.context + Context.AllocationTop);
    this.setBuffer(0, 0);
    this.context = context;
    this.setBuffer(top, this.eden.top);
  }

  /** Returns 0 if the buffer is too short. */
  allocateInBuffer(size: number): number {
    const object = load32(this.context + Context.AllocationTop);
    if (object + size > this.eden.top) return 0;
    store32(this.context + Context.AllocationTop, object + size);
    return object;
  }

  /** Extends the buffer and allocates from it. Returns 0 if eden would then hold more than `capacity`. */
  refillAndAllocate(size: number, capacity: number): number {
    const object = load32(this.context + Context.AllocationTop);
    const limit = Math.min(this.firstObject + capacity, HeapMap.HighSurvivor);
    if (object + size > limit) return 0;
    const end = Math.min(object + size + REFILL_BYTES, limit);
    if (end > this.eden.top) {
      fillRange(this.eden.top, Math.min(end, this.eden.touchedEnd), 0);
      this.eden.setTop(end);
    }
    this.setBuffer(object + size, this.eden.top);
    return object;
  }

  /** Frees eden and the survivor space, once their live objects are in the reserve or the old space. */
  flip(): void {
    if (this.stress) {
      for (const [start, end] of this.occupiedRanges()) fillRange(start, end, POISON);
      this.firstObject = this.eden.top < HeapMap.Eden + STRESS_ROTATION_BYTES ? this.eden.top : HeapMap.Eden;
    }
    this.eden.setTop(this.firstObject);
    this.setBuffer(this.firstObject, this.firstObject);
    const emptied = this.survivors;
    emptied.setTop(emptied.start);
    this.survivors = this.reserve;
    this.reserve = emptied;
  }

  trim(edenBytes: number): void {
    if (this.stress) return;
    this.eden.trim(edenBytes);
    this.survivors.trim(edenBytes / 2);
    this.reserve.trim(edenBytes / 2);
  }

  private setBuffer(top: number, end: number): void {
    store32(this.context + Context.AllocationTop, top);
    store32(this.context + Context.AllocationEnd, end);
  }
}
