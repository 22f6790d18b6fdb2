// Live-in sets by path exploration: from each use, walk up the control-flow graph to the definition (Brandner,
// Boissinot, Darte, Dupont de Dinechin and Rastello 2011, "Computing Liveness Sets for SSA-Form Programs").
// The work is proportional to the size of the answer, and irreducible loops need no special care.
import { type MachineFunction, type Value, isDefinition, valueOf } from '../../contract.ts';
import { mapped } from '../lists.ts';

/** For each block, the values live at its start in ascending order. Its own phis are not among them. */
export type LiveIn = readonly (readonly Value[])[];

export function computeLiveIn(code: MachineFunction): LiveIn {
  const { blocks } = code;
  const definingBlock = new Int32Array(code.values.length).fill(-1);
  const usingBlocks = findDistantUses(code, definingBlock);
  const liveIn = mapped(blocks, (): Value[] => []);
  const latestMarked = new Int32Array(blocks.length).fill(-1);

  for (let value = 0; value < usingBlocks.length; value++) {
    const pending = usingBlocks[value];
    if (pending === undefined) continue;
    while (pending.length > 0) {
      const block = pending.pop()!;
      if (latestMarked[block] === value) continue;
      latestMarked[block] = value;
      liveIn[block].push(value);
      const { predecessors } = blocks[block];
      for (let i = 0; i < predecessors.length; i++) {
        if (predecessors[i] !== definingBlock[value]) pending.push(predecessors[i]);
      }
    }
  }
  return liveIn;
}

/** For each value, the blocks other than its own that use it. A phi's input is used by the predecessor. */
function findDistantUses(code: MachineFunction, definingBlock: Int32Array): (number[] | undefined)[] {
  const { blocks, instructions, operands } = code;
  const usingBlocks = new Array<number[] | undefined>(code.values.length);
  const latestBlock = new Int32Array(code.values.length).fill(-1);

  function noteUse(value: Value, block: number): void {
    latestBlock[value] = block;
    (usingBlocks[value] ??= []).push(block);
  }

  for (let block = 0; block < blocks.length; block++) {
    const { phis, phiInputs, firstInstruction, endInstruction } = blocks[block];
    for (let i = 0; i < phis.length; i++) definingBlock[phis[i]] = latestBlock[phis[i]] = block;
    for (let index = firstInstruction; index < endInstruction; index++) {
      const { firstOperand, endOperand } = instructions[index];
      for (let i = firstOperand; i < endOperand; i++) {
        const value = valueOf(operands[i]);
        if (latestBlock[value] === block) continue;
        if (isDefinition(operands[i])) definingBlock[value] = latestBlock[value] = block;
        else noteUse(value, block);
      }
    }
    for (let i = 0; i < phiInputs.length; i++) if (latestBlock[phiInputs[i]] !== block) noteUse(phiInputs[i], block);
  }
  return usingBlocks;
}

export function isLiveIn(liveIn: LiveIn, block: number, value: Value): boolean {
  const values = liveIn[block];
  let low = 0;
  let high = values.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] === value) return true;
    if (values[middle] < value) low = middle + 1;
    else high = middle;
  }
  return false;
}
