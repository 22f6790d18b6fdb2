// What every register allocator is given and what it must return. The shape follows regalloc2: machine code in SSA
// form, reduced to operands with constraints. An allocator never learns what an instruction does or which CPU runs it.
// docs/register-allocation.md states the rules in full, and checker.ts enforces them.

/** A value's number, from 0. Each value is defined once, by an operand or by a phi. */
export type Value = number;

// Locations

/** A register below `REGISTER_LIMIT`, a stack slot from there on, or `REMATERIALIZED`. */
export type Location = number;

export const REGISTER_LIMIT = 64;
/** Where a constant is when it is in no register: the client can produce it again at any point. */
export const REMATERIALIZED: Location = -1;

export function isRegister(location: Location): boolean {
  return location >= 0 && location < REGISTER_LIMIT;
}

export function isSlot(location: Location): boolean {
  return location >= REGISTER_LIMIT;
}

export function slotLocation(slot: number): Location {
  return REGISTER_LIMIT + slot;
}

export function slotOf(location: Location): number {
  return location - REGISTER_LIMIT;
}

// Operands
//
//   | value: 19 bits | shares | late | definition | constraint: 3 bits | detail: 6 bits |

export type Operand = number;

export const enum Constraint {
  /** Any register of the value's class. */
  Register,
  /** A register or a slot. The definition of a constant may also be `REMATERIALIZED`. */
  Any,
  /** The register in `detailOf`. */
  Fixed,
  /** A definition in the register of the early use whose index within the instruction is `detailOf`. */
  Reuse,
  /** A use by a frame state. It is only recorded, so every location is equally good, `REMATERIALIZED` included. */
  State,
}

const enum Bits {
  Detail = 0x3f,
  ConstraintShift = 6,
  Constraint = 7,
  Definition = 1 << 9,
  Late = 1 << 10,
  Shares = 1 << 11,
  ValueShift = 12,
}

export const VALUE_LIMIT = 1 << 19;

/** An early use: it is read before the instruction writes anything but its early definitions. */
export function use(value: Value, constraint: Constraint = Constraint.Register, detail = 0): Operand {
  return (value << Bits.ValueShift) | (constraint << Bits.ConstraintShift) | detail;
}

/** A late definition: it may take the location of an early use. */
export function definition(value: Value, constraint: Constraint = Constraint.Register, detail = 0): Operand {
  return (value << Bits.ValueShift) | (constraint << Bits.ConstraintShift) | detail | Bits.Definition | Bits.Late;
}

/** A late use survives the instruction's clobbers and shares a location with no definition. */
export function late(operand: Operand): Operand {
  return operand | Bits.Late;
}

/** An early definition shares a location with no use. One that nothing uses is a temporary. */
export function early(operand: Operand): Operand {
  return operand & ~Bits.Late;
}

/** A hint on a use: the instruction is cheaper, or vanishes, if its first operand gets the same register. */
export function sharing(operand: Operand): Operand {
  return operand | Bits.Shares;
}

export function valueOf(operand: Operand): Value {
  return operand >> Bits.ValueShift;
}

export function constraintOf(operand: Operand): Constraint {
  return (operand >> Bits.ConstraintShift) & Bits.Constraint;
}

export function detailOf(operand: Operand): number {
  return operand & Bits.Detail;
}

export function isDefinition(operand: Operand): boolean {
  return (operand & Bits.Definition) !== 0;
}

export function isLate(operand: Operand): boolean {
  return (operand & Bits.Late) !== 0;
}

export function isSharing(operand: Operand): boolean {
  return (operand & Bits.Shares) !== 0;
}

// The input

export interface RegisterSet {
  /** For each class, at most 31 registers, the preferred ones first. No register is in two classes. */
  readonly classes: readonly (readonly number[])[];
  nameOf(register: number): string;
}

export interface ValueKind {
  readonly registerClass: number;
  /** The collector must find it, and may change it, at every safepoint. */
  readonly isReference: boolean;
  /** It needs no slot: a move from `REMATERIALIZED` produces it. */
  readonly isConstant: boolean;
}

export interface Instruction {
  /** Its part of `MachineFunction.operands`: definitions, then uses, then frame-state uses. */
  readonly firstOperand: number;
  readonly endOperand: number;
  /** Registers that it destroys after its early uses. Of its late operands, only fixed definitions may lie in them. */
  readonly clobbers: readonly number[];
  /** The collector may run during it. */
  readonly isSafepoint: boolean;
  /** It has no effect and cannot fail, so it may go wherever its operands allow. */
  readonly isMovable: boolean;
}

export interface Block {
  /** Its part of `MachineFunction.instructions`. The last one transfers control; a plain jump has no operands. */
  readonly firstInstruction: number;
  readonly endInstruction: number;
  /** No edge leads from a block with several successors to one with several predecessors or with phis. */
  readonly predecessors: readonly number[];
  readonly successors: readonly number[];
  readonly phis: readonly Value[];
  /** What it passes to the phis of its only successor. */
  readonly phiInputs: readonly Value[];
  /** Estimated executions, above zero. Like the two fields below, it guides choices and never affects correctness. */
  readonly frequency: number;
  readonly loopDepth: number;
  readonly isLoopHeader: boolean;
}

export interface MachineFunction {
  readonly registers: RegisterSet;
  /** The entry is first and has no predecessor. Every other block comes after at least one of its predecessors. */
  readonly blocks: readonly Block[];
  readonly instructions: readonly Instruction[];
  readonly operands: readonly Operand[];
  readonly values: readonly ValueKind[];
}

// The output

/** A copy of `value` between any two locations, or with `isSwap` an exchange of their contents. */
export class Move {
  constructor(
    /** The index of the instruction that it precedes. */
    readonly before: number,
    readonly value: Value,
    readonly from: Location,
    readonly to: Location,
    readonly isSwap = false,
  ) {}
}

export interface Allocation {
  /** One for each of the function's operands. */
  readonly locations: ArrayLike<Location>;
  /** In the order of execution. An edge's moves precede its jump, or else the first instruction of its target. */
  readonly moves: readonly Move[];
  readonly slotCount: number;
  /** By the index of each safepoint: every location whose reference is needed during or after it. */
  readonly referenceMaps: readonly (readonly Location[] | undefined)[];
  /** Each block's instructions, if movable ones have moved. `moves` and `referenceMaps` then count in this order. */
  readonly order?: readonly (readonly number[])[];
  /** No allocation within the allocator's model costs less than this, by the measure of cost-model.ts. */
  readonly lowerBound?: number;
  /** The allocator ran out of its budget, and this is the default allocator's work. */
  readonly isFallback?: boolean;
}

export interface Allocator {
  readonly name: string;
  allocate(code: MachineFunction): Allocation;
}
