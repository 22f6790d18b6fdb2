// A minimal guest for the collector's tests: shapes, inline allocation and the write barrier, as generated code has them.
import { createHeap } from '../../src/heap/collectors.ts';
import { CARD_DIRTY, CARD_SHIFT, Header, Shape, ShapeKind } from '../../src/heap/layout.ts';
import { rootCells } from '../../src/heap/roots.ts';
import { Context } from '../../src/host/context.ts';
import { metadata } from '../../src/host/memory/arena.ts';
import { Space, alignUp, load32, store32, u8, u32 } from '../../src/host/region.ts';

export function defineShape(kind, size, offsets = [], elementShift = 0) {
  const address = metadata.allocate(Shape.Size);
  const list = metadata.allocate(4 * offsets.length + 4);
  offsets.forEach((offset, i) => store32(list + 4 * i, offset));
  store32(address + Shape.InstanceSize, size);
  u8[address + Shape.Kind] = kind;
  u8[address + Shape.ElementShift] = elementShift;
  if (size !== 0) store32(address + Shape.ReferenceOffsets, list);
  return { address, kind, size, offsets, elementShift };
}

export const REFERENT = 8;
/** Nonzero once a reference object has been reported. */
export const REPORTED = 16;
export const PAIR = defineShape(ShapeKind.Instance, 16, [8, 12]);
export const OBJECTS = defineShape(ShapeKind.ReferenceArray, 0, [], 2);
export const [BYTES, SHORTS, INTS, LONGS] = [0, 1, 2, 3].map((n) => defineShape(ShapeKind.PrimitiveArray, 0, [], n));
export const [SOFT, WEAK, FINAL, PHANTOM] = [
  ShapeKind.SoftReference,
  ShapeKind.WeakReference,
  ShapeKind.FinalReference,
  ShapeKind.PhantomReference,
].map((kind) => defineShape(kind, 24, [12]));

export function sizeOf(shape, length) {
  return shape.size || alignUp(Header.ArrayData + length * 2 ** shape.elementShift, 8);
}

export function element(array, index) {
  return array + Header.ArrayData + 4 * index;
}

export function storeReference(slot, reference) {
  store32(slot, reference);
  u8[Space.Cards + (slot >>> CARD_SHIFT)] = CARD_DIRTY;
}

export class Guest {
  /** Slots that the guest reports as roots. */
  stack = Array.from({ length: 16 }, () => metadata.allocate(4));
  contexts = [metadata.allocate(Context.Size), metadata.allocate(Context.Size)];
  context = this.contexts[0];
  /** The header words of the references that were reported. */
  died = [];

  constructor(maximumBytes, { collector = 'generational', stress = false, initialBytes = 0, state = undefined } = {}) {
    u32.fill(0, rootCells.start >>> 2, rootCells.top >>> 2);
    this.collector = collector;
    this.heap = createHeap(collector, { maximumBytes, initialBytes, stress }, this, state);
    this.heap.attach(this.context);
  }

  visitRoots(visit) {
    for (const slot of this.stack) visit(slot);
  }

  referentOffset() {
    return REFERENT;
  }

  isActive(reference) {
    return load32(reference + REPORTED) === 0;
  }

  referentDied(reference) {
    store32(reference + REPORTED, 1);
    this.died.push(load32(reference + Header.Word));
  }

  switchContext() {
    this.context = this.contexts.find((context) => context !== this.context);
    this.heap.attach(this.context);
  }

  allocateInline(size) {
    const top = load32(this.context + Context.AllocationTop);
    if (top + size > load32(this.context + Context.AllocationEnd)) return this.heap.allocate(size);
    store32(this.context + Context.AllocationTop, top + size);
    return top;
  }

  /** Returns 0 if the heap is full. */
  create(shape, length = 0, word = 0) {
    const object = this.allocateInline(sizeOf(shape, length));
    if (object !== 0) this.writeHeader(object, shape, length, word);
    return object;
  }

  writeHeader(object, shape, length, word) {
    store32(object + Header.Shape, shape.address);
    store32(object + Header.Word, word);
    if (shape.size === 0) store32(object + Header.ArrayLength, length);
  }

  /** Allocates garbage until a collection has run. */
  churn() {
    const { collections } = this.heap.statistics();
    while (this.heap.statistics().collections === collections) this.create(BYTES, 4000);
  }
}
