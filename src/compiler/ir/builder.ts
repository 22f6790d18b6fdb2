// How a front end makes a graph. Variables become SSA values, and each node is simplified as it is added, so what a
// method returns may be an older node or a constant, and a branch whose outcome is known becomes a jump.
//
// Blocks are built one at a time, each from `enter` to its terminator. A block is entered after all of its
// predecessors, or else with `enterOpen`, and is then sealed once they are all there.
import { commonDominator, setDominator } from '../analysis/dominators.ts';
import type { Facts } from '../analysis/facts.ts';
import { Simplifier } from '../passes/simplify.ts';
import { type Block, type FrameState, type Graph, NO_NODES, type Node, connect, current } from './graph.ts';
import { Op } from './ops.ts';
import { type Access, type Condition, Type, typeOfMemory } from './types.ts';
import { type Variable, Variables, soleInput } from './variables.ts';

/** The weight of an edge that is taken only when something goes wrong, against 1 for the usual edge. */
export const RARELY = 1e-4;

export class Builder {
  readonly variables: Variables;
  readonly facts: Facts;
  private readonly simplifier: Simplifier;
  private isBuilding = true;

  /** Starts in a new entry block. */
  constructor(readonly graph: Graph) {
    this.variables = new Variables(graph);
    this.simplifier = new Simplifier(graph, graph.newBlock());
    this.simplifier.enter(graph.blocks[0], true, null);
    this.facts = this.simplifier.facts;
  }

  get block(): Block {
    return this.simplifier.block;
  }

  /** False between a terminator and the next `enter`. */
  get isInBlock(): boolean {
    return this.isBuilding;
  }

  newBlock(): Block {
    return this.graph.newBlock();
  }

  /** Continues in a block that has all of its predecessors. */
  enter(block: Block): void {
    this.start(block, this.dominatorOfPredecessors(block), true);
  }

  /** Continues in `block` if anything leads there. */
  enterIfReached(block: Block): boolean {
    if (block.predecessors.length === 0) return false;
    this.enter(block);
    return true;
  }

  /**
   * Continues in a block that will gain more predecessors. They must all be dominated by it, as in a natural loop,
   * unless some other block that is sure to dominate it is given.
   */
  enterOpen(block: Block, dominator: Block = this.dominatorOfPredecessors(block)): void {
    this.variables.open(block);
    this.start(block, dominator, false);
  }

  seal(block: Block): void {
    this.variables.seal(block);
  }

  read(variable: Variable): Node {
    return this.variables.read(variable, this.block);
  }

  write(variable: Variable, value: Node): void {
    this.variables.write(variable, this.block, value);
  }

  /** Merges one value from each predecessor of the block. */
  phi(inputs: Node[]): Node {
    const phi = this.graph.newNode(Op.Phi, inputs[0].type, inputs);
    const sole = soleInput(phi);
    if (sole !== null) return sole;
    phi.block = this.block;
    this.block.phis.push(phi);
    return phi;
  }

  int(value: number): Node {
    return this.graph.int(value);
  }

  /** Any operation that needs no more than inputs and an immediate. */
  emit(op: Op, type: Type, inputs: Node[], imm = 0): Node {
    return this.simplifier.emit(op, type, inputs, imm);
  }

  parameter(type: Type, slot: number): Node {
    return this.emit(Op.Param, type, NO_NODES, slot);
  }

  unary(op: Op, input: Node, type: Type = input.type): Node {
    return this.emit(op, type, [input]);
  }

  binary(op: Op, left: Node, right: Node): Node {
    return this.emit(op, left.type, [left, right]);
  }

  compare(condition: Condition, left: Node, right: Node): Node {
    return this.emit(Op.Compare, Type.I32, [left, right], condition);
  }

  select(condition: Condition, left: Node, right: Node, ifTrue: Node, ifFalse: Node): Node {
    return this.emit(Op.Select, ifTrue.type, [left, right, ifTrue, ifFalse], condition);
  }

  load(access: Access, base: Node, index: Node | null = null): Node {
    return this.simplifier.add(this.newLoad(access, base, index));
  }

  /** What `load` would return, if that is known without a new load. */
  peek(access: Access, base: Node): Node | null {
    return this.simplifier.knownValue(this.newLoad(access, current(base), null));
  }

  store(access: Access, value: Node, base: Node, index: Node | null = null): void {
    const node = this.graph.newNode(Op.Store, Type.Void, index === null ? [value, base] : [value, base, index]);
    node.access = access;
    this.simplifier.add(node);
  }

  /** An `Allocate`, `Exit`, `Poll` or `Watch`. */
  safepoint(op: Op, type: Type, inputs: Node[], state: FrameState | null, imm = 0): Node {
    const node = this.graph.newNode(op, type, inputs, imm);
    node.state = state;
    return this.simplifier.add(node);
  }

  /** Whether a comparison is known to hold here, or known not to. */
  decide(condition: Condition, left: Node, right: Node): boolean | undefined {
    return this.facts.decide(condition, current(left), current(right));
  }

  /** Records what the guest guarantees. Later passes do not see it. */
  assume(condition: Condition, left: Node, right: Node): void {
    this.facts.assume(condition, current(left), current(right));
  }

  guard(condition: Condition, left: Node, right: Node, state: FrameState, tag: number): void {
    const node = this.graph.newNode(Op.Guard, Type.Void, [left, right], condition);
    node.state = state;
    node.tag = tag;
    this.simplifier.add(node);
  }

  /** `inputs` are the callee's record and the arguments, and `slots` says where each argument goes. */
  call(type: Type, inputs: Node[], slots: readonly number[], state: FrameState): Node {
    const node = this.graph.newNode(Op.Call, type, inputs);
    node.table = slots;
    node.state = state;
    return this.simplifier.add(node);
  }

  /** A call that ends the block. Both successors must be new, and may open with `Result` and `Caught`. */
  invoke(inputs: Node[], slots: readonly number[], state: FrameState, next: Block, landing: Block): Node {
    connect(this.block, next, 1);
    connect(this.block, landing, RARELY);
    const node = this.end(Op.Invoke, inputs);
    node.table = slots;
    node.state = state;
    return node;
  }

  /** `state`, on the jump into a loop, lets guards be hoisted out of the loop. */
  jump(target: Block, state: FrameState | null = null): void {
    connect(this.block, target, 1);
    this.end(Op.Jump, NO_NODES).state = state;
  }

  /** `probability` is that of `ifTrue`. */
  branch(condition: Condition, left: Node, right: Node, ifTrue: Block, ifFalse: Block, probability = 0.5): void {
    const node = this.graph.newNode(Op.Branch, Type.Void, [left, right], condition);
    if (ifTrue === ifFalse) return this.jump(ifTrue);
    this.fork(node, [ifTrue, ifFalse], [probability, 1 - probability]);
  }

  /** Goes to `targets[table[key - low]]`, or outside the table to `targets[0]`. The targets are all different. */
  switch(key: Node, low: number, table: readonly number[], targets: Block[], weights: number[]): void {
    const node = this.graph.newNode(Op.Switch, Type.Void, [key], low);
    node.table = table;
    if (targets.length === 1) return this.jump(targets[0]);
    this.fork(node, targets, weights);
  }

  return(value: Node | null): void {
    this.end(Op.Return, value === null ? NO_NODES : [value]);
  }

  tailCall(inputs: Node[], slots: readonly number[]): void {
    this.end(Op.TailCall, inputs).table = slots;
  }

  deoptimize(state: FrameState, tag: number): void {
    const node = this.end(Op.Deoptimize, NO_NODES);
    node.state = state;
    node.tag = tag;
  }

  unreachable(): void {
    this.end(Op.Unreachable, NO_NODES);
  }

  private newLoad(access: Access, base: Node, index: Node | null): Node {
    const node = this.graph.newNode(Op.Load, typeOfMemory(access.memory), index === null ? [base] : [base, index]);
    node.access = access;
    return node;
  }

  private fork(node: Node, targets: Block[], weights: number[]): void {
    const taken = this.simplifier.knownSuccessor(node);
    if (taken >= 0) return this.jump(targets[taken]);
    for (let i = 0; i < targets.length; i++) connect(this.block, targets[i], weights[i]);
    this.terminate(node);
  }

  private end(op: Op, inputs: Node[]): Node {
    return this.terminate(this.graph.newNode(op, Type.Void, inputs));
  }

  private terminate(node: Node): Node {
    this.isBuilding = false;
    return this.simplifier.addAsItIs(node);
  }

  private dominatorOfPredecessors(block: Block): Block {
    let dominator = block.predecessors[0] ?? this.graph.blocks[0];
    for (const predecessor of block.predecessors) dominator = commonDominator(dominator, predecessor);
    return dominator;
  }

  private start(block: Block, dominator: Block, hasAllPredecessors: boolean): void {
    if (this.isBuilding) throw new Error(`block ${this.block.id} has no terminator`);
    this.isBuilding = true;
    setDominator(block, dominator);
    this.simplifier.enter(block, hasAllPredecessors, null);
  }
}
