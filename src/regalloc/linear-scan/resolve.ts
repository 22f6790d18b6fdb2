// Turns the scan's intervals into an allocation: a location for each operand, moves where an interval was split,
// moves on the edges whose two ends disagree (which also implement the phis), spill stores and reference maps.
import {
  type Allocation,
  Constraint,
  type Location,
  type MachineFunction,
  REMATERIALIZED,
  type Value,
  constraintOf,
  detailOf,
  isDefinition,
  isLate,
  slotLocation,
  valueOf,
} from '../contract.ts';
import { type Lifetimes, Point, instructionAt } from '../shared/analysis/lifetimes.ts';
import { type LiveIn, isLiveIn } from '../shared/analysis/liveness.ts';
import { ParallelMoves, Phase } from '../shared/parallel-moves.ts';
import { SpillSlots } from '../shared/spill-slots.ts';
import type { Assignment, Interval } from './assignment.ts';
import type { Layout } from './layout.ts';

/** One store is smaller than several, so the scattered ones must be clearly less frequent to win. */
const SCATTERED_STORE_PENALTY = 1.25;

/** A store that is needed unless the value is stored at its definition. */
class Store {
  constructor(
    readonly before: number,
    readonly phase: Phase,
    readonly value: Value,
    readonly from: Location,
    readonly to: Location,
  ) {}
}

export class Resolver {
  private readonly slots: SpillSlots;
  private readonly moves: ParallelMoves;
  private readonly locations: Int32Array;
  /** By value: where it is when it is in no register. */
  private readonly home: Int32Array;
  private readonly stores: Store[] = [];
  /** By value: how often its entries in `stores` would run. */
  private readonly storeCost: Float64Array;
  /** By value: its slot is valid throughout its lifetime. */
  private readonly isAlwaysStored: Uint8Array;
  /** By value: its location at each end of the edge being resolved. Between edges both equal `home`. */
  private readonly source: Int32Array;
  private readonly target: Int32Array;

  constructor(
    private readonly code: MachineFunction,
    private readonly liveIn: LiveIn,
    private readonly lifetimes: Lifetimes,
    private readonly layout: Layout,
    private readonly assignment: Assignment,
  ) {
    const { spilled } = assignment;
    this.slots = new SpillSlots(code, lifetimes.ranges, spilled);
    this.moves = new ParallelMoves(code.instructions.length);
    this.locations = new Int32Array(code.operands.length);
    this.home = new Int32Array(code.values.length).fill(REMATERIALIZED);
    for (let i = 0; i < spilled.length; i++) this.home[spilled[i]] = slotLocation(this.slots.slotOf[spilled[i]]);
    this.source = this.home.slice();
    this.target = this.home.slice();
    this.storeCost = new Float64Array(code.values.length);
    this.isAlwaysStored = new Uint8Array(code.values.length);
  }

  resolve(): Allocation {
    const { blocks, values } = this.code;
    this.locateOperands();
    for (let value = 0; value < values.length; value++) this.connectIntervals(value);
    for (let index = 0; index < blocks.length; index++) {
      const { successors } = blocks[index];
      for (let i = 0; i < successors.length; i++) this.resolveEdge(index, successors[i]);
    }
    this.placeStores();
    const slotCount = this.slots.count;
    const referenceMaps = this.mapReferences();
    return { locations: this.locations, moves: this.moves.sequence(slotCount), slotCount, referenceMaps };
  }

  private locationAt(value: Value, interval: Interval | null, position: number): Location {
    for (; interval !== null && interval.from <= position; interval = interval.next) {
      if (position < interval.to) return interval.register;
    }
    return this.home[value];
  }

  private locateOperands(): void {
    const { instructions, operands } = this.code;
    const { locations } = this;
    const remaining = this.assignment.first.slice();
    for (let index = 0; index < instructions.length; index++) {
      const { firstOperand, endOperand } = instructions[index];
      const gap = index * Point.Count;
      let reused = -1;
      let reuser = -1;
      for (let i = firstOperand; i < endOperand; i++) {
        const operand = operands[i];
        const value = valueOf(operand);
        const constraint = constraintOf(operand);
        let interval = remaining[value];
        while (interval !== null && interval.to <= gap) interval = remaining[value] = interval.next;

        if (isDefinition(operand)) {
          locations[i] = interval !== null && interval.from <= gap + Point.Late ? interval.register : REMATERIALIZED;
          if (constraint !== Constraint.Reuse) continue;
          reused = firstOperand + detailOf(operand);
          reuser = i;
        } else if (constraint === Constraint.Fixed || i === reused) {
          locations[i] = i === reused ? locations[reuser] : detailOf(operand);
          this.moves.add(index, Phase.Gap, value, this.locationAt(value, interval, gap), locations[i]);
        } else {
          locations[i] = this.locationAt(value, interval, gap + (isLate(operand) ? Point.Late : Point.Early));
        }
      }
    }
  }

  /** The moves and stores at splits inside blocks. */
  private connectIntervals(value: Value): void {
    for (let interval = this.assignment.first[value]; interval !== null; interval = interval.next) {
      const { from, register, storeBefore } = interval;
      if (from >= interval.to) continue;
      if (from % Point.Count === Point.Early && from !== this.lifetimes.ranges[value]!.from) {
        const source = this.locationAt(value, interval.previous, from - 1);
        this.moves.add(instructionAt(from), Phase.Gap, value, source, register);
      }
      if (storeBefore >= 0 && interval.covers(storeBefore * Point.Count)) {
        this.requestStore(storeBefore, Phase.Gap, value, register);
      }
    }
  }

  private requestStore(before: number, phase: Phase, value: Value, register: Location): void {
    if (this.home[value] === REMATERIALIZED) return;
    this.stores.push(new Store(before, phase, value, register, this.home[value]));
    this.storeCost[value] += this.layout.frequencyAt(before * Point.Count);
  }

  private resolveEdge(fromIndex: number, toIndex: number): void {
    const { source, target, home } = this;
    const from = this.code.blocks[fromIndex];
    const to = this.code.blocks[toIndex];
    const leaving = this.assignment.atExit[fromIndex];
    const arriving = this.assignment.atEntry[toIndex];
    const exit = from.endInstruction * Point.Count - 1;
    const entry = to.firstInstruction * Point.Count;
    const isJump = from.successors.length === 1;
    const before = isJump ? from.endInstruction - 1 : to.firstInstruction;
    const phase = isJump ? Phase.OutgoingEdge : Phase.IncomingEdge;

    for (let i = 0; i < leaving.length; i++) if (leaving[i].to > exit) source[leaving[i].value] = leaving[i].register;
    for (let i = 0; i < arriving.length; i++) {
      const { value, register, to: end } = arriving[i];
      if (end <= entry) continue;
      target[value] = register;
      const isPhi = this.lifetimes.ranges[value]!.from === entry;
      if (!isPhi && source[value] !== register) this.moves.add(before, phase, value, source[value], register);
    }
    for (let i = 0; i < leaving.length; i++) {
      const { value } = leaving[i];
      if (target[value] !== home[value] || source[value] === home[value]) continue;
      if (isLiveIn(this.liveIn, toIndex, value)) this.requestStore(before, phase, value, source[value]);
    }
    for (let i = 0; i < to.phis.length; i++) {
      const phi = to.phis[i];
      const input = from.phiInputs[i];
      if (this.lifetimes.ranges[phi] === null) continue;
      if (target[phi] === home[input] && source[input] !== home[input]) {
        this.requestStore(before, phase, input, source[input]);
      } else {
        this.moves.add(before, phase, input, source[input], target[phi]);
      }
    }
    for (let i = 0; i < leaving.length; i++) source[leaving[i].value] = home[leaving[i].value];
    for (let i = 0; i < arriving.length; i++) target[arriving[i].value] = home[arriving[i].value];
  }

  private placeStores(): void {
    const { spilled, first } = this.assignment;
    for (let i = 0; i < spilled.length; i++) {
      const value = spilled[i];
      const definedAt = this.lifetimes.ranges[value]!.from;
      const location = this.locationAt(value, first[value], definedAt);
      const block = this.code.blocks[this.layout.blockOf[instructionAt(definedAt)]];
      const next = instructionAt(definedAt) + (definedAt % Point.Count === Point.Gap ? 0 : 1);
      // A phi that starts at home is stored by its edges. No store can follow the instruction that ends a block.
      if (location !== this.home[value]) {
        if (next === block.endInstruction) continue;
        if (this.storeCost[value] * SCATTERED_STORE_PENALTY < block.frequency) continue;
        this.moves.add(next, Phase.Definitions, value, location, this.home[value]);
      }
      this.isAlwaysStored[value] = 1;
    }
    for (let i = 0; i < this.stores.length; i++) {
      const { before, phase, value, from, to } = this.stores[i];
      if (this.isAlwaysStored[value] === 0) this.moves.add(before, phase, value, from, to);
    }
  }

  private mapReferences(): (Location[] | undefined)[] {
    const { instructions, values } = this.code;
    const maps = new Array<Location[] | undefined>(instructions.length);
    const nextSafepoint = new Int32Array(instructions.length + 1);
    nextSafepoint[instructions.length] = instructions.length;
    for (let index = instructions.length - 1; index >= 0; index--) {
      if (instructions[index].isSafepoint) maps[index] = [];
      nextSafepoint[index] = instructions[index].isSafepoint ? index : nextSafepoint[index + 1];
    }
    if (nextSafepoint[0] === instructions.length) return maps;
    for (let value = 0; value < values.length; value++) {
      if (values[value].isReference) this.mapReference(value, maps, nextSafepoint);
    }
    for (let index = nextSafepoint[0]; index < instructions.length; index = nextSafepoint[index + 1]) {
      this.mapOperands(index, maps[index]!);
    }
    return maps;
  }

  /** Enters the value in the map of every safepoint that it lives across. */
  private mapReference(value: Value, maps: (Location[] | undefined)[], nextSafepoint: Int32Array): void {
    const home = this.home[value];
    let interval = this.assignment.first[value];
    for (let range = this.lifetimes.ranges[value]; range !== null; range = range.next) {
      let index = nextSafepoint[instructionAt(range.from + Point.After)];
      for (; index * Point.Count + Point.Late < range.to; index = nextSafepoint[index + 1]) {
        const position = index * Point.Count + Point.Late;
        while (interval !== null && interval.to <= position) interval = interval.next;
        const location = this.locationAt(value, interval, position);
        if (location !== REMATERIALIZED) maps[index]!.push(location);
        if (location !== home && this.isAlwaysStored[value] === 1) maps[index]!.push(home);
      }
    }
  }

  /** Adds the references that only the safepoint itself still needs: early frame states and late fixed copies. */
  private mapOperands(index: number, map: Location[]): void {
    const { operands, values } = this.code;
    const { firstOperand, endOperand } = this.code.instructions[index];
    for (let i = firstOperand; i < endOperand; i++) {
      const operand = operands[i];
      if (constraintOf(operand) !== (isLate(operand) ? Constraint.Fixed : Constraint.State)) continue;
      if (isDefinition(operand) || !values[valueOf(operand)].isReference) continue;
      if (this.locations[i] !== REMATERIALIZED && !map.includes(this.locations[i])) map.push(this.locations[i]);
    }
  }
}
