// A function in SSA form: blocks of nodes, with dense ids so that analyses can keep their facts in arrays.
//
// Nodes do not list their uses. To replace a node, a pass sets its `replacement` and drops it from its block, and
// `Graph.applyReplacements` then redirects every use in one sweep.
//
// What the back end may rely on once the passes have run: `blocks` is in layout order, with every block after its
// dominator and `blocks[i].id === i`; no edge is critical; a block with phis has several predecessors; every node is
// used or has an effect; a constant operand of a commutative operation or a comparison is on the right.
import type { Trace } from '../trace/trace.ts';
import { Op } from './ops.ts';
import { type Access, Type } from './types.ts';

export const NO_NODES: Node[] = [];
const NO_NUMBERS: readonly number[] = [];

export class Node {
  /** Null for leaves. */
  block: Block | null = null;
  long = 0n;
  access: Access | null = null;
  table: readonly number[] = NO_NUMBERS;
  state: FrameState | null = null;
  /** The front end's note on a node that has a state, such as the reason for a guard. */
  tag = 0;
  replacement: Node | null = null;
  imm: number;

  constructor(
    readonly id: number,
    public op: Op,
    readonly type: Type,
    public inputs: Node[],
    imm: number,
  ) {
    // Were it only ever a number, the first float would make V8 box this field in every node.
    this.imm = null as never;
    this.imm = imm;
  }
}

/** The tag of a guard that a pass has moved out of a loop. It may fail where the program would not have. */
export const HOISTED_TAG = -1;
/** The tag of a void exit that matters only if its operand, an object, can be seen by others. A lock is such an exit. */
export const ELIDABLE_TAG = -2;

/** The node that stands for `node` now. */
export function current(node: Node): Node {
  while (node.replacement !== null) node = node.replacement;
  return node;
}

/**
 * What a lower tier needs to take over one activation. `parent` is the caller that it was inlined into, and is shared
 * by all states of that activation. `method`, `position` and the order of `values` are the front end's business.
 */
export class FrameState {
  /** Lets a sweep visit a shared state once: see `Graph.newMark`. */
  mark = 0;

  constructor(
    readonly parent: FrameState | null,
    readonly method: number,
    readonly position: number,
    /** Null where the value is dead. */
    readonly values: (Node | null)[],
  ) {}
}

export class Block {
  phis: Node[] = [];
  /** In order of execution. The last is the terminator. */
  nodes: Node[] = [];
  predecessors: Block[] = [];
  /** All different. */
  successors: Block[] = [];
  /** How often each successor is taken, on any scale. */
  weights: number[] = [];
  /** Expected executions for each entry to the function. */
  frequency = 1;
  /** The number of loops around the block. */
  loopDepth = 0;
  /** The dominator tree, kept by `analysis/dominators.ts`. */
  dominator: Block | null = null;
  dominatorDepth = 0;
  /** A more distant dominator, which makes walks up the tree logarithmic. */
  dominatorSkip: Block = this;

  constructor(public id: number) {}

  get terminator(): Node {
    return this.nodes[this.nodes.length - 1];
  }
}

/** The region offsets of the stubs that slow paths call. */
export interface Stubs {
  /** Jumped to, with the arguments untouched, when the check at the function's entry fails. With 0 there is no check. */
  readonly stackCheck: number;
  readonly poll: number;
  readonly allocate: number;
  readonly deoptimize: number;
}

export const NO_STUBS: Stubs = { stackCheck: 0, poll: 0, allocate: 0, deoptimize: 0 };

/** More than inlining ever makes. */
const HUGE_NODE_COUNT = 16_000;
const SMALL_LONG = 2 ** 53;

export class Graph {
  /** The first is the entry, which has no predecessors. */
  blocks: Block[] = [];
  /** Every node's id is below this. */
  nodeCount = 0;
  /** Whether an allocation may be made later than it was written. It then fails with the state that it had. */
  allocationsMayMove = true;
  /** A front end clears it once a merged range check has failed. */
  mayMergeChecks = true;
  /** The number of `FrameObject` nodes, and the room that they take in the frame. */
  frameObjectCount = 0;
  frameObjectBytes = 0;
  /** A front end sets it for a function that is too long to be worth every pass. */
  hasHugeSource = false;
  trace: Trace | undefined = undefined;
  private marks = 0;
  /** Indexed by type. Leaves are unique, so equal constants are the same node. */
  private readonly constants = Array.from({ length: Type.Ref + 1 }, () => new Map<number | bigint, Node>());
  private readonly roots = new Map<number, Node>();
  private threadContext: Node | null = null;

  constructor(
    readonly name: string,
    readonly stubs: Stubs = NO_STUBS,
  ) {}

  /** A graph of this size no longer fits the caches, and every sweep over it keeps hotter methods waiting. */
  get isHuge(): boolean {
    return this.hasHugeSource || this.nodeCount > HUGE_NODE_COUNT;
  }

  /** Passes that add or remove blocks end by renumbering them, so that `blocks[i].id === i`. */
  newBlock(): Block {
    const block = new Block(this.blocks.length);
    this.blocks.push(block);
    return block;
  }

  /** A node that is in no block yet. */
  newNode(op: Op, type: Type, inputs: Node[], imm = 0): Node {
    return new Node(this.nodeCount++, op, type, inputs, imm);
  }

  /** A number that no `FrameState.mark` holds yet. */
  newMark(): number {
    return ++this.marks;
  }

  /** `value` is exact in `type`; an `I32` may also be given unsigned. */
  constant(type: Type, value: number): Node {
    if (type === Type.I32) value |= 0;
    else if (type === Type.I64 && Math.abs(value) >= SMALL_LONG) return this.long(BigInt(value));
    else if (type === Type.I64) value += 0; // Turns -0 into 0.
    // A map does not tell -0 from 0.
    const key = value === 0 && 1 / value < 0 ? 0n : value;
    let node = this.constants[type].get(key);
    if (node === undefined) {
      node = this.newNode(Op.Const, type, NO_NODES, value);
      if (type === Type.I64) node.long = BigInt(value);
      this.constants[type].set(key, node);
    }
    return node;
  }

  int(value: number): Node {
    return this.constant(Type.I32, value);
  }

  long(value: bigint): Node {
    const wrapped = BigInt.asIntN(64, value);
    const nearest = Number(wrapped);
    if (Math.abs(nearest) < SMALL_LONG) return this.constant(Type.I64, nearest);
    let node = this.constants[Type.I64].get(wrapped);
    if (node === undefined) {
      node = this.newNode(Op.Const, Type.I64, NO_NODES, nearest);
      node.long = wrapped;
      this.constants[Type.I64].set(wrapped, node);
    }
    return node;
  }

  get null(): Node {
    return this.constant(Type.Ref, 0);
  }

  /** Different cells must name different objects. */
  root(cell: number): Node {
    let node = this.roots.get(cell);
    if (node === undefined) this.roots.set(cell, (node = this.newNode(Op.Root, Type.Ref, NO_NODES, cell)));
    return node;
  }

  get context(): Node {
    return (this.threadContext ??= this.newNode(Op.Context, Type.I64, NO_NODES));
  }

  /** Redirects every use of a replaced node. */
  applyReplacements(): void {
    const mark = this.newMark();
    for (const { phis, nodes } of this.blocks) {
      for (let i = 0; i < phis.length; i++) updateInputs(phis[i]);
      for (let i = 0; i < nodes.length; i++) {
        const node = nodes[i];
        updateInputs(node);
        if (node.state !== null) updateState(node.state, mark);
      }
    }
  }
}

export function connect(from: Block, to: Block, weight: number): void {
  from.successors = extended(from.successors, to);
  from.weights = extended(from.weights, weight);
  to.predecessors = extended(to.predecessors, from);
}

/** `push` would make room for 16 more, and a large function's lists of edges would no longer fit in the cache. */
function extended<Item>(list: Item[], item: Item): Item[] {
  if (list.length === 0) return [item];
  if (list.length === 1) return [list[0], item];
  list.push(item);
  return list;
}

export function updateInputs(node: Node): void {
  const inputs = node.inputs;
  for (let i = 0; i < inputs.length; i++) if (inputs[i].replacement !== null) inputs[i] = current(inputs[i]);
}

function updateState(state: FrameState | null, mark: number): void {
  for (; state !== null && state.mark !== mark; state = state.parent) {
    state.mark = mark;
    const values = state.values;
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if (value === null) continue;
      if (value.replacement !== null) values[i] = current(value);
      if (value.op === Op.Virtual) updateVirtual(value);
    }
  }
}

/** Virtual objects nest, but never in a cycle. */
function updateVirtual(object: Node): void {
  updateInputs(object);
  for (const field of object.inputs) if (field.op === Op.Virtual) updateVirtual(field);
}

/** Calls `visit` with each value that a state and its parents need, looking through virtual objects. It may repeat. */
export function forEachStateValue(state: FrameState | null, visit: (value: Node) => void): void {
  for (; state !== null; state = state.parent) {
    const { values } = state;
    for (let i = 0; i < values.length; i++) if (values[i] !== null) visitThroughVirtuals(values[i]!, visit);
  }
}

export function visitThroughVirtuals(value: Node, visit: (value: Node) => void): void {
  if (value.op !== Op.Virtual) visit(value);
  else for (const field of value.inputs) visitThroughVirtuals(field, visit);
}
