// Cuts the blocks into traces, the most important first. A trace is a path that may be entered and left anywhere. It
// never meets a value's definition after a use, so within a trace no lifetime has a hole.
import type { Block } from '../contract.ts';
import type { DepthFirstOrder } from '../shared/analysis/dominators.ts';

export type Trace = readonly number[];

class Builder {
  readonly isPlaced: Uint8Array;

  constructor(private readonly blocks: readonly Block[]) {
    this.isPlaced = new Uint8Array(blocks.length);
  }

  /** Places the most frequent of the candidates that is in no trace yet, then that of its neighbours, and so on. */
  grow(candidates: readonly number[], neighborsOf: (block: number) => readonly number[]): number[] {
    const path: number[] = [];
    for (;;) {
      let hottest = -1;
      for (const block of candidates) {
        if (this.isPlaced[block] === 1) continue;
        if (hottest < 0 || this.blocks[block].frequency > this.blocks[hottest].frequency) hottest = block;
      }
      if (hottest < 0) return path;
      this.isPlaced[hottest] = 1;
      path.push(hottest);
      candidates = neighborsOf(hottest);
    }
  }
}

/** A trace starts at the most frequent block whose predecessors are all placed, and follows the likeliest successors. */
export function unidirectionalTraces(blocks: readonly Block[]): Trace[] {
  const builder = new Builder(blocks);
  const traces: Trace[] = [];
  // No edge is critical, so a successor that a trace passed by has no other predecessor.
  let heads = [0];
  while (heads.length > 0) {
    const trace = builder.grow(heads, (block) => blocks[block].successors);
    traces.push(trace);
    for (const block of trace) heads.push(...blocks[block].successors);
    heads = heads.filter((block) => builder.isPlaced[block] === 0);
  }
  return traces;
}

/** A trace starts at the most frequent block of all, and grows upwards and then downwards, never along a back edge. */
export function bidirectionalTraces(blocks: readonly Block[], order: DepthFirstOrder): Trace[] {
  const builder = new Builder(blocks);
  const above = (block: number): number[] =>
    blocks[block].predecessors.filter((from) => !order.isBackEdge(from, block));
  const below = (block: number): number[] => blocks[block].successors.filter((to) => !order.isBackEdge(block, to));
  const traces: Trace[] = [];
  for (const seed of [...blocks.keys()].sort((a, b) => blocks[b].frequency - blocks[a].frequency)) {
    if (builder.isPlaced[seed] === 1) continue;
    traces.push([...builder.grow([seed], above).reverse(), ...builder.grow(below(seed), below)]);
  }
  return traces;
}
