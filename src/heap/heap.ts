// The contract between a guest and a collector.
// Objects move only inside `allocate` and `collect`, so host code that calls neither needs no handles.
import type { FieldLayout } from './layout.ts';

export const COLLECTORS = ['generational', 'copying', 'mark-sweep'] as const;
export type Collector = (typeof COLLECTORS)[number];

export interface HeapOptions {
  /** The most that the heap may grow to, nursery included. */
  readonly maximumBytes: number;
  /** The heap may fill this much before it first collects the old space. Zero leaves the choice to the collector. */
  readonly initialBytes: number;
  /** Collect far more often than needed, and poison what is freed, to expose missed roots. */
  readonly stress: boolean;
  /** The guest writes every field and element of a new object before it can be traced, so it need not be zeroed. */
  readonly isFilledByGuest?: boolean;
  /** The size at which eden starts, if there is one and the usual size does not suit the guest. */
  readonly initialEdenBytes?: number;
  /** Traditional, if not given. */
  readonly layout?: FieldLayout;
}

/** A collection in progress. */
export interface Tracer {
  /** True if the slot points at an object that this collection frees unless something else reaches it. It may be hidden. */
  isDying(slot: number): boolean;
  /** Treats the slot as a strong reference, and traces all that it reaches. */
  keepAlive(slot: number): void;
}

/** Root cells that count only if something else proves alive. Until then the guest hides them behind `INTEGER_TAG`. */
export interface ConditionalRoots {
  /** Called whenever tracing runs dry. Returns true if it has traced more. */
  extend(tracer: Tracer): boolean;
  /** Called when nothing more can prove alive. */
  finish(tracer: Tracer): void;
  /** Called when the heap is whole again. What is still hidden is dead. */
  settle(): void;
}

/** What the collector needs from the program that it serves. Root cells are scanned without being listed here. */
export interface Mutator {
  /** Calls `visit` once with the address of each u32 outside the heap that holds null or a reference. */
  visitRoots(visit: (slot: number) => void): void;
  /** The offset of the referent in objects of the reference kinds. Any answer will do while there are none. */
  referentOffset(): number;
  /** False for a final reference that was already reported: its referent is then an ordinary strong field. */
  isActive(finalReference: number): boolean;
  /**
   * Called when a collection has ended, with the new address of each live reference object whose referent died.
   * The referent field is already null, except in final references, which keep their referent alive.
   */
  referentDied(reference: number): void;
  /** True if the next collection should be a full one, for the sake of what the guest keeps outside the heap. */
  wantsFullCollection?(): boolean;
  /** Called first in a full collection, which is thorough if it was asked for or memory is short. */
  conditionalRoots?(isThorough: boolean): ConditionalRoots | undefined;
  /** Called last in each collection, with the statistics from just before it. */
  collectionEnded?(before: HeapStatistics): void;
}

export interface HeapStatistics {
  readonly collections: number;
  readonly fullCollections: number;
  readonly allocatedBytes: number;
  readonly collectionMilliseconds: number;
  readonly usedBytes: number;
  readonly committedBytes: number;
  readonly maximumBytes: number;
}

/** What a later process needs, with the root cells, to go on with the same objects. */
export interface HeapImage {
  /** The page-aligned ranges of the region to preserve. They may come back as a private mapping of a file. */
  readonly ranges: [start: number, end: number][];
  /** For the collector's constructor. */
  readonly state: number[];
}

/**
 * One context at a time owns the allocation buffer, in its `AllocationTop` and `AllocationEnd`. Memory is handed out
 * zeroed, unless `isFilledByGuest`, and the caller writes the header before the next collection. Sizes are multiples of `OBJECT_ALIGNMENT`.
 */
export interface Heap {
  /** Moves the allocation buffer to the context that is about to run. */
  attach(context: number): void;
  /** May collect, and may renew the buffer. Returns 0 if even a full collection that clears soft references fails. */
  allocate(size: number): number;
  /** Never collects. It may overdraw the limit, and throws `SpaceExhausted` only when the region itself is full. */
  allocateInPlace(size: number): number;
  /** Collects the whole heap. */
  collect(clearsSoft?: boolean): void;
  /** Collects the whole heap, and packs what is live if objects move. The image holds until the next allocation or store. */
  saveImage(): HeapImage;
  /** The write barrier for host code: references were stored in `length` bytes from `address`. */
  recordWrites(address: number, length: number): void;
  statistics(): HeapStatistics;
}
