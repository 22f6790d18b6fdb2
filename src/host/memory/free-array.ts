// The free array of Gagnon 2002, "A Portable Research Framework for the Execution of Java Bytecode": a few blocks that
// were given back to an arena. Allocation takes the best fit, blocks are never merged, and the smallest is forgotten
// when there are too many. Only one OS thread may use it.
import { load32, store32 } from '../region.ts';

const ENTRIES = 16;

/** Each field is a u32. An unused entry has size 0. */
const enum Entry {
  Start = 0,
  Bytes = 4,
  Size = 8,
}

export class FreeArray {
  private readonly end: number;

  /** The entries lie at `start`, and after them a u32 that counts the bytes taken. */
  constructor(private readonly start: number) {
    this.end = start + ENTRIES * Entry.Size;
  }

  get reusedBytes(): number {
    return load32(this.end);
  }

  give(block: number, size: number): void {
    let smallest = this.start;
    for (let entry = this.start; entry < this.end; entry += Entry.Size) {
      if (load32(entry + Entry.Bytes) < load32(smallest + Entry.Bytes)) smallest = entry;
    }
    if (size <= load32(smallest + Entry.Bytes)) return;
    store32(smallest + Entry.Start, block);
    store32(smallest + Entry.Bytes, size);
  }

  /** Returns 0 if no block is large enough. `alignment` is a power of two. */
  take(size: number, alignment: number): number {
    let best = 0;
    let leastLeft = 0;
    for (let entry = this.start; entry < this.end; entry += Entry.Size) {
      const left = load32(entry + Entry.Bytes) - (-load32(entry + Entry.Start) & (alignment - 1)) - size;
      if (left < 0 || (best !== 0 && left >= leastLeft)) continue;
      best = entry;
      leastLeft = left;
    }
    if (best === 0) return 0;
    const block = (load32(best + Entry.Start) + alignment - 1) & -alignment;
    store32(best + Entry.Start, block + size);
    store32(best + Entry.Bytes, leastLeft);
    store32(this.end, this.reusedBytes + size);
    return block;
  }
}
