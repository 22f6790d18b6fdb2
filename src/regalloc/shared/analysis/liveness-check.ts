// Answers "is this live here?" with no liveness sets (Rastello 2012, "On Sparse Intermediate Representations", chapter 2).
// What it precomputes depends on the control flow alone, so it serves any strict SSA names over the same blocks, such as
// those that spilling makes. Reachability is kept exactly, in bit sets, and not in the thesis's two-order labels.
import type { Block } from '../../contract.ts';
import { BitRows } from '../bit-rows.ts';
import type { Dominators } from './dominators.ts';
import type { LoopTree } from './loop-tree.ts';

export class LivenessCheck {
  /** By block: the blocks that it reaches without closing a loop, and entering each loop at its header. */
  private readonly reaches: BitRows;

  constructor(
    blocks: readonly Block[],
    private readonly dominators: Dominators,
    private readonly loops: LoopTree,
  ) {
    const { order } = loops;
    this.reaches = new BitRows(blocks.length, blocks.length);
    for (let rank = blocks.length - 1; rank >= 0; rank--) {
      const block = order.reversePostorder[rank];
      this.reaches.add(block, block);
      for (const successor of blocks[block].successors) {
        if (order.isBackEdge(block, successor)) continue;
        this.reaches.addRow(block, loops.outermostHeaderExcluding(successor, block));
      }
    }
  }

  /** A phi's input is used by the predecessor, and a phi is not live into its own block. */
  isLiveIn(block: number, definingBlock: number, usingBlocks: readonly number[]): boolean {
    if (block === definingBlock || !this.dominators.dominates(definingBlock, block)) return false;
    const start = this.loops.outermostHeaderExcluding(block, definingBlock);
    for (let i = usingBlocks.length - 1; i >= 0; i--) if (this.reaches.has(start, usingBlocks[i])) return true;
    return false;
  }
}
