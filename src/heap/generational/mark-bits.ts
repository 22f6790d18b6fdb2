// The mark bitmap: one bit for each granule of eight bytes. A block is the 32 granules that share a u32 of the bitmap.
// After marking, every granule of a live object is set, so counting bits measures live bytes. Otherwise all are clear.
import { Space, load32 } from '../../host/region.ts';
import { type Address, NO_REGISTER, type Register, element } from '../../targets/address.ts';
import { IntegerOp, type MacroAssembler } from '../../targets/macro-assembler.ts';
import { Table, discardRange } from './memory-map.ts';

export const GRANULE_SHIFT = 3;
export const BLOCK_SHIFT = GRANULE_SHIFT + 5;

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
