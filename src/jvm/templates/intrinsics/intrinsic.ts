// How intrinsic stubs are written. A stub is a method's whole entry, in the ordinary calling convention. It handles the
// common case, and otherwise jumps to `host` with the callee and argument registers unchanged, where the TypeScript
// native does the same job in full.
import type { Label } from '../../../targets/code-buffer.ts';
import type { MacroAssembler } from '../../../targets/macro-assembler.ts';
import { target } from '../../../targets/target.ts';
import type { JavaMethod } from '../../linking/members.ts';

/** It returns by falling off its end, with any value in `RESULT`. */
export type Intrinsic = (masm: MacroAssembler, host: Label, method: JavaMethod) => void;

/** By internal class name, and then by method name, followed by the descriptor where overloads differ. */
export type IntrinsicTable = Readonly<Record<string, Readonly<Record<string, Intrinsic>>>>;

export const { result: RESULT, arguments: ARGUMENTS, spare: TEMPS } = target.registers;
