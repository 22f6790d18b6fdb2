// Brings a graph into the form that the other passes start from, and that they restore by calling this.
// In a tidy graph every block is reachable, blocks are numbered in reverse postorder and know their dominators, no phi
// merges a single value, no block merely continues its only predecessor, and no use names a replaced node.
import { computeDominators, renumber, reversePostorder } from '../analysis/dominators.ts';
import { keepOnlySuccessor, retain } from '../ir/edit.ts';
import type { Block, Graph, Node } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';
import { soleInput } from '../ir/variables.ts';

export function tidy(graph: Graph): void {
  const order = reversePostorder(graph);
  if (order.length < graph.blocks.length) disconnectUnreachable(graph, order);
  removeTrivialPhis(order);
  renumber(graph, mergeChains(order));
  computeDominators(graph.blocks);
  graph.applyReplacements();
}

/** Enough after a pass that has changed no edge of a tidy graph. */
export function tidyValues(graph: Graph): void {
  removeTrivialPhis(graph.blocks);
  graph.applyReplacements();
}

function disconnectUnreachable(graph: Graph, reachable: Block[]): void {
  const isReachable = new Uint8Array(graph.blocks.length);
  for (const block of reachable) isReachable[block.id] = 1;
  for (const block of graph.blocks) if (!isReachable[block.id]) keepOnlySuccessor(block, null);
}

function removeTrivialPhis(order: Block[]): void {
  let changed = true;
  const isNeeded = (phi: Node): boolean => {
    phi.replacement ??= soleInput(phi);
    if (phi.replacement !== null) changed = true;
    return phi.replacement === null;
  };
  while (changed) {
    changed = false;
    for (const block of order) if (block.phis.length > 0) retain(block.phis, isNeeded);
  }
}

/** Returns the blocks that remain. */
function mergeChains(order: Block[]): Block[] {
  const remaining: Block[] = [];
  for (const block of order) {
    if (block.nodes.length === 0) continue;
    while (block.terminator.op === Op.Jump && block.successors[0].predecessors.length === 1) {
      absorb(block, block.successors[0]);
    }
    remaining.push(block);
  }
  return remaining;
}

function absorb(block: Block, next: Block): void {
  block.nodes.pop();
  for (const node of next.nodes) {
    node.block = block;
    block.nodes.push(node);
  }
  next.nodes = [];
  block.successors = next.successors;
  block.weights = next.weights;
  next.successors = [];
  for (const successor of block.successors) successor.predecessors[successor.predecessors.indexOf(next)] = block;
}
