// The selector's side of the tiles' contract: which nodes a tile may cover, and the machine code that tiles build.
// Selection runs backwards, so a node's users are all tiled before it, and a node that none asked for is skipped.
import { Constraint, type Operand, VALUE_LIMIT, type Value, definition, late, use } from '../../regalloc/contract.ts';
import { type Encode, type Handle, type Operation, Place, type Selection, type Term } from '../../targets/tiles.ts';
import type { Block, Graph, Node } from '../ir/graph.ts';
import { OPS, Op, Trait } from '../ir/ops.ts';
import { Type } from '../ir/types.ts';
import { FrameStates } from './frame-states.ts';
import { MachineInstruction, MachineValue, OPERATION_OF } from './machine-code.ts';

const NO_CLOBBERS: readonly number[] = [];
const NO_VALUE: Value = -1;

export class GraphSelection implements Selection {
  readonly operands: Operand[] = [];
  readonly values: MachineValue[] = [];
  /** All that is selected so far, last instruction first. */
  readonly reversed: MachineInstruction[] = [];
  readonly states: FrameStates;
  /** Whether the node being tiled was offered a load to cover. */
  hasCoveredLoad = false;

  /** The node being tiled, and its instructions so far. */
  private node!: Node;
  private readonly pending: MachineInstruction[] = [];
  private firstOperand = 0;
  /** Leaves that the instruction being built uses, and that must be defined before it. */
  private readonly undefinedLeaves: Value[] = [];
  /** By block: the leaves that the loops after it use, by node. */
  private readonly leavesBeforeLoops: (Map<Node, Value> | undefined)[];

  /** By node. Frame states are not counted. */
  private readonly useCount: Int32Array;
  /** By node: how many writes to memory precede it. */
  private readonly writesBefore: Int32Array;
  private readonly valueOfNode: Int32Array;

  constructor(graph: Graph) {
    this.states = new FrameStates(graph);
    this.useCount = new Int32Array(graph.nodeCount);
    this.writesBefore = new Int32Array(graph.nodeCount);
    this.valueOfNode = new Int32Array(graph.nodeCount).fill(NO_VALUE);
    this.leavesBeforeLoops = new Array<Map<Node, Value> | undefined>(graph.blocks.length);
    let writes = 0;
    for (let b = 0; b < graph.blocks.length; b++) {
      const { phis, nodes } = graph.blocks[b];
      for (let i = 0; i < phis.length; i++) this.countUses(phis[i].inputs);
      for (let i = 0; i < nodes.length; i++) {
        const node = nodes[i];
        this.countUses(node.inputs);
        if (node.state !== null) this.states.encode(node.state);
        this.writesBefore[node.id] = writes;
        // At a poll or an allocation, another thread may run.
        const { op } = node;
        if (op === Op.Store || op === Op.Poll || op === Op.Allocate || (OPS[op].traits & Trait.Clobbers) !== 0)
          writes++;
      }
    }
  }

  private countUses(inputs: readonly Node[]): void {
    for (let i = 0; i < inputs.length; i++) this.useCount[inputs[i].id]++;
  }

  // For the selector

  isWanted(node: Node): boolean {
    return this.valueOfNode[node.id] !== NO_VALUE;
  }

  begin(node: Node): void {
    this.node = node;
    this.hasCoveredLoad = false;
  }

  /** Puts the instructions since `begin` before all that was selected earlier. */
  end(isMovable: boolean): void {
    const { pending } = this;
    if (isMovable && pending.length > 0) pending[pending.length - 1].isMovable = true;
    while (pending.length > 0) this.reversed.push(pending.pop()!);
  }

  /** Defines the leaves that the loops dominated by this block have asked for. */
  defineLeavesBeforeLoops(block: Block): void {
    const leaves = this.leavesBeforeLoops[block.id];
    if (leaves !== undefined) for (const value of leaves.values()) this.defineLeaf(value);
  }

  /** A phi's input, or a call's: if it is a leaf, nothing is gained by keeping it in a register beforehand. */
  passedValueOf(node: Node): Value {
    return node.block === null ? this.freshLeaf(node) : this.valueOf(node);
  }

  placeOf(node: Node): Place {
    const first = node.op === Op.Store ? 1 : 0;
    const { memory, shift, displacement } = node.access!;
    const index = node.inputs.length > first + 1 ? node.inputs[first + 1] : null;
    if (index === null) return new Place(memory, node.inputs[first], null, 0, displacement);
    // The zero extension is already in the register.
    const narrowed = index.op === Op.ZeroExtend ? index.inputs[0] : index;
    return new Place(memory, node.inputs[first], narrowed, shift, displacement);
  }

  // For the tiles

  operationOf(term: Term): Operation {
    return OPERATION_OF[(term as Node).op];
  }

  canCover(term: Term, operation: Operation): boolean {
    const node = term as Node;
    return OPERATION_OF[node.op] === operation && this.hasOnlyUseHere(node);
  }

  coverableLoad(term: Term): Place | null {
    const node = term as Node;
    if (node.op !== Op.Load || node.state !== null || !this.hasOnlyUseHere(node)) return null;
    if (this.writesBefore[node.id] !== this.writesBefore[this.node.id]) return null;
    this.hasCoveredLoad = true;
    return this.placeOf(node);
  }

  hasOnlyUseHere(node: Node): boolean {
    return this.useCount[node.id] === 1 && this.states.isNeeded[node.id] === 0 && node.block === this.node.block;
  }

  valueOf(term: Term): Value {
    const node = term as Node;
    const known = this.valueOfNode[node.id];
    if (known !== NO_VALUE) return known;
    if (node.block === null) return this.leafValue(node);
    return (this.valueOfNode[node.id] = this.newValue(node.type, null));
  }

  temporary(type: Type): Value {
    return this.newValue(type, null);
  }

  operand(operand: Operand): Handle {
    return this.operands.push(operand) - 1;
  }

  anywhere(term: Term): Handle {
    return this.operand(use(this.passedValueOf(term as Node), Constraint.State));
  }

  finish(encode: Encode | null, clobbers: readonly number[] = NO_CLOBBERS): MachineInstruction {
    const instruction = new MachineInstruction(this.firstOperand, this.operands.length, clobbers, encode);
    this.firstOperand = this.operands.length;
    while (this.undefinedLeaves.length > 0) this.defineLeaf(this.undefinedLeaves.pop()!);
    this.pending.push(instruction);
    return instruction;
  }

  finishWithState(encode: Encode, clobbers: readonly number[] = NO_CLOBBERS): void {
    const { node, operands } = this;
    // The stores that initialize an object come after the instruction that took the allocation's state.
    if (node.state === null || this.pending.some(hasState)) return void this.finish(encode, clobbers);
    const { located } = this.states.encode(node.state);
    const stateUse = clobbers.length > 0 ? late(use(0, Constraint.State)) : use(0, Constraint.State);
    for (let i = 0; i < located.length; i++) operands.push(stateUse | use(this.valueOf(located[i])));
    const instruction = this.finish(encode, clobbers);
    instruction.stateOwner = node;
    // Nothing resumes after a failed check, so the frame state has every reference that still matters.
    instruction.isSafepoint = node.access === null && node.op !== Op.Guard && node.op !== Op.Deoptimize;
  }

  // Values

  private newValue(type: Type, leaf: Node | null): Value {
    if (this.values.length === VALUE_LIMIT) throw new Error(`the function has more than ${VALUE_LIMIT} values`);
    return this.values.push(new MachineValue(type, leaf)) - 1;
  }

  /** Inside a loop a leaf is defined before the outermost loop, which lets the allocator keep it in a register. */
  private leafValue(leaf: Node): Value {
    let block = this.node.block!;
    const { op } = this.node;
    if (block.loopDepth === 0 || op === Op.Call || op === Op.Invoke) return this.freshLeaf(leaf);
    while (block.loopDepth > 0) block = block.dominator!;
    const leaves = (this.leavesBeforeLoops[block.id] ??= new Map());
    let value = leaves.get(leaf);
    if (value === undefined) leaves.set(leaf, (value = this.newValue(leaf.type, leaf)));
    return value;
  }

  private freshLeaf(leaf: Node): Value {
    const value = this.newValue(leaf.type, leaf);
    this.undefinedLeaves.push(value);
    return value;
  }

  private defineLeaf(value: Value): void {
    this.operands.push(definition(value, Constraint.Any));
    const instruction = new MachineInstruction(this.firstOperand, ++this.firstOperand, NO_CLOBBERS, null);
    instruction.isMovable = true;
    this.pending.push(instruction);
  }
}

function hasState(instruction: MachineInstruction): boolean {
  return instruction.stateOwner !== null;
}
