// Where each value of a network is at each layer, and the allocation that follows from that.
import {
  type Allocation,
  type Location,
  type MachineFunction,
  Move,
  REMATERIALIZED,
  slotLocation,
} from '../../contract.ts';
import { Cost, Overhead, overheadOf } from '../../cost-model.ts';
import { lowestBit } from '../bits.ts';
import { ParallelMoves, Phase } from '../parallel-moves.ts';
import { withReferenceMaps } from '../reference-maps.ts';
import type { Demand, Gap, Layer, Network } from './network.ts';
import { type Webs, numberSlots, shareSlots } from './slots.ts';
import { placeStores } from './stores.ts';

/** By cell, as masks. */
export class Registers {
  /** Where the value is when the instruction begins. */
  readonly held: Int32Array;
  /** Where it is when the instruction ends. For a cell that arrives, this is part of `held`. */
  readonly kept: Int32Array;

  constructor(readonly network: Network) {
    this.held = new Int32Array(network.cellCount);
    this.kept = new Int32Array(network.cellCount);
  }

  /** Those from which a use can read. */
  serving({ cell, isLate }: Demand): number {
    return isLate ? this.kept[cell] : this.held[cell];
  }
}

type AddMove = (phase: Phase, move: Move) => void;

export class Plan {
  readonly network: Network;
  /** By cell: the value is in its slot. */
  readonly stored: Uint8Array;
  readonly webs: Webs;
  /** By the measure of cost-model.ts, but that a cycle of moves counts as if each were a plain move. */
  readonly cost: number;

  /** Without `webs`, it places the stores as if every phi shared a slot with its inputs, and then shares what it can. */
  constructor(
    readonly registers: Registers,
    webs: Webs | null = null,
  ) {
    this.network = registers.network;
    this.stored = placeStores(registers, webs);
    this.webs = webs ?? shareSlots(this.network, (cell) => this.stored[cell] === 1);
    this.cost = this.measure();
  }

  private measure(): number {
    const overhead = new Overhead();
    const homeOf = (cell: number): Location => slotLocation(this.webs[this.network.valueIn[cell]]);
    for (const gap of this.network.gaps) this.addMoves(gap, homeOf, (_, move) => overhead.addMove(move, gap.frequency));
    let { cost } = overhead;
    for (const layer of this.network.layers) {
      for (const use of layer.uses) {
        if (use.acceptsMemory && this.registers.serving(use) === 0) cost += Cost.MemoryOperand * layer.frequency;
      }
      if (layer.wishesToShare && !layer.uses.some((use) => this.shares(layer, use)))
        cost += Cost.Move * layer.frequency;
    }
    return cost;
  }

  private shares(layer: Layer, use: Demand): boolean {
    const { held, kept } = this.registers;
    return use.isSharing && (held[use.cell] & use.allowed & kept[layer.definitions[0].cell]) !== 0;
  }

  /** A value that is wanted in several places is loaded once, and copied from there in a second phase. */
  addMoves(gap: Gap, homeOf: (cell: number) => Location, add: AddMove): void {
    const { network, stored } = this;
    const { held, kept } = this.registers;
    const machine = network.bank.registers;
    let loaded: Map<number, Location> | undefined;
    const deliver = (source: number, to: Location): void => {
      const value = network.valueIn[source];
      const copy = loaded?.get(source);
      let from = copy ?? (network.isConstant(source) ? REMATERIALIZED : homeOf(source));
      if (kept[source] !== 0) from = machine[lowestBit(kept[source])];
      else if (copy === undefined && machine.includes(to)) (loaded ??= new Map()).set(source, to);
      add(copy === undefined ? Phase.Gap : Phase.OutgoingEdge, new Move(gap.before, value, from, to));
    };
    for (let link = gap.firstLink; link < gap.endLink; link++) {
      const source = network.sourceOf[link];
      for (let gained = held[gap.targetOf(link)] & ~kept[source]; gained !== 0; gained &= gained - 1)
        deliver(source, machine[lowestBit(gained)]);
    }
    for (let link = gap.firstLink; link < gap.endLink; link++) {
      const source = network.sourceOf[link];
      const target = gap.targetOf(link);
      if (stored[target] === 1 && (stored[source] === 0 || homeOf(source) !== homeOf(target)))
        deliver(source, homeOf(target));
    }
  }

  locateOperands(layer: Layer, homeOf: (cell: number) => Location, locations: Int32Array): void {
    const { registers } = this;
    const place = (demand: Demand, mask: number): void => {
      locations[demand.operand] = mask === 0 ? homeOf(demand.cell) : this.network.bank.registers[lowestBit(mask)];
    };
    for (const result of layer.definitions) place(result, registers.kept[result.cell]);
    for (const use of layer.uses) {
      const partner = use.tied ?? (this.shares(layer, use) ? layer.definitions[0] : null);
      if (partner !== null) place(use, registers.kept[partner.cell]);
      else place(use, use.isFixed ? use.allowed : registers.serving(use));
    }
    for (const state of layer.states) place(state, registers.serving(state));
  }
}

/** Two costs that differ by less than this share are taken as equal: sums of frequencies are not exact. */
const TOLERANCE = 1e-7;
const LEAST_COST = 1e-9;

export function meetsBound(cost: number, bound: number): boolean {
  return cost <= bound + TOLERANCE * Math.abs(bound) + LEAST_COST;
}

/** `plans` has one for each register class. */
export function allocationOf(code: MachineFunction, plans: readonly Plan[]): Allocation {
  const locations = new Int32Array(code.operands.length).fill(REMATERIALIZED);
  const moves = new ParallelMoves(code.instructions.length);
  let slotCount = 0;
  for (const plan of plans) {
    const { network, webs } = plan;
    const { slotOfWeb, count } = numberSlots(network, plan.stored, webs);
    const firstSlot = slotCount;
    const homeOf = (cell: number): Location => slotLocation(firstSlot + slotOfWeb[webs[network.valueIn[cell]]]);
    slotCount += count;
    for (const layer of network.layers) plan.locateOperands(layer, homeOf, locations);
    for (const gap of network.gaps)
      plan.addMoves(gap, homeOf, (phase, { before, value, from, to }) => moves.add(before, phase, value, from, to));
  }
  return withReferenceMaps(code, { locations, moves: moves.sequence(slotCount), slotCount });
}

/** A bound that the allocation meets but for rounding becomes its cost exactly, which is how a proof is reported. */
export function withLowerBound(code: MachineFunction, allocation: Allocation, bound: number): Allocation {
  const { cost } = overheadOf(code, allocation);
  const isExact = meetsBound(cost, bound) && meetsBound(bound, cost);
  return { ...allocation, lowerBound: isExact ? cost : Math.max(0, bound) };
}
