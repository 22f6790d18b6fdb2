// The minor collection, after Ungar 1984, "Generation Scavenging: A Non-disruptive High Performance Storage Reclamation
// Algorithm". It departs in three ways. Cards replace the remembered set. An object's address is its age: it moves from
// eden to a survivor space, and from there to the old space. And it copies depth first, from a stack of slots, which
// keeps an object near its children. Objects and slots are word indexes.
//
// Promotion cannot fail: the old space always has address space for the whole nursery.
import { i32 } from '../../host/region.ts';
import { CARD_DIRTY, ShapeKind } from '../layout.ts';
import { rootCells } from '../roots.ts';
import type { Area } from './area.ts';
import { Card, cards, objectCovering, recordObjectStart } from './cards.ts';
import { HeapMap } from './memory-map.ts';
import type { Nursery } from './nursery.ts';
import { Word, copyWords, kindOf, notAnObject, sizeInWords } from './objects.ts';
import type { ReferenceProcessor, Tracer } from './references.ts';
import type { RootSet } from './root-set.ts';

const enum Scavenge {
  /** Set in the shape word of an object that has moved. The rest of the word is its new address. */
  Forwarded = 1,
  /** Cards are scanned at most this many at a time, which bounds the stack. */
  LongestRun = 32,
  EdenStart = HeapMap.Eden >> 2,
  EdenEnd = HeapMap.HighSurvivor >> 2,
}

export class Scavenger implements Tracer {
  /** The slots on the stack point at condemned objects. */
  private depth = 0;
  // The addresses of eden and the occupied survivor space. Read as signed words, no other references fall between them.
  private condemnedStart = 0;
  private condemnedEnd = 0;
  private survivorTop = 0;
  private survivorEnd = 0;
  private oldTop = 0;

  constructor(
    private readonly nursery: Nursery,
    private readonly old: Area,
    private readonly references: ReferenceProcessor,
    private readonly stack: Int32Array,
  ) {}

  /** Moves what is live out of eden and the survivor space. What exceeds `survivorBytes` is promoted early. */
  collect(roots: RootSet, survivorBytes: number): void {
    const { reserve } = this.nursery;
    const reserveIsHigh = reserve.start === HeapMap.HighSurvivor;
    this.condemnedStart = reserveIsHigh ? HeapMap.LowSurvivor : HeapMap.Eden;
    this.condemnedEnd = reserveIsHigh ? HeapMap.HighSurvivor : HeapMap.Old;
    this.survivorTop = reserve.start >>> 2;
    this.survivorEnd = (reserve.start + survivorBytes) >>> 2;
    this.oldTop = this.old.top >>> 2;

    this.scanDirtyCards(this.oldTop);
    this.pushSlots(rootCells.start >>> 2, rootCells.top >>> 2);
    for (const slot of roots.slots) this.keepAlive(slot);
    this.drain();
    this.references.process(this, false);

    reserve.setTop(this.survivorTop * 4);
    this.old.setTop(this.oldTop * 4);
  }

  isDying(slot: number): boolean {
    const reference = i32[slot];
    return this.isCondemned(reference) && (i32[reference >> 2] & Scavenge.Forwarded) === 0;
  }

  keepAlive(slot: number): void {
    if (this.isCondemned(i32[slot])) this.stack[this.depth++] = slot;
  }

  /** The copying loop. It is one function so that its state stays in registers. */
  drain(): void {
    const words = i32;
    const cardTable = cards;
    const { stack, condemnedStart, condemnedEnd, survivorEnd } = this;
    let { depth, survivorTop, oldTop } = this;

    while (depth > 0) {
      const slot = stack[--depth];
      const reference = words[slot];
      if (reference < condemnedStart || reference >= condemnedEnd) continue; // The slot was stacked twice.
      const object = reference >> 2;
      const header = words[object];
      let copy = header >>> 2;

      if ((header & Scavenge.Forwarded) === 0) {
        const shape = header >>> 2;
        if (shape < Word.FirstShape) throw notAnObject(object);
        const size = sizeInWords(words, object, shape);
        if (object >= Scavenge.EdenStart && object < Scavenge.EdenEnd && survivorTop + size <= survivorEnd) {
          copy = survivorTop;
          survivorTop += size;
        } else {
          copy = oldTop;
          oldTop += size;
          recordObjectStart(words, copy, oldTop);
        }
        copyWords(words, copy, object, size);
        words[object] = (copy << 2) | Scavenge.Forwarded;

        const kind = kindOf(words, shape);
        if (kind === ShapeKind.ReferenceArray) {
          // Backwards, so that the elements are popped, and laid out, in order.
          const first = copy + Word.ArrayData;
          for (let element = first + words[copy + Word.ArrayLength] - 1; element >= first; element--) {
            const target = words[element];
            if (target >= condemnedStart && target < condemnedEnd) stack[depth++] = element;
          }
        } else if (kind !== ShapeKind.PrimitiveArray) {
          let list = words[shape + Word.ReferenceOffsets] >>> 2;
          for (let offset = words[list]; offset !== 0; offset = words[++list]) {
            const field = copy + (offset >> 2);
            const target = words[field];
            if (target >= condemnedStart && target < condemnedEnd) stack[depth++] = field;
          }
          if (kind !== ShapeKind.Instance) this.references.discovered.push(copy);
        }
      }

      words[slot] = copy << 2;
      if (copy < HeapMap.Old >> 2 && slot >= HeapMap.Old >> 2) cardTable[slot >> Card.WordShift] = CARD_DIRTY;
    }

    this.depth = 0;
    this.survivorTop = survivorTop;
    this.oldTop = oldTop;
  }

  private isCondemned(reference: number): boolean {
    return reference >= this.condemnedStart && reference < this.condemnedEnd;
  }

  private pushSlots(start: number, end: number): void {
    const words = i32;
    const { stack, condemnedStart, condemnedEnd } = this;
    let { depth } = this;
    for (let slot = end - 1; slot >= start; slot--) {
      const target = words[slot];
      if (target >= condemnedStart && target < condemnedEnd) stack[depth++] = slot;
    }
    this.depth = depth;
  }

  /** Cleans and scans the cards below `end`. Copying dirties again those that still point into the nursery. */
  private scanDirtyCards(end: number): void {
    // Promoted objects share the last, partial card and may dirty it at any time, so it is never cleaned.
    const partialCard = end >> Card.WordShift;
    const table = cards.subarray(0, (end + Card.Words - 1) >> Card.WordShift);
    // A Buffer's `indexOf` is the C library's memchr, which skips clean cards a vector at a time.
    let card = table.indexOf(CARD_DIRTY, HeapMap.Old >> (Card.WordShift + 2));
    while (card >= 0) {
      const firstCard = card;
      const runEnd = Math.min(card + Scavenge.LongestRun, table.length);
      for (; card < runEnd && table[card] !== Card.Clean; card++) {
        if (card !== partialCard) table[card] = Card.Clean;
      }
      this.scanOldRange(objectCovering(firstCard), firstCard << Card.WordShift, Math.min(card << Card.WordShift, end));
      this.drain();
      card = table.indexOf(CARD_DIRTY, card);
    }
  }

  /** Stacks the slots from `start` to `end`. `firstObject` covers `start`. */
  private scanOldRange(firstObject: number, start: number, end: number): void {
    const words = i32;
    for (let object = firstObject; object < end;) {
      const shape = words[object] >>> 2;
      if (shape < Word.FirstShape) throw notAnObject(object);
      const kind = kindOf(words, shape);
      if (kind === ShapeKind.ReferenceArray) {
        const first = object + Word.ArrayData;
        this.pushSlots(Math.max(first, start), Math.min(first + words[object + Word.ArrayLength], end));
      } else if (kind !== ShapeKind.PrimitiveArray) {
        let list = words[shape + Word.ReferenceOffsets] >>> 2;
        for (let offset = words[list]; offset !== 0; offset = words[++list]) {
          const field = object + (offset >> 2);
          if (field >= start && field < end) this.keepAlive(field);
        }
        if (kind !== ShapeKind.Instance) this.discoverOldReference(object, start, end);
      }
      object += sizeInWords(words, object, shape);
    }
  }

  private discoverOldReference(object: number, start: number, end: number): void {
    const slot = this.references.referentSlot(object);
    if (slot >= start && slot < end && this.isCondemned(i32[slot])) this.references.discovered.push(object);
  }
}
