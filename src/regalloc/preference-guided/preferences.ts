// For each variable, a score for each register, in moves saved. The members of a variable are the paper's affinity chunk,
// so a score that one of them earns guides them all.
import { Constraint, type Value, constraintOf, valueOf } from '../contract.ts';
import { lowestBit } from '../shared/bits.ts';
import type { Draft } from '../shared/draft.ts';
import { type Bank, NO_REGISTER, includes } from '../shared/register-file.ts';
import type { Conflict } from '../shared/scanning/belady-spiller.ts';

export class Preferences {
  private readonly scores: Float32Array;

  constructor(
    private readonly chunkOf: Int32Array,
    private readonly bank: Bank,
  ) {
    this.scores = new Float32Array(chunkOf.length * bank.size);
  }

  /** A fixed operand likes its register, and whatever else is in a register there dislikes it. */
  addConstraints(draft: Draft, conflicts: readonly Conflict[]): void {
    const { operands, instructions } = draft.code;
    instructions.forEach(({ firstOperand, endOperand }, index) => {
      for (let i = firstOperand; i < endOperand; i++) {
        if (constraintOf(operands[i]) !== Constraint.Fixed || !this.bank.owns(valueOf(operands[i]))) continue;
        this.add(valueOf(operands[i]), this.bank.fixedRegisterOf(operands[i]), draft.frequencyAt(index));
      }
    });
    for (const { index, value, barred } of conflicts) {
      for (let rest = barred; rest !== 0; rest &= rest - 1) this.add(value, lowestBit(rest), -draft.frequencyAt(index));
    }
  }

  add(value: Value, register: number, weight: number): void {
    this.scores[this.chunkOf[value] * this.bank.size + register] += weight;
  }

  of(value: Value, register: number): number {
    return this.scores[this.chunkOf[value] * this.bank.size + register];
  }

  /** The registers in `favored` get a bonus. `NO_REGISTER` if none is available. */
  best(value: Value, available: number, favored = 0, bonus = 0): number {
    let best = NO_REGISTER;
    let bestScore = -Infinity;
    for (; available !== 0; available &= available - 1) {
      const register = lowestBit(available);
      const score = this.of(value, register) + (includes(favored, register) ? bonus : 0);
      if (score <= bestScore) continue;
      best = register;
      bestScore = score;
    }
    return best;
  }
}
