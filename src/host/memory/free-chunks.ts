// The chunks that have been given back to an arena, as a list in the order of their addresses. It runs through the chunks
// themselves, which are otherwise zero. Neighbours merge, and a request takes the first that fits.
import { KB, alignUp, load32, regionBase, store32, storeSlot, u8 } from '../region.ts';
import { PAGE_SIZE, discardPages } from './pages.ts';
import type { Range } from './region-image.ts';

/** The start of a chunk, whether it is free or in a `PrivateArena`. Each field is a u32. */
export const enum Chunk {
  Next = 0,
  Bytes = 4,
  Size = 8,
}

/** A shorter range is likely to be used again before its pages would be missed. */
const SHORTEST_DISCARD = 256 * KB;

/** The range must not lie in pages that are mapped from a file, except for its first. */
export function zeroRange(start: number, end: number): void {
  if (end - start < SHORTEST_DISCARD) return void u8.fill(0, start, end);
  const [firstPage, pagesEnd] = [alignUp(start, PAGE_SIZE), end - (end % PAGE_SIZE)];
  u8.fill(0, start, firstPage);
  discardPages(regionBase + firstPage, pagesEnd - firstPage);
  u8.fill(0, pagesEnd, end);
}

/** The chunks of the list whose head is the word at `link`. */
export function listedChunks(link: number): Range[] {
  const chunks: Range[] = [];
  for (let chunk = load32(link); chunk !== 0; chunk = load32(chunk + Chunk.Next))
    chunks.push([chunk, chunk + load32(chunk + Chunk.Bytes)]);
  return chunks;
}

export function mergeRanges(ranges: readonly Range[]): Range[] {
  const merged: [number, number][] = [];
  for (const [start, end] of ranges.toSorted((one, other) => one[0] - other[0])) {
    const last = merged.at(-1);
    if (last?.[1] === start) last[1] = end;
    else merged.push([start, end]);
  }
  return merged;
}

/** Returns 0 if no chunk is large enough. */
export function takeChunk(head: number, size: number): number {
  for (let link = head; load32(link) !== 0; link = load32(link) + Chunk.Next) {
    const chunk = load32(link);
    const [next, rest] = [load32(chunk + Chunk.Next), load32(chunk + Chunk.Bytes) - size];
    if (rest < 0) continue;
    storeSlot(chunk, 0);
    store32(link, rest === 0 ? next : chunk + size);
    if (rest > 0) {
      store32(chunk + size + Chunk.Next, next);
      store32(chunk + size + Chunk.Bytes, rest);
    }
    return chunk;
  }
  return 0;
}

export function addChunks(head: number, ranges: readonly Range[]): void {
  const earlier = listedChunks(head);
  for (const [chunk] of earlier) storeSlot(chunk, 0);
  for (const [start, end] of mergeRanges(ranges)) zeroRange(start, end);
  let link = head;
  for (const [start, end] of mergeRanges([...earlier, ...ranges])) {
    store32(link, start);
    store32(start + Chunk.Bytes, end - start);
    link = start + Chunk.Next;
  }
}
