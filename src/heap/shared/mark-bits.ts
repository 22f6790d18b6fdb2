// The mark bitmap: one bit for each granule of eight bytes. A block is the 32 granules that share a u32 of the bitmap.
// After marking, every granule of a live object is set, so counting bits measures live bytes. Otherwise all are clear.
import { Space, load32 } from '../../host/region.ts';
import { type Address, NO_REGISTER, type Register, element } from '../../targets/address.ts';
import { Label } from '../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp, type MacroAssembler } from '../../targets/macro-assembler.ts';
import { Table, discardRange } from './memory-map.ts';
import { end, object, temporary } from './routine.ts';

export const GRANULE_SHIFT = 3;
const BLOCK_SHIFT = GRANULE_SHIFT + 5;
export const BLOCK_SIZE = 1 << BLOCK_SHIFT;

/** Where the bits of block 0 would lie. The table begins with the heap's first block. */
const MARKS = Table.MarkBits - (Space.Heap >>> BLOCK_SHIFT) * 4;

export function isMarked(object: number): boolean {
  return ((load32(MARKS + (object >>> BLOCK_SHIFT) * 4) >>> (object >>> GRANULE_SHIFT)) & 1) !== 0;
}

export function clearMarks(): void {
  discardRange(Table.MarkBits, Table.End);
}

export function marksOf(block: Register): Address {
  return element(NO_REGISTER, block, 2, MARKS);
}

export function emitBlockOf(asm: MacroAssembler, to: Register, address: Register): void {
  asm.move(to, address);
  asm.integerImm(IntegerOp.Shr, 4, to, BLOCK_SHIFT);
}

/** Shifts take their count modulo 32, so as a count this is the granule's position within its block. */
export function emitGranuleOf(asm: MacroAssembler, to: Register, address: Register): void {
  asm.move(to, address);
  asm.integerImm(IntegerOp.Shr, 4, to, GRANULE_SHIFT);
}

/** Advances `object` to the first granule that is as sought, or goes to `none` if none lies below `end`. */
export function emitSeek(
  asm: MacroAssembler,
  sought: 'marked' | 'unmarked',
  block: Register,
  marks: Register,
  none: Label,
): void {
  const found = new Label();
  const again = new Label();
  asm.bind(again);
  emitBlockOf(asm, block, object);
  emitGranuleOf(asm, temporary, object);
  asm.load(Access.U32, marks, marksOf(block));
  if (sought === 'unmarked') asm.integerImm(IntegerOp.Xor, 4, marks, -1);
  asm.integer(IntegerOp.Shr, 4, marks, temporary);
  asm.branchImm(Condition.NotEqual, 4, marks, 0, found);
  asm.integerImm(IntegerOp.And, 4, object, -BLOCK_SIZE);
  asm.integerImm(IntegerOp.Add, 4, object, BLOCK_SIZE);
  asm.branch(Condition.Below, 4, object, end, again);
  asm.jump(none);

  // The common case is a branch, so that the next object's address does not wait for the bitmap.
  const there = new Label();
  asm.bind(found);
  asm.branchBits(Condition.NotEqual, marks, 1, there);
  asm.lowestSetBit(4, marks);
  asm.loadAddress(object, element(object, marks, GRANULE_SHIFT, 0));
  asm.bind(there);
  asm.branch(Condition.AboveOrEqual, 4, object, end, none);
}
