// Completes a colouring that was made without regard for spill code, as GCC's reload pass does. A variable keeps its
// colour unless an instruction or a costlier neighbour claims it. The others take what is free, the costliest first,
// or are spilled; their temporaries evict the cheapest neighbours, which then try again in their turn.
import type { Allocation } from '../../contract.ts';
import { Costs } from './costs.ts';
import { buildGraph } from './interference-graph.ts';
import { LiveSets } from './live-sets.ts';
import { allowedColors } from './masks.ts';
import { rewrite } from './rewrite.ts';
import { Coloring, NO_COLOR } from './select.ts';
import { SPILL_AT_DEATHS, spillAll } from './spilling.ts';
import { Stage, type VariableCode } from './variable-code.ts';

/** `proposed` is by variable. It need not be complete, nor free of conflicts. */
export function reload(code: VariableCode, proposed: ArrayLike<number>): Allocation {
  for (;;) {
    const sets = new LiveSets(code);
    const graph = buildGraph(sets, allowedColors(sets), { isTrimmed: true });
    const costs = new Costs(code);
    const coloring = new Coloring(code, graph, costs);
    const { spillCost } = costs;
    const byPriority = graph.nodes.toSorted((a, b) => spillCost[b] - spillCost[a]);
    for (const node of byPriority) {
      const color = proposed[node] ?? NO_COLOR;
      if (color !== NO_COLOR && coloring.freeColors(node) & (1 << color)) coloring.assign(node, color);
    }
    const uncolored = byPriority.filter((node) => coloring.colorOf[node] === NO_COLOR);
    for (const node of uncolored) if (code.stageOf[node] === Stage.Temporary) coloring.colorOrInsist(node);
    for (const node of uncolored) {
      if (coloring.colorOf[node] === NO_COLOR && spillCost[node] >= 0) coloring.tryToColor([node]);
    }
    const failures = coloring.failures();
    if (failures.length === 0) return rewrite(code, coloring.colorOf);
    spillAll(sets.occurrences, failures, SPILL_AT_DEATHS);
    proposed = coloring.colorOf;
  }
}
