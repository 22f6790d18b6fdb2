// The positions at which fixed operands and clobbers claim each register of a bank. Positions count as in lifetimes.ts,
// along any sequence of blocks.
import {
  Constraint,
  type MachineFunction,
  type Value,
  constraintOf,
  detailOf,
  isDefinition,
  isLate,
  isSharing,
  valueOf,
} from '../../contract.ts';
import { Point } from '../analysis/lifetimes.ts';
import { lowestBit } from '../bits.ts';
import { mapped } from '../lists.ts';
import { type Bank, NO_VALUE } from '../register-file.ts';

/** Further than any position. */
export const NEVER = 1 << 29;

/** Whether the instruction leaves no register standing. */
export function isCall({ instructions, registers }: MachineFunction, index: number): boolean {
  let survivors = -instructions[index].clobbers.length;
  if (survivors === 0) return false;
  for (const members of registers.classes) survivors += members.length;
  return survivors <= 0;
}

/** The result that saves a move by taking the register of the use with index `use`, or `NO_VALUE`. */
export function sharedWithResult(
  { instructions, operands, values }: MachineFunction,
  index: number,
  use: number,
): Value {
  const { firstOperand } = instructions[index];
  for (let i = firstOperand; i < use && isDefinition(operands[i]); i++) {
    const isTied = constraintOf(operands[i]) === Constraint.Reuse && firstOperand + detailOf(operands[i]) === use;
    if (!isTied && (i > firstOperand || !isSharing(operands[use]))) continue;
    const result = valueOf(operands[i]);
    if (values[result].registerClass === values[valueOf(operands[use])].registerClass) return result;
  }
  return NO_VALUE;
}

/** The index of the first number that is at least `least`, in an ascending list. */
export function firstAtLeast(list: readonly number[], least: number): number {
  let low = 0;
  for (let high = list.length; low < high;) {
    const middle = (low + high) >> 1;
    if (list[middle] < least) low = middle + 1;
    else high = middle;
  }
  return low;
}

export class Claims {
  /** By register, ascending. */
  private readonly positions: number[][];

  /** An allocator that saves its registers around calls leaves those out. */
  constructor(
    code: MachineFunction,
    bank: Bank,
    includesCalls: boolean,
    blocks: Iterable<number> = code.blocks.keys(),
  ) {
    const { instructions, operands } = code;
    this.positions = mapped(bank.registers, (): number[] => []);
    let gap = 0;
    for (const block of blocks) {
      const { firstInstruction, endInstruction } = code.blocks[block];
      for (let index = firstInstruction; index < endInstruction; index++, gap += Point.Count) {
        if (!includesCalls && isCall(code, index)) continue;
        const { firstOperand, endOperand, clobbers } = instructions[index];
        let early = 0;
        let late = bank.maskOf(clobbers);
        for (let i = firstOperand; i < endOperand && constraintOf(operands[i]) !== Constraint.State; i++) {
          if (constraintOf(operands[i]) !== Constraint.Fixed || !bank.owns(valueOf(operands[i]))) continue;
          const register = 1 << bank.fixedRegisterOf(operands[i]);
          if (!isDefinition(operands[i]) || !isLate(operands[i])) early |= register;
          if (isDefinition(operands[i]) || isLate(operands[i])) late |= register;
        }
        for (; early !== 0; early &= early - 1) this.positions[lowestBit(early)].push(gap + Point.Early);
        for (; late !== 0; late &= late - 1) this.positions[lowestBit(late)].push(gap + Point.Late);
      }
    }
  }

  /** The first claim at or after the position, or `NEVER`. */
  next(register: number, position: number): number {
    const positions = this.positions[register];
    const index = firstAtLeast(positions, position);
    return index < positions.length ? positions[index] : NEVER;
  }

  /** Those of `registers` that have no claim between a definition at `from` and `to`. */
  unclaimed(registers: number, from: number, to: number): number {
    for (let rest = registers; rest !== 0; rest &= rest - 1) {
      if (this.next(lowestBit(rest), from + 1) < to) registers &= ~(rest & -rest);
    }
    return registers;
  }
}
