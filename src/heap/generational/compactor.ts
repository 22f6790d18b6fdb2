// The second half of a full collection: slides the marked old objects together, and appends the marked young ones.
// As in Kermany and Petrank 2006, "The Compressor: Concurrent, Incremental, and Parallel Compaction", a new address
// follows from the bitmap and a table with an entry for each block, so one pass both updates and moves objects, and
// headers are left alone. Unlike theirs, it stops the world and moves in place, and the bitmap covers whole objects.
// Objects and slots are word indexes.
import { i32 } from '../../host/region.ts';
import { ShapeKind } from '../layout.ts';
import { rootCells } from '../roots.ts';
import type { Area } from './area.ts';
import { cleanCards, recordObjectStart } from './cards.ts';
import { Mark, Seek, bitOf, clearMarks, countBits, seek } from './mark-bits.ts';
import type { Nursery } from './nursery.ts';
import { Word, copyWords, kindOf, sizeInWords } from './objects.ts';
import type { ReferenceProcessor } from './references.ts';
import type { RootSet } from './root-set.ts';

function destinationOf(words: Int32Array, destinations: Int32Array, object: number): number {
  const block = object >> Mark.BlockShift;
  const marksBefore = words[Mark.Bits + block] & ~(-1 << bitOf(object));
  return destinations[block] + (countBits(marksBefore) << 1);
}

export class Compactor {
  // The old objects below the first dead one stay where they are.
  private settledStart = 0;
  private settledEnd = 0;

  constructor(
    private readonly nursery: Nursery,
    private readonly old: Area,
    private readonly references: ReferenceProcessor,
    /** For each block, where its first marked granule goes. */
    private readonly destinations: Int32Array,
  ) {}

  compact(roots: RootSet): void {
    const { old } = this;
    const ranges = [[old.start, old.top], ...this.nursery.occupiedRanges()];
    this.settledStart = old.start >>> 2;
    this.settledEnd = seek(i32, Seek.Unmarked, old.start >>> 2, old.top >>> 2);

    let top = old.start >>> 2;
    for (const [start, end] of ranges) top = this.plan(start >>> 2, end >>> 2, top);
    this.updateRoots(roots);
    for (const [start, end] of ranges) this.slide(start >>> 2, end >>> 2);

    clearMarks();
    cleanCards(old.start, old.top);
    old.setTop(top * 4);
  }

  /** Gives the marked objects of a range their places from `firstFree` on. Returns the end of those places. */
  private plan(start: number, end: number, firstFree: number): number {
    const words = i32;
    const { destinations } = this;
    const endBlock = (end + Mark.BlockWords - 1) >> Mark.BlockShift;
    let free = firstFree;
    for (let block = start >> Mark.BlockShift; block < endBlock; block++) {
      const bits = words[Mark.Bits + block];
      if (bits === 0) continue; // The table's pages for dead ranges stay untouched.
      destinations[block] = free;
      free += countBits(bits) << 1;
    }
    return free;
  }

  private updateRoots(roots: RootSet): void {
    const { destinations } = this;
    const { died } = this.references;
    this.updateSlots(rootCells.start >>> 2, rootCells.top >>> 2);
    for (let i = 0; i < roots.slots.length; i++) {
      i32[roots.slots[i]] = destinationOf(i32, destinations, roots.targets[i]) << 2;
    }
    for (let i = 0; i < died.length; i++) died[i] = destinationOf(i32, destinations, died[i]);
  }

  private updateSlots(start: number, end: number): void {
    const words = i32;
    const { destinations, settledStart, settledEnd } = this;
    for (let slot = start; slot < end; slot++) {
      const target = words[slot] >>> 2;
      if (target >= settledEnd || (target < settledStart && target >= Word.HeapStart)) {
        words[slot] = destinationOf(words, destinations, target) << 2;
      }
    }
  }

  /** Updates and then moves each run of adjacent live objects. */
  private slide(start: number, end: number): void {
    const words = i32;
    let run = seek(words, Seek.Marked, start, end);
    while (run < end) {
      const runEnd = seek(words, Seek.Unmarked, run, end);
      const destination = destinationOf(words, this.destinations, run);
      this.updateRun(run, runEnd, destination - run);
      if (destination !== run) copyWords(words, destination, run, runEnd - run);
      run = seek(words, Seek.Marked, runEnd, end);
    }
  }

  private updateRun(start: number, end: number, displacement: number): void {
    const words = i32;
    const { destinations, settledStart, settledEnd } = this;
    for (let object = start; object < end;) {
      const shape = words[object] >>> 2;
      const kind = kindOf(words, shape);
      if (kind === ShapeKind.ReferenceArray) {
        this.updateSlots(object + Word.ArrayData, object + Word.ArrayData + words[object + Word.ArrayLength]);
      } else if (kind !== ShapeKind.PrimitiveArray) {
        let list = words[shape + Word.ReferenceOffsets] >>> 2;
        for (let offset = words[list]; offset !== 0; offset = words[++list]) {
          const field = object + (offset >> 2);
          const target = words[field] >>> 2;
          if (target >= settledEnd || (target < settledStart && target >= Word.HeapStart)) {
            words[field] = destinationOf(words, destinations, target) << 2;
          }
        }
        if (kind !== ShapeKind.Instance) {
          const referent = this.references.referentSlot(object);
          this.updateSlots(referent, referent + 1);
        }
      }
      const next = object + sizeInWords(words, object, shape);
      if (displacement !== 0) recordObjectStart(words, object + displacement, next + displacement);
      object = next;
    }
  }
}
