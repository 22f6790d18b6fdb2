// Graph colouring as in HotSpot's server compiler (Click, Paleczny and Vick, "Interference Graph Trimming"). Each live
// range has a mask of the registers that it may take: a fixed operand binds it to one, and a binding site that it spans
// takes some away. Two ranges whose masks are disjoint get no edge, and a range is easy if it has fewer neighbours than
// its own mask has bits. A range that fails is cut by copies, and what those become is known only at the end.
//
// It departs from the paper in these ways.
// - No register is saved by the callee, so there are no live ranges for those.
// - No graph is built to leave SSA form, nor in a round that has ranges with empty masks.
// - The stack is one colour that is always free. The ranges that take it are given slots by a colouring of their own.
import type { Allocation, MachineFunction } from '../contract.ts';
import { splitAroundCalls } from '../shared/coloring/calls.ts';
import { Coalescer } from '../shared/coloring/coalescing.ts';
import { Costs } from '../shared/coloring/costs.ts';
import { type GraphObserver, type InterferenceGraph, buildGraph } from '../shared/coloring/interference-graph.ts';
import { LiveSets } from '../shared/coloring/live-sets.ts';
import { allowedColors } from '../shared/coloring/masks.ts';
import { rewrite } from '../shared/coloring/rewrite.ts';
import { Coloring } from '../shared/coloring/select.ts';
import { Simplifier } from '../shared/coloring/simplify.ts';
import { Stage, VariableCode } from '../shared/coloring/variable-code.ts';
import { onOrOff, technique } from '../technique.ts';
import { splitRanges } from './split.ts';

export type TrimmingSettings = { readonly trim: boolean };

export function colorWithMasks(
  source: MachineFunction,
  { trim }: TrimmingSettings,
  onBuild?: GraphObserver,
): Allocation {
  const code = new VariableCode(source);
  // A call binds every register, so whatever spans one is sure to have an empty mask.
  splitAroundCalls(new LiveSets(code), Stage.StackPseudo);
  for (;;) {
    const sets = new LiveSets(code);
    const allowed = allowedColors(sets, { bindsFixedOperands: true });
    let failures = sets.variables.filter((range) => allowed[range] === 0 && code.stageOf[range] < Stage.Temporary);
    if (failures.length === 0) {
      const graph = buildGraph(sets, allowed, { isTrimmed: trim });
      onBuild?.(graph);
      const coloring = attemptColoring(code, graph);
      failures = coloring.failures();
      if (failures.length === 0) {
        coloring.colorStackPseudos();
        return rewrite(code, coloring.colorOf);
      }
    }
    splitRanges(sets, failures);
  }
}

/** Copies are coalesced only where that is safe, or the next round would join again what this one has split. */
function attemptColoring(code: VariableCode, graph: InterferenceGraph): Coloring {
  const costs = new Costs(code);
  const coalescer = new Coalescer(
    code,
    graph.subgraph((range) => code.stageOf[range] !== Stage.StackPseudo),
  );
  coalescer.mergeAll(costs.affinities, true);
  const stack = new Simplifier(coalescer.graph, (node) => coalescer.reluctanceToSpill(node, costs)).run();
  const coloring = new Coloring(code, graph, costs);
  coloring.colorMerged(stack, coalescer, true);
  return coloring;
}

export const trimmedColoringTechnique = technique({
  name: 'trimmed-coloring',
  source: 'Click, Paleczny and Vick',
  settings: { trim: onOrOff(true) },
  create: (settings) => (code) => colorWithMasks(code, settings),
});
