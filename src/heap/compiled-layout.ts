// What the optimizing compiler is told of the heap. It is the same for every guest and every collector.
import type { HeapLayout } from '../compiler/emit/compile.ts';
import { Space } from '../host/region.ts';
import { HeapMap } from './generational/heap-map.ts';
import { CARD_DIRTY, CARD_SHIFT, Header } from './layout.ts';

export const HEAP_LAYOUT: HeapLayout = {
  shapeOffset: Header.Shape,
  lengthOffset: Header.ArrayLength,
  cardTable: Space.Cards,
  cardShift: CARD_SHIFT,
  dirtyCard: CARD_DIRTY,
  youngEnd: HeapMap.Old,
};
