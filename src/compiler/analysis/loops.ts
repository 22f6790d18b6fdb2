// Natural loops and their nesting. A cycle that can be entered at several blocks is not a loop here.
// The graph must be tidy: in reverse postorder, with its dominators computed.
import type { Block, Graph, Node } from '../ir/graph.ts';
import { Op, Trait, has } from '../ir/ops.ts';
import { Alias, isImmutable } from '../ir/types.ts';
import { dominates } from './dominators.ts';

/** The alias classes that a piece of code may write. */
export class Writes {
  everything = false;
  readonly classes = new Set<number>();

  note(node: Node): void {
    if (node.op === Op.Store && node.access!.alias !== Alias.Any) this.classes.add(node.access!.alias);
    else if (node.op === Op.Store || has(node.op, Trait.Clobbers)) this.everything = true;
  }

  include(other: Writes): void {
    this.everything ||= other.everything;
    for (const alias of other.classes) this.classes.add(alias);
  }

  mayChange(alias: number): boolean {
    return !isImmutable(alias) && (this.everything || alias === Alias.Any || this.classes.has(alias));
  }
}

export class Loop {
  parent: Loop | null = null;
  isInnermost = true;
  /** In reverse postorder, those of inner loops included. */
  readonly blocks: Block[] = [];
  /** Filled by `Loops.findWrites`. */
  readonly writes = new Writes();

  constructor(
    readonly header: Block,
    /** The blocks that jump back to the header. */
    readonly latches: Block[],
  ) {}
}

export class Loops {
  /** Inner loops come before the loops around them. */
  readonly all: Loop[] = [];
  private readonly innermost: (Loop | null)[];

  /** Also sets each block's `loopDepth`. */
  constructor(private readonly graph: Graph) {
    const blocks = graph.blocks;
    this.innermost = new Array<Loop | null>(blocks.length).fill(null);
    for (let i = blocks.length - 1; i > 0; i--) {
      const header = blocks[i];
      if (header.predecessors.length < 2) continue;
      const latches = header.predecessors.filter((block) => block.id >= i && dominates(header, block));
      if (latches.length > 0) this.collect(new Loop(header, latches));
    }
    for (const block of blocks) {
      block.loopDepth = 0;
      for (let loop = this.innermost[block.id]; loop !== null; loop = loop.parent) {
        loop.blocks.push(block);
        block.loopDepth++;
      }
    }
  }

  headedBy(block: Block): Loop | null {
    const loop = this.innermost[block.id];
    return loop !== null && loop.header === block ? loop : null;
  }

  around(block: Block): Loop | null {
    return this.innermost[block.id];
  }

  /** Leaves, whose block is null, are outside every loop. */
  contains(loop: Loop, block: Block | null): boolean {
    let inner = block === null ? null : this.innermost[block.id];
    while (inner !== null && inner !== loop) inner = inner.parent;
    return inner !== null;
  }

  findWrites(): void {
    for (const block of this.graph.blocks) {
      const loop = this.innermost[block.id];
      if (loop !== null) for (const node of block.nodes) loop.writes.note(node);
    }
    for (const loop of this.all) loop.parent?.writes.include(loop.writes);
  }

  /** Walks backwards from the latches to the header, stepping over each inner loop in one move. */
  private collect(loop: Loop): void {
    this.all.push(loop);
    this.innermost[loop.header.id] = loop;
    const work = loop.latches.slice();
    while (work.length > 0) {
      let block = work.pop()!;
      let inner = this.innermost[block.id];
      if (inner === null) {
        this.innermost[block.id] = loop;
      } else {
        while (inner.parent !== null) inner = inner.parent;
        if (inner === loop) continue;
        inner.parent = loop;
        loop.isInnermost = false;
        block = inner.header;
      }
      for (const predecessor of block.predecessors) work.push(predecessor);
    }
  }
}

/** An innermost loop may still hold a cycle with several entries. */
export function isAcyclic({ header, blocks }: Loop): boolean {
  return blocks.every((block) => block === header || block.predecessors.every((from) => from.id < block.id));
}
