// Loops and frequencies as a linear scan sees them: by position. A loop here is the run of blocks that follows its
// header, so rare blocks that were placed after the rest of the function are outside it.
import type { MachineFunction } from '../contract.ts';
import { Point, instructionAt } from '../shared/analysis/lifetimes.ts';

export class Loop {
  to = 0;

  constructor(
    readonly from: number,
    readonly depth: number,
    readonly frequency: number,
    readonly outer: Loop | null,
  ) {}
}

export class Layout {
  /** By block: the innermost loop. */
  readonly loopOf: (Loop | null)[] = [];
  /** By instruction. */
  readonly blockOf: Int32Array;

  constructor(private readonly code: MachineFunction) {
    this.blockOf = new Int32Array(code.instructions.length);
    let loop: Loop | null = null;
    for (let index = 0; index < code.blocks.length; index++) {
      const { firstInstruction, endInstruction, loopDepth, isLoopHeader, frequency } = code.blocks[index];
      for (let i = firstInstruction; i < endInstruction; i++) this.blockOf[i] = index;
      const enclosingDepth = isLoopHeader ? loopDepth - 1 : loopDepth;
      while (loop !== null && loop.depth > enclosingDepth) loop = loop.outer;
      if (isLoopHeader) loop = new Loop(firstInstruction * Point.Count, loopDepth, frequency, loop);
      this.loopOf.push(loop);
      for (let open: Loop | null = loop; open !== null; open = open.outer) open.to = endInstruction * Point.Count;
    }
  }

  frequencyAt(position: number): number {
    return this.code.blocks[this.blockOf[instructionAt(position)]].frequency;
  }
}
