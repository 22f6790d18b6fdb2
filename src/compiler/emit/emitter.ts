// Writes allocated machine code: the blocks in their final order, the allocator's moves between the instructions, and
// afterwards the safepoint table.
import {
  type Allocation,
  type Location,
  type Move,
  REMATERIALIZED,
  isRegister,
  slotOf,
  valueOf,
} from '../../regalloc/contract.ts';
import { mapped } from '../../regalloc/shared/lists.ts';
import { Label } from '../../targets/code-buffer.ts';
import { target } from '../../targets/target.ts';
import type { Emission, Writer } from '../../targets/tiles.ts';
import type { Graph, Stubs } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';
import { Type } from '../ir/types.ts';
import type { FrameStates } from '../select/frame-states.ts';
import { type MachineCode, OPERATION_OF } from '../select/machine-code.ts';
import { NONE } from '../trace/record.ts';
import type { Trace } from '../trace/trace.ts';
import { BlockOrder } from './block-order.ts';
import { type SafepointTable, SafepointTableBuilder } from './safepoint-table.ts';

const SLOT_SIZE = 8;
/** The most instructions and moves that are copied to save a jump, and the least frequency of that jump. */
const COPIED_SIZE = 3;
const COPIED_FREQUENCY = 0.05;

function frameOffsetOf(location: Location): number {
  if (isRegister(location)) return target.exitFrame.registerOffset(location) - target.exitFrame.size;
  return SLOT_SIZE * slotOf(location);
}

export class Emitter implements Emission {
  readonly locations: ArrayLike<Location>;
  readonly frameSize: number;
  readonly objectArea: number;
  readonly isHuge: boolean;
  /** The index of the instruction being encoded. */
  site = 0;

  /** By block: the index of its first move. One more entry ends the last block's. */
  private readonly firstMove: Int32Array;
  private readonly trace: Trace | undefined;
  private readonly order: BlockOrder;
  private readonly labels: Label[];
  private successors: readonly number[] = [];
  private nextLabel: Label | null = null;
  /** Pairs of (site, offset), by ascending offset. */
  private readonly safepoints: number[] = [];

  constructor(
    private readonly code: MachineCode,
    private readonly allocation: Allocation,
    private readonly writer: Writer,
    { frameObjectBytes, isHuge, trace }: Graph,
  ) {
    const { blocks } = code;
    const { moves } = allocation;
    this.isHuge = isHuge;
    this.trace = trace;
    this.locations = allocation.locations;
    this.objectArea = SLOT_SIZE * allocation.slotCount;
    this.frameSize = target.frameSize(this.objectArea + frameObjectBytes);
    this.firstMove = new Int32Array(blocks.length + 1);
    for (let id = 0, move = 0; id < blocks.length; id++) {
      while (move < moves.length && moves[move].before < blocks[id].endInstruction) move++;
      this.firstMove[id + 1] = move;
    }
    this.labels = mapped(blocks, () => new Label());
    this.order = new BlockOrder(blocks, (id) => this.isBareJump(id));
  }

  successor(index: number): Label {
    return this.labels[this.order.destination[this.successors[index]]];
  }

  isNext(label: Label): boolean {
    return label === this.nextLabel;
  }

  noteSafepoint(site: number, offset: number): void {
    if (this.code.instructions[site].stateOwner !== null) this.safepoints.push(site, offset);
  }

  /** Returns the length of the instructions, which constants and jump tables follow. */
  emit(stubs: Stubs): number {
    const { writer, order, labels } = this;
    writer.begin(this, this.frameSize, stubs.stackCheck);
    for (let i = 0; i < order.blocks.length; i++) {
      const id = order.blocks[i];
      if (order.isAligned[id] === 1) writer.alignLoop(this.successors.some((other) => order.destination[other] === id));
      writer.bind(labels[id]);
      this.nextLabel = i + 1 < order.blocks.length ? labels[order.blocks[i + 1]] : null;
      this.emitBlock(id);
    }
    if (this.trace) writer.bind(this.trace.mark(NONE, NONE));
    return writer.end();
  }

  private isBareJump(id: number): boolean {
    if (this.firstMove[id] !== this.firstMove[id + 1]) return false;
    const { firstInstruction, endInstruction } = this.code.blocks[id];
    for (let index = firstInstruction; index < endInstruction; index++) {
      const { encode, firstOperand, endOperand } = this.code.instructions[index];
      if (encode !== null || (firstOperand < endOperand && this.locations[firstOperand] !== REMATERIALIZED))
        return false;
    }
    return true;
  }

  private emitBlock(id: number): void {
    const { blocks, instructions, operands } = this.code;
    const { moves } = this.allocation;
    const { firstInstruction, endInstruction } = blocks[id];
    this.successors = blocks[id].successors;
    let move = this.firstMove[id];
    for (let index = firstInstruction; index < endInstruction; index++) {
      while (move < moves.length && moves[move].before === index) this.emitMove(moves[move++]);
      const { encode, firstOperand, endOperand } = instructions[index];
      this.site = index;
      if (this.trace) this.writer.bind(this.trace.mark(index, NONE));
      if (encode !== null) encode();
      else if (firstOperand === endOperand) this.emitJump(id);
      else this.materialize(valueOf(operands[firstOperand]), this.locations[firstOperand]);
    }
  }

  /** A jump to a short block that branches or returns becomes a copy of it. That is how a rotated loop is entered. */
  private emitJump(from: number): void {
    const { blocks } = this.code;
    const to = this.order.destination[blocks[from].successors[0]];
    const { firstInstruction, endInstruction, successors } = blocks[to];
    const size = endInstruction - firstInstruction + this.firstMove[to + 1] - this.firstMove[to];
    const isWorthCopying =
      size <= COPIED_SIZE &&
      successors.length !== 1 &&
      successors.length <= 2 &&
      blocks[from].frequency >= COPIED_FREQUENCY;
    if (isWorthCopying && !this.isNext(this.labels[to])) this.emitBlock(to);
    else this.writer.jump(this.labels[to]);
  }

  private emitMove({ value, from, to, isSwap }: Move): void {
    if (this.trace) this.writer.bind(this.trace.mark(NONE, value));
    if (isSwap) this.writer.swap(from, to);
    else if (from === REMATERIALIZED) this.materialize(value, to);
    else this.writer.move(this.code.values[value].type, to, from);
  }

  private materialize(value: number, to: Location): void {
    const leaf = this.code.values[value].leaf!;
    if (to !== REMATERIALIZED) this.writer.materialize(to, OPERATION_OF[leaf.op], leaf);
  }

  /** Call after `emit`. */
  buildSafepointTable(states: FrameStates): SafepointTable {
    const { safepoints, locations } = this;
    const table = new SafepointTableBuilder();
    const { lists } = table;
    for (let s = 0; s < safepoints.length; s += 2) {
      const site = safepoints[s];
      const { stateOwner, endOperand, isSafepoint } = this.code.instructions[site];
      const node = stateOwner!;
      const { start, located } = states.encode(node.state!);
      const first = endOperand - located.length;
      const landing = node.op === Op.Invoke ? this.order.destination[node.block!.successors[1].id] : -1;
      table.add(safepoints[s + 1], node.op, node.tag, landing < 0 ? -1 : this.labels[landing].position, start);

      const count = lists.push(0) - 1;
      if (isSafepoint) {
        const map = this.allocation.referenceMaps[site]!;
        for (let i = 0; i < map.length; i++) lists.push(frameOffsetOf(map[i]));
      } else {
        for (let i = 0; i < located.length; i++) {
          if (located[i].type !== Type.Ref) continue;
          // An allocator that coalesces may give two values one location.
          const offset = frameOffsetOf(locations[first + i]);
          if (!lists.includes(offset, count + 1)) lists.push(offset);
        }
      }
      lists[count] = lists.length - count - 1;
      for (let i = first; i < endOperand; i++) lists.push(frameOffsetOf(locations[i]));
    }
    return table.build(states.words);
  }
}
