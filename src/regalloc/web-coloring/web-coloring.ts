// GCC's experimental graph colouring allocator (Matz 2003, "Design and Implementation of a Graph Coloring Register
// Allocator for GCC"). The nodes are webs, each with its own usable registers. Coalescing is undone after every round.
// A web that finds no colour may take one from cheaper neighbours. What is spilled goes to a stack pseudo, which may win
// a register back in a later round; those that do not are coalesced and coloured into slots.
//
// It departs from the paper in these ways.
// - No value needs several registers, so there are no partial conflicts. The graph is rebuilt whole in each round.
// - Only constants are rematerialized.
// - Webs are split around calls, and not around other webs. Spills are not propagated along copies.
import type { Allocation, MachineFunction } from '../contract.ts';
import { splitAroundCalls } from '../shared/coloring/calls.ts';
import { Coalescer } from '../shared/coloring/coalescing.ts';
import { Costs, resultsWithInputs } from '../shared/coloring/costs.ts';
import { type InterferenceGraph, buildGraph } from '../shared/coloring/interference-graph.ts';
import { LiveSets } from '../shared/coloring/live-sets.ts';
import { allowedColors } from '../shared/coloring/masks.ts';
import { rewrite } from '../shared/coloring/rewrite.ts';
import { Coloring, NO_COLOR } from '../shared/coloring/select.ts';
import { Simplifier, type SpillMetric, costPerNeighbor } from '../shared/coloring/simplify.ts';
import { spillAll } from '../shared/coloring/spilling.ts';
import { Stage, type Variable, VariableCode } from '../shared/coloring/variable-code.ts';
import { destructSsa } from '../shared/ssa-destruction.ts';
import { onOrOff, oneOf, technique } from '../technique.ts';
import { spillInInterferenceRegions } from './interference-regions.ts';
import { IteratedCoalescing } from './iterated-coalescing.ts';

type WebSettings = {
  readonly coalesce: 'optimistic' | 'aggressive' | 'iterated' | 'extended' | 'off';
  readonly spill: 'regions' | 'deaths' | 'everywhere';
  readonly recolor: boolean;
  readonly rematerialize: boolean;
  readonly 'best-of-three': boolean;
  readonly biased: boolean;
};

const METRICS: readonly SpillMetric[] = [
  costPerNeighbor,
  (reluctance, degree) => reluctance / (degree + 1) ** 2,
  (reluctance) => reluctance,
];

function colorWebs(source: MachineFunction, settings: WebSettings): Allocation {
  const code = new VariableCode(source, destructSsa(source), settings.rematerialize);
  splitAroundCalls(new LiveSets(code));
  for (;;) {
    const sets = new LiveSets(code);
    const graph = buildGraph(sets, allowedColors(sets), { isTrimmed: true });
    const coloring = bestColoring(sets, graph, settings);
    const failures = coloring.failures();
    if (failures.length === 0) {
      coloring.colorStackPseudos();
      return rewrite(code, coloring.colorOf);
    }
    const rules = { sharesLoads: settings.spill !== 'everywhere', homeStage: Stage.StackPseudo } as const;
    if (settings.spill === 'regions') spillInInterferenceRegions(sets, coloring, failures, rules);
    else spillAll(sets.occurrences, failures, rules);
  }
}

/** No one choice of what to spill is best for all graphs, so up to three are tried. */
function bestColoring(sets: LiveSets, graph: InterferenceGraph, settings: WebSettings): Coloring {
  const costs = new Costs(sets.code);
  let best: Coloring | undefined;
  let least = Infinity;
  for (const metric of settings['best-of-three'] ? METRICS : [costPerNeighbor]) {
    const coloring = new Coloring(sets.code, graph, costs, settings.biased);
    colorOnce(sets, coloring, metric, settings);
    if (settings.recolor) recolorSpills(coloring);
    const failures = coloring.failures();
    if (failures.length === 0) return coloring;
    const cost = failures.reduce((sum, web) => sum + costs.reluctanceToSpill(web), 0);
    if (best === undefined || cost < least) [best, least] = [coloring, cost];
  }
  return best!;
}

function colorOnce(sets: LiveSets, coloring: Coloring, metric: SpillMetric, { coalesce }: WebSettings): void {
  const { code, graph, costs } = coloring;
  const coalescer = new Coalescer(
    code,
    graph.subgraph((web) => code.stageOf[web] !== Stage.StackPseudo),
  );
  if (coalesce === 'iterated') {
    coloring.colorMerged(new IteratedCoalescing(coalescer, costs, metric).run(), coalescer, false);
    return;
  }
  if (coalesce !== 'off') coalescer.mergeAll(costs.affinities, false);
  if (coalesce === 'extended') coalescer.mergeAll(resultsWithInputs(code, sets.everyBlock), false);
  const reluctance = (node: Variable): number => coalescer.reluctanceToSpill(node, costs);
  coloring.colorMerged(new Simplifier(coalescer.graph, reluctance, metric).run(), coalescer, coalesce !== 'aggressive');
}

/** A web takes a colour from its neighbours if they are cheaper to spill than it is. */
function recolorSpills(coloring: Coloring): void {
  const { costs } = coloring;
  for (const web of coloring.failures().sort((a, b) => costs.reluctanceToSpill(b) - costs.reluctanceToSpill(a))) {
    const { color, cost } = coloring.cheapestEviction(web);
    if (color !== NO_COLOR && cost < costs.reluctanceToSpill(web)) coloring.seize(web, color);
  }
}

export const webColoringTechnique = technique<WebSettings>({
  name: 'web-coloring',
  source: 'Matz 2003',
  settings: {
    coalesce: oneOf('optimistic', 'aggressive', 'iterated', 'extended', 'off'),
    spill: oneOf('regions', 'deaths', 'everywhere'),
    recolor: onOrOff(true),
    rematerialize: onOrOff(true),
    'best-of-three': onOrOff(true),
    biased: onOrOff(true),
  },
  create: (settings) => (code) => colorWebs(code, settings),
});
