// Live-in sets with no iteration to a fixed point (Rastello 2012, "On Sparse Intermediate Representations", chapter 2).
// The first pass goes backwards and ignores the edges that close loops. The second spreads what is live at each header
// over its loop. An edge into the middle of an irreducible loop counts as an edge to its header.
import { type MachineFunction, isDefinition, valueOf } from '../../contract.ts';
import { BitRows } from '../bit-rows.ts';
import type { LiveIn } from './liveness.ts';
import { LoopTree } from './loop-tree.ts';

export function twoPassLiveIn(code: MachineFunction, loops = new LoopTree(code.blocks)): LiveIn {
  const { blocks, instructions, operands } = code;
  const { order } = loops;
  const live = new BitRows(blocks.length, code.values.length);

  for (let rank = blocks.length - 1; rank >= 0; rank--) {
    const block = order.reversePostorder[rank];
    const { successors, phis, phiInputs, firstInstruction, endInstruction } = blocks[block];
    for (const successor of successors) {
      if (!order.isBackEdge(block, successor)) live.addRow(block, loops.outermostHeaderExcluding(successor, block));
    }
    for (const input of phiInputs) live.add(block, input);
    for (let index = endInstruction - 1; index >= firstInstruction; index--) {
      const { firstOperand, endOperand } = instructions[index];
      for (let i = firstOperand; i < endOperand; i++) {
        if (isDefinition(operands[i])) live.remove(block, valueOf(operands[i]));
        else live.add(block, valueOf(operands[i]));
      }
    }
    for (const phi of phis) live.remove(block, phi);
  }

  for (const block of order.reversePostorder) {
    const own = loops.headedBy(block);
    const enclosing = own === null ? loops.loopOf[block] : own.parent;
    if (enclosing !== null) live.addRow(block, enclosing.header);
  }
  return Array.from(blocks, (_, block) => live.list(block));
}
