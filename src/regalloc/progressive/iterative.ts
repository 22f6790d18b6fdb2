// The iterative heuristic: the values take their shortest paths one after another, the most densely used first, through
// the registers that those before them have left. A path may not take a register that a waiting operand will need.
// Given a finished allocation, it lifts each value out in turn and routes it anew.
import { Cost } from '../cost-model.ts';
import { bitCount, lowestBit } from '../shared/bits.ts';
import { nameRegisters } from '../shared/layered/naming.ts';
import type { Cell, Demand, Network } from '../shared/layered/network.ts';
import { Registers } from '../shared/layered/plan.ts';
import { Residence } from '../shared/layered/tokens.ts';
import { includes, narrowed, only } from '../shared/register-file.ts';
import { Action, type Paths, type Settled, least } from './paths.ts';

/** Costs that differ by less than this share of a block's frequency are tied. */
const TIE = 1e-7;

function cheapest(costs: Float64Array, from: number, count: number): number {
  return costs.indexOf(least(costs, from, count), from) - from;
}

export class Iterative implements Settled {
  readonly registers: Registers;
  readonly isSettled: Uint8Array;
  private readonly network: Network;
  /** By cell: the state in which it leaves its instruction. */
  private readonly states: Int8Array;
  private readonly costs: Float64Array;
  /** The cells of each value, in the order in which the values go. */
  private readonly routes: Cell[][];
  /** Of equal paths, a value takes the one in these registers. */
  private readonly tieBreaks: Registers;

  /** `paths` has no prices, and is used up. */
  constructor(
    private readonly paths: Paths,
    start: { readonly registers: Registers; readonly stored: Uint8Array } | null,
  ) {
    const network = (this.network = paths.network);
    this.registers = new Registers(network);
    this.isSettled = new Uint8Array(network.cellCount);
    this.states = new Int8Array(network.cellCount);
    this.costs = new Float64Array(paths.stateCount);
    this.routes = this.valuesByPriority();
    this.tieBreaks = start?.registers ?? this.precolor();
    if (start === null) {
      for (let cell = network.cellCount - 1; cell >= 0; cell--) paths.update(cell, this);
      return;
    }
    this.registers.held.set(start.registers.held);
    this.registers.kept.set(start.registers.kept);
    this.isSettled.fill(1);
    start.registers.kept.forEach((kept, cell) => {
      this.states[cell] = kept === 0 ? paths.memory : lowestBit(kept) + start.stored[cell] * paths.size;
      if (network.isBorn(cell)) this.pinResult(cell);
    });
  }

  run(): Registers {
    for (const cells of this.routes) this.route(cells);
    const wish = new Residence(this.network);
    wish.staysIn.set(this.registers.kept);
    this.registers.held.forEach((held, cell) => (wish.arrivesIn[cell] = narrowed(held, ~this.registers.kept[cell])));
    return nameRegisters(wish);
  }

  /** A colouring of as many values as seem to fit gives each one a view of those that are yet to come. */
  private precolor(): Registers {
    const { network } = this;
    const wish = new Residence(network);
    const room = network.layers.map((layer) => network.roomToLast(layer) - layer.uses.length);
    for (const cell of this.routes.flat()) {
      if (!network.isBorn(cell) && network.lasts[cell])
        wish.stays[cell] = Number(room[network.layerOf[cell].index]-- > 0);
    }
    return nameRegisters(wish);
  }

  private breakTies(costs: Float64Array, cell: Cell): void {
    const { size, memory } = this.paths;
    const favored = this.tieBreaks.held[cell] | this.tieBreaks.kept[cell];
    for (let state = 0; state < Math.min(memory, costs.length); state++) {
      if (includes(favored, state % size)) costs[state] -= TIE * this.network.layerOf[cell].frequency;
    }
  }

  private valuesByPriority(): Cell[][] {
    const { valueIn, layerOf } = this.network;
    const routes = new Map<number, { cells: Cell[]; weight: number }>();
    valueIn.forEach((value, cell) => {
      if (!routes.has(value)) routes.set(value, { cells: [], weight: 0 });
      const route = routes.get(value)!;
      route.cells.push(cell);
      if (this.network.isBorn(cell) || this.paths.operands.mainUse[cell] !== null)
        route.weight += layerOf[cell].frequency;
    });
    return [...routes.values()]
      .sort((a, b) => b.weight / b.cells.length - a.weight / a.cells.length)
      .map(({ cells }) => cells);
  }

  /** A second pass lets each end of a back edge see what the first pass chose at the other. */
  private route(cells: readonly Cell[]): void {
    const { network, isSettled } = this;
    const isLooping = (cell: Cell): boolean => network.layerOf[cell].gapsIn.some((gap) => gap.isBackward);
    for (const cell of cells) isSettled[cell] = 0;
    for (const cell of cells) this.findRoom(cell);
    for (let pass = 0; pass < (cells.some(isLooping) ? 2 : 1); pass++) {
      for (const cell of cells.toReversed()) {
        this.paths.update(cell, this);
        isSettled[cell] = 0;
      }
      for (const cell of cells)
        if (pass > 0 && network.layerOf[cell].gapsOut.some((gap) => gap.isBackward)) isSettled[cell] = 1;
      for (const cell of cells) this.settle(cell);
    }
  }

  private findRoom(cell: Cell): void {
    const { network, paths, isSettled } = this;
    const { held, kept } = this.registers;
    const layer = network.layerOf[cell];
    const own = layer.definitions.find((result) => result.cell === cell) ?? paths.operands.mainUse[cell];
    const isPartner = (other: Cell): boolean => own?.tied?.cell === other;
    let takenEarly = 0;
    let takenLate = 0;
    for (let other = layer.firstCell; other < layer.endCell; other++) {
      if (isSettled[other] === 0) continue;
      takenEarly |= isPartner(other) ? kept[other] : held[other];
      takenLate |= kept[other];
    }
    const waiting = (demands: readonly Demand[]): Demand[] =>
      demands.filter((one) => one.cell !== cell && isSettled[one.cell] === 0 && !one.acceptsMemory && !one.isFixed);
    const earlyResults = layer.definitions.filter(({ isLate, tied }) => !isLate || tied !== null);
    for (const result of earlyResults)
      if (isSettled[result.cell] === 1 && !isPartner(result.cell)) takenEarly |= kept[result.cell];
    if (network.isBorn(cell)) {
      paths.passable[cell] = narrowed(
        network.passable[cell],
        ~takenLate & ~(own !== null && earlyResults.includes(own) ? takenEarly : 0),
      );
      return;
    }
    const open = network.passable[cell] & ~takenEarly & ~takenLate;
    const earlyNeed = waiting(layer.uses).length + waiting(earlyResults).filter(({ tied }) => tied === null).length;
    const lateNeed = waiting(layer.definitions).length + waiting(layer.uses).filter(({ isLate }) => isLate).length;
    const starves =
      bitCount(network.readable[cell] & ~takenEarly) <= earlyNeed ||
      bitCount(network.passable[cell] & ~takenLate) <= lateNeed;
    paths.passable[cell] = starves ? 0 : open;
    const usable = paths.operands.usable[cell];
    if (own !== null && own.tied !== null)
      paths.usable[cell] =
        isSettled[own.tied.cell] === 1 ? kept[own.tied.cell] : narrowed(usable, ~takenEarly & ~takenLate);
    else if (own === null || own.acceptsMemory) paths.usable[cell] = usable & ~takenEarly;
    else paths.usable[cell] = narrowed(usable, ~takenEarly & ~(own.isLate ? takenLate : 0));
  }

  private settle(cell: Cell): void {
    const { network, paths, costs, states } = this;
    const { held, kept } = this.registers;
    const { size, memory } = paths;
    this.isSettled[cell] = 1;
    if (network.isBorn(cell)) return this.settleResult(cell);
    paths.enter(cell, true);
    costs.set(paths.entry);
    if (network.isConstant(cell) && paths.operands.mainUse[cell] !== null)
      costs[memory] += Cost.Store * network.layerOf[cell].frequency;
    for (const gap of network.layerOf[cell].gapsIn) {
      const source = network.sourceOf[gap.linkTo(cell)];
      if (this.isSettled[source] === 0) continue;
      const crossbar = paths.crossbarOf(gap.linkTo(cell));
      for (let state = 0; state <= memory; state++) {
        // Of equal paths, the one that changes last leaves the most freedom for the later choices.
        costs[state] += paths.transition(crossbar, states[source], state) * (1 + 2 * TIE);
      }
    }
    if (costs[memory] > least(costs, 0, memory)) this.breakTies(costs, cell);
    const state = cheapest(costs, 0, paths.stateCount);
    const half = state < size ? 0 : size;
    const action = state === memory ? Action.Leave : paths.actionOf(cell, state);
    states[cell] =
      action === Action.Leave
        ? memory
        : action === Action.CopyToStay
          ? half + cheapest(paths.staying, half, size)
          : state;
    kept[cell] = states[cell] === memory ? 0 : only(states[cell] - half);
    held[cell] = kept[cell] | (state === memory ? 0 : only(state - half));
    if (action === Action.CopyToRead) held[cell] |= only(cheapest(paths.reading, 0, size));
  }

  private settleResult(cell: Cell): void {
    const { paths, network } = this;
    const { held, kept } = this.registers;
    const { definitions, uses, frequency } = network.layerOf[cell];
    const result = definitions.find((one) => one.cell === cell);
    this.states[cell] = paths.memory;
    if (result === undefined) return;
    paths.define(result);
    const partners = uses.filter((use) => use.tied === result || (use.isSharing && result === definitions[0]));
    const shared = partners.reduce((mask, use) => mask | (this.isSettled[use.cell] === 1 ? held[use.cell] : 0), 0);
    for (let rest = shared; rest !== 0; rest &= rest - 1) paths.resulting[lowestBit(rest)] -= Cost.Move * frequency;
    this.breakTies(paths.resulting, cell);
    this.states[cell] = cheapest(paths.resulting, 0, paths.size);
    kept[cell] = only(this.states[cell]);
    this.pinResult(cell);
  }

  /** So that the use that it continues is drawn to its register. */
  private pinResult(cell: Cell): void {
    const { future, stateCount } = this.paths;
    future.fill(Infinity, cell * stateCount, (cell + 1) * stateCount);
    future[cell * stateCount + this.states[cell]] = 0;
  }
}
