// Simplifies nodes one at a time as they are appended to their blocks: folding, global value numbering, removal of
// guards and branches whose outcome is known, and forwarding of loads and stores.
// The builder feeds it new nodes, and the `simplify` pass feeds it a whole graph again once loops are known. Blocks
// must arrive after their dominators.
import { Facts, hasIdentity } from '../analysis/facts.ts';
import { KnownMemory } from '../analysis/known-memory.ts';
import { Loops, type Writes } from '../analysis/loops.ts';
import { ValueNumbering } from '../analysis/value-numbering.ts';
import { append, keepOnlySuccessor, retain } from '../ir/edit.ts';
import { type Block, type Graph, NO_NODES, type Node, current, updateInputs } from '../ir/graph.ts';
import { Op, Trait, has } from '../ir/ops.ts';
import { Alias, type Type, isImmutable } from '../ir/types.ts';
import { soleInput } from '../ir/variables.ts';
import { type Emitter, fold, narrowing, normalizeAccess, normalizeComparison } from './fold.ts';
import { tidy, tidyValues } from './tidy.ts';

export class Simplifier implements Emitter {
  readonly facts: Facts;
  private readonly values = new ValueNumbering();
  private readonly memory = new KnownMemory();

  constructor(
    readonly graph: Graph,
    public block: Block,
  ) {
    this.facts = new Facts(block);
  }

  /** `loopWrites` is what a loop that `block` heads may write, if that is known. */
  enter(block: Block, hasAllPredecessors: boolean, loopWrites: Writes | null): void {
    this.block = this.facts.block = block;
    this.memory.enter(block, hasAllPredecessors, loopWrites);
    if (hasAllPredecessors) this.facts.enter(block);
  }

  emit(op: Op, type: Type, inputs: Node[], imm = 0): Node {
    return this.add(this.graph.newNode(op, type, inputs, imm));
  }

  /** Appends `node` unless it is redundant, and returns the node that has its value. It is not a terminator. */
  add(node: Node): Node {
    updateInputs(node);
    if (has(node.op, Trait.Pure)) return fold(node, this) ?? this.addNumbered(node);
    if (node.op === Op.Load) return this.addLoad(node);
    if (node.op === Op.Store) return this.addStore(node);
    if (node.op === Op.Watch) return hasIdentity(node.inputs[0]) ? node : this.addNumbered(node);
    if (node.op === Op.Guard) {
      if (this.decide(node) === true) return node;
      this.facts.assume(node.imm, node.inputs[0], node.inputs[1]);
    }
    return this.addAsItIs(node);
  }

  addAsItIs(node: Node): Node {
    if (has(node.op, Trait.Clobbers)) this.memory.forgetAll();
    return append(this.block, node);
  }

  /** Normalizes a guard or a branch, and says whether its condition holds if that is known. */
  decide(node: Node): boolean | undefined {
    updateInputs(node);
    normalizeComparison(node, this.graph);
    return this.facts.decide(node.imm, node.inputs[0], node.inputs[1]);
  }

  /** The index of the successor that a branch or a switch is known to take, or -1. */
  knownSuccessor(node: Node): number {
    if (node.op === Op.Branch) {
      const outcome = this.decide(node);
      return outcome === undefined ? -1 : Number(!outcome);
    }
    if (node.op !== Op.Switch) return -1;
    const key = this.facts.refine(current(node.inputs[0]));
    return key.op === Op.Const ? (node.table[key.imm - node.imm] ?? 0) : -1;
  }

  /** The value that a load would yield, if it needs no new load. */
  knownValue(load: Node): Node | null {
    const { alias, memory } = load.access!;
    const base = load.inputs[0];
    if (base.op === Op.Allocate && alias === Alias.Shape) return current(base.inputs[1]);
    if (base.op === Op.Allocate && alias === Alias.Length && base.inputs.length > 2) return current(base.inputs[2]);
    if (alias === Alias.Any) return null;
    const earlier = isImmutable(alias) ? this.values.find(load, this.block) : this.memory.find(load);
    if (earlier === null) return null;
    if (earlier.op === Op.Load) return this.facts.refine(earlier);
    const stored = current(earlier.inputs[0]);
    const narrowed = narrowing(this.graph, memory, stored);
    return narrowed === null ? stored : this.add(narrowed);
  }

  private addNumbered(node: Node): Node {
    const earlier = this.values.find(node, this.block);
    if (earlier !== null) return earlier;
    this.values.add(node);
    return append(this.block, node);
  }

  private addLoad(load: Node): Node {
    normalizeAccess(load);
    const known = load.state === null ? this.knownValue(load) : null;
    if (known !== null) return known;
    const alias = load.access!.alias;
    if (isImmutable(alias)) this.values.add(load);
    else if (alias !== Alias.Any) this.memory.noteLoad(load);
    return append(this.block, load);
  }

  private addStore(store: Node): Node {
    normalizeAccess(store);
    const alias = store.access!.alias;
    if (alias === Alias.Any) this.memory.forgetAll();
    else if (isImmutable(alias)) this.values.add(store);
    else this.memory.noteStore(store);
    return append(this.block, store);
  }
}

export function simplify(graph: Graph): void {
  const loops = new Loops(graph);
  loops.findWrites();
  const simplifier = new Simplifier(graph, graph.blocks[0]);
  const isReached = new Uint8Array(graph.blocks.length);
  isReached[0] = 1;
  let hasLostEdges = false;
  for (const block of graph.blocks) {
    const loop = loops.headedBy(block);
    const isReducible = (loop?.latches.length ?? 0) === edgesFromLater(block);
    const isReachedFromEarlier = isReached[block.id] === 1;
    if (isReducible && !isReachedFromEarlier) {
      keepOnlySuccessor(block, null);
      hasLostEdges = true;
      continue;
    }
    // In a cycle that has lost its entries, a phi could be replaced by its own user.
    if (isReachedFromEarlier) retain(block.phis, isNeededPhi);
    simplifier.enter(block, isReachedFromEarlier, isReducible && loop !== null ? loop.writes : null);
    const { successors } = block;
    simplifyBlock(block, simplifier);
    if (block.successors !== successors) hasLostEdges = true;
    for (const successor of block.successors) isReached[successor.id] = 1;
  }
  if (hasLostEdges) tidy(graph);
  else tidyValues(graph);
}

function isNeededPhi(phi: Node): boolean {
  phi.replacement = soleInput(phi);
  return phi.replacement === null;
}

function edgesFromLater(block: Block): number {
  let count = 0;
  for (const predecessor of block.predecessors) if (predecessor.id >= block.id) count++;
  return count;
}

function simplifyBlock(block: Block, simplifier: Simplifier): void {
  const nodes = block.nodes;
  const terminator = nodes.pop()!;
  block.nodes = [];
  for (const node of nodes) {
    if (node.op === Op.Guard && simplifier.decide(node) === false) {
      keepOnlySuccessor(block, null);
      node.op = Op.Deoptimize;
      node.inputs = NO_NODES;
      return void simplifier.addAsItIs(node);
    }
    const value = simplifier.add(node);
    if (value !== node) node.replacement = value;
  }
  const taken = simplifier.knownSuccessor(terminator);
  if (taken >= 0) {
    keepOnlySuccessor(block, block.successors[taken]);
    terminator.op = Op.Jump;
    terminator.inputs = NO_NODES;
  }
  simplifier.addAsItIs(terminator);
}
