// The card table and the object-start table, which together find the old slots that may point into the nursery.
// Between collections, every such slot lies on a dirty card. For each card below the old space's top, the start table
// holds the word index of the object that covers the card's first word.
import { Space, bytes, i32 } from '../../host/region.ts';
import { CARD_DIRTY, CARD_SHIFT } from '../layout.ts';
import { Table } from './memory-map.ts';

export const enum Card {
  Clean = 0,
  /** From a word index to its card. */
  WordShift = 7,
  Words = 1 << WordShift,
  StartTable = Table.ObjectStarts >> 2,
}
// The loops need a literal, and this stops compiling if the literal no longer fits the layout.
CARD_SHIFT satisfies 9;

/** Indexed by card number. */
export const cards: Buffer = bytes.subarray(Space.Cards, Space.Roots);

/** Up to this many cards, a loop is quicker than a call to `fill`. */
const LONGEST_LOOP = 16;

export function dirtyCards(address: number, length: number): void {
  if (length <= 0) return;
  const first = address >>> CARD_SHIFT;
  const last = (address + length - 1) >>> CARD_SHIFT;
  if (last - first >= LONGEST_LOOP) cards.fill(CARD_DIRTY, first, last + 1);
  else for (let card = first; card <= last; card++) cards[card] = CARD_DIRTY;
}

/** Cleans every card that the range of addresses touches. */
export function cleanCards(start: number, end: number): void {
  if (end > start) cards.fill(Card.Clean, start >>> CARD_SHIFT, ((end - 1) >>> CARD_SHIFT) + 1);
}

/** Enters the old object between the word indexes `object` and `end` in the start table. */
export function recordObjectStart(words: Int32Array, object: number, end: number): void {
  const lastCard = (end - 1) >> Card.WordShift;
  for (let card = (object + Card.Words - 1) >> Card.WordShift; card <= lastCard; card++) {
    words[Card.StartTable + card] = object;
  }
}

/** The address of the start table's entry for the card of an address. */
export function startEntryOf(address: number): number {
  return Table.ObjectStarts + (address >>> CARD_SHIFT) * 4;
}

export function objectCovering(card: number): number {
  return i32[Card.StartTable + card];
}
