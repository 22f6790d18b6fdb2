// The checks with which a stub makes sure that it may hand part of an array to a kernel. They keep the arguments.
import { Header } from '../../../heap/layout.ts';
import { type Address, type Register, element, field } from '../../../targets/address.ts';
import type { Label } from '../../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp, type MacroAssembler } from '../../../targets/macro-assembler.ts';
import { RESULT } from './intrinsic.ts';

export function elementsOf(array: Register): Address {
  return field(array, Header.ArrayData);
}

export function loadElementAddress(
  masm: MacroAssembler,
  to: Register,
  array: Register,
  index: Register,
  shift: number,
): void {
  masm.loadAddress(to, element(array, index, shift, Header.ArrayData));
}

export function loadLength(masm: MacroAssembler, to: Register, array: Register, ifNull: Label): void {
  masm.branchImm(Condition.Equal, 4, array, 0, ifNull);
  masm.load(Access.U32, to, field(array, Header.ArrayLength));
}

/** The array has at least `count << shift` elements, and `count` is not negative. Changes `RESULT`. */
export function requirePrefix(
  masm: MacroAssembler,
  array: Register,
  count: Register,
  otherwise: Label,
  shift = 0,
): void {
  loadLength(masm, RESULT, array, otherwise);
  if (shift !== 0) masm.integerImm(IntegerOp.Shr, 4, RESULT, shift);
  masm.branch(Condition.Above, 4, count, RESULT, otherwise);
}

/** The same for `count` units from `start` on. */
export function requireSpan(
  masm: MacroAssembler,
  array: Register,
  start: Register,
  count: Register,
  otherwise: Label,
  shift = 0,
): void {
  requirePrefix(masm, array, count, otherwise, shift);
  masm.integer(IntegerOp.Sub, 4, RESULT, count);
  masm.branch(Condition.Above, 4, start, RESULT, otherwise);
}

/** The same for the units from `start` up to `end`, whose number it leaves in `count`. */
export function requireRange(
  masm: MacroAssembler,
  array: Register,
  [start, end]: readonly Register[],
  count: Register,
  otherwise: Label,
  shift = 0,
): void {
  requirePrefix(masm, array, end, otherwise, shift);
  masm.branch(Condition.Above, 4, start, end, otherwise);
  masm.move(count, end);
  masm.integer(IntegerOp.Sub, 4, count, start);
}
