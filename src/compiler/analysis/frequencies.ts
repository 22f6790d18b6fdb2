// Block frequencies from edge weights.
// Wu and Larus, 1994, "Static Branch Frequency and Program Profile Analysis". An edge that closes a cycle with several
// entries is ignored.
import { probability } from '../ir/edit.ts';
import type { Block, Graph } from '../ir/graph.ts';
import type { Loops } from './loops.ts';

/** Keeps the order among blocks that never ran, and makes a loop that was never seen to end finite. */
const LEAST_PROBABILITY = 1e-6;

export function computeFrequencies(graph: Graph, loops: Loops): void {
  const iterations = new Float64Array(graph.blocks.length).fill(1);
  for (const loop of loops.all) {
    propagate(loop.blocks, iterations);
    let repeats = 0;
    for (const latch of loop.latches) {
      repeats += latch.frequency * probability(latch, latch.successors.indexOf(loop.header));
    }
    iterations[loop.header.id] = 1 / Math.max(1 - repeats, LEAST_PROBABILITY);
  }
  propagate(graph.blocks, iterations);
}

/** Sets the frequencies of `blocks` for one execution of the first. Blocks beyond them get sums that are reset later. */
function propagate(blocks: Block[], iterations: Float64Array): void {
  for (const block of blocks) block.frequency = 0;
  blocks[0].frequency = 1;
  for (const block of blocks) {
    block.frequency *= iterations[block.id];
    let total = 0;
    for (const weight of block.weights) total += weight;
    for (let i = 0; i < block.successors.length; i++) {
      const successor = block.successors[i];
      const share = total > 0 ? block.weights[i] / total : 1 / block.successors.length;
      if (successor.id > block.id) successor.frequency += block.frequency * Math.max(share, LEAST_PROBABILITY);
    }
  }
}
