// What the three collectors share: the steps around a collection, its statistics, and when allocation gives up.
// The region holds one heap: making another discards the first.
import { objectsPinned } from '../../host/memory/locks.ts';
import { Space } from '../../host/region.ts';
import type { Heap, HeapImage, HeapOptions, HeapStatistics, Mutator } from '../heap.ts';
import { CARD_SHIFT, type FieldLayout } from '../layout.ts';
import { AllocationBuffer } from './allocation-buffer.ts';
import { clearMarks } from './mark-bits.ts';
import { Scratch, Table, discardRange } from './memory-map.ts';
import { ReferenceProcessor } from './references.ts';
import { RootSet } from './root-set.ts';
import { State, writeState } from './routine.ts';

export const enum Collection {
  Minor,
  Full,
  FullClearingSoft,
}

/** Allocation fails after this many full collections in a row that leave the heap nearly exhausted. */
const FUTILE_COLLECTION_LIMIT = 4;

// Shares of the maximum. Above the first, soft references give way. Above the second, a program does little but collect.
const PRESSURE_SHARE = 0.9;
const EXHAUSTION_SHARE = 0.98;

/** Unlike `performance.now`, this loads no module on first use. */
export function milliseconds(): number {
  return process.uptime() * 1000;
}

export abstract class TracingHeap implements Heap {
  protected readonly stress: boolean;
  protected readonly layout: FieldLayout;
  protected readonly buffer: AllocationBuffer = new AllocationBuffer();
  protected readonly roots: RootSet = new RootSet();
  protected readonly scratch: Scratch = new Scratch();
  protected readonly references: ReferenceProcessor;

  protected collections = 0;
  /** Leaves out `recentBytes`. */
  protected allocatedBytes = 0;
  private fullCollections = 0;
  private futileCollections = 0;
  private collectionMilliseconds = 0;

  /** The heap's pages from `imageStart` to `imageEnd` hold an image, and are left as they are. */
  protected constructor(
    options: HeapOptions,
    protected readonly mutator: Mutator,
    imageStart: number,
    imageEnd: number,
  ) {
    discardRange(Space.Heap, imageStart);
    discardRange(imageEnd, Space.End);
    discardRange(Table.IdleContext, Table.ObjectStarts);
    clearMarks();
    discardRange(Space.Cards + (Space.Heap >>> CARD_SHIFT), Space.Roots);
    this.stress = options.stress;
    this.layout = options.layout ?? 'traditional';
    this.references = new ReferenceProcessor(mutator, this.scratch);
  }

  abstract allocate(size: number): number;
  abstract allocateInPlace(size: number): number;
  abstract saveImage(): HeapImage;
  abstract recordWrites(address: number, length: number): void;

  protected abstract get maximumBytes(): number;
  protected abstract get usedBytes(): number;
  protected abstract get committedBytes(): number;
  /** What the buffer has handed out since the last collection. */
  protected abstract get recentBytes(): number;
  protected abstract fitsMaximum(size: number): boolean;
  /** Traces from `roots` and frees the rest. */
  protected abstract reclaim(collection: Collection): void;
  /** Sizes the heap after a collection that began at `start`. `pendingBytes` are 0 if the program asked for it. */
  protected abstract resize(collection: Collection, pendingBytes: number, start: number): void;

  /** The previous context gives up the buffer here, so its record must still be intact. */
  attach(context: number): void {
    this.buffer.attach(context);
  }

  collect(clearsSoft = false): void {
    this.run(clearsSoft ? Collection.FullClearingSoft : Collection.Full, 0);
  }

  statistics(): HeapStatistics {
    const { usedBytes, maximumBytes } = this;
    return {
      collections: this.collections,
      fullCollections: this.fullCollections,
      allocatedBytes: this.allocatedBytes + this.recentBytes,
      collectionMilliseconds: this.collectionMilliseconds,
      usedBytes,
      committedBytes: Math.max(usedBytes, Math.min(this.committedBytes, maximumBytes)),
      maximumBytes,
    };
  }

  protected isNearlyExhausted(neededBytes: number): boolean {
    return neededBytes > this.maximumBytes * EXHAUSTION_SHARE;
  }

  private isUnderPressure(pendingBytes: number): boolean {
    return this.usedBytes + pendingBytes > this.maximumBytes * PRESSURE_SHARE;
  }

  /** Collects the whole heap, twice if need be. Returns false if the allocation must fail. */
  protected makeRoomFor(size: number): boolean {
    this.run(Collection.Full, size);
    if (this.references.keptSoftReferents && this.isUnderPressure(size)) this.run(Collection.FullClearingSoft, size);
    this.futileCollections = this.isNearlyExhausted(this.usedBytes + size) ? this.futileCollections + 1 : 0;
    if (this.fitsMaximum(size) && this.futileCollections < FUTILE_COLLECTION_LIMIT) return true;

    // The program gets a fresh start, with whatever is left, to handle the failure.
    this.futileCollections = 0;
    return false;
  }

  /** `pendingBytes` is the size of the allocation that is waiting for this collection. */
  protected run(collection: Collection, pendingBytes: number): void {
    const { mutator, references } = this;
    const isFull = collection !== Collection.Minor;
    const before = mutator.collectionEnded && this.statistics();
    const start = milliseconds();
    const isThorough = pendingBytes === 0 || this.isUnderPressure(pendingBytes);
    references.conditionalRoots = isFull ? mutator.conditionalRoots?.(isThorough) : undefined;
    this.allocatedBytes += this.recentBytes;
    writeState(State.ReferentOffset, mutator.referentOffset());
    this.roots.gather(mutator);
    objectsPinned.during(() => this.reclaim(collection));
    // Releasing takes a third of a brief collection's time.
    if (isFull || this.scratch.hasOverflowed) this.scratch.release();
    this.collections++;
    if (isFull) this.fullCollections++;

    this.resize(collection, pendingBytes, start);
    references.conditionalRoots?.settle();
    references.conditionalRoots = undefined;
    this.collectionMilliseconds += milliseconds() - start;
    references.reportDeaths();
    mutator.collectionEnded?.(before!);
  }
}
