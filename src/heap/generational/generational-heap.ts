// The generational collector's front: where an object goes, which collection runs, and when allocation fails.
// The old space always has address space for everything in the nursery, so no collection can run out of room.
// The region holds one heap: making another discards the first.
import { objectsPinned } from '../../host/locks.ts';
import { SpaceExhausted } from '../../host/arena.ts';
import { PAGE_SIZE } from '../../host/pages.ts';
import { Space, alignUp } from '../../host/region.ts';
import type { Heap, HeapImage, HeapOptions, HeapStatistics, Mutator } from '../heap.ts';
import { CARD_SHIFT, type FieldLayout } from '../layout.ts';
import { Area, POISON, fillRange } from './area.ts';
import { dirtyCards, recordObjectStart, startEntryOf } from './cards.ts';
import { Compactor } from './compactor.ts';
import { clearMarks } from './mark-bits.ts';
import { Marker } from './marker.ts';
import { HUGE_PAGE_SIZE, HeapMap, Scratch, Table, discardRange, preferHugeRange } from './memory-map.ts';
import { Nursery } from './nursery.ts';
import { ReferenceProcessor } from './references.ts';
import { RootSet } from './root-set.ts';
import { State, writeState } from './routine.ts';
import { Scavenger } from './scavenger.ts';
import { Sizing } from './sizing.ts';
import { isStressFullCollection, stressInterval } from './stress-schedule.ts';

const enum Collection {
  Minor,
  Full,
  FullClearingSoft,
}

/** Allocation fails after this many full collections in a row that leave the heap nearly exhausted. */
const FUTILE_COLLECTION_LIMIT = 4;

/** Unlike `performance.now`, this loads no module on first use. */
function milliseconds(): number {
  return process.uptime() * 1000;
}

export class GenerationalHeap implements Heap {
  private readonly stress: boolean;
  private readonly layout: FieldLayout;
  private readonly sizing: Sizing;
  private readonly nursery: Nursery;
  private readonly old: Area;
  private readonly roots: RootSet = new RootSet();
  private readonly scratch: Scratch = new Scratch();
  private readonly references: ReferenceProcessor;
  // Each emits its code when it is made, so it waits for its first use.
  private scavenger: Scavenger | undefined = undefined;
  private marker: Marker | undefined = undefined;
  private compactor: Compactor | undefined = undefined;

  private futileCollections = 0;
  private collections = 0;
  private fullCollections = 0;
  /** Leaves out what is in eden now. */
  private allocatedBytes = 0;
  private collectionMilliseconds = 0;
  private lastCollectionEnd: number = milliseconds();

  /** With the `state` of an image whose ranges are in place, the heap adopts its objects without touching them. */
  constructor(
    options: HeapOptions,
    private readonly mutator: Mutator,
    state: readonly number[] = [0],
  ) {
    const [imageBytes] = state;
    this.old = new Area(HeapMap.Old, imageBytes);
    discardRange(Space.Heap, HeapMap.Old);
    discardRange(this.old.touchedEnd, Space.End);
    discardRange(Table.IdleContext, Table.ObjectStarts);
    clearMarks();
    discardRange(Space.Cards + (Space.Heap >>> CARD_SHIFT), Space.Roots);
    // Eden begins with small pages, so that a short program does not wait for a huge one to be zeroed.
    preferHugeRange(Space.Heap, HeapMap.Eden);
    preferHugeRange(HeapMap.Eden + HUGE_PAGE_SIZE, Space.End);

    this.stress = options.stress;
    this.layout = options.layout ?? 'traditional';
    this.sizing = new Sizing(options.maximumBytes, options.initialBytes, imageBytes);
    this.nursery = new Nursery(options.stress);
    this.references = new ReferenceProcessor(mutator, this.scratch);
  }

  /** The previous context gives up the buffer here, so its record must still be intact. */
  attach(context: number): void {
    this.nursery.attach(context);
  }

  allocate(size: number): number {
    return this.nursery.allocateInBuffer(size) || this.allocateWithinLimits(size) || this.collectAndAllocate(size);
  }

  allocateInPlace(size: number): number {
    return this.nursery.allocateInBuffer(size) || this.allocateYoung(size) || this.allocateOld(size);
  }

  collect(): void {
    this.run(Collection.Full, 0);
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

  statistics(): HeapStatistics {
    const { nursery, old } = this;
    const { maximumBytes } = this.sizing;
    const usedBytes = old.usedBytes + nursery.survivors.usedBytes + nursery.edenBytes;
    const committedBytes = old.committedBytes + Math.max(nursery.committedBytes, this.sizing.edenBytes);
    return {
      collections: this.collections,
      fullCollections: this.fullCollections,
      allocatedBytes: this.allocatedBytes + nursery.edenBytes,
      collectionMilliseconds: this.collectionMilliseconds,
      usedBytes,
      committedBytes: Math.max(usedBytes, Math.min(committedBytes, maximumBytes)),
      maximumBytes,
    };
  }

  /** Returns 0 if it is time to collect. */
  private allocateWithinLimits(size: number): number {
    if (size <= this.sizing.largeObjectBytes) return this.allocateYoung(size);
    return !this.stress && this.fitsOldLimit(size) ? this.allocateOld(size) : 0;
  }

  private collectAndAllocate(size: number): number {
    const { sizing } = this;
    const isLarge = size > sizing.largeObjectBytes;
    if (!this.needsFullCollection(isLarge ? size : 0)) {
      this.run(Collection.Minor, 0);
      if (this.fitsMaximum(size)) return this.allocateAnywhere(size);
    }

    this.run(Collection.Full, size);
    if (this.references.keptSoftReferents && sizing.isUnderPressure(this.old.usedBytes + size)) {
      this.run(Collection.FullClearingSoft, size);
    }
    this.futileCollections = sizing.isNearlyExhausted(this.old.usedBytes + size) ? this.futileCollections + 1 : 0;
    if (this.fitsMaximum(size) && this.futileCollections < FUTILE_COLLECTION_LIMIT) return this.allocateAnywhere(size);

    // The program gets a fresh start, with whatever is left, to handle the failure.
    this.futileCollections = 0;
    return 0;
  }

  private needsFullCollection(largeObjectBytes: number): boolean {
    const oldBytes = this.old.usedBytes + largeObjectBytes;
    if (oldBytes > this.sizing.oldLimit || this.sizing.isNearlyExhausted(oldBytes)) return true;
    return this.stress && isStressFullCollection(this.collections);
  }

  private fitsMaximum(size: number): boolean {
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
    if (end + this.nursery.claimedBytes > HeapMap.End) throw new SpaceExhausted('heap');
    fillRange(object, Math.min(end, old.touchedEnd), 0);
    old.setTop(end);
    recordObjectStart(object, end);
    // The stores that initialize an object need no barrier.
    dirtyCards(object, size);
    this.allocatedBytes += size;
    return object;
  }

  /** `pendingBytes` is the size of the allocation that is waiting for this collection. */
  private run(collection: Collection, pendingBytes: number): void {
    const { nursery, old, sizing } = this;
    const before = this.statistics();
    const start = milliseconds();
    const oldBytesBefore = old.usedBytes;
    this.allocatedBytes += nursery.edenBytes;
    writeState(State.ReferentOffset, this.mutator.referentOffset());
    this.roots.gather(this.mutator);
    objectsPinned.during(() =>
      collection === Collection.Minor
        ? this.scavenge()
        : this.markAndCompact(collection === Collection.FullClearingSoft),
    );
    nursery.flip();
    this.scratch.release();
    this.collections++;

    const end = milliseconds();
    // A collection that the program asked for says nothing about the nursery's size.
    const wasRequested = collection !== Collection.Minor && pendingBytes === 0;
    // The waiting object counts as live, or a huge one would exceed the new limit at once.
    const oldBytes = old.usedBytes + (this.fitsMaximum(pendingBytes) ? pendingBytes : 0);
    if (collection !== Collection.Minor) sizing.noteLiveBytes(oldBytesBefore, oldBytes);
    if (!this.stress && !wasRequested) sizing.noteCost(end - start, end - this.lastCollectionEnd, oldBytes);
    this.collectionMilliseconds += end - start;
    this.lastCollectionEnd = end;
    sizing.fitAround(oldBytes);
    nursery.trim(sizing.edenBytes);
    old.trim(wasRequested ? 0 : sizing.oldLimit);
    this.references.reportDeaths();
    this.mutator.collectionEnded?.(before);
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
    this.fullCollections++;
  }
}
