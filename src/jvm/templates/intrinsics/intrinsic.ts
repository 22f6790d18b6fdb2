// How intrinsic stubs are written. A stub is a method's whole entry, in the ordinary calling convention. It handles the
// common case, and otherwise jumps to `fallback` with the callee and argument registers unchanged. There the method's
// bytecode, or the TypeScript native, does the same job in full.
import { type Address, pointee } from '../../../targets/address.ts';
import type { Label } from '../../../targets/code-buffer.ts';
import type { MacroAssembler } from '../../../targets/macro-assembler.ts';
import { target } from '../../../targets/target.ts';
import type { JavaMethod } from '../../linking/members.ts';
import { SLOT_SIZE } from '../../linking/records.ts';

/** It returns by falling off its end, with any value in `RESULT`. */
export type Intrinsic = (masm: MacroAssembler, fallback: Label, method: JavaMethod) => void;

/** By internal class name, and then by method name, followed by the descriptor where overloads differ. */
export type IntrinsicTable = Readonly<Record<string, Readonly<Record<string, Intrinsic>>>>;

export const { result: RESULT, arguments: ARGUMENTS, spare: TEMPS } = target.registers;

export function returnInt(masm: MacroAssembler, value: number): void {
  masm.moveInt(RESULT, value);
  masm.return();
}

/** Lends stack slots to code that neither returns nor falls back. */
export function withScratchSlots(
  masm: MacroAssembler,
  count: number,
  emit: (slot: (index: number) => Address) => void,
): void {
  const size = target.frameSize(count * SLOT_SIZE);
  masm.enterFrame(size);
  emit((index) => pointee(target.registers.stack, index * SLOT_SIZE));
  masm.leaveFrame(size);
}
