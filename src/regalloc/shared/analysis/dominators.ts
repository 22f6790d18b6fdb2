// A depth-first numbering of the blocks, and their dominator tree (Cooper, Harvey and Kennedy 2001, "A Simple, Fast
// Dominance Algorithm"). Both hold for irreducible loops.
import type { Block } from '../../contract.ts';

export class DepthFirstOrder {
  /** Every block comes before its successors, except along the edges that close a loop. */
  readonly reversePostorder: Int32Array;
  /** By block: its index in `reversePostorder`. */
  readonly rank: Int32Array;
  private readonly preorder: Int32Array;

  constructor(blocks: readonly Block[]) {
    this.reversePostorder = new Int32Array(blocks.length);
    this.rank = new Int32Array(blocks.length);
    this.preorder = new Int32Array(blocks.length).fill(-1);
    const successorsSeen = new Int32Array(blocks.length);
    const path = [0];
    this.preorder[0] = 0;
    let entered = 1;
    let unfinished = blocks.length;
    while (path.length > 0) {
      const block = path[path.length - 1];
      const { successors } = blocks[block];
      if (successorsSeen[block] === successors.length) {
        this.rank[block] = --unfinished;
        this.reversePostorder[unfinished] = path.pop()!;
        continue;
      }
      // The last successor is visited first, so that the order resembles the layout.
      const successor = successors[successors.length - ++successorsSeen[block]];
      if (this.preorder[successor] >= 0) continue;
      this.preorder[successor] = entered++;
      path.push(successor);
    }
  }

  /** In the tree of the search. A block is its own ancestor. */
  isAncestor(ancestor: number, block: number): boolean {
    return this.preorder[ancestor] <= this.preorder[block] && this.rank[ancestor] <= this.rank[block];
  }

  isBackEdge(from: number, to: number): boolean {
    return this.rank[to] <= this.rank[from];
  }
}

export class Dominators {
  /** By block. The entry has -1. */
  readonly immediate: Int32Array;
  /** A block dominates those whose numbers lie in `[number, number + size)`. */
  private readonly number: Int32Array;
  private readonly size: Int32Array;

  constructor(
    blocks: readonly Block[],
    readonly order = new DepthFirstOrder(blocks),
  ) {
    const { reversePostorder } = order;
    const immediate = (this.immediate = new Int32Array(blocks.length).fill(-1));
    for (let hasChanged = true; hasChanged;) {
      hasChanged = false;
      for (let i = 1; i < blocks.length; i++) {
        const block = reversePostorder[i];
        let common = -1;
        for (const predecessor of blocks[block].predecessors) {
          if (predecessor !== 0 && immediate[predecessor] < 0) continue;
          common = common < 0 ? predecessor : this.nearestCommon(common, predecessor);
        }
        hasChanged ||= immediate[block] !== common;
        immediate[block] = common;
      }
    }

    this.size = new Int32Array(blocks.length).fill(1);
    for (let i = blocks.length - 1; i > 0; i--)
      this.size[immediate[reversePostorder[i]]] += this.size[reversePostorder[i]];
    this.number = new Int32Array(blocks.length);
    const numbersUsed = new Int32Array(blocks.length).fill(1);
    for (const block of reversePostorder.subarray(1)) {
      this.number[block] = this.number[immediate[block]] + numbersUsed[immediate[block]];
      numbersUsed[immediate[block]] += this.size[block];
    }
  }

  /** A block dominates itself. */
  dominates(dominator: number, block: number): boolean {
    const offset = this.number[block] - this.number[dominator];
    return offset >= 0 && offset < this.size[dominator];
  }

  nearestCommon(first: number, second: number): number {
    const { rank } = this.order;
    while (first !== second) {
      if (rank[first] > rank[second]) first = this.immediate[first];
      else second = this.immediate[second];
    }
    return first;
  }
}
