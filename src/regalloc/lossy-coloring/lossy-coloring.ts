// Chaitin-Briggs with one graph build (Cooper and Dasgupta 2006, "Tailoring Graph-coloring Register Allocation For
// Runtime Compilation"). After coalescing and after spilling, the graph and the live sets are patched. The graph may
// gain edges that it does not need, and never lacks one that it does.
//
// It departs from the paper where chaitin-briggs.ts does, and in the details that tagged-graph.ts lists.
import type { Allocation, MachineFunction } from '../contract.ts';
import {
  BRIGGS_SETTINGS,
  type BriggsSettings,
  coalesceCopies,
  makeLiveRanges,
  simplifyAndSelect,
} from '../shared/coloring/briggs-phases.ts';
import { Costs } from '../shared/coloring/costs.ts';
import type { GraphObserver } from '../shared/coloring/interference-graph.ts';
import { Occurrences } from '../shared/coloring/occurrences.ts';
import { rewrite } from '../shared/coloring/rewrite.ts';
import { SPILL_AT_DEATHS, spillAll } from '../shared/coloring/spilling.ts';
import { technique } from '../technique.ts';
import { TaggedGraph } from './tagged-graph.ts';

export function colorWithPatches(
  source: MachineFunction,
  settings: BriggsSettings,
  onBuild?: GraphObserver,
): Allocation {
  const code = makeLiveRanges(source, settings);
  const tagged = new TaggedGraph(code);
  const { graph } = tagged;
  onBuild?.(graph);
  // The graph only gains edges between the original variables, so a second round of coalescing would find nothing.
  let costs = new Costs(code);
  const coalescer = coalesceCopies(code, graph, costs, settings);
  if (coalescer !== null) {
    tagged.patchAfterCoalescing(coalescer);
    costs = new Costs(code);
  }
  for (;;) {
    const coloring = simplifyAndSelect(code, graph, costs);
    const failures = coloring.failures();
    if (failures.length === 0) return rewrite(code, coloring.colorOf);
    tagged.patchAfterSpilling(failures, spillAll(new Occurrences(code), failures, SPILL_AT_DEATHS));
    costs = new Costs(code);
  }
}

export const lossyColoringTechnique = technique({
  name: 'lossy-coloring',
  source: 'Cooper and Dasgupta 2006',
  settings: BRIGGS_SETTINGS,
  create: (settings) => (code) => colorWithPatches(code, settings),
});
