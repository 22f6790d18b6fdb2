// Where the collectors keep their tables, and their working memory.
//
//   | idle context | state | free lists | object starts | mark bits |
import { memoryAt } from '../../host/libc.ts';
import { PAGE_SIZE, discardPages, preferHugePages, reservePages } from '../../host/memory/pages.ts';
import { MB, Space, alignUp, regionBase } from '../../host/region.ts';
import { OBJECT_ALIGNMENT } from '../layout.ts';

/** Short of the region's end, so that the end of every object is a u32. */
export const HEAP_END = 0xffe0_0000;
/** The addresses that a heap keeps beyond its largest size, for `allocateInPlace` to overdraw. */
export const OVERDRAFT_BYTES = 30 * MB;

export const enum Table {
  /** Holds the allocation buffer until a context is attached. It lies at `Space.CollectorTables`. */
  IdleContext = 0x0200_0000,
  /** See `RootSet`. */
  RootBatch = IdleContext + 0x0b00,
  /** See `State`. */
  State = IdleContext + 0x0f00,
  /** See mark-sweep/free-lists.ts. */
  FreeLists = IdleContext + 0x1000,
  /** One u32 for each card of the region. It begins a page of any size. */
  ObjectStarts = IdleContext + 0x1_0000,
  /** One bit for each eight bytes of the heap. */
  MarkBits = ObjectStarts + 0x0200_0000,
  End = MarkBits + (0x1_0000_0000 - 0x5000_0000) / 64,
}

export const HUGE_PAGE_SIZE = 0x20_0000;

export function alignDown(size: number): number {
  return Math.floor(size / OBJECT_ALIGNMENT) * OBJECT_ALIGNMENT;
}

/** Zeroes the pages that cover the range, and gives them back to the system. */
export function discardRange(start: number, end: number): void {
  const first = start - (start % PAGE_SIZE);
  if (end > start) discardPages(regionBase + first, alignUp(end, PAGE_SIZE) - first);
}

export function preferHugeRange(start: number, end: number): void {
  preferHugePages(regionBase + start, end - start);
}

/** A scavenge stacks each slot at most once, and marking each object. Every other use needs less. */
const WORK_BYTES = Space.End - Space.Heap;
/** A reference object takes at least 16 bytes, and four in the list. */
const DISCOVERED_BYTES = (Space.End - Space.Heap) / 4;
const RESIDENT_BYTES = 0x10_0000;

/** Working memory that means nothing between collections. It is address space only, until it is touched. */
export class Scratch {
  /** The native address of the work stack, which a compaction uses for its table instead. */
  readonly work: number = reservePages(WORK_BYTES);
  /** The native address of the list of reference objects that tracing has met. */
  readonly discovered: number = reservePages(DISCOVERED_BYTES);
  private firstBeyond: Uint32Array[] | undefined = undefined;

  /** A copy of the first entries of that list. */
  readDiscovered(count: number): Uint32Array {
    return count === 0 ? new Uint32Array() : new Uint32Array(memoryAt(this.discovered, 4 * count)).slice();
  }

  /** Whether a stack or a list has outgrown the pages that are kept. Both fill from their start, and never with 0. */
  get hasOverflowed(): boolean {
    this.firstBeyond ??= [this.work, this.discovered].map((at) => new Uint32Array(memoryAt(at + RESIDENT_BYTES, 4)));
    return this.firstBeyond[0][0] !== 0 || this.firstBeyond[1][0] !== 0;
  }

  release(): void {
    discardPages(this.work + RESIDENT_BYTES, WORK_BYTES - RESIDENT_BYTES);
    discardPages(this.discovered + RESIDENT_BYTES, DISCOVERED_BYTES - RESIDENT_BYTES);
  }
}
