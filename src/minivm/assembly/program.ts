// A minivm program, as the assembler and the Scheme compiler make it and as the machine and the disassembler take it.
// Its makers guarantee that operands fit their opcode's row, and that every label in use has an instruction.
import type { SourceFile } from '../../host/source-file.ts';
import { Opcode, Reg } from './opcodes.ts';

/** The version of the text format that the assembler reads and the disassembler writes. */
export const FORMAT_VERSION = 1;

export class CodeLabel {
  readonly kind = 'label';
  /** The instruction that it marks, or -1 until it is placed. */
  index = -1;

  constructor(readonly name: string) {}

  /** The compiler starts a new piece of code at such a label. */
  get startsFunction(): boolean {
    return this.name.startsWith('lambda');
  }
}

/** The values that are each the only one of their kind. */
// prettier-ignore
export const enum Atom { False, True, EmptyList, Void, EndOfFile, Unbound }

export const ATOM_NAMES: readonly string[] = ['#f', '#t', '()', '#<void>', '#!eof', '#<unbound>'];

export type Literal =
  | { readonly kind: 'integer'; readonly value: number }
  | { readonly kind: 'character'; readonly code: number }
  | { readonly kind: 'atom'; readonly atom: Atom }
  | { readonly kind: 'string'; readonly text: string }
  | { readonly kind: 'symbol'; readonly text: string }
  | CodeLabel;

/** The position of an instruction that has no place in the source: its errors are blamed on its caller. */
export const NO_POSITION = -1;

export class Instruction {
  /** The literal, or the label of a `CLOS`. */
  literal: Literal | undefined = undefined;
  /** The offset, the kind, the number of fields, the index of the global, or the fewest arguments. */
  number = 0;
  mostArguments = 0;

  constructor(
    readonly opcode: Opcode,
    /** `Reg.Zero` if there is none. */
    public target: number,
    /** The registers of the opcode's row, then those of its list. */
    public sources: readonly number[],
    /** An offset in the source's text. */
    readonly position: number,
  ) {}

  get isJump(): boolean {
    return this.opcode === Opcode.Cmov && this.target === Reg.Pc;
  }
}

export interface Program {
  readonly source: SourceFile;
  /** The last is a `HALT`, so control never runs off the end. */
  readonly instructions: readonly Instruction[];
  /** In the order of their instructions. */
  readonly labels: readonly CodeLabel[];
  readonly globals: readonly string[];
}
