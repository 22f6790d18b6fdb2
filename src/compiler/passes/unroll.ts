// Unrolls small hot counted loops. A new loop does several iterations for each test of the counter while that many are
// left, and then runs into the old loop, which does the rest. Only the old loop has an exit, so no use after it changes.
import { dominates } from '../analysis/dominators.ts';
import { type HotLoop, expectTrips, findHotLoops } from '../analysis/hot-loops.ts';
import { append, insertBeforeTerminator } from '../ir/edit.ts';
import { type Block, FrameState, type Graph, NO_NODES, type Node, connect } from '../ir/graph.ts';
import { Op, Trait, has } from '../ir/ops.ts';
import { Condition, MAX_INT, MIN_INT, Type } from '../ir/types.ts';
import { removeDeadCode } from './dead-code.ts';
import { emitInteger } from './late-arithmetic.ts';
import { tidy } from './tidy.ts';

const MOST_COPIES = 4;
/** The most nodes in an unrolled body, and in all of those of a function. */
const LOOP_BUDGET = 64;
const FUNCTION_BUDGET = 400;
/** The unrolled loop should go round at least this often, or else its own exit costs more than it saves. */
const FEWEST_ROUNDS = 6;
const LARGEST_STEP = 1 << 20;

export function unrollLoops(graph: Graph): void {
  let budget = FUNCTION_BUDGET;
  const candidates = findHotLoops(graph, 2 * FEWEST_ROUNDS);
  candidates.sort((a, b) => b.loop.header.frequency - a.loop.header.frequency);
  for (const hot of candidates) {
    const size = sizeOf(hot);
    let copies = MOST_COPIES;
    while (copies > 1 && (copies * size > Math.min(LOOP_BUDGET, budget) || copies * FEWEST_ROUNDS > hot.trips))
      copies /= 2;
    if (copies === 1 || Math.abs(hot.counter.step.imm) > LARGEST_STEP) continue;
    budget -= copies * size;
    new Unroller(graph, hot, copies).run();
  }
  if (budget === FUNCTION_BUDGET) return;
  tidy(graph);
  removeDeadCode(graph);
}

/** Beside a call or an allocation, the test of the counter costs nothing. */
function sizeOf({ loop }: HotLoop): number {
  let size = 0;
  for (const block of loop.blocks) {
    size += block.nodes.length;
    for (const { op } of block.nodes)
      if (has(op, Trait.Clobbers) || op === Op.Allocate || op === Op.CallC) return Infinity;
  }
  return size;
}

class Unroller {
  /** What stands for the loop's nodes and states in the present copy, and for its nodes in the first. */
  private values = new Map<Node, Node>();
  private readonly states = new Map<FrameState, FrameState>();
  private firstValues = this.values;

  constructor(
    private readonly graph: Graph,
    private readonly hot: HotLoop,
    private readonly copies: number,
  ) {}

  run(): void {
    const { graph, hot, copies } = this;
    const { preheader, counter, entry, back } = hot;
    const { header } = hot.loop;
    const top = graph.newBlock();
    const rest = graph.newBlock();
    preheader.successors[0] = top;
    top.predecessors.push(preheader);
    for (const phi of header.phis) {
      const copy = graph.newNode(Op.Phi, phi.type, [phi.inputs[entry]]);
      copy.block = top;
      top.phis.push(copy);
      this.values.set(phi, copy);
      phi.inputs[entry] = copy;
    }
    append(rest, graph.newNode(Op.Jump, Type.Void, NO_NODES));
    rest.successors.push(header);
    rest.weights.push(1);
    header.predecessors[entry] = rest;

    const [condition, limit] = this.roomForAllCopies();
    append(top, graph.newNode(Op.Branch, Type.Void, [this.valueOf(counter.phi), limit], condition));
    let last = top;
    for (let copy = 0; copy < copies; copy++) {
      last = this.copyIteration(last, copy);
      const next = header.phis.map((phi) => this.valueOf(phi.inputs[back]));
      this.values = new Map(header.phis.map((phi, i) => [phi, next[i]]));
      this.states.clear();
    }
    top.weights[0] = Math.min(hot.trips, MAX_INT) / copies;
    connect(top, rest, 1);
    connect(last, top, 1);
    header.phis.forEach((phi, i) => top.phis[i].inputs.push(this.valueOf(phi)));
    expectTrips(hot, (copies - 1) / 2);
  }

  /** A strict test of the counter that holds only if the loop's own test holds for every copy. The limit saturates. */
  private roomForAllCopies(): [Condition, Node] {
    const { graph, hot } = this;
    const { step, limit, condition } = hot.counter;
    const emit = (op: Op, left: Node, right: number): Node => {
      const node = emitInteger(graph, op, [left, graph.int(right)]);
      return node === left || node.op === Op.Const ? node : insertBeforeTerminator(hot.preheader, node);
    };
    const countsUp = step.imm > 0;
    const isStrict = condition === Condition.Less || condition === Condition.Greater;
    const margin = (this.copies - 1) * step.imm - (isStrict ? 0 : Math.sign(step.imm));
    const clamped = countsUp ? emit(Op.Max, limit, MIN_INT + margin) : emit(Op.Min, limit, MAX_INT + margin);
    return [countsUp ? Condition.Less : Condition.Greater, emit(Op.Add, clamped, -margin)];
  }

  /** Makes `from` go on to a copy of the loop's blocks, and returns the copy of the latch, which has no successor yet. */
  private copyIteration(from: Block, copy: number): Block {
    const { graph, hot } = this;
    const { header, blocks, latches } = hot.loop;
    const twins = new Map(blocks.map((block) => [block, graph.newBlock()]));
    const twinOf = (block: Block): Block => twins.get(block)!;
    connect(from, twinOf(header), 1);
    for (const block of blocks) {
      const twin = twinOf(block);
      if (block !== header) {
        twin.predecessors.push(...block.predecessors.map(twinOf));
        twin.phis = block.phis.map((phi) => this.copyNode(phi, twin));
      }
      const runsAlways = dominates(block, latches[0]);
      for (const node of block.nodes) {
        if (node === header.terminator) append(twin, graph.newNode(Op.Jump, Type.Void, NO_NODES));
        else if (copy === 0) twin.nodes.push(this.copyNode(node, twin));
        else if (node.op !== Op.Poll)
          twin.nodes.push((runsAlways && this.advance(node, twin, copy)) || this.copyNode(node, twin));
      }
      if (block === latches[0]) continue;
      twin.successors = block === header ? [twinOf(hot.counter.body)] : block.successors.map(twinOf);
      twin.weights = block === header ? [1] : block.weights.slice();
    }
    return twinOf(latches[0]);
  }

  /** A value that moves with the counter is that of the first copy plus a constant, which an address can absorb. */
  private advance(node: Node, block: Block, copy: number): Node | null {
    const { affine, counter } = this.hot;
    const stride = affine.strideOf(node);
    if (stride === null || Number.isNaN(stride)) return null;
    let first = this.firstValues.get(node)!;
    let offset = Math.imul(stride, copy * counter.step.imm);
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
