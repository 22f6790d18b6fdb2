// The selector's side of the tiles' contract: which nodes the chosen tile covers, and the machine code that tiles build.
// Selection runs backwards, so a node's users are all tiled before it, and a node that none asked for is skipped.
import { Constraint, type Operand, VALUE_LIMIT, type Value, definition, late, use } from '../../regalloc/contract.ts';
import {
  type Encode,
  type Handle,
  type Operation,
  type Place,
  type Selection,
  type Term,
} from '../../targets/tiles.ts';
import type { Block, Graph, Node } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';
import { Type } from '../ir/types.ts';
import { FrameStates } from './frame-states.ts';
import { MachineInstruction, MachineValue, OPERATION_OF } from './machine-code.ts';
import { placeOf } from './places.ts';

const NO_CLOBBERS: readonly number[] = [];
const NO_VALUE: Value = -1;

/** Such a cast costs no instruction: its users take its input's value. Only a phi, which has one type, needs a copy. */
export function isTagCast(node: Node): boolean {
  return node.op === Op.Bitcast && (node.type === Type.Ref || node.inputs[0].type === Type.Ref);
}

export class GraphSelection implements Selection {
  readonly operands: Operand[] = [];
  readonly values: MachineValue[] = [];
  /** All that is selected so far, last instruction first. */
  readonly reversed: MachineInstruction[] = [];
  readonly states: FrameStates;
  /** Whether the present tile does a load from its interior. */
  hasCoveredLoad = false;

  /** The present tile's root and interior, and its instructions so far. */
  private node!: Node;
  private interior: readonly Node[] = [];
  private readonly pending: MachineInstruction[] = [];
  private firstOperand = 0;
  /** Leaves that the instruction being built uses, and that must be defined before it. */
  private readonly undefinedLeaves: Value[] = [];
  /** By block: the leaves that the loops after it use, by node. */
  private readonly leavesBeforeLoops: (Map<Node, Value> | undefined)[];

  readonly valueOfNode: Int32Array;

  constructor(private readonly graph: Graph) {
    this.states = new FrameStates(graph);
    this.valueOfNode = new Int32Array(graph.nodeCount).fill(NO_VALUE);
    this.leavesBeforeLoops = new Array<Map<Node, Value> | undefined>(graph.blocks.length);
    for (const { phis } of graph.blocks) {
      for (const { inputs } of phis) {
        for (const input of inputs)
          if (isTagCast(input) && !this.isWanted(input)) this.valueOfNode[input.id] = this.newValue(input.type, null);
      }
    }
  }

  // For the selector

  isWanted(node: Node): boolean {
    return this.valueOfNode[node.id] !== NO_VALUE;
  }

  begin(root: Node, interior: readonly Node[]): void {
    this.node = root;
    this.interior = interior;
    this.hasCoveredLoad = false;
  }

  /** Puts the instructions since `begin` before all that was selected earlier. */
  end(isMovable: boolean): void {
    const { pending } = this;
    if (isMovable && pending.length > 0) pending[pending.length - 1].isMovable = true;
    this.graph.trace?.selected(pending.length, this.node, this.interior);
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

  // For the tiles

  operationOf(term: Term): Operation {
    return OPERATION_OF[(term as Node).op];
  }

  covers(term: Term, operation: Operation): boolean {
    const node = term as Node;
    return OPERATION_OF[node.op] === operation && this.interior.includes(node);
  }

  coveredLoad(term: Term): Place | null {
    const node = term as Node;
    // A tile that overlaps this one may have asked for the value, and a load is never done twice.
    if (node.op !== Op.Load || !this.interior.includes(node) || this.isWanted(node)) return null;
    this.hasCoveredLoad = true;
    return placeOf(node);
  }

  valueOf(term: Term): Value {
    const node = term as Node;
    const known = this.valueOfNode[node.id];
    if (known !== NO_VALUE) return known;
    if (node.block === null) return this.leafValue(node);
    if (isTagCast(node)) return this.valueOf(node.inputs[0]);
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
