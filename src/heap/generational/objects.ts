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
  // Most objects are a few words long, and straight-line code copies those quickest.
  words[to] = words[from];
  words[to + 1] = words[from + 1];
  if (count === 2) return;
  words[to + 2] = words[from + 2];
  words[to + 3] = words[from + 3];
  if (count > Copy.LongestLoop) {
    words.copyWithin(to + 4, from + 4, from + count);
    return;
  }
  for (let i = 4; i < count; i += 2) {
    words[to + i] = words[from + i];
    words[to + i + 1] = words[from + i + 1];
  }
}

export function notAnObject(object: number): Error {
  return new Error(`the collector reached 0x${(object * 4).toString(16)}, which is stale or has no header`);
}
