// The allocator of the first CACAO (Krall and Grafl 1997, "CACAO: A 64-bit JavaVM Just-in-Time Compiler"). One scan of
// each block serves its temporaries. The registers that no temporary ever took go to the locals, one each for the whole
// method, and the rest live in memory. Arguments and results are pre-coloured with the registers of the convention.
//
// The paper's temporaries are operand-stack slots and its locals are Java's. Here a local is any variable that lives in
// more than one block, and the most used are served first. There are no callee-saved registers, so a variable is saved
// around calls, or lives in memory if that is cheaper.
import type { Allocation, MachineFunction } from '../contract.ts';
import { instructionAt } from '../shared/analysis/lifetimes.ts';
import { lowestBit } from '../shared/bits.ts';
import { Draft } from '../shared/draft.ts';
import { type Bank, includes, narrowed, only } from '../shared/register-file.ts';
import { Claims } from '../shared/scanning/claims.ts';
import { type Plan, followPlans } from '../shared/scanning/plan-follower.ts';
import { type Variable, Variables } from '../shared/scanning/variables.ts';
import { WholeLifetimes } from '../shared/scanning/whole-lifetimes.ts';
import { onOrOff, technique } from '../technique.ts';

class SimpleAllocator {
  private readonly decisions: WholeLifetimes;
  private usedByTemporaries = 0;

  constructor(
    private readonly draft: Draft,
    private readonly variables: Variables,
    private readonly bank: Bank,
    private readonly precolors: boolean,
  ) {
    this.decisions = new WholeLifetimes(variables, bank);
  }

  plan(): Plan {
    const { blockOf } = this.draft;
    const isTemporary = ({ start, end }: Variable): boolean =>
      blockOf[instructionAt(start)] === blockOf[instructionAt(end - 1)];
    const candidates = this.variables.inBank(this.bank).filter((variable) => variable.benefit > 0);
    this.serveTemporaries(candidates.filter(isTemporary));
    this.serveLocals(candidates.filter((variable) => !isTemporary(variable)));
    return this.decisions.plan;
  }

  /** They come in order, and none outlives its block, so every block starts with all registers free. */
  private serveTemporaries(temporaries: readonly Variable[]): void {
    const { bank, decisions } = this;
    const claims = new Claims(this.draft.code, bank, false);
    const busyUntil = new Int32Array(bank.size);
    for (const temporary of temporaries) {
      let free = 0;
      for (let register = 0; register < bank.size; register++)
        if (busyUntil[register] <= temporary.start) free |= 1 << register;
      if (free === 0) continue;
      free = narrowed(free, claims.unclaimed(free, temporary.start, temporary.end));
      const fixed = temporary.fixedRegisterIn(bank);
      if (this.precolors && includes(free, fixed)) free = only(fixed);
      free = narrowed(free, this.usedByTemporaries);
      const register = lowestBit(narrowed(free, decisions.hintsAmong(free & ~only(fixed), temporary)));
      decisions.registers[temporary.id] = register;
      busyUntil[register] = temporary.end;
      this.usedByTemporaries |= 1 << register;
    }
  }

  private serveLocals(locals: Variable[]): void {
    let free = this.bank.all & ~this.usedByTemporaries;
    for (const local of locals.sort((a, b) => b.benefit - a.benefit)) {
      if (free === 0) return;
      const register = lowestBit(narrowed(free, this.precolors ? only(local.fixedRegisterIn(this.bank)) : 0));
      this.decisions.registers[local.id] = register;
      free &= ~(1 << register);
    }
  }
}

function allocate(code: MachineFunction, precolors: boolean): Allocation {
  const draft = new Draft(code);
  const variables = new Variables(draft);
  return followPlans(draft, (bank) => new SimpleAllocator(draft, variables, bank, precolors).plan());
}

export const simpleTechnique = technique({
  name: 'simple',
  source: 'Krall and Grafl 1997',
  settings: { precolor: onOrOff(true) },
  create: (settings) => (code) => allocate(code, settings.precolor),
});
