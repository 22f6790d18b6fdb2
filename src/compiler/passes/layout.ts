// Orders the blocks for the back end. A block is followed by its likeliest successor where possible, a loop's blocks
// stay together, and blocks that hardly ever run go to the end. Critical edges are split before.
import { computeDominators, renumber, reversePostorder } from '../analysis/dominators.ts';
import { computeFrequencies } from '../analysis/frequencies.ts';
import { Loops } from '../analysis/loops.ts';
import { probability, splitEdge } from '../ir/edit.ts';
import type { Block, Graph } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';

/** An edge that is taken less often than this leads to cold code, unless it leaves a loop. */
const COLD_PROBABILITY = 0.002;

export function splitCriticalEdges(graph: Graph): void {
  for (const block of graph.blocks) {
    // The state of a jump has served its purpose, and the back end does not expect it.
    if (block.terminator.op === Op.Jump) block.terminator.state = null;
    if (block.successors.length < 2) continue;
    for (let i = 0; i < block.successors.length; i++) {
      if (block.successors[i].predecessors.length > 1) splitEdge(graph, block, i);
    }
  }
  renumber(graph, reversePostorder(graph));
  computeDominators(graph.blocks);
}

export function layOutBlocks(graph: Graph): void {
  const loops = new Loops(graph);
  computeFrequencies(graph, loops);
  const isCold = findColdBlocks(graph);
  // A block waits for its predecessors, except for those that close a cycle and for cold ones if it is not cold itself.
  const waitsFor = (block: Block, predecessor: Block): boolean =>
    predecessor.id < block.id && (isCold[block.id] === 1 || isCold[predecessor.id] === 0);
  const waiting = new Int32Array(graph.blocks.length);
  for (const block of graph.blocks) {
    for (const predecessor of block.predecessors) if (waitsFor(block, predecessor)) waiting[block.id]++;
  }

  const order: Block[] = [];
  const ready = [graph.blocks[0]];
  while (ready.length > 0) {
    const block = takeDeepest(ready);
    order.push(block);
    const first = ready.length;
    for (const successor of block.successors) {
      if (isCold[successor.id] || !waitsFor(successor, block) || --waiting[successor.id] > 0) continue;
      ready.push(successor);
      const last = ready.length - 1;
      if (last > first && ready[last - 1].frequency >= successor.frequency) {
        ready[last] = ready[last - 1];
        ready[last - 1] = successor;
      }
    }
  }
  for (const block of graph.blocks) if (isCold[block.id]) order.push(block);
  renumber(graph, order);
}

/** Takes the newest block among the most deeply nested of the last few. */
function takeDeepest(ready: Block[]): Block {
  const window = 16;
  let best = ready.length - 1;
  for (let i = best - 1; i >= 0 && i >= ready.length - window; i--) {
    if (ready[i].loopDepth > ready[best].loopDepth) best = i;
  }
  return ready.splice(best, 1)[0];
}

/**
 * A block is cold if every edge into it is unlikely or comes from a cold block. So a cold block dominates only cold
 * ones.
 */
function findColdBlocks(graph: Graph): Uint8Array {
  const isCold = new Uint8Array(graph.blocks.length).fill(1);
  isCold[0] = 0;
  for (const block of graph.blocks) {
    if (isCold[block.id]) continue;
    const isSwitch = block.successors.length > 2;
    for (let i = 0; i < block.successors.length; i++) {
      const successor = block.successors[i];
      if (successor.id <= block.id) continue;
      const isLikely = isSwitch ? block.weights[i] > 0 : probability(block, i) >= COLD_PROBABILITY;
      const endsLoop = successor.loopDepth < block.loopDepth && successor.frequency >= COLD_PROBABILITY;
      if (isLikely || endsLoop) isCold[successor.id] = 0;
    }
  }
  return isCold;
}
