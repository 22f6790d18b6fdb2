// Bump allocation of zeroed memory that never moves, from one space of the region.
import { Global, MB, Space, bytes, i32, load32 } from '../region.ts';
import { FreeArray } from './free-array.ts';
import { adoptedMemory } from './shared-memory.ts';

/** A fixed space of the region has run out. */
export class SpaceExhausted extends Error {
  constructor(readonly space: string) {
    super(`the ${space} space is full`);
  }
}

/** Hands out zeroed memory that never moves. */
export interface Allocator {
  /** `alignment` is a power of two, and 8 if not given. */
  allocate(size: number, alignment?: number): number;
  /** Offers a block back, which must still be all zeroes. */
  free(block: number, size: number): void;
}

export class Arena {
  /** Serves once the top has reached the end. */
  overflow: Allocator | undefined = undefined;
  private readonly use: number;

  /** `start` is a whole number of megabytes. */
  constructor(
    private readonly name: string,
    readonly start: number,
    readonly end: number,
  ) {
    this.use = Global.ArenaUse + 4 * (start / MB);
  }

  get top(): number {
    return this.start + load32(this.use);
  }

  /** `alignment` is a power of two. Any OS thread may allocate. */
  allocate(size: number, alignment = 8): number {
    return this.raiseTop(size, alignment, this.end) || (this.overflow?.allocate(size, alignment) ?? this.refuse());
  }

  /** Returns 0 if the top would pass `limit`. */
  raiseTop(size: number, alignment: number, limit: number): number {
    for (;;) {
      const used = load32(this.use);
      const offset = (used + alignment - 1) & -alignment;
      if (this.start + offset + size > limit) return 0;
      if (Atomics.compareExchange(i32, this.use >>> 2, used, offset + size) === used) return this.start + offset;
    }
  }

  refuse(): never {
    throw new SpaceExhausted(this.name);
  }
}

/** An arena that takes blocks back. Only the thread that reserved the region frees or reuses them. */
class RecyclingArena extends Arena implements Allocator {
  private readonly blocks = new FreeArray(Global.FreeMetadata);
  private readonly ownsBlocks = adoptedMemory() === undefined;

  get reusedBytes(): number {
    return this.blocks.reusedBytes;
  }

  override allocate(size: number, alignment = 8): number {
    return (this.ownsBlocks && this.blocks.take(size, alignment)) || super.allocate(size, alignment);
  }

  free(block: number, size: number): void {
    this.blocks.give(block, size);
  }
}

/** Records that generated code reads: classes, methods, tables. */
export const metadata: RecyclingArena = new RecyclingArena('metadata', Space.Metadata, Space.Bytecode);

export function copyToMetadata(contents: Uint8Array, arena: Allocator = metadata): Buffer {
  const start = arena.allocate(contents.length);
  bytes.set(contents, start);
  return bytes.subarray(start, start + contents.length);
}
