// Optimistic graph colouring (Briggs, Cooper and Torczon 1994, "Improvements to Graph Coloring Register Allocation"):
// build, coalesce, simplify, select, spill, and start again. Liveness and the graph are rebuilt after every round of
// coalescing and after every round of spilling.
//
// It departs from the paper in two ways.
// - Variables are not coalesced with the machine's registers. Select is biased towards a fixed operand's register.
// - Calls leave no register alone here, so variables are first split around them. `calls=spill` turns that off.
import type { Allocation, MachineFunction } from '../contract.ts';
import {
  BRIGGS_SETTINGS,
  type BriggsSettings,
  coalesceCopies,
  makeLiveRanges,
  simplifyAndSelect,
} from '../shared/coloring/briggs-phases.ts';
import { Costs } from '../shared/coloring/costs.ts';
import { type GraphObserver, buildGraph } from '../shared/coloring/interference-graph.ts';
import { LiveSets } from '../shared/coloring/live-sets.ts';
import { allowedColors } from '../shared/coloring/masks.ts';
import { rewrite } from '../shared/coloring/rewrite.ts';
import { SPILL_AT_DEATHS, spillAll } from '../shared/coloring/spilling.ts';
import { technique } from '../technique.ts';

export function colorWithRebuilds(
  source: MachineFunction,
  settings: BriggsSettings,
  onBuild?: GraphObserver,
): Allocation {
  const code = makeLiveRanges(source, settings);
  for (;;) {
    const sets = new LiveSets(code);
    const graph = buildGraph(sets, allowedColors(sets));
    onBuild?.(graph);
    const costs = new Costs(code);
    if (coalesceCopies(code, graph, costs, settings) !== null) continue;
    const coloring = simplifyAndSelect(code, graph, costs);
    const failures = coloring.failures();
    if (failures.length === 0) return rewrite(code, coloring.colorOf);
    spillAll(sets.occurrences, failures, SPILL_AT_DEATHS);
  }
}

export const chaitinBriggsTechnique = technique({
  name: 'chaitin-briggs',
  source: 'Briggs, Cooper and Torczon 1994',
  settings: BRIGGS_SETTINGS,
  create: (settings) => (code) => colorWithRebuilds(code, settings),
});
