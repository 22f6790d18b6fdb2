// An allocation in the making. Until `finish`, each value has a slot of its own, its home, so an allocator can spill
// without thinking of the frame. Finishing packs the homes into shared slots, orders the moves and derives the maps.
import {
  type Allocation,
  type Location,
  type MachineFunction,
  REMATERIALIZED,
  type Value,
  isDefinition,
  isRegister,
  isSlot,
  slotLocation,
  slotOf,
  valueOf,
} from '../contract.ts';
import { Lifetimes } from './analysis/lifetimes.ts';
import { type LiveIn, computeLiveIn, isLiveIn } from './analysis/liveness.ts';
import { ParallelMoves, Phase } from './parallel-moves.ts';
import { withReferenceMaps } from './reference-maps.ts';
import { SpillSlots } from './spill-slots.ts';

class DraftMove {
  constructor(
    readonly before: number,
    readonly phase: Phase,
    readonly value: Value,
    public from: Location,
    public to: Location,
    /** The value is at home already, so the move is needless if `to` turns out to be the same slot. */
    readonly isAtHome: boolean,
  ) {}
}

export class Draft {
  /** By operand: one of the machine's registers, or `home` of its value. */
  readonly locations: Int32Array;
  readonly lifetimes: Lifetimes;
  /** By instruction. */
  readonly blockOf: Int32Array;
  /** By operand: 1 if its value is dead after the instruction. */
  readonly isLast: Uint8Array;
  /** By value: where a phi is at the start of its block. Edge resolution fills it in. */
  readonly phiLocations: Int32Array;
  private readonly moves: DraftMove[] = [];

  constructor(
    readonly code: MachineFunction,
    readonly liveIn: LiveIn = computeLiveIn(code),
  ) {
    this.locations = new Int32Array(code.operands.length);
    this.lifetimes = new Lifetimes(code, liveIn);
    this.blockOf = new Int32Array(code.instructions.length);
    code.blocks.forEach((block, index) => this.blockOf.fill(index, block.firstInstruction, block.endInstruction));
    this.isLast = findLastOperands(code, liveIn);
    this.phiLocations = new Int32Array(code.values.length);
  }

  home(value: Value): Location {
    return this.isConstant(value) ? REMATERIALIZED : slotLocation(value);
  }

  isConstant(value: Value): boolean {
    return this.code.values[value].isConstant;
  }

  isUnusedPhi(phi: Value): boolean {
    return this.lifetimes.ranges[phi] === null;
  }

  frequencyAt(instruction: number): number {
    return this.code.blocks[this.blockOf[instruction]].frequency;
  }

  /** The moves of one phase before one instruction happen at once. Constants need no storing, so that is dropped. */
  move(before: number, phase: Phase, value: Value, from: Location, to: Location, isAtHome = false): void {
    if (from !== to && to !== REMATERIALIZED) this.moves.push(new DraftMove(before, phase, value, from, to, isAtHome));
  }

  /** With `hoistsStores`, a value is stored once at its definition if that runs less often than its other stores. */
  finish(hoistsStores: boolean): Allocation {
    const { code, locations } = this;
    const slots = new SpillSlots(code, this.lifetimes.ranges, this.spilledValues());
    const packed = (location: Location): Location =>
      isSlot(location) ? slotLocation(slots.slotOf[slotOf(location)]) : location;
    const isStore = ({ value, to }: DraftMove): boolean => isSlot(to) && slotOf(to) === slots.slotOf[value];
    for (let i = 0; i < locations.length; i++) locations[i] = packed(locations[i]);

    const storeFrequency = new Float64Array(code.values.length);
    for (const move of this.moves) {
      move.from = packed(move.from);
      move.to = packed(move.to);
      if (isStore(move) && !move.isAtHome) storeFrequency[move.value] += this.frequencyAt(move.before);
    }
    const output = new ParallelMoves(code.instructions.length);
    const isHoisted = hoistsStores ? this.hoistStores(storeFrequency, slots, output) : null;
    for (const move of this.moves) {
      if (isStore(move) && (move.isAtHome || isHoisted?.[move.value] === 1)) continue;
      output.add(move.before, move.phase, move.value, move.from, move.to);
    }
    return withReferenceMaps(code, { locations, moves: output.sequence(slots.count), slotCount: slots.count });
  }

  private spilledValues(): Value[] {
    const isSpilled = new Uint8Array(this.code.values.length);
    for (const location of this.locations) if (isSlot(location)) isSpilled[slotOf(location)] = 1;
    for (const { from, to } of this.moves) {
      if (isSlot(from)) isSpilled[slotOf(from)] = 1;
      if (isSlot(to)) isSpilled[slotOf(to)] = 1;
    }
    const spilled: Value[] = [];
    for (let value = 0; value < isSpilled.length; value++) if (isSpilled[value] === 1) spilled.push(value);
    return spilled;
  }

  /** Marks the values whose slots are now valid for as long as they live. */
  private hoistStores(storeFrequency: Float64Array, slots: SpillSlots, output: ParallelMoves): Uint8Array {
    const { blocks, instructions, operands } = this.code;
    const isHoisted = new Uint8Array(storeFrequency.length);
    const store = (before: number, phase: Phase, value: Value, from: Location): void => {
      isHoisted[value] = 1;
      if (isRegister(from)) output.add(before, phase, value, from, slotLocation(slots.slotOf[value]));
    };
    for (const { phis, firstInstruction, endInstruction, successors, frequency } of blocks) {
      for (const phi of phis) {
        const isWorthwhile = storeFrequency[phi] >= frequency || isSlot(this.phiLocations[phi]);
        if (isWorthwhile) store(firstInstruction, Phase.Definitions, phi, this.phiLocations[phi]);
      }
      for (let index = firstInstruction; index < endInstruction; index++) {
        const { firstOperand, endOperand } = instructions[index];
        for (let i = firstOperand; i < endOperand && isDefinition(operands[i]); i++) {
          const value = valueOf(operands[i]);
          if (storeFrequency[value] < frequency) continue;
          if (index + 1 < endInstruction) {
            store(index + 1, Phase.Definitions, value, this.locations[i]);
            continue;
          }
          for (const successor of successors) {
            if (!isLiveIn(this.liveIn, successor, value)) continue;
            store(blocks[successor].firstInstruction, Phase.IncomingEdge, value, this.locations[i]);
          }
        }
      }
    }
    return isHoisted;
  }
}

function findLastOperands({ blocks, instructions, operands, values }: MachineFunction, liveIn: LiveIn): Uint8Array {
  const isLast = new Uint8Array(operands.length);
  const liveInBlock = new Int32Array(values.length).fill(-1);
  blocks.forEach(({ successors, phiInputs, firstInstruction, endInstruction }, block) => {
    for (const successor of successors) for (const value of liveIn[successor]) liveInBlock[value] = block;
    for (const value of phiInputs) liveInBlock[value] = block;
    for (let index = endInstruction - 1; index >= firstInstruction; index--) {
      const { firstOperand, endOperand } = instructions[index];
      for (let i = firstOperand; i < endOperand; i++) isLast[i] = liveInBlock[valueOf(operands[i])] === block ? 0 : 1;
      for (let i = firstOperand; i < endOperand; i++) liveInBlock[valueOf(operands[i])] = block;
    }
  });
  return isLast;
}
