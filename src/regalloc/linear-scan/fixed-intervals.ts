// Where instructions claim particular registers of one class, by fixed operands and by clobbers.
// A set of registers is a mask whose bit n is the nth register of the class, so lower bits are preferred.
import {
  Constraint,
  type MachineFunction,
  REGISTER_LIMIT,
  constraintOf,
  detailOf,
  isDefinition,
  isLate,
} from '../contract.ts';
import { Point, instructionAt } from '../shared/analysis/lifetimes.ts';
import type { Layout } from './layout.ts';

/** Bounds every look ahead, which keeps the scan linear. */
const MAX_CLAIMS_AHEAD = 8;

export const NEVER = 0x3fff_ffff;

export class FixedIntervals {
  readonly all: number;
  /** By register. Zero for those of other classes. */
  readonly maskOf = new Int32Array(REGISTER_LIMIT);
  /** By instruction: the registers claimed at each of its two points. */
  readonly early: Int32Array;
  readonly late: Int32Array;
  /** By instruction: the first one from there on that claims anything. */
  private readonly nextClaim: Int32Array;

  constructor(
    code: MachineFunction,
    registers: readonly number[],
    private readonly layout: Layout,
  ) {
    const { instructions, operands } = code;
    const { maskOf } = this;
    for (let i = 0; i < registers.length; i++) maskOf[registers[i]] = 1 << i;
    this.all = ~(-1 << registers.length);
    this.early = new Int32Array(instructions.length);
    this.late = new Int32Array(instructions.length);
    this.nextClaim = new Int32Array(instructions.length + 1);
    this.nextClaim[instructions.length] = instructionAt(NEVER);

    // Calls share one long list of clobbers.
    let knownClobbers: readonly number[] = [];
    let knownMask = 0;
    for (let index = instructions.length - 1; index >= 0; index--) {
      const { firstOperand, endOperand, clobbers } = instructions[index];
      if (clobbers.length > 0 && clobbers !== knownClobbers) {
        knownClobbers = clobbers;
        knownMask = 0;
        for (let i = 0; i < clobbers.length; i++) knownMask |= maskOf[clobbers[i]];
      }
      let early = 0;
      let late = clobbers.length > 0 ? knownMask : 0;
      for (let i = firstOperand; i < endOperand; i++) {
        const operand = operands[i];
        const constraint = constraintOf(operand);
        if (constraint === Constraint.State) break;
        if (constraint !== Constraint.Fixed) continue;
        if (!isDefinition(operand) || !isLate(operand)) early |= maskOf[detailOf(operand)];
        if (isDefinition(operand) || isLate(operand)) late |= maskOf[detailOf(operand)];
      }
      this.early[index] = early;
      this.late[index] = late;
      this.nextClaim[index] = (early | late) !== 0 ? index : this.nextClaim[index + 1];
    }
  }

  /** The registers that a value living over `[from, to)` would be pushed out of, before a call takes them all. */
  claimedWithin(from: number, to: number): number {
    let claimed = 0;
    let index = this.nextClaim[instructionAt(from + Point.Late)];
    for (let n = 0; n < MAX_CLAIMS_AHEAD && index * Point.Count + Point.Early < to; n++) {
      if (this.late[index] === this.all) break;
      claimed |= this.early[index];
      if (index * Point.Count + Point.Late < to) claimed |= this.late[index];
      index = this.nextClaim[index + 1];
    }
    return claimed;
  }

  /** The late position of the next call that most executions of `from` reach, or `NEVER`. */
  likelyCallAfter(from: number): number {
    const threshold = this.layout.frequencyAt(from) / 2;
    let index = this.nextClaim[instructionAt(from)];
    for (let n = 0; n < MAX_CLAIMS_AHEAD && index < this.late.length; n++) {
      const position = index * Point.Count + Point.Late;
      if (this.late[index] === this.all && this.layout.frequencyAt(position) > threshold) return position;
      index = this.nextClaim[index + 1];
    }
    return NEVER;
  }
}
