// The loop nesting forest as Havlak defines it (1997, "Nesting of Reducible and Irreducible Loops"). A loop's header is
// the block by which the depth-first search entered it, so an irreducible loop has one header and other entries besides.
// Each loop is found by its own backward walk, which takes time proportional to the size times the depth.
import type { Block } from '../../contract.ts';
import { DepthFirstOrder } from './dominators.ts';

export class Loop {
  parent: Loop | null = null;
  readonly children: Loop[] = [];
  /** The header first. The blocks of inner loops are included. */
  readonly blocks: number[];
  /** 1 for an outermost loop. */
  depth = 1;

  constructor(readonly header: number) {
    this.blocks = [header];
  }
}

export class LoopTree {
  /** Outer loops come before the loops in them. */
  readonly loops: Loop[] = [];
  /** By block: the innermost loop that holds it. */
  readonly loopOf: (Loop | null)[];

  constructor(
    blocks: readonly Block[],
    readonly order = new DepthFirstOrder(blocks),
  ) {
    this.loopOf = new Array<Loop | null>(blocks.length).fill(null);
    for (const header of order.reversePostorder) {
      if (blocks[header].predecessors.some((from) => order.isBackEdge(from, header))) this.addLoop(blocks, header);
    }
  }

  private addLoop(blocks: readonly Block[], header: number): void {
    const loop = new Loop(header);
    loop.parent = this.loopOf[header];
    loop.parent?.children.push(loop);
    loop.depth += loop.parent?.depth ?? 0;
    this.loops.push(loop);
    this.loopOf[header] = loop;
    for (let i = 0; i < loop.blocks.length; i++) {
      for (const predecessor of blocks[loop.blocks[i]].predecessors) {
        if (this.loopOf[predecessor] === loop || !this.order.isAncestor(header, predecessor)) continue;
        this.loopOf[predecessor] = loop;
        loop.blocks.push(predecessor);
      }
    }
  }

  contains(loop: Loop, block: number): boolean {
    let inner = this.loopOf[block];
    while (inner !== null && inner.depth > loop.depth) inner = inner.parent;
    return inner === loop;
  }

  /** The loop of which this block is the header. */
  headedBy(block: number): Loop | null {
    return this.loopOf[block]?.header === block ? this.loopOf[block] : null;
  }

  leavesLoop(from: number, to: number): boolean {
    const loop = this.loopOf[from];
    return loop !== null && !this.contains(loop, to);
  }

  /** The header of the outermost loop that holds `block` but not `excluded`, or `block` if there is no such loop. */
  outermostHeaderExcluding(block: number, excluded: number): number {
    let header = block;
    for (let loop = this.loopOf[block]; loop !== null && !this.contains(loop, excluded); loop = loop.parent) {
      header = loop.header;
    }
    return header;
  }
}
