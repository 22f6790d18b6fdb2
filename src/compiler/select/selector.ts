// Instruction selection: tiles each block, then walks it backwards and has the target build the tile of each node that
// is still wanted. What no CPU does differently is lowered here: argument slots, object headers, barriers.
import { Context } from '../../host/context.ts';
import type { Block as MachineBlock, RegisterSet, Value } from '../../regalloc/contract.ts';
import { mapped } from '../../regalloc/shared/lists.ts';
import { unpackSteps } from '../../targets/lanes.ts';
import { target } from '../../targets/target.ts';
import { type CardMark, type Passed, Place, type Tiles } from '../../targets/tiles.ts';
import { dominates } from '../analysis/dominators.ts';
import type { Block, Graph, Node } from '../ir/graph.ts';
import { CALLEE_SLOT, OPS, Op, Trait } from '../ir/ops.ts';
import { Memory, Type } from '../ir/types.ts';
import { type MachineCode, OPERATION_OF } from './machine-code.ts';
import { placeOf, storedValue } from './places.ts';
import { type GraphSelection, isTagCast } from './selection.ts';
import type { Tiling } from './tiling.ts';
import { mustRun } from './uses.ts';

/** What `Allocate` and the stores of references need to know about the heap. */
export interface HeapLayout {
  readonly shapeOffset: number;
  readonly lengthOffset: number;
  /** After a reference is stored at address A, `dirtyCard` is stored at `cardTable + (A >>> cardShift)`. */
  readonly cardTable: number;
  readonly cardShift: number;
  readonly dirtyCard: number;
  /** No object below this address needs its cards marked. */
  readonly youngEnd?: number;
}

const NO_VALUES: readonly Value[] = new Array<Value>(0);
/** The allocator divides by frequencies. */
const LEAST_FREQUENCY = 1e-12;

export class Selector {
  private readonly cardMark: CardMark;
  private readonly youngCardMark: CardMark;
  /** By block: what the `Invoke` that ends it leaves in the result register. */
  private readonly invokeBits = new Map<Block, Value>();
  /** By block. */
  private readonly phiInputs: (readonly Value[])[];
  /** By block that ends in a jump: its place among its successor's predecessors. */
  private readonly edgeIndex: number[];

  constructor(
    private readonly graph: Graph,
    private readonly selection: GraphSelection,
    private readonly tiling: Tiling,
    private readonly tiles: Tiles,
    private readonly heap: HeapLayout,
  ) {
    this.cardMark = { table: heap.cardTable, shift: heap.cardShift, dirty: heap.dirtyCard };
    this.youngCardMark = { ...this.cardMark, youngEnd: heap.youngEnd };
    this.phiInputs = new Array<readonly Value[]>(graph.blocks.length).fill(NO_VALUES);
    this.edgeIndex = new Array<number>(graph.blocks.length).fill(0);
    for (const { predecessors } of graph.blocks) {
      for (let i = 1; i < predecessors.length; i++) this.edgeIndex[predecessors[i].id] = i;
    }
  }

  select(registers: RegisterSet): MachineCode {
    const { graph, selection } = this;
    // By block: the number of instructions from its start to the end of the function.
    const remaining = new Int32Array(graph.blocks.length + 1);
    for (let id = graph.blocks.length - 1; id >= 0; id--) {
      this.selectBlock(graph.blocks[id]);
      remaining[id] = selection.reversed.length;
    }
    const blocks = mapped(graph.blocks, (block) =>
      this.describe(block, remaining[0] - remaining[block.id], remaining[0] - remaining[block.id + 1]),
    );
    const { operands, values } = selection;
    return { registers, blocks, instructions: selection.reversed.reverse(), operands, values };
  }

  private describe(block: Block, firstInstruction: number, endInstruction: number): MachineBlock {
    return {
      firstInstruction,
      endInstruction,
      predecessors: mapped(block.predecessors, idOf),
      successors: mapped(block.successors, idOf),
      phis: block.phis.length === 0 ? NO_VALUES : mapped(block.phis, (phi) => this.selection.valueOf(phi)),
      phiInputs: this.phiInputs[block.id],
      frequency: Math.max(block.frequency, LEAST_FREQUENCY),
      loopDepth: block.loopDepth,
      isLoopHeader: block.loopDepth > 0 && isLoopHeader(block),
    };
  }

  private selectBlock(block: Block): void {
    const { selection } = this;
    const { nodes } = block;
    this.tiling.tile(nodes);
    for (let i = nodes.length - 1; i >= 0; i--) {
      const node = nodes[i];
      const { op } = node;
      if (op === Op.Param || !(selection.isWanted(node) || mustRun(node))) continue;
      const { traits } = OPS[op];
      selection.begin(node, this.tiling.interiorOf(node));
      if (i === nodes.length - 1) selection.defineLeavesBeforeLoops(block);
      if (isTagCast(node)) {
        this.tiles.takeResult(node, selection.valueOf(node.inputs[0]));
        selection.end(false);
        continue;
      }
      if ((traits & Trait.Pure) !== 0) this.tiles.compute(OPERATION_OF[op], node);
      else this.selectNode(node);
      // A division relies on the check of its divisor, and the tile of a covered load on the stores around it.
      selection.end((traits & Trait.Pure) !== 0 && op !== Op.Div && op !== Op.Rem && !selection.hasCoveredLoad);
    }
    if (block.id === 0) this.selectParameters(block);
  }

  private selectNode(node: Node): void {
    const { tiles } = this;
    const { inputs } = node;
    const { stubs } = this.graph;
    const block = node.block!;
    switch (node.op) {
      case Op.Load:
        return tiles.load(node, placeOf(node), node.state !== null);
      case Op.Store:
        return this.selectStore(node);
      case Op.Guard:
        return tiles.guard(node.imm, inputs[0], inputs[1], stubs.deoptimize);
      case Op.Jump:
        return this.selectJump(block);
      case Op.Branch:
        return tiles.branch(node.imm, inputs[0], inputs[1], block.weights[0] >= block.weights[1]);
      case Op.Call:
        return tiles.call(this.passArguments(node), this.resultOf(node));
      case Op.TailCall:
        return tiles.tailCall(this.passArguments(node));
      case Op.Invoke:
        return tiles.invoke(this.passArguments(node), this.bitsLeftBy(block));
      case Op.Result:
      case Op.Caught:
        return tiles.takeResult(node, this.bitsLeftBy(block.predecessors[0]));
      case Op.Allocate:
      case Op.FrameObject:
        return this.selectAllocation(node);
      case Op.CallC:
      case Op.CallForeign:
        return tiles.callC(this.resultOf(node), node.imm, inputs);
      case Op.Exit:
        return tiles.exit(this.resultOf(node), node.imm, inputs);
      case Op.Watch:
        return tiles.exit(null, stubs.deoptimize, []);
      case Op.Poll:
        return tiles.poll(stubs.poll);
      case Op.Vector:
        return tiles.vectorLoop(this.resultOf(node), unpackSteps(node.table), inputs);
      case Op.Fence:
        return;
      case Op.Switch:
        return tiles.switch(inputs[0], node.imm, node.table);
      case Op.Return:
        return tiles.return(inputs.length > 0 ? inputs[0] : null);
      case Op.Deoptimize:
        return tiles.exit(null, stubs.deoptimize, inputs);
      case Op.Unreachable:
        return tiles.trap();
      default:
        throw new Error(`no instruction is selected for ${OPS[node.op].name}`);
    }
  }

  private resultOf(node: Node): Node | null {
    return this.selection.isWanted(node) ? node : null;
  }

  private bitsLeftBy(block: Block): Value {
    let bits = this.invokeBits.get(block);
    if (bits === undefined) this.invokeBits.set(block, (bits = this.selection.temporary(Type.I64)));
    return bits;
  }

  private selectJump(block: Block): void {
    const { phis } = block.successors[0];
    if (phis.length > 0) {
      const edge = this.edgeIndex[block.id];
      this.phiInputs[block.id] = mapped(phis, (phi) => this.selection.passedValueOf(phi.inputs[edge]));
    }
    this.selection.finish(null);
  }

  private selectParameters(entry: Block): void {
    const { selection, tiles } = this;
    const wanted = entry.nodes.filter((node) => node.op === Op.Param && selection.isWanted(node));
    const registerSlots = target.registers.arguments.length;
    selection.begin(entry.nodes[0], []);
    tiles.parameters(wanted.filter((node) => node.imm < registerSlots).map((term) => ({ term, slot: term.imm })));
    for (const node of wanted) {
      if (node.imm < registerSlots) continue;
      const memory = node.type - Type.I32 + Memory.I32;
      tiles.load(node, new Place(memory, this.graph.context, null, 0, Context.Arguments + 8 * node.imm), false);
    }
    selection.end(false);
  }

  /** Stores the arguments that travel in the thread's context, and returns the others. */
  private passArguments({ inputs, table }: Node): Passed[] {
    const passed: Passed[] = [{ term: inputs[0], slot: CALLEE_SLOT }];
    for (let i = 1; i < inputs.length; i++) {
      const slot = table[i - 1];
      if (slot < target.registers.arguments.length) passed.push({ term: inputs[i], slot });
      else this.tiles.storeInContext(Context.Arguments + 8 * slot, inputs[i]);
    }
    return passed;
  }

  private selectStore(node: Node): void {
    const place = placeOf(node);
    const value = storedValue(node);
    // Only a tile that modifies memory has a load in its interior.
    const loaded = this.tiling.interiorOf(node).find(isLoad);
    if (loaded !== undefined) {
      return this.tiles.modify(place, OPERATION_OF[value.op], value.inputs[value.inputs[0] === loaded ? 1 : 0]);
    }
    this.tiles.store(place, value, node.state !== null);
    const needsMark = node.access!.marksCard && value.op !== Op.Const && place.base.type !== Type.I64;
    if (needsMark) this.tiles.markCard(place, isNew(node.inputs[1]) ? this.youngCardMark : this.cardMark);
  }

  /** The slow path returns a finished object, whose header is written again to no harm. */
  private selectAllocation(node: Node): void {
    const { tiles, heap } = this;
    const { inputs } = node;
    if (node.op === Op.FrameObject) tiles.frameObject(node, node.table[0], inputs[0].imm, node.imm);
    else tiles.allocate(node, this.graph.stubs.allocate, inputs, node.imm);
    tiles.store(new Place(Memory.I32, node, null, 0, heap.shapeOffset), inputs[1], false);
    if (inputs.length > 2) tiles.store(new Place(Memory.I32, node, null, 0, heap.lengthOffset), inputs[2], false);
  }
}

/** Made by this activation, and so young unless a collection has come since. */
function isNew({ op, inputs }: Node, phis = 3): boolean {
  // An object that comes from a cast is one that the guest has carved out of the buffer itself.
  if (op !== Op.Phi) return op === Op.Allocate || op === Op.Bitcast;
  return phis > 0 && inputs.every((input) => isNew(input, phis - 1));
}

function idOf(block: Block): number {
  return block.id;
}

function isLoopHeader(block: Block): boolean {
  const { predecessors } = block;
  return predecessors.length > 1 && predecessors.some((other) => other.id >= block.id && dominates(block, other));
}

function isLoad(node: Node): boolean {
  return node.op === Op.Load;
}
