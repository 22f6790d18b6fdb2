// The order in which blocks are written. It is the allocator's order, except that blocks which turned out empty are
// dropped, and loops are rotated so that an iteration ends in one conditional branch and no jump.
import type { Block } from '../../regalloc/contract.ts';

/** A loop that runs fewer times than this for each call is not worth padding. */
const ALIGNED_FREQUENCY = 4;

export class BlockOrder {
  readonly blocks: number[] = [];
  /** By block: where a jump to it really goes. */
  readonly destination: Int32Array;
  /** By block: it is the top of a hot innermost loop. */
  readonly isAligned: Uint8Array;

  constructor(
    private readonly all: readonly Block[],
    isBareJump: (block: number) => boolean,
  ) {
    this.destination = new Int32Array(all.length);
    this.isAligned = new Uint8Array(all.length);
    // Every cycle has an edge that goes back, and keeping the targets of those makes each chain of jumps end.
    for (let id = all.length - 1; id >= 0; id--) {
      const isDropped = id > 0 && isBareJump(id) && all[id].predecessors.every((other) => other < id);
      const next = isDropped ? all[id].successors[0] : id;
      this.destination[id] = next > id ? this.destination[next] : next;
    }

    // A loop is arranged when it ends, so inner loops go first. Rotating one moves nothing outside it.
    const starts: number[] = [];
    let newestStart = -1;
    for (let id = 0; id <= all.length; id++) {
      const depth = id === all.length ? 0 : all[id].loopDepth - (all[id].isLoopHeader ? 1 : 0);
      while (starts.length > 0 && all[this.blocks[starts.at(-1)!]].loopDepth > depth) {
        const start = starts.pop()!;
        this.arrangeLoop(start, this.blocks.length, start === newestStart);
      }
      if (id === all.length || this.destination[id] !== id) continue;
      if (all[id].isLoopHeader) starts.push((newestStart = this.blocks.length));
      this.blocks.push(id);
    }
  }

  private arrangeLoop(start: number, end: number, isInnermost: boolean): void {
    const { all, blocks } = this;
    const header = all[blocks[start]];
    const { successors } = all[blocks[end - 1]];
    if (successors.length === 1 && this.destination[successors[0]] === blocks[start]) {
      const exit = this.likeliestExit(start, end - 1);
      const rotated = [...blocks.slice(exit + 1, end), ...blocks.slice(start, exit + 1)];
      for (let i = 0; i < rotated.length; i++) blocks[start + i] = rotated[i];
    }
    if (isInnermost && header.frequency >= ALIGNED_FREQUENCY) this.isAligned[blocks[start]] = 1;
  }

  /** The position of the block that most often leaves the loop, or `last` if none does. */
  private likeliestExit(start: number, last: number): number {
    const { all, blocks } = this;
    const { loopDepth } = all[blocks[start]];
    let best = last;
    let bestFrequency = 0;
    for (let position = start; position < last; position++) {
      const block = all[blocks[position]];
      if (block.loopDepth !== loopDepth || block.successors.length !== 2) continue;
      const exit = block.successors.find((successor) => all[successor].loopDepth < loopDepth);
      if (exit === undefined || all[exit].frequency < bestFrequency) continue;
      // A test that only some iterations reach would make the others jump twice.
      if (block.frequency < all[blocks[start]].frequency / 2) continue;
      best = position;
      bestFrequency = all[exit].frequency;
    }
    return best;
  }
}
