// Copies the iterations of a counted loop one after another, each without the test of the counter.
import { dominates } from '../analysis/dominators.ts';
import type { CountedLoop } from '../analysis/counted-loops.ts';
import { append } from '../ir/edit.ts';
import { type Block, FrameState, type Graph, NO_NODES, type Node, connect } from '../ir/graph.ts';
import { Op, Trait, has } from '../ir/ops.ts';
import { Type } from '../ir/types.ts';

/** The number of nodes in a copy. Beside a call or an allocation, the test of the counter costs nothing. */
export function sizeOfCopy({ loop }: CountedLoop): number {
  let size = 0;
  for (const block of loop.blocks) {
    size += block.nodes.length;
    for (const { op } of block.nodes)
      if (has(op, Trait.Clobbers) || op === Op.Allocate || op === Op.CallC) return Infinity;
  }
  return size;
}

export class LoopCopier {
  /** For each copy so far, what stands for the loop's nodes. */
  readonly copies: Map<Node, Node>[] = [];
  /** The edges by which copies leave early, each with the values that its iteration began with. They have no target yet. */
  readonly exits: { readonly block: Block; readonly carried: Node[] }[] = [];
  private values = new Map<Node, Node>();
  private readonly states = new Map<FrameState, FrameState>();

  constructor(
    private readonly graph: Graph,
    private readonly counted: CountedLoop,
    /** The values of the header's phis at the start of the next copy. */
    public carried: Node[],
    /** Where the next copy is entered from. It ends in a terminator that still lacks that successor. */
    public last: Block,
  ) {}

  copyIteration(keepsPoll: boolean): void {
    const { graph, counted } = this;
    const { header, blocks, latches } = counted.loop;
    this.values = new Map(header.phis.map((phi, i) => [phi, this.carried[i]]));
    this.states.clear();
    const twins = new Map(blocks.map((block) => [block, graph.newBlock()]));
    const twinOf = (block: Block): Block => twins.get(block)!;
    connect(this.last, twinOf(header), 1);
    for (const block of blocks) {
      const twin = twinOf(block);
      if (block !== header) {
        twin.predecessors.push(...block.predecessors.map(twinOf));
        twin.phis = block.phis.map((phi) => this.copyNode(phi, twin));
      }
      const mayAdvance = this.copies.length > 0 && dominates(block, latches[0]);
      for (const node of block.nodes) {
        if (node === header.terminator) append(twin, graph.newNode(Op.Jump, Type.Void, NO_NODES));
        else if (node.op !== Op.Poll || keepsPoll)
          twin.nodes.push((mayAdvance && this.advance(node, twin)) || this.copyNode(node, twin));
      }
      if (block === latches[0]) continue;
      twin.successors =
        block === header
          ? [twinOf(counted.counter.body)]
          : block.successors.map((to) => twins.get(to) ?? this.exitFrom(twin));
      twin.weights = block === header ? [1] : block.weights.slice();
    }
    this.copies.push(this.values);
    this.carried = header.phis.map((phi) => this.valueOf(phi.inputs[counted.back]));
    this.last = twinOf(latches[0]);
  }

  private exitFrom(from: Block): Block {
    const block = this.graph.newBlock();
    append(block, this.graph.newNode(Op.Jump, Type.Void, NO_NODES));
    block.predecessors.push(from);
    this.exits.push({ block, carried: this.carried });
    return block;
  }

  /** A value that moves with the counter is that of the first copy plus a constant, which an address can absorb. */
  private advance(node: Node, block: Block): Node | null {
    const { affine, counter } = this.counted;
    const stride = affine.strideOf(node);
    if (stride === null || Number.isNaN(stride)) return null;
    let first = this.copies[0].get(node)!;
    let offset = Math.imul(stride, this.copies.length * counter.step.imm);
    if (first.op === Op.Add && first.inputs[1].op === Op.Const) {
      offset += first.inputs[1].imm;
      first = first.inputs[0];
    }
    const sum = this.graph.newNode(Op.Add, Type.I32, [first, this.graph.int(offset)]);
    sum.block = block;
    this.values.set(node, sum);
    return sum;
  }

  private copyNode(node: Node, block: Block | null): Node {
    const inputs = node.inputs.map((input) => this.valueOf(input));
    const copy = this.graph.newNode(node.op, node.type, inputs, node.imm);
    this.graph.trace?.copied(node, copy);
    copy.block = block;
    copy.access = node.access;
    copy.table = node.table;
    copy.tag = node.tag;
    copy.state = this.copyState(node.state);
    this.values.set(node, copy);
    return copy;
  }

  private valueOf(node: Node): Node {
    return this.values.get(node) ?? (node.op === Op.Virtual ? this.copyNode(node, null) : node);
  }

  private copyState(state: FrameState | null): FrameState | null {
    if (state === null) return null;
    let copy = this.states.get(state);
    if (copy === undefined) {
      const values = state.values.map((value) => value && this.valueOf(value));
      this.states.set(
        state,
        (copy = new FrameState(this.copyState(state.parent), state.method, state.position, values)),
      );
    }
    return copy;
  }
}
