// Objects and shapes as the collector's loops read them: by word index, through one Int32Array over the region.
import { Space } from '../../host/region.ts';
import { Header, Shape, ShapeKind } from '../layout.ts';

/** The offsets of `layout.ts`, in words. The shape is word 0 of an object. */
export const enum Word {
  ArrayLength = Header.ArrayLength >> 2,
  ArrayData = Header.ArrayData >> 2,
  InstanceSize = Shape.InstanceSize >> 2,
  /** Holds `Shape.Kind` in its lowest byte and `Shape.ElementShift` in the next. */
  KindAndShift = Shape.Kind >> 2,
  ReferenceOffsets = Shape.ReferenceOffsets >> 2,
  /** No shape lies below this, so a header that does was poisoned or never written. */
  FirstShape = Space.Globals >> 2,
  HeapStart = Space.Heap >> 2,
}

export function kindOf(words: Int32Array, shape: number): ShapeKind {
  return words[shape + Word.KindAndShift] & 0xff;
}

export function sizeInWords(words: Int32Array, object: number, shape: number): number {
  const instanceSize = words[shape + Word.InstanceSize];
  if (instanceSize !== 0) return instanceSize >>> 2;
  // Counting in eight-byte units keeps the largest arrays within 32 bits.
  const unitShift = 3 - ((words[shape + Word.KindAndShift] >> 8) & 0xff);
  const units = (words[object + Word.ArrayLength] + (1 << unitShift) - 1) >>> unitShift;
  return Word.ArrayData + (units << 1);
}

/** Below this many words, a loop is quicker than a call to `copyWithin`. */
const enum Copy {
  LongestLoop = 48,
}

/** Copies an even number of words. The ranges may overlap if `to` is the lower. */
export function copyWords(words: Int32Array, to: number, from: number, count: number): void {
  if (count > Copy.LongestLoop) {
    words.copyWithin(to, from, from + count);
    return;
  }
  for (let i = 0; i < count; i = (i + 2) | 0) {
    words[(to + i) | 0] = words[(from + i) | 0];
    words[(to + i + 1) | 0] = words[(from + i + 1) | 0];
  }
}

export function notAnObject(object: number): Error {
  return new Error(`the collector reached 0x${(object * 4).toString(16)}, which is stale or has no header`);
}
