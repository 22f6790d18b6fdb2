// A heap without generations, in which every collection is a full one. It decides when to collect, and leaves to its
// subclass where objects go. It needs no write barrier, so the cards that generated code marks are never read.
import { SpaceExhausted } from '../../host/memory/arena.ts';
import { PAGE_SIZE } from '../../host/memory/pages.ts';
import { MB, Space, alignUp } from '../../host/region.ts';
import type { HeapOptions, Mutator } from '../heap.ts';
import { REFILL_BYTES } from './allocation-buffer.ts';
import { HUGE_PAGE_SIZE, OVERDRAFT_BYTES, alignDown, preferHugeRange } from './memory-map.ts';
import { stressInterval } from './stress-schedule.ts';
import { Collection, TracingHeap } from './tracing-heap.ts';

/** At least this much may be allocated between collections. */
const SMALLEST_HEADROOM = 32 * MB;
/** For the stress schedule, tracing this many live bytes costs as much as one root does. */
const LIVE_BYTES_FOR_EACH_ROOT = 256;

export abstract class FlatHeap extends TracingHeap {
  private readonly initialBytes: number;
  private readonly largestBytes: number;
  /** What the last collection left. */
  private liveBytes: number;
  /** That, and all that has gone to the buffer since. */
  private claimedBytes: number;
  /** The heap collects rather than claim more than this. */
  protected limit = 0;

  /** An image of `imageBytes` at the heap's start holds `liveBytes`. Objects can take `capacity` bytes of addresses. */
  protected constructor(
    options: HeapOptions,
    mutator: Mutator,
    capacity: number,
    imageBytes: number,
    liveBytes: number,
  ) {
    super(options, mutator, Space.Heap, Space.Heap + alignUp(imageBytes, PAGE_SIZE));
    // The first pages are small, so that a short program does not wait for a huge one to be zeroed.
    preferHugeRange(Space.Heap + alignUp(imageBytes, HUGE_PAGE_SIZE) + HUGE_PAGE_SIZE, Space.End);
    this.initialBytes = options.initialBytes;
    this.largestBytes = alignDown(Math.min(options.maximumBytes, capacity - OVERDRAFT_BYTES));
    this.liveBytes = liveBytes;
    this.claimedBytes = liveBytes;
    this.setLimit(0);
  }

  /** Gives up the rest of the buffer, and sets it to from `size` to `wanted` zeroed bytes. False if there is no room. */
  protected abstract renewBuffer(size: number, wanted: number): boolean;
  /** Collects, and returns the bytes that are live. */
  protected abstract trace(clearsSoft: boolean): number;
  /** Gives back the free pages beyond the first `keptBytes`. */
  protected abstract trim(keptBytes: number): void;

  allocate(size: number): number {
    return this.buffer.allocate(size) || this.refillWithinLimit(size) || this.collectAndAllocate(size);
  }

  allocateInPlace(size: number): number {
    const object = this.buffer.allocate(size) || this.refill(size);
    if (object === 0) throw new SpaceExhausted('heap');
    return object;
  }

  recordWrites(): void {}

  protected get maximumBytes(): number {
    return this.largestBytes;
  }

  protected get usedBytes(): number {
    return this.claimedBytes - (this.buffer.end - this.buffer.top);
  }

  protected get recentBytes(): number {
    return this.usedBytes - this.liveBytes;
  }

  protected fitsMaximum(size: number): boolean {
    return this.usedBytes + size <= this.largestBytes;
  }

  protected reclaim(collection: Collection): void {
    this.buffer.set(0, 0);
    this.liveBytes = this.trace(collection === Collection.FullClearingSoft);
    this.claimedBytes = this.liveBytes;
  }

  protected resize(_collection: Collection, pendingBytes: number): void {
    this.setLimit(this.fitsMaximum(pendingBytes) ? pendingBytes : 0);
    if (!this.stress) this.trim(pendingBytes === 0 ? 0 : this.limit);
  }

  /** Headroom in proportion to the live set keeps the cost of collections constant for each allocated byte. */
  private setLimit(pendingBytes: number): void {
    const { liveBytes } = this;
    const roots = this.roots.slots.length + liveBytes / LIVE_BYTES_FOR_EACH_ROOT;
    const headroom = this.stress
      ? stressInterval(this.collections, this.allocatedBytes, roots)
      : Math.max(liveBytes, SMALLEST_HEADROOM, this.initialBytes - liveBytes);
    this.limit = alignDown(Math.min(liveBytes + pendingBytes + headroom, this.largestBytes));
  }

  private refillWithinLimit(size: number): number {
    return this.usedBytes + size <= this.limit ? this.refill(size) : 0;
  }

  private collectAndAllocate(size: number): number {
    return this.makeRoomFor(size) ? this.refill(size) : 0;
  }

  private refill(size: number): number {
    const { buffer, usedBytes } = this;
    const wanted = Math.max(size, Math.min(size + REFILL_BYTES, this.limit - usedBytes));
    const hasRoom = this.renewBuffer(size, wanted);
    this.claimedBytes = usedBytes + buffer.end - buffer.top;
    return hasRoom ? buffer.allocate(size) : 0;
  }
}
