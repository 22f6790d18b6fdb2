// The blocks that are compiled together: those that known jumps reach from an entry, short of another function.
// Its loops are all natural. Any other edge leaves the compiled code, through the entry of the edge's target.
import type { BasicBlock } from './flow.ts';

const MOST_INSTRUCTIONS = 2500;

export interface Loop {
  readonly blocks: Set<BasicBlock>;
  /** A mask of the registers that it may change. */
  written: number;
}

export class Extent {
  /** In reverse postorder. */
  readonly blocks: BasicBlock[] = [];
  /** By header. */
  readonly loops = new Map<BasicBlock, Loop>();
  /** The number of instructions. */
  size = 0;
  hasLeavingEdges = false;
  private readonly predecessors = new Map<BasicBlock, BasicBlock[]>();
  /** By source: the targets of its edges that go back into a cycle which has several entries. */
  private readonly irreducible = new Map<BasicBlock, BasicBlock[]>();

  constructor(readonly start: BasicBlock) {
    for (const [latch, header] of this.search()) this.addLoop(latch, header);
  }

  /** Whether the edge stays in the compiled code. */
  hasEdge(from: BasicBlock, to: BasicBlock): boolean {
    return this.predecessors.has(to) && !this.irreducible.get(from)?.includes(to);
  }

  isInLoop(block: BasicBlock): boolean {
    for (const { blocks } of this.loops.values()) if (blocks.has(block)) return true;
    return false;
  }

  /** Whether the edge leaves a loop. */
  endsLoop(from: BasicBlock, to: BasicBlock | undefined): boolean {
    for (const { blocks } of this.loops.values()) if (blocks.has(from) && !blocks.has(to!)) return true;
    return false;
  }

  /** The targets, and each block from which a path leads to one without passing `barrier`. */
  blocksReaching(targets: Iterable<BasicBlock>, barrier?: BasicBlock): Set<BasicBlock> {
    const found = new Set(targets);
    for (const block of found)
      if (block !== barrier) for (const other of this.predecessors.get(block)!) found.add(other);
    return found;
  }

  /** Depth first. Returns the edges that close a cycle. */
  private search(): [BasicBlock, BasicBlock][] {
    const retreating: [BasicBlock, BasicBlock][] = [];
    const path: { block: BasicBlock; successors: (BasicBlock | undefined)[] }[] = [];
    const onPath = new Set<BasicBlock>();
    const enter = (block: BasicBlock): void => {
      this.predecessors.set(block, []);
      this.size += block.end - block.start;
      this.hasLeavingEdges ||= block.jumpsAnywhere;
      // The one that is searched last comes first in the order.
      path.push({ block, successors: [block.next, block.taken] });
      onPath.add(block);
    };

    for (enter(this.start); path.length > 0;) {
      const { block, successors } = path[path.length - 1];
      if (successors.length === 0) {
        onPath.delete(path.pop()!.block);
        this.blocks.push(block);
      }
      const to = successors.pop();
      if (to === undefined) continue;
      if (onPath.has(to)) retreating.push([block, to]);
      if (!this.predecessors.has(to) && !to.startsFunction && this.size < MOST_INSTRUCTIONS) enter(to);
      if (this.predecessors.get(to)?.push(block) === undefined) this.hasLeavingEdges = true;
    }
    this.blocks.reverse();
    return retreating;
  }

  /** The body is what reaches the latch without passing the header. If the start does, the header is not the only way in. */
  private addLoop(latch: BasicBlock, header: BasicBlock): void {
    const body = this.blocksReaching([header, latch], header);
    if (header !== this.start && body.has(this.start)) {
      this.irreducible.set(latch, [...(this.irreducible.get(latch) ?? []), header]);
      this.hasLeavingEdges = true;
      return;
    }
    const loop = this.loops.get(header) ?? { blocks: new Set(), written: 0 };
    this.loops.set(header, loop);
    for (const block of body) {
      loop.blocks.add(block);
      loop.written |= block.overwritten;
    }
  }
}
