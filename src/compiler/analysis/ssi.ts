// A graph's `I32` values and references in static single information form, for a forward analysis that learns from
// tests. Rastello, 2012, "On Sparse Intermediate Representations: Some Structural Properties and Applications to
// Just-In-Time Compilation", chapter 5.
//
// A value gets a new name, by a sigma, after each guard and on each side of each branch that compares it. The names lie
// beside the graph, which does not change. Unlike SSIfy, this adds no phis for them: where the sides meet again, the
// name from before the branch is in force, so what both sides know in common is lost. Blocks and edges have names
// too, which say whether they are reached.
import type { Block, Graph, Node } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';
import { Condition, Type, mirror, negate } from '../ir/types.ts';
import { dominates } from './dominators.ts';

export const enum NameKind {
  /** A value that the analysis does not look into, or the entry block. */
  Given,
  /** (left, right), or a select's two choices. An unsigned shift of a sum also has the terms of the sum. */
  Result,
  /** (edge, value) for each predecessor. */
  Phi,
  /** (value, other), where `value condition other` holds. */
  Sigma,
  /** (block, left, right): taken if the block is reached and `left condition right` may hold. */
  Edge,
  /** (edges...) */
  Block,
}

/** `value <= limit + slack`, where `limit` is something that an index is checked against. */
export interface Bound {
  readonly limit: Node;
  readonly slack: number;
}

export const NO_BOUNDS: readonly Bound[] = [];
const NO_NAMES: Name[] = [];

export class Name {
  /** The lattice value, which starts empty. A null reference is 0 and any other 1. What is reached is not empty. */
  low = 1;
  high = 0;
  bounds = NO_BOUNDS;
  /** For the solver. */
  changes = 0;
  isPending = true;
  users = NO_NAMES;
  /** The name that this one hides, in the blocks that `block` dominates. */
  hidden: Name | null = null;

  constructor(
    readonly kind: NameKind,
    /** What it names. For a block or an edge, the block's terminator. */
    readonly node: Node,
    readonly block: Block | null,
    public inputs: Name[],
    readonly condition: Condition,
  ) {}

  get isEmpty(): boolean {
    return this.low > this.high;
  }
}

/** An operation that the analysis may simplify, with the names that its operands have there. */
export interface Use {
  readonly node: Node;
  readonly left: Name;
  readonly right: Name;
}

const NAMES_CONSULTED = 16;

export class Ssi {
  /** Each comes after its inputs, except along the edges that close cycles. */
  readonly names: Name[] = [];
  /** Guards, branches and divisions. */
  readonly uses: Use[] = [];
  readonly phis: Name[] = [];
  /** By node id: whether an index is checked against it. */
  readonly isLimit: Uint8Array;
  /** By node id. */
  private readonly newest: (Name | null)[];
  /** By block id: its own name, those of its branch's two edges, and those of its phis. */
  private readonly blockNames: Name[] = [];
  private readonly edgeNames: Name[][] = [];
  private readonly phiNames: Name[][] = [];
  private readonly branches: (Use | null)[] = [];
  /** By node id: whether it is a phi or feeds one. The tests of other references say nothing that is not known. */
  private readonly isMerged: Uint8Array;

  /** The graph must be tidy. */
  constructor(graph: Graph) {
    this.isMerged = new Uint8Array(graph.nodeCount);
    for (const block of graph.blocks) for (const phi of block.phis) this.noteMerge(phi);
    this.isLimit = new Uint8Array(graph.nodeCount);
    this.newest = new Array<Name | null>(graph.nodeCount).fill(null);
    for (const block of graph.blocks) this.nameBlock(block);
    for (const block of graph.blocks) this.nameEntries(block);
  }

  private noteMerge(phi: Node): void {
    this.isMerged[phi.id] = 1;
    for (const input of phi.inputs) this.isMerged[input.id] = 1;
  }

  private nameBlock(block: Block): void {
    const { terminator, predecessors } = block;
    const reached = this.add(block.id === 0 ? NameKind.Given : NameKind.Block, terminator, block, NO_NAMES);
    this.blockNames.push(reached);
    const phis = block.phis.length === 0 ? NO_NAMES : [];
    for (const phi of block.phis) if (isTracked(phi)) phis.push(this.define(NameKind.Phi, phi, block, NO_NAMES));
    this.phiNames.push(phis);
    const branch = predecessors.length === 1 ? this.branches[predecessors[0].id] : null;
    if (branch !== null) this.split(branch, conditionOn(predecessors[0], block), block);

    for (const node of block.nodes) this.nameNode(node, block);
    const test = terminator.op === Op.Branch ? this.noteUse(terminator, block) : null;
    this.branches.push(test);
    if (test === null) return void this.edgeNames.push(NO_NAMES);
    const inputs = [reached, test.left, test.right];
    this.edgeNames.push(
      block.successors.map((to) => this.add(NameKind.Edge, terminator, block, inputs, conditionOn(block, to))),
    );
  }

  private nameNode(node: Node, block: Block): void {
    switch (node.op) {
      case Op.Guard: {
        const test = this.noteUse(node, block);
        if (test !== null) this.split(test, node.imm, block);
        return;
      }
      case Op.Div:
      case Op.Rem:
        this.noteUse(node, block);
        return this.nameResult(node, block, 0);
      case Op.Add:
      case Op.Sub:
      case Op.Mul:
      case Op.And:
      case Op.Shl:
      case Op.Shr:
      case Op.Sar:
      case Op.Min:
      case Op.Max:
        return this.nameResult(node, block, 0);
      case Op.Select:
        return this.nameResult(node, block, 2);
    }
  }

  private nameResult(node: Node, block: Block, first: number): void {
    if (!isTracked(node)) return;
    const { inputs } = node;
    const operands = [this.nameOf(inputs[first], block), this.nameOf(inputs[first + 1], block)];
    const [shifted] = operands;
    if (node.op === Op.Shr && shifted.kind === NameKind.Result && shifted.node.op === Op.Add)
      operands.push(...shifted.inputs);
    this.define(NameKind.Result, node, block, operands);
  }

  private noteUse(node: Node, block: Block): Use | null {
    const [left, right] = node.inputs;
    if (!isTracked(left) || (left.type === Type.Ref && this.isMerged[left.id] === 0)) return null;
    // Such a test of a loaded word, as of an object's shape, is the business of `Facts`.
    if (node.op === Op.Guard && node.imm === Condition.Equal && left.op === Op.Load) return null;
    if (node.imm === Condition.Below && right.op !== Op.Const) this.isLimit[right.id] = 1;
    const use = { node, left: this.nameOf(left, block), right: this.nameOf(right, block) };
    this.uses.push(use);
    return use;
  }

  private split({ left, right }: Use, condition: Condition, block: Block): void {
    if (left.node.block !== null) this.define(NameKind.Sigma, left.node, block, [left, right], condition);
    // That a length is above some index is not worth a name.
    if (right.node.block === null || condition === Condition.Below) return;
    this.define(NameKind.Sigma, right.node, block, [right, left], mirror(condition));
  }

  /** Every name is known by now, so the edges that close cycles can be filled in with the rest. */
  private nameEntries(block: Block): void {
    if (block.id === 0) return;
    const edges = block.predecessors.map(
      (from) => this.edgeNames[from.id][from.successors.indexOf(block)] ?? this.blockNames[from.id],
    );
    this.link(this.blockNames[block.id], edges);
    for (const phi of this.phiNames[block.id]) {
      const inputs: Name[] = [];
      block.predecessors.forEach((from, i) =>
        inputs.push(edges[i], this.nameOnEdge(phi.node.inputs[i], from, edges[i])),
      );
      this.link(phi, inputs);
      this.phis.push(phi);
    }
  }

  /** An edge from a branch straight to a join has no block that could hold its sigmas. */
  private nameOnEdge(value: Node, from: Block, edge: Name): Name {
    if (edge.kind !== NameKind.Edge) return this.nameOf(value, from);
    const [, left, right] = edge.inputs;
    if (left.node === value) return this.add(NameKind.Sigma, value, from, [left, right], edge.condition);
    if (right.node === value) return this.add(NameKind.Sigma, value, from, [right, left], mirror(edge.condition));
    return this.nameOf(value, from);
  }

  /** The name in force at the end of what has been walked of `block`. An older name is never wrong, only less exact. */
  private nameOf(node: Node, block: Block): Name {
    let name = this.newest[node.id];
    if (name === null) return (this.newest[node.id] = this.add(NameKind.Given, node, node.block, NO_NAMES));
    for (let i = 0; name.kind === NameKind.Sigma && !dominates(name.block!, block); i++) {
      if (i === NAMES_CONSULTED) return this.add(NameKind.Given, node, node.block, NO_NAMES);
      name = name.hidden!;
    }
    return name;
  }

  private define(kind: NameKind, node: Node, block: Block, inputs: Name[], condition = Condition.Equal): Name {
    const name = this.add(kind, node, block, inputs, condition);
    name.hidden = this.newest[node.id];
    return (this.newest[node.id] = name);
  }

  private add(kind: NameKind, node: Node, block: Block | null, inputs: Name[], condition = Condition.Equal): Name {
    const name = new Name(kind, node, block, NO_NAMES, condition);
    this.names.push(name);
    this.link(name, inputs);
    return name;
  }

  private link(name: Name, inputs: Name[]): void {
    name.inputs = inputs;
    for (let i = 0; i < inputs.length; i++) {
      if (inputs[i].users === NO_NAMES) inputs[i].users = [name];
      else inputs[i].users.push(name);
    }
  }
}

function isTracked({ type }: Node): boolean {
  return type === Type.I32 || type === Type.Ref;
}

function conditionOn(from: Block, to: Block): Condition {
  const { imm } = from.terminator;
  return from.successors[0] === to ? imm : negate(imm, Type.I32);
}
