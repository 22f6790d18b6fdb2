// Allocation and assignment as two problems (Barik, Zhao and Sarkar 2010, "Efficient Register Allocation using Bipartite
// Liveness Graphs"). Whole variables are spilled until no point has too many. Each piece of what remains then gets a
// register, and moves and exchanges on the edges connect the pieces, so the assignment spills nothing.
//
// The classes here do not overlap, so the paper's buckets are not needed. No register survives a call, and by the paper's
// rule every variable that crosses one is spilled; that is `calls=spill`. By default it is saved around the call instead.
import type { Allocation, MachineFunction } from '../contract.ts';
import { Draft } from '../shared/draft.ts';
import { followPlans } from '../shared/scanning/plan-follower.ts';
import { type Variable, Variables } from '../shared/scanning/variables.ts';
import { onOrOff, oneOf, technique } from '../technique.ts';
import { IntervalAssignment } from './assignment.ts';
import { LivenessGraph } from './liveness-graph.ts';

interface Settings {
  readonly unspill: boolean;
  readonly coalesce: boolean;
  readonly calls: 'save' | 'spill';
}

function allocate(code: MachineFunction, settings: Settings): Allocation {
  const draft = new Draft(code);
  const variables = new Variables(draft);
  const savesAroundCalls = settings.calls === 'save';
  const costOf = (variable: Variable): number => (savesAroundCalls ? variable.benefit : variable.spillCost);
  return followPlans(draft, (bank) => {
    const candidates = variables.inBank(bank).filter((variable) => costOf(variable) > 0);
    const graph = new LivenessGraph(draft, variables, bank, candidates, savesAroundCalls);
    const stack = graph.choosePotentialSpills(costOf);
    const spilled = new Set(settings.unspill ? graph.unspill(stack) : stack);
    const unspilled = candidates.filter((variable) => !spilled.has(variable));
    const assignment = new IntervalAssignment(draft, variables, bank, unspilled);
    if (settings.coalesce) assignment.buildCoalesceGraph();
    assignment.assign();
    return assignment.plan;
  });
}

export const bipartiteTechnique = technique({
  name: 'bipartite',
  source: 'Barik, Zhao and Sarkar 2010',
  settings: { unspill: onOrOff(true), coalesce: onOrOff(true), calls: oneOf('save', 'spill') },
  create: (settings) => (code) => allocate(code, settings),
});
