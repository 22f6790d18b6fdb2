// Second-chance binpacking (Traub, Holloway and Smith 1998, "Quality and Speed in Linear-scan Register Allocation").
// Lifetimes with holes are packed into registers by one pass that also rewrites the code. An evicted variable gets a
// register again at its next reference, stores wait for an eviction, and the edges are reconciled afterwards.
//
// The paper's temporaries are here the variables of SSA destruction. A variable in a hole keeps its bin even across a
// call, and an operand that accepts memory is not loaded.
import type { Allocation, MachineFunction } from '../contract.ts';
import { Draft } from '../shared/draft.ts';
import { banksOf } from '../shared/register-file.ts';
import { Borders } from '../shared/scanning/borders.ts';
import { followPlans } from '../shared/scanning/plan-follower.ts';
import { Variables } from '../shared/scanning/variables.ts';
import { onOrOff, oneOf, technique } from '../technique.ts';
import { type ScanSettings, SecondChanceScan } from './second-chance.ts';
import { type TwoPassSettings, packWholeLifetimes } from './two-pass.ts';

interface Settings extends ScanSettings, TwoPassSettings {
  readonly 'second-chance': boolean;
  readonly 'hoist-stores': boolean;
}

function allocate(code: MachineFunction, settings: Settings): Allocation {
  const draft = new Draft(code);
  const variables = new Variables(draft);
  if (!settings['second-chance']) {
    return followPlans(draft, (bank) => packWholeLifetimes(draft, variables, bank, settings));
  }
  for (const bank of banksOf(code)) {
    const borders = new Borders(draft, bank);
    new SecondChanceScan(draft, variables, bank, borders, settings).run();
    borders.resolveEdges();
  }
  return draft.finish(settings['hoist-stores']);
}

export const binpackingTechnique = technique({
  name: 'binpacking',
  source: 'Traub, Holloway and Smith 1998',
  settings: {
    'second-chance': onOrOff(true),
    calls: oneOf('spill', 'save'),
    'start-from': oneOf('previous-block', 'predecessor'),
    consistency: oneOf('dataflow', 'linear'),
    'early-second-chance': onOrOff(true),
    'move-elimination': onOrOff(true),
    'hoist-stores': onOrOff(false),
  },
  create: (settings) => (code) => allocate(code, settings),
});
