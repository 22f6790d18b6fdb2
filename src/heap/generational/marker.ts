// The first half of a full collection: marks what is live in both generations, depth first from an explicit stack.
// An object's first granule is marked when it is stacked, and the rest when it is scanned. Objects are word indexes.
import { i32 } from '../../host/region.ts';
import { ShapeKind } from '../layout.ts';
import { rootCells } from '../roots.ts';
import { isMarked, markRange, markStart } from './mark-bits.ts';
import { Word, kindOf, notAnObject, sizeInWords } from './objects.ts';
import type { ReferenceProcessor, Tracer } from './references.ts';
import type { RootSet } from './root-set.ts';

export class Marker implements Tracer {
  private depth = 0;

  constructor(
    private readonly references: ReferenceProcessor,
    private readonly stack: Int32Array,
  ) {}

  mark(roots: RootSet, clearSoft: boolean): void {
    const cellsEnd = rootCells.top >>> 2;
    for (let cell = rootCells.start >>> 2; cell < cellsEnd; cell++) this.keepAlive(cell);
    for (const slot of roots.slots) this.keepAlive(slot);
    this.drain();
    this.references.process(this, clearSoft);
  }

  isDying(slot: number): boolean {
    const target = i32[slot] >>> 2;
    return target >= Word.HeapStart && !isMarked(i32, target);
  }

  keepAlive(slot: number): void {
    const target = i32[slot] >>> 2;
    if (target >= Word.HeapStart && markStart(i32, target)) this.stack[this.depth++] = target;
  }

  drain(): void {
    const words = i32;
    const { stack } = this;
    let { depth } = this;

    while (depth > 0) {
      const object = stack[--depth];
      const shape = words[object] >>> 2;
      if (shape < Word.FirstShape) throw notAnObject(object);
      markRange(words, object, object + sizeInWords(words, object, shape));

      const kind = kindOf(words, shape);
      if (kind === ShapeKind.ReferenceArray) {
        const first = object + Word.ArrayData;
        for (let element = first + words[object + Word.ArrayLength] - 1; element >= first; element--) {
          const target = words[element] >>> 2;
          if (target >= Word.HeapStart && markStart(words, target)) stack[depth++] = target;
        }
      } else if (kind !== ShapeKind.PrimitiveArray) {
        let list = words[shape + Word.ReferenceOffsets] >>> 2;
        for (let offset = words[list]; offset !== 0; offset = words[++list]) {
          const target = words[object + (offset >> 2)] >>> 2;
          if (target >= Word.HeapStart && markStart(words, target)) stack[depth++] = target;
        }
        if (kind !== ShapeKind.Instance) this.references.discovered.push(object);
      }
    }

    this.depth = 0;
  }
}
