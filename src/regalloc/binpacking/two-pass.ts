// Binpacking with no second chance, which the paper measures itself against: a whole lifetime goes into the holes of one
// bin, or else into memory, and the code is rewritten afterwards. No hole spans a call, so in the paper's version whatever
// crosses one lives in memory. With `calls=save` it may have a register and be saved around the call.
import type { Draft } from '../shared/draft.ts';
import { type Bank, NO_REGISTER } from '../shared/register-file.ts';
import { Claims } from '../shared/scanning/claims.ts';
import type { Plan } from '../shared/scanning/plan-follower.ts';
import type { Variable, Variables } from '../shared/scanning/variables.ts';
import { WholeLifetimes } from '../shared/scanning/whole-lifetimes.ts';
import { Bins } from './bins.ts';

export interface TwoPassSettings {
  readonly calls: 'spill' | 'save';
  readonly 'move-elimination': boolean;
}

function overlap(tenant: Variable, newcomer: Variable): boolean {
  return newcomer.spans.some(({ from, to }) => from < tenant.end && tenant.spans[tenant.spanAt(from)].from < to);
}

export function packWholeLifetimes(draft: Draft, variables: Variables, bank: Bank, settings: TwoPassSettings): Plan {
  const decisions = new WholeLifetimes(variables, bank);
  const bins = new Bins(bank, decisions.registers, new Claims(draft.code, bank, false));
  for (const variable of variables.inBank(bank)) {
    if (variable.benefit <= 0 || (settings.calls === 'spill' && variable.callFrequency > 0)) continue;
    let fitting = 0;
    let cheapest: Variable[] = [];
    let leastLoss = variable.benefit;
    for (let register = 0; register < bank.size; register++) {
      const rivals = bins.tenantsOf(register, variable.start).filter((tenant) => overlap(tenant, variable));
      const loss = rivals.reduce((sum, rival) => sum + rival.benefit, 0);
      if (rivals.length === 0) fitting |= 1 << register;
      if (loss < leastLoss) [cheapest, leastLoss] = [rivals, loss];
    }
    if (cheapest.length > 0) fitting = 1 << bins.of(cheapest[0]);
    for (const rival of cheapest) bins.assign(rival, NO_REGISTER);
    const hinted = settings['move-elimination'] ? decisions.hintsAmong(fitting, variable) : 0;
    bins.assign(variable, bins.bestFit(fitting, variable, variable.start, hinted));
  }
  return decisions.plan;
}
