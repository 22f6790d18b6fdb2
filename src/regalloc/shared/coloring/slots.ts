// Colours the variables that got no register, with as many colours as it takes: each is a slot. Those joined by a copy
// are coalesced first, which saves a move from memory to memory.
import { Coalescer } from './coalescing.ts';
import type { Affinity } from './costs.ts';
import { buildGraph } from './interference-graph.ts';
import { LiveSets } from './live-sets.ts';
import type { Variable, VariableCode } from './variable-code.ts';

export interface Slots {
  /** By variable, or -1. */
  readonly slotOf: Int32Array;
  readonly slotCount: number;
}

export function colorSlots(code: VariableCode, needsSlot: (variable: Variable) => boolean): Slots {
  const sets = new LiveSets(code, needsSlot);
  const slotOf = new Int32Array(code.variableCount).fill(-1);
  if (sets.variables.length === 0) return { slotOf, slotCount: 0 };
  const graph = buildGraph(sets, new Array<number>(code.variableCount).fill(1));
  const coalescer = new Coalescer(code, graph);
  coalescer.mergeAll(copiesIn(sets), false);

  // Classes do not share slots, so that a cycle of moves stays within one class.
  const classOfSlot: number[] = [];
  const takenNear: Variable[] = [];
  for (const node of graph.nodes) {
    for (const neighbor of graph.neighbors[node]) if (slotOf[neighbor] >= 0) takenNear[slotOf[neighbor]] = node;
    let slot = classOfSlot.findIndex((owner, other) => owner === code.classOf[node] && takenNear[other] !== node);
    if (slot < 0) slot = classOfSlot.push(code.classOf[node]) - 1;
    for (const member of coalescer.membersOf(node)) slotOf[member] = slot;
  }
  return { slotOf, slotCount: classOfSlot.length };
}

function copiesIn({ code, isTracked, occurrences }: LiveSets): Affinity[] {
  const copies: Affinity[] = [];
  code.steps.forEach(({ isCopy, first, end }, index) => {
    for (let i = first; isCopy && i < end; i += 2) {
      const [a, b] = [code.variableAt[i], code.variableAt[i + 1]];
      const weight = code.source.blocks[occurrences.blockOf[index]].frequency;
      if (isTracked[a] && isTracked[b]) copies.push({ a, b, weight });
    }
  });
  return copies;
}
