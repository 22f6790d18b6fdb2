// The mark bitmap: one bit for each granule of eight bytes. A block is the 32 granules that share a word of the bitmap.
// After marking, every granule of a live object is set, so counting bits measures live bytes. Otherwise all are clear.
import { Space } from '../../host/region.ts';
import { Table, discardRange } from './memory-map.ts';

export const enum Mark {
  /** From a word index to its block. */
  BlockShift = 6,
  BlockWords = 1 << BlockShift,
  /** Plus a block's number, the word index of its bits. */
  Bits = (Table.MarkBits >> 2) - (Space.Heap >> (BlockShift + 2)),
}

/** The position of a word's granule within its block. */
export function bitOf(word: number): number {
  return (word >> 1) & 31;
}

export function isMarked(words: Int32Array, object: number): boolean {
  return (words[Mark.Bits + (object >> Mark.BlockShift)] & (1 << bitOf(object))) !== 0;
}

/** Marks an object's first granule. Returns false if it was marked already. */
export function markStart(words: Int32Array, object: number): boolean {
  const index = Mark.Bits + (object >> Mark.BlockShift);
  const bits = words[index];
  const bit = 1 << bitOf(object);
  if ((bits & bit) !== 0) return false;
  words[index] = bits | bit;
  return true;
}

export function markRange(words: Int32Array, start: number, end: number): void {
  const last = Mark.Bits + ((end - 1) >> Mark.BlockShift);
  let index = Mark.Bits + (start >> Mark.BlockShift);
  let bits = -1 << bitOf(start);
  for (; index < last; index++) {
    words[index] |= bits;
    bits = -1;
  }
  words[last] |= bits & ~(-2 << bitOf(end - 1));
}

export const enum Seek {
  Marked = 0,
  Unmarked = -1,
}

/** The first word from `start` on whose granule is as sought, or `end` if none lies before it. */
export function seek(words: Int32Array, sought: Seek, start: number, end: number): number {
  let block = start >> Mark.BlockShift;
  let bits = (words[Mark.Bits + block] ^ sought) & (-1 << bitOf(start));
  while (bits === 0) {
    if (++block << Mark.BlockShift >= end) return end;
    bits = words[Mark.Bits + block] ^ sought;
  }
  const lowestBit = 31 - Math.clz32(bits & (~bits + 1));
  return Math.min((block << Mark.BlockShift) + (lowestBit << 1), end);
}

export function countBits(bits: number): number {
  const pairs = (bits - ((bits >>> 1) & 0x5555_5555)) | 0;
  const nibbles = (pairs & 0x3333_3333) + ((pairs >>> 2) & 0x3333_3333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f_0f0f, 0x0101_0101) >>> 24;
}

export function clearMarks(): void {
  discardRange(Table.MarkBits, Table.End);
}
