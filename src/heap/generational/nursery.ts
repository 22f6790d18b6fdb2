// The young generation: eden, whose front is the running context's allocation buffer, and two survivor spaces.
// Each refill extends the buffer where it ends, so eden has no holes. Between collections `reserve` is empty.
import { KB } from '../../host/region.ts';
import { type AllocationBuffer, REFILL_BYTES } from '../shared/allocation-buffer.ts';
import { Area, POISON, fillRange } from '../shared/area.ts';
import { HeapMap } from './heap-map.ts';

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

  constructor(
    private readonly buffer: AllocationBuffer,
    private readonly stress: boolean,
    /** If not, the buffer takes all of eden at once. */
    private readonly zeroes: boolean,
  ) {
    this.buffer.set(HeapMap.Eden, HeapMap.Eden);
  }

  /** The bytes of the objects in eden. */
  get edenBytes(): number {
    return this.buffer.top - this.firstObject;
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

  /** Extends the buffer and allocates from it. Returns 0 if eden would then hold more than `capacity`. */
  refillAndAllocate(size: number, capacity: number): number {
    const object = this.buffer.top;
    const limit = Math.min(this.firstObject + capacity, HeapMap.HighSurvivor);
    if (object + size > limit) return 0;
    if (this.zeroes) this.eden.extendTo(Math.min(object + size + REFILL_BYTES, limit));
    else if (limit > this.eden.top) this.eden.setTop(limit);
    this.buffer.set(object + size, this.eden.top);
    return object;
  }

  /** Frees eden and the survivor space, once their live objects are in the reserve or the old space. */
  flip(): void {
    if (this.stress) {
      for (const [start, end] of this.occupiedRanges()) fillRange(start, end, POISON);
      this.firstObject = this.eden.top < HeapMap.Eden + STRESS_ROTATION_BYTES ? this.eden.top : HeapMap.Eden;
    }
    this.eden.setTop(this.firstObject);
    this.buffer.set(this.firstObject, this.firstObject);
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
}
