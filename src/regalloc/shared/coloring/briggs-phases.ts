// The phases that Chaitin-Briggs and its lossy variant have in common. The two differ only in how they come by a graph.
import type { MachineFunction } from '../../contract.ts';
import { oneOf } from '../../technique.ts';
import { splitAroundCalls } from './calls.ts';
import { Coalescer } from './coalescing.ts';
import type { Costs } from './costs.ts';
import type { InterferenceGraph } from './interference-graph.ts';
import { LiveSets } from './live-sets.ts';
import { Coloring } from './select.ts';
import { Simplifier } from './simplify.ts';
import { Stage, VariableCode } from './variable-code.ts';

export type BriggsSettings = {
  readonly coalesce: 'aggressive' | 'conservative' | 'off';
  readonly calls: 'split' | 'spill';
};

export const BRIGGS_SETTINGS = {
  coalesce: oneOf('aggressive', 'conservative', 'off'),
  calls: oneOf('split', 'spill'),
};

export function makeLiveRanges(source: MachineFunction, { calls }: BriggsSettings): VariableCode {
  const code = new VariableCode(source);
  if (calls === 'split') splitAroundCalls(new LiveSets(code));
  return code;
}

/** Null if nothing was merged. Spill temporaries are left alone, as merging them would undo the spilling. */
export function coalesceCopies(
  code: VariableCode,
  graph: InterferenceGraph,
  { affinities }: Costs,
  { coalesce }: BriggsSettings,
): Coalescer | null {
  if (coalesce === 'off') return null;
  const coalescer = new Coalescer(code, graph);
  const copies = affinities.filter(({ a, b }) => code.stageOf[a] === Stage.Whole && code.stageOf[b] === Stage.Whole);
  if (!coalescer.mergeAll(copies, coalesce === 'conservative')) return null;
  coalescer.rename();
  return coalescer;
}

export function simplifyAndSelect(code: VariableCode, graph: InterferenceGraph, costs: Costs): Coloring {
  const stack = new Simplifier(graph, (node) => costs.reluctanceToSpill(node)).run();
  const coloring = new Coloring(code, graph, costs);
  while (stack.length > 0) coloring.colorOrInsist(stack.pop()!);
  return coloring;
}
