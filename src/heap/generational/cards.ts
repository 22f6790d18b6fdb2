// The card table and the object-start table, which together find the old slots that may point into the nursery.
// Between collections, every such slot lies on a dirty card. For each card below the old space's top, the start table
// holds the object that covers the card's first byte.
import { Space, store32, u8 } from '../../host/region.ts';
import { type Address, NO_REGISTER, type Register, element, field } from '../../targets/address.ts';
import { Label } from '../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp, type MacroAssembler } from '../../targets/macro-assembler.ts';
import { CARD_DIRTY, CARD_SHIFT } from '../layout.ts';
import { Table } from '../shared/memory-map.ts';
import { list, temporary } from '../shared/routine.ts';

export const CARD_CLEAN = 0;
export const CARD_SIZE = 1 << CARD_SHIFT;

/** Up to this many cards, a loop is quicker than a call to `fill`. */
const LONGEST_LOOP = 16;

function cardOf(address: number): number {
  return Space.Cards + (address >>> CARD_SHIFT);
}

export function dirtyCards(address: number, length: number): void {
  if (length <= 0) return;
  const first = cardOf(address);
  const last = cardOf(address + length - 1);
  if (last - first >= LONGEST_LOOP) u8.fill(CARD_DIRTY, first, last + 1);
  else for (let card = first; card <= last; card++) u8[card] = CARD_DIRTY;
}

/** Cleans every card that the range of addresses touches. */
export function cleanCards(start: number, end: number): void {
  if (end > start) u8.fill(CARD_CLEAN, cardOf(start), cardOf(end - 1) + 1);
}

/** The address of the start table's entry for the card of an address. */
export function startEntryOf(address: number): number {
  return Table.ObjectStarts + (address >>> CARD_SHIFT) * 4;
}

/** Enters an old object in the start table. */
export function recordObjectStart(object: number, end: number): void {
  const last = startEntryOf(end - 1);
  for (let entry = startEntryOf(object + CARD_SIZE - 1); entry <= last; entry += 4) store32(entry, object);
}

export function cardAt(cardNumber: Register): Address {
  return field(cardNumber, Space.Cards);
}

export function startEntryAt(cardNumber: Register): Address {
  return element(NO_REGISTER, cardNumber, 2, Table.ObjectStarts);
}

/** `recordObjectStart` for a routine. Changes `list` and `temporary`. */
export function emitRecordObjectStart(asm: MacroAssembler, object: Register, end: Register): void {
  const next = new Label();
  const done = new Label();
  asm.loadAddress(list, field(object, CARD_SIZE - 1));
  asm.integerImm(IntegerOp.And, 4, list, -CARD_SIZE);
  asm.bind(next);
  asm.branch(Condition.AboveOrEqual, 4, list, end, done);
  asm.move(temporary, list);
  asm.integerImm(IntegerOp.Shr, 4, temporary, CARD_SHIFT);
  asm.store(Access.U32, startEntryAt(temporary), object);
  asm.integerImm(IntegerOp.Add, 4, list, CARD_SIZE);
  asm.jump(next);
  asm.bind(done);
}
