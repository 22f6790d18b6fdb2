// Global next-use distances (Braun and Hack 2009, "Register Spilling and Live-Range Splitting for SSA-Form Programs"):
// the length of the shortest path to a use, looking through phis, where an edge that leaves a loop is very long.
// Here a rare edge is as long, and so is a call that leaves no register standing. A frame state is no use.
import { Constraint, type MachineFunction, constraintOf, isDefinition, valueOf } from '../../contract.ts';
import { isCall } from '../scanning/claims.ts';
import type { LiveIn } from './liveness.ts';
import type { LoopTree } from './loop-tree.ts';

/** A use this far away is not worth keeping a register for. A value that only frame states need is at `Infinity`. */
export const FAR = 100_000;

/** An edge that is taken less often than this is rare. */
const RARE = 1 / 32;

/** Every distance counts from the start of the block concerned, so those within one block can be compared. */
export class NextUses {
  /** By block: for each of its live-in values, and then for each of its phis. */
  readonly atEntry: number[][];
  /** By operand: the next use of its value after its instruction. */
  readonly afterOperand: Float64Array;
  /** By value, while a block is being walked. */
  private readonly distance: Float64Array;

  constructor(
    private readonly code: MachineFunction,
    private readonly liveIn: LiveIn,
    private readonly loops: LoopTree,
  ) {
    const { blocks } = code;
    this.atEntry = Array.from(blocks, ({ phis }, i) =>
      new Array<number>(liveIn[i].length + phis.length).fill(Infinity),
    );
    this.afterOperand = new Float64Array(code.operands.length);
    this.distance = new Float64Array(code.values.length).fill(Infinity);
    const isPending = new Uint8Array(blocks.length).fill(1);
    while (isPending.includes(1)) {
      for (let rank = blocks.length - 1; rank >= 0; rank--) {
        const block = loops.order.reversePostorder[rank];
        if (isPending[block] === 0) continue;
        isPending[block] = 0;
        if (this.update(block)) for (const predecessor of blocks[block].predecessors) isPending[predecessor] = 1;
      }
    }
  }

  private lengthOf(instruction: number): number {
    return isCall(this.code, instruction) ? FAR : 1;
  }

  /** Says whether a distance at the block's entry shrank. */
  private update(block: number): boolean {
    const { distance } = this;
    const { instructions, operands } = this.code;
    const { firstInstruction, endInstruction, successors, phis } = this.code.blocks[block];
    let position = 0;
    for (let index = firstInstruction; index < endInstruction; index++) position += this.lengthOf(index);
    for (const successor of successors) this.mergeEdge(block, successor, position);

    for (let index = endInstruction - 1; index >= firstInstruction; index--) {
      const { firstOperand, endOperand } = instructions[index];
      position -= this.lengthOf(index);
      for (let i = firstOperand; i < endOperand; i++) this.afterOperand[i] = distance[valueOf(operands[i])];
      for (let i = firstOperand; i < endOperand && constraintOf(operands[i]) !== Constraint.State; i++) {
        distance[valueOf(operands[i])] = isDefinition(operands[i]) ? Infinity : position;
      }
    }

    const live = this.liveIn[block];
    const known = this.atEntry[block];
    let hasShrunk = false;
    for (let i = 0; i < known.length; i++) {
      const value = i < live.length ? live[i] : phis[i - live.length];
      hasShrunk ||= distance[value] < known[i];
      known[i] = distance[value];
      distance[value] = Infinity;
    }
    return hasShrunk;
  }

  private mergeEdge(from: number, to: number, blockLength: number): void {
    const { blocks } = this.code;
    const isLong = this.loops.leavesLoop(from, to) || blocks[to].frequency < RARE * blocks[from].frequency;
    const offset = blockLength + (isLong ? FAR : 0);
    const live = this.liveIn[to];
    const beyond = this.atEntry[to];
    for (let i = 0; i < beyond.length; i++) {
      const value = i < live.length ? live[i] : blocks[from].phiInputs[i - live.length];
      this.distance[value] = Math.min(this.distance[value], offset + beyond[i]);
    }
  }
}
