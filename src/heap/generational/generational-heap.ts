// The generational collector's front: where an object goes, and which collection runs.
// The old space always has address space for everything in the nursery, so no collection can run out of room.
import { SpaceExhausted } from '../../host/memory/arena.ts';
import { PAGE_SIZE } from '../../host/memory/pages.ts';
import { Space, alignUp } from '../../host/region.ts';
import type { HeapImage, HeapOptions, Mutator } from '../heap.ts';
import { Area, POISON, fillRange } from '../shared/area.ts';
import { Marker } from '../shared/marker.ts';
import { HEAP_END, HUGE_PAGE_SIZE, preferHugeRange } from '../shared/memory-map.ts';
import { isStressFullCollection, stressInterval } from '../shared/stress-schedule.ts';
import { Collection, TracingHeap, milliseconds } from '../shared/tracing-heap.ts';
import { dirtyCards, recordObjectStart, startEntryOf } from './cards.ts';
import { Compactor } from './compactor.ts';
import { HeapMap } from './heap-map.ts';
import { Nursery } from './nursery.ts';
import { Scavenger } from './scavenger.ts';
import { Sizing } from './sizing.ts';

export class GenerationalHeap extends TracingHeap {
  private readonly sizing: Sizing;
  private readonly nursery: Nursery;
  private readonly old: Area;
  // Each emits its code when it is made, so it waits for its first use.
  private scavenger: Scavenger | undefined = undefined;
  private marker: Marker | undefined = undefined;
  private compactor: Compactor | undefined = undefined;

  private oldBytesBeforeCollection = 0;
  private lastCollectionEnd: number = milliseconds();

  /** With the `state` of an image whose ranges are in place, the heap adopts its objects without touching them. */
  constructor(options: HeapOptions, mutator: Mutator, state: readonly number[] = [0]) {
    const [imageBytes] = state;
    const old = new Area(HeapMap.Old, imageBytes);
    super(options, mutator, old.start, old.touchedEnd);
    // Each space begins with small pages, so that a short program does not wait for huge ones to be zeroed.
    preferHugeRange(HeapMap.LowSurvivor + HUGE_PAGE_SIZE, HeapMap.Eden);
    preferHugeRange(HeapMap.Eden + HUGE_PAGE_SIZE, HeapMap.HighSurvivor);
    preferHugeRange(HeapMap.HighSurvivor + HUGE_PAGE_SIZE, HeapMap.Old);
    preferHugeRange(HeapMap.Old + HUGE_PAGE_SIZE, Space.End);

    this.old = old;
    this.sizing = new Sizing(options.maximumBytes, options.initialBytes, imageBytes, options.initialEdenBytes);
    this.nursery = new Nursery(this.buffer, options.stress, !options.isFilledByGuest);
  }

  allocate(size: number): number {
    return this.buffer.allocate(size) || this.allocateWithinLimits(size) || this.collectAndAllocate(size);
  }

  allocateInPlace(size: number): number {
    return this.buffer.allocate(size) || this.allocateYoung(size) || this.allocateOld(size);
  }

  saveImage(): HeapImage {
    const { old } = this;
    // The mutator may allocate when it hears of dead referents.
    do this.collect();
    while (this.nursery.edenBytes > 0);
    return {
      ranges: [
        [startEntryOf(old.start), alignUp(startEntryOf(old.top) + 1, PAGE_SIZE)],
        [old.start, alignUp(old.top, PAGE_SIZE)],
      ],
      state: [old.usedBytes],
    };
  }

  recordWrites(address: number, length: number): void {
    if (address >= HeapMap.Old) dirtyCards(address, length);
  }

  protected get maximumBytes(): number {
    return this.sizing.maximumBytes;
  }

  protected get usedBytes(): number {
    return this.old.usedBytes + this.nursery.survivors.usedBytes + this.nursery.edenBytes;
  }

  protected get committedBytes(): number {
    return this.old.committedBytes + Math.max(this.nursery.committedBytes, this.sizing.edenBytes);
  }

  protected get recentBytes(): number {
    return this.nursery.edenBytes;
  }

  /** Returns 0 if it is time to collect. */
  private allocateWithinLimits(size: number): number {
    if (size <= this.sizing.largeObjectBytes) return this.allocateYoung(size);
    return !this.stress && this.fitsOldLimit(size) ? this.allocateOld(size) : 0;
  }

  private collectAndAllocate(size: number): number {
    const isLarge = size > this.sizing.largeObjectBytes;
    if (!this.needsFullCollection(isLarge ? size : 0)) {
      this.run(Collection.Minor, 0);
      if (this.fitsMaximum(size)) return this.allocateAnywhere(size);
    }
    return this.makeRoomFor(size) ? this.allocateAnywhere(size) : 0;
  }

  private needsFullCollection(largeObjectBytes: number): boolean {
    const oldBytes = this.old.usedBytes + largeObjectBytes;
    if (oldBytes > this.sizing.oldLimit || this.isNearlyExhausted(oldBytes)) return true;
    if (this.stress && isStressFullCollection(this.collections)) return true;
    return this.mutator.wantsFullCollection?.() === true;
  }

  protected fitsMaximum(size: number): boolean {
    return this.old.usedBytes + this.nursery.claimedBytes + size <= this.sizing.maximumBytes;
  }

  private fitsOldLimit(size: number): boolean {
    return this.old.usedBytes + size <= this.sizing.oldLimit && this.fitsMaximum(size);
  }

  private allocateAnywhere(size: number): number {
    return this.allocateYoung(size) || this.allocateOld(size);
  }

  private allocateYoung(size: number): number {
    const { sizing, nursery } = this;
    if (size > sizing.largeObjectBytes) return 0;
    let capacity = Math.min(sizing.edenBytes, sizing.maximumBytes - this.old.usedBytes - nursery.survivors.usedBytes);
    // Under stress an object that exceeds the interval still starts young, and the next allocation collects.
    if (this.stress)
      capacity = Math.min(
        capacity,
        Math.max(size, stressInterval(this.collections, this.allocatedBytes, this.roots.slots.length)),
      );
    return nursery.refillAndAllocate(size, capacity);
  }

  private allocateOld(size: number): number {
    const { old } = this;
    const object = old.top;
    const end = object + size;
    if (end + this.nursery.claimedBytes > HEAP_END) throw new SpaceExhausted('heap');
    old.extendTo(end);
    recordObjectStart(object, end);
    // The stores that initialize an object need no barrier.
    dirtyCards(object, size);
    this.allocatedBytes += size;
    return object;
  }

  protected reclaim(collection: Collection): void {
    this.oldBytesBeforeCollection = this.old.usedBytes;
    if (collection === Collection.Minor) this.scavenge();
    else this.markAndCompact(collection === Collection.FullClearingSoft);
    this.nursery.flip();
  }

  protected resize(collection: Collection, pendingBytes: number, start: number): void {
    const { nursery, old, sizing } = this;
    const end = milliseconds();
    // A collection that the program asked for says nothing about the nursery's size.
    const wasRequested = collection !== Collection.Minor && pendingBytes === 0;
    // The waiting object counts as live, or a huge one would exceed the new limit at once.
    const oldBytes = old.usedBytes + (this.fitsMaximum(pendingBytes) ? pendingBytes : 0);
    if (collection !== Collection.Minor) sizing.noteLiveBytes(this.oldBytesBeforeCollection, oldBytes);
    if (!this.stress && !wasRequested) sizing.noteCost(end - start, end - this.lastCollectionEnd, oldBytes);
    this.lastCollectionEnd = end;
    sizing.fitAround(oldBytes);
    nursery.trim(sizing.edenBytes);
    old.trim(wasRequested ? 0 : sizing.oldLimit);
  }

  private scavenge(): void {
    const { nursery, old, sizing } = this;
    // This takes the earlier survivors to survive again, so it errs on the low side.
    const keptBefore = old.usedBytes + nursery.survivors.usedBytes;
    this.scavenger ??= new Scavenger(nursery, old, this.references, this.scratch, this.layout);
    this.scavenger.collect(this.roots, sizing.survivorBytes);
    const kept = old.usedBytes + nursery.reserve.usedBytes;
    if (!this.stress) sizing.noteSurvival((kept - keptBefore) / sizing.edenBytes);
  }

  private markAndCompact(clearSoft: boolean): void {
    const { old } = this;
    const previousTop = old.top;
    this.marker ??= new Marker(this.references, this.scratch, this.layout);
    this.compactor ??= new Compactor(this.nursery, old, this.references, this.scratch, this.layout);
    this.marker.mark(this.roots, clearSoft);
    this.compactor.compact(this.roots);
    if (this.stress) fillRange(old.top, previousTop, POISON);
  }
}
