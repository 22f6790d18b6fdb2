// Demand-driven allocation (Proebsting and Fischer 1996, "Demand-Driven Register Allocation"). Values start in memory
// and each block is allocated alone. Then, from the innermost loop outwards, loads and after them stores are removed in
// the order of their benefit times the odds that the value would have kept its register anyway. Colouring comes last,
// and only names registers.
//
// Departures: a phi and its inputs count as one variable. The loads and stores that a removal adds on its border are
// deducted from its benefit. The helper loads that the paper only proposes are built, with stores to match, because here
// a call on a rare path takes every register. The stores that remain are placed by a minimum cut.
import type { Allocation, MachineFunction } from '../contract.ts';
import { LoopTree } from '../shared/analysis/loop-tree.ts';
import { networksOf } from '../shared/layered/build-network.ts';
import { nameRegisters } from '../shared/layered/naming.ts';
import type { Network } from '../shared/layered/network.ts';
import { Plan, allocationOf } from '../shared/layered/plan.ts';
import { OverBudget, onOrOff, oneOf, technique, wholeNumber } from '../technique.ts';
import { Occupancy } from './occupancy.ts';
import { RangeFinder } from './ranges.ts';
import { Removal, allocateLocally } from './removal.ts';

interface Settings {
  /** The last phase that runs. */
  readonly removal: 'stores' | 'loads' | 'none';
  readonly estimates: 'recomputed' | 'snapshot';
  readonly helpers: boolean;
  /** How many cells the search for ranges may visit. */
  readonly steps: number;
}

function allocateClass(network: Network, loops: LoopTree, settings: Settings): Plan {
  const occupancy = new Occupancy(network, settings.estimates === 'recomputed');
  allocateLocally(occupancy);
  const regions = [...loops.loops.map(({ blocks }) => blocks).reverse(), [...network.code.blocks.keys()]];
  let stepsLeft = settings.steps;
  for (const blocks of settings.removal === 'none' ? [] : regions) {
    const members = new Set(blocks);
    const finder = new RangeFinder(occupancy, (block) => members.has(block), settings.helpers);
    const layers = blocks.flatMap((block) => occupancy.layersIn[block]);
    const removal = new Removal(occupancy, layers, finder, () => {
      if (finder.steps > stepsLeft) throw new OverBudget();
    });
    removal.removeLoads();
    if (settings.removal === 'stores') removal.removeStores();
    stepsLeft -= finder.steps;
  }
  return new Plan(nameRegisters(occupancy.wish));
}

function allocate(code: MachineFunction, settings: Settings): Allocation {
  const loops = new LoopTree(code.blocks);
  const plans = networksOf(code, settings.steps).map((network) => allocateClass(network, loops, settings));
  return allocationOf(code, plans);
}

export const demandDrivenTechnique = technique({
  name: 'demand-driven',
  source: 'Proebsting and Fischer 1996',
  settings: {
    removal: oneOf('stores', 'loads', 'none'),
    estimates: oneOf('recomputed', 'snapshot'),
    helpers: onOrOff(true),
    steps: wholeNumber(3_000_000, 1, 1e12),
  },
  hasBudget: true,
  create: (settings) => (code) => allocate(code, settings),
});
