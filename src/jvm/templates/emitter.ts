// What a bytecode template may ask of whoever expands it. The interpreter generator answers with code that finds
// things at run time, and the baseline compiler with what it knows about one instruction of one method.
import type { Address, Register } from '../../targets/address.ts';
import type { Label } from '../../targets/code-buffer.ts';
import type { MacroAssembler } from '../../targets/macro-assembler.ts';
import type { Value } from './object-code.ts';

/** How many slots a value takes. */
export type Slots = 1 | 2;

// prettier-ignore
export const enum OperandFormat { U1, S1, U2, S2 }

export interface Emitter {
  readonly masm: MacroAssembler;
  /** Whether this code collects profiles, which it does only if a higher tier will read them. */
  readonly profiling: boolean;

  /** A register that is the template's own until it ends. */
  temp(): Register;
  /** The register is the template's own. */
  pop(slots: Slots): Register;
  /** As `pop`, but a small constant may stay one. It is signed, and is to be used with its own width. */
  popValue(slots: Slots): Value;
  drop(slots: number): void;
  push(slots: Slots, value: Register): void;
  /** `bits` are those of the value in a slot. */
  pushConstant(slots: Slots, bits: number | bigint): void;
  /** Takes `taken` slots and puts them back in the given order, in which 0 is the deepest. */
  shuffle(taken: number, order: readonly number[]): void;
  /** The address of a slot that is `depth` below the top of the stack, which must be `settle`d. */
  stackSlot(depth: Value): Address;
  dropDynamic(slots: Value): void;

  pushLocal(slots: Slots, index: Value): void;
  popToLocal(slots: Slots, index: Value): void;
  /** The address of a local that is about to be changed in place. */
  localForUpdate(index: Value): Address;

  /** An operand of the instruction, at this offset from its opcode. */
  operand(offset: number, format: OperandFormat): Value;
  /** A field of the instruction's `Site`. */
  site(offset: number): Address;
  /** The 32 bits in `Site.Resolved`. */
  resolved(): Value;

  /** Puts the whole operand stack in the frame. It must come before any branch that leads to `request` or to C. */
  settle(): void;
  /** Calls a stub that may collect. Registers keep their bits, so any reference in one is stale afterwards. */
  request(stub: number): void;
  /** Calls a stub that throws. */
  raise(stub: number): void;
  /** The accesses that follow may fault on null. */
  mayFault(): void;
  /** Code that is placed out of line. It may use the template's registers, but not the operand stack. */
  slowPath(emit: () => void): Label;

  /** Goes to the branch target if the test, given the label to take and whether to invert itself, branches. */
  branch(test: (label: Label, inverted: boolean) => void): void;
  goto(): void;
  callSubroutine(): void;
  returnFromSubroutine(address: Register): void;
  tableSwitch(key: Register): void;
  lookupSwitch(key: Register): void;

  /** Moves the arguments of the site's callee into place. After this, only `callee` and `result` are free. */
  passArguments(): void;
  /** Calls and pushes the result. If there is a receiver, its class record is in `result`. */
  call(): void;
  /** Narrows an int to the type that the method declares. */
  narrowResult(value: Register): void;
  /** Returns from the method, with any value in `result`. */
  leave(): void;
}

export type Template = (emitter: Emitter) => void;
