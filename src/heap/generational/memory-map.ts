// Where the generational collector keeps its spaces and tables.
//
//   heap    | survivor | eden | survivor | old space ...
//   tables  | idle context | object starts | mark bits |
//
// Eden and either survivor space form one range, so one comparison finds what a scavenge must move. The nursery lies
// below 2^31, where V8 keeps the addresses of new objects unboxed. The collector's loops go further and count in words:
// a word index is an address divided by four, which is a small integer everywhere in the region.
import { memoryAt } from '../../host/libc.ts';
import { PAGE_SIZE, discardPages, reservePages } from '../../host/pages.ts';
import { Space, alignUp, regionBase } from '../../host/region.ts';

export const enum HeapMap {
  LowSurvivor = Space.Heap,
  Eden = LowSurvivor + 0x0400_0000,
  HighSurvivor = Eden + 0x1000_0000,
  Old = HighSurvivor + 0x0400_0000,
  /** Short of the region's end, so that the end of every object is a u32. */
  End = Space.End - 0x0020_0000,
}

export const enum Table {
  /** Holds the allocation buffer until a context is attached. */
  IdleContext = Space.CollectorTables,
  /** One u32 for each card of the region. */
  ObjectStarts = IdleContext + 0x1000,
  /** One bit for each eight bytes of the heap. */
  MarkBits = ObjectStarts + 0x0200_0000,
  End = MarkBits + (Space.End - Space.Heap) / 64,
}

export const HUGE_PAGE_SIZE = 0x20_0000;

/** Zeroes the pages that cover the range, and gives them back to the system. */
export function discardRange(start: number, end: number): void {
  const first = start - (start % PAGE_SIZE);
  if (end > start) discardPages(regionBase + first, alignUp(end, PAGE_SIZE) - first);
}

/** A marker stacks each object at most once: four bytes for at least eight. Every other use needs less. */
const SCRATCH_BYTES = (Space.End - Space.Heap) / 2;
const RESIDENT_SCRATCH_BYTES = 0x4_0000;

/** Working memory that means nothing between collections. It is address space only, until it is touched. */
export class Scratch {
  private readonly nativeAddress: number = reservePages(SCRATCH_BYTES);
  readonly words: Int32Array = new Int32Array(memoryAt(this.nativeAddress, SCRATCH_BYTES));

  release(): void {
    discardPages(this.nativeAddress + RESIDENT_SCRATCH_BYTES, SCRATCH_BYTES - RESIDENT_SCRATCH_BYTES);
  }
}
