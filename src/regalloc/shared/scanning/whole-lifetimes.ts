// The decisions of an allocator that gives a variable one register for all of its life, or none.
import { type Bank, NO_REGISTER, includes, only } from '../register-file.ts';
import type { Plan } from './plan-follower.ts';
import type { Variable, Variables } from './variables.ts';

export class WholeLifetimes {
  /** By the id of a variable. */
  readonly registers: Int8Array;
  readonly plan: Plan;

  constructor(
    variables: Variables,
    private readonly bank: Bank,
  ) {
    this.registers = new Int8Array(variables.all.length).fill(NO_REGISTER);
    this.plan = (value) => this.registers[variables.of[value].id];
  }

  /** The part of `available` that saves the variable a move: the register of a fixed operand, else those of partners. */
  hintsAmong(available: number, variable: Variable): number {
    const fixed = variable.fixedRegisterIn(this.bank);
    if (includes(available, fixed)) return only(fixed);
    let hints = 0;
    for (const partner of variable.partners) hints |= only(this.registers[partner.id]);
    return hints & available;
  }
}
