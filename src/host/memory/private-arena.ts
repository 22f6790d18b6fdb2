// Memory that is given back all at once, as in the class-loader arenas of Gagnon 2002, "A Portable Research Framework
// for the Execution of Java Bytecode". An arena takes chunks from a pool and bumps through the latest. Its state is in
// the region, and any OS thread may allocate.
import { KB, alignUp, load32, store32, u32 } from '../region.ts';
import type { Allocator, Arena } from './arena.ts';
import { Chunk, addChunks, listedChunks, takeChunk } from './free-chunks.ts';
import { creationLock } from './locks.ts';
import type { Range } from './region-image.ts';

/** Each field is a u32. All zeroes is an empty pool. */
const enum PoolHeader {
  FreeChunks = 0,
  FreeBytes = 4,
  LentBytes = 8,
  /** An `ArenaHeader`, for what the arena's direct users take from the free chunks when nothing else is left. */
  Overflow = 16,
}

/** This share of an arena is left to its direct users, so that a program can survive filling the rest. */
const RESERVED_SHARE = 1 / 32;

/** Lends chunks of one arena, each a multiple of `granule` bytes. */
export class ChunkPool {
  /** The most that can be in use when a chunk is lent from the arena's top. */
  readonly capacity: number;

  constructor(
    private readonly arena: Arena,
    private readonly header: number,
    readonly granule: number,
  ) {
    this.capacity = (arena.end - arena.start) * (1 - RESERVED_SHARE);
    arena.overflow = new PrivateArena(this, header + PoolHeader.Overflow);
  }

  get lentBytes(): number {
    return load32(this.header + PoolHeader.LentBytes);
  }

  /** Of the whole arena, whether in chunks or not. */
  get usedBytes(): number {
    return this.arena.top - this.arena.start - load32(this.header + PoolHeader.FreeBytes);
  }

  /** Call it with `creationLock` held. */
  lend(size: number): number {
    const { arena } = this;
    let chunk = takeChunk(this.header + PoolHeader.FreeChunks, size);
    if (chunk === 0) chunk = arena.raiseTop(size, Chunk.Size, arena.start + this.capacity) || arena.refuse();
    else this.count(PoolHeader.FreeBytes, -size);
    this.count(PoolHeader.LentBytes, size);
    store32(chunk + Chunk.Bytes, size);
    return chunk;
  }

  /** No other OS thread may be allocating. */
  takeBack(chunks: readonly Range[]): void {
    const bytes = chunks.reduce((sum, [start, end]) => sum + end - start, 0);
    addChunks(this.header + PoolHeader.FreeChunks, chunks);
    this.count(PoolHeader.FreeBytes, bytes);
    this.count(PoolHeader.LentBytes, -bytes);
  }

  private count(counter: PoolHeader, change: number): void {
    u32[(this.header + counter) >>> 2] += change;
  }
}

/** Each field is a u32. All zeroes is an empty arena. */
export const enum ArenaHeader {
  Top = 0,
  End = 4,
  Chunks = 8,
  /** Those of all the chunks. */
  Bytes = 12,
  Size = 16,
}

/** A new chunk is this share of the arena so far, which bounds both the waste and the number of chunks. */
const GROWTH = 0.25;
const LARGEST_SPARE_ROOM = 32 * KB;

export class PrivateArena implements Allocator {
  constructor(
    private readonly pool: ChunkPool,
    private readonly header: number,
  ) {}

  /** Makes an arena whose first `recordSize` bytes are a record that begins with its own header, and returns that. */
  static createRecord(pool: ChunkPool, recordSize: number): number {
    const chunk = creationLock.during(() => pool.lend(pool.granule));
    const header = chunk + Chunk.Size;
    u32.set([header + recordSize, chunk + pool.granule, chunk, pool.granule], header >>> 2);
    return header;
  }

  allocate(size: number, alignment = 8): number {
    return creationLock.during(() => {
      const block = alignUp(this.read(ArenaHeader.Top), alignment);
      if (block === 0 || block + size > this.read(ArenaHeader.End)) return this.allocateInNewChunk(size, alignment);
      store32(this.header + ArenaHeader.Top, block + size);
      return block;
    });
  }

  /** The block is used again only if it is longer than the room that the arena has left. */
  free(block: number, size: number): void {
    creationLock.during(() => {
      if (size <= this.read(ArenaHeader.End) - this.read(ArenaHeader.Top)) return;
      store32(this.header + ArenaHeader.Top, block);
      store32(this.header + ArenaHeader.End, block + size);
    });
  }

  chunks(): Range[] {
    return listedChunks(this.header + ArenaHeader.Chunks);
  }

  private read(field: ArenaHeader): number {
    return load32(this.header + field);
  }

  private allocateInNewChunk(size: number, alignment: number): number {
    const usual = Math.min(this.read(ArenaHeader.Bytes) * GROWTH, LARGEST_SPARE_ROOM);
    const bytes = alignUp(Math.max(Chunk.Size + alignment + size, usual), this.pool.granule);
    const chunk = this.pool.lend(bytes);
    store32(chunk + Chunk.Next, this.read(ArenaHeader.Chunks));
    store32(this.header + ArenaHeader.Chunks, chunk);
    store32(this.header + ArenaHeader.Bytes, this.read(ArenaHeader.Bytes) + bytes);
    const block = alignUp(chunk + Chunk.Size, alignment);
    this.free(block + size, chunk + bytes - block - size);
    return block;
  }
}
