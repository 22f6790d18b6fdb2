// What one instruction asks of one bank, and so how many other values can stay in registers while it runs.
//
// An instruction has a read side and a write side. An early use takes a register on the read side only, and a late
// definition or a clobber on the write side only. All else takes both. Within the two `room` counts, the operands and the
// remaining values always fit, so spilling can be decided by counting, before any register is named.
import { Constraint, type Value, constraintOf, detailOf, isDefinition, isLate, valueOf } from '../../contract.ts';
import { bitCount } from '../bits.ts';
import type { Draft } from '../draft.ts';
import { type Bank, NO_VALUE } from '../register-file.ts';

/** What the instruction does with a value. */
const enum Role {
  Dies = 1,
  /** It is moved to a fixed or reused register, where the other early uses find it too. */
  Copied = 2,
  ReadEarly = 4,
  ReadLate = 8,
  /** A late use accepts it anywhere. */
  SeenLate = 16,
}

/** Quicker than setting the length, for lists that are mostly empty already. */
export function empty(list: number[]): void {
  while (list.length > 0) list.pop();
}

export class OperandNeeds {
  index = 0;
  /** The registers that fixed operands and clobbers take on each side. */
  takenToRead = 0;
  takenToWrite = 0;
  /** Indices of operands. */
  readonly fixed: number[] = [];
  /** The other early definitions, and the one that reuses an input. */
  readonly earlyResults: number[] = [];
  /** The other late definitions. A constant that may be nowhere is not among them. */
  readonly lateResults: number[] = [];
  /** The distinct values that must be read from some register. */
  readonly earlyReads: Value[] = [];
  readonly lateReads: Value[] = [];
  /** How many values that are in neither list fit on the read side. */
  roomBefore = 0;
  /** How many values besides `lateReads` can live through the instruction. */
  roomAcross = 0;
  private readonly roles: Uint8Array;

  constructor(
    private readonly draft: Draft,
    private readonly bank: Bank,
  ) {
    this.roles = new Uint8Array(draft.code.values.length);
  }

  load(index: number): void {
    const { bank, roles, earlyReads, lateReads } = this;
    const { instructions, operands } = this.draft.code;
    const previous = instructions[this.index];
    for (let i = previous.firstOperand; i < previous.endOperand; i++) roles[valueOf(operands[i])] = 0;
    empty(this.fixed);
    empty(this.earlyResults);
    empty(this.lateResults);
    empty(earlyReads);
    empty(lateReads);

    const { firstOperand, endOperand, clobbers } = instructions[index];
    this.index = index;
    this.takenToRead = 0;
    this.takenToWrite = bank.maskOf(clobbers);
    for (let i = firstOperand; i < endOperand; i++)
      if (bank.owns(valueOf(operands[i]))) this.addOperand(i, firstOperand);
    for (let i = earlyReads.length - 1; i >= 0; i--) {
      if ((roles[earlyReads[i]] & (Role.Copied | Role.ReadLate)) === 0) continue;
      roles[earlyReads[i]] &= ~Role.ReadEarly;
      earlyReads.splice(i, 1);
    }

    const unclaimed = bank.size - this.earlyResults.length - lateReads.length;
    this.roomBefore = unclaimed - bitCount(this.takenToRead) - earlyReads.length;
    this.roomAcross =
      unclaimed -
      Math.max(bitCount(this.takenToRead | this.takenToWrite), bitCount(this.takenToWrite) + this.lateResults.length);
  }

  private addOperand(i: number, firstOperand: number): void {
    const { draft, roles } = this;
    const operand = draft.code.operands[i];
    const value = valueOf(operand);
    const constraint = constraintOf(operand);
    if (draft.isLast[i] === 1) roles[value] |= Role.Dies;

    if (constraint === Constraint.Fixed) {
      const register = 1 << this.bank.fixedRegisterOf(operand);
      this.fixed.push(i);
      if (!isDefinition(operand) || !isLate(operand)) this.takenToRead |= register;
      if (isDefinition(operand) || isLate(operand)) this.takenToWrite |= register;
      if (!isDefinition(operand)) roles[value] |= Role.Copied;
    } else if (constraint === Constraint.Reuse) {
      this.earlyResults.push(i);
      roles[valueOf(draft.code.operands[firstOperand + detailOf(operand)])] |= Role.Copied;
    } else if (isDefinition(operand)) {
      if (constraint === Constraint.Any && draft.isConstant(value)) return;
      (isLate(operand) ? this.lateResults : this.earlyResults).push(i);
    } else if (constraint === Constraint.Register || (constraint === Constraint.Any && draft.isConstant(value))) {
      const role = isLate(operand) ? Role.ReadLate : Role.ReadEarly;
      if ((roles[value] & role) === 0) (isLate(operand) ? this.lateReads : this.earlyReads).push(value);
      roles[value] |= role;
    } else if (isLate(operand)) {
      roles[value] |= Role.SeenLate;
    }
  }

  /** The registers in which the value cannot live through the instruction. Its own fixed use is not in its way. */
  barredTo(value: Value): number {
    const { operands } = this.draft.code;
    let taken = this.takenToRead;
    for (const i of this.fixed)
      if (valueOf(operands[i]) === value) taken &= ~(1 << this.bank.fixedRegisterOf(operands[i]));
    return taken | this.takenToWrite;
  }

  /** These three questions are about values that are live before the instruction. */
  dies(value: Value): boolean {
    return (this.roles[value] & Role.Dies) !== 0;
  }

  /** Whether a register for the value counts against `roomAcross`. */
  crosses(value: Value): boolean {
    const roles = this.roles[value];
    return (roles & Role.ReadLate) === 0 && ((roles & Role.Dies) === 0 || (roles & Role.SeenLate) !== 0);
  }

  /** Whether it counts against `roomBefore`. */
  waits(value: Value): boolean {
    const roles = this.roles[value];
    return (roles & (Role.ReadEarly | Role.ReadLate)) === 0 && ((roles & Role.Copied) === 0 || this.crosses(value));
  }

  /**
   * Adds to `evicted` until the other `residents` fit, taking those with the highest `rank` first. A value that the
   * instruction loads may be among them, and then does not stay. `NO_VALUE` in `residents` is ignored.
   */
  makeRoom(residents: readonly Value[], evicted: Value[], rank: (value: Value) => number): void {
    let count = this.earlyReads.length;
    for (let i = 0; i < residents.length; i++) if (residents[i] !== NO_VALUE) count++;
    if (count > this.roomBefore || count > this.roomAcross) this.evictUntilFit(residents, evicted, rank);
  }

  private evictUntilFit(residents: readonly Value[], evicted: Value[], rank: (value: Value) => number): void {
    const evictBeyond = (room: number, candidates: Value[]): void => {
      if (candidates.length <= room) return;
      if (room > 0) candidates.sort((a, b) => Math.sign(rank(a) - rank(b)) || a - b);
      for (let i = room; i < candidates.length; i++) evicted.push(candidates[i]);
    };
    const staying = residents.filter((value) => value !== NO_VALUE && !evicted.includes(value));
    evictBeyond(
      this.roomBefore,
      staying.filter((value) => this.waits(value)),
    );
    for (const value of this.earlyReads) if (!staying.includes(value)) staying.push(value);
    evictBeyond(
      this.roomAcross,
      staying.filter((value) => this.crosses(value) && !evicted.includes(value)),
    );
  }
}
