// Shortest paths through the priced network, for each value as if it were alone.
//
// A value is in one state at a time: in a register and not stored, in a register and stored, or in memory only. The
// second half of the state is the thesis's anti-variable, which makes a second eviction free. A gap is a crossbar
// between states. A result that is tied to a use, or wishes to share its register, continues the path of that use.
import { Cost } from '../cost-model.ts';
import { type Cell, type Demand, type Layer, type Link, NO_LINK, type Network } from '../shared/layered/network.ts';
import type { Registers } from '../shared/layered/plan.ts';
import type { Webs } from '../shared/layered/slots.ts';
import { Operands } from './operands.ts';
import { type Prices, UNPRICED } from './prices.ts';

/** What a value that arrives in a register does at its instruction. */
export const enum Action {
  /** It is read there, if at all, and then leaves the register. */
  Leave,
  Stay,
  /** It is read there, and a copy stays elsewhere. */
  CopyToStay,
  /** It stays, and a copy is read elsewhere. */
  CopyToRead,
}

/** The part of an allocation that a heuristic has settled so far. */
export interface Settled {
  readonly registers: Registers;
  /** By cell. */
  readonly isSettled: Uint8Array;
}

export function least(costs: Float64Array, from: number, count: number): number {
  let best = Infinity;
  for (let i = from; i < from + count; i++) if (costs[i] < best) best = costs[i];
  return best;
}

/** The costs of one link's crossbar. */
export class Crossbar {
  move = 0;
  load = 0;
  store = 0;
  /** A value that is stored before the link is stored after it. */
  keepsSlot = true;
}

export class Paths {
  /** The states are numbered: `size` registers unstored, the same stored, and `memory`. */
  readonly size: number;
  readonly memory: number;
  readonly stateCount: number;
  /** By cell and state: the cost of all that comes after the cell's instruction. */
  readonly future: Float64Array;
  readonly operands: Operands;
  /** By cell: the registers in which it may be read, and stay. A heuristic narrows them to those that are free. */
  readonly usable: Int32Array;
  readonly passable: Int32Array;

  // What `enter` finds out about one cell.
  /** By state: the cost of arriving so, with all that follows. */
  readonly entry: Float64Array;
  readonly actions: Uint8Array;
  /** By state: the cost of passing the instruction so. */
  readonly staying: Float64Array;
  /** By register: the cost of the use being there, and of the result that continues its path. */
  readonly reading: Float64Array;
  readonly resulting: Float64Array;
  /** The cost of that result if it takes another register than the use's. */
  apart = 0;

  private readonly crossbar = new Crossbar();

  constructor(
    readonly network: Network,
    readonly prices: Prices,
    readonly webs: Webs,
    operands = new Operands(network),
  ) {
    const size = (this.size = network.bank.size);
    this.memory = 2 * size;
    this.stateCount = 2 * size + 1;
    this.future = new Float64Array(network.cellCount * this.stateCount);
    this.operands = operands;
    this.usable = operands.usable.slice();
    this.passable = Int32Array.from(network.passable);
    this.entry = new Float64Array(this.stateCount);
    this.actions = new Uint8Array(this.stateCount);
    this.staying = new Float64Array(2 * size);
    this.reading = new Float64Array(size);
    this.resulting = new Float64Array(size);
  }

  /**
   * Computes all paths and returns the Lagrangian bound. `afterLayer` may change the prices of its layer and of the
   * links into it.
   */
  solve(afterLayer?: (layer: Layer) => void): number {
    const { network, operands } = this;
    let total = operands.unavoidable;
    for (const layer of network.layers.toReversed()) {
      for (let cell = layer.firstCell; cell < layer.endCell; cell++) this.update(cell, null);
      afterLayer?.(layer);
      for (let cell = layer.firstBorn; cell < layer.endCell; cell++) {
        if (network.passable[cell] === 0) total += this.future[cell * this.stateCount + this.memory];
      }
      for (const result of layer.definitions) if (!operands.continues(result)) total += this.define(result);
    }
    return total - this.prices.capacityWorth();
  }

  /** Computes one cell's future from those of the cells that follow it. Links to what is `settled` have their real costs. */
  update(cell: Cell, settled: Settled | null): void {
    const { network, future, entry, stateCount } = this;
    const { ofLink } = this.prices;
    const base = cell * stateCount;
    for (let state = 0; state < stateCount; state++) future[base + state] = 0;
    for (let link = network.firstOnward[cell]; link !== NO_LINK; link = network.nextOnward[link]) {
      const target = network.targetOf(link);
      if (settled !== null && settled.isSettled[target] === 1) {
        this.enterAt(settled.registers.held[target]);
      } else {
        if (ofLink[link] === UNPRICED || (settled !== null && !network.gapOf[link].isBackward))
          this.enter(target, settled !== null);
        else entry.fill(0);
        this.addLinkPrices(link, entry, 0, 1);
      }
      this.cross(link, base);
    }
    const { gapsIn } = network.layerOf[cell];
    for (let i = 0; gapsIn.length > 1 && i < gapsIn.length && !network.isBorn(cell); i++) {
      const link = gapsIn[i].linkTo(cell);
      if (settled === null || settled.isSettled[network.sourceOf[link]] === 0)
        this.addLinkPrices(link, future, base, -1);
    }
  }

  addLinkPrices(link: Link, costs: Float64Array, base: number, sign: number): void {
    const { size } = this;
    const { values, ofLink } = this.prices;
    const first = ofLink[link];
    if (first === UNPRICED) return;
    const stored = sign * values[first + size];
    for (let register = 0; register < size; register++) {
      costs[base + register] += sign * values[first + register];
      costs[base + size + register] += sign * values[first + register] + stored;
    }
    costs[base + this.memory] += stored;
  }

  private enterAt(held: number): void {
    const { entry, size } = this;
    for (let register = 0; register < size; register++)
      entry[register] = entry[size + register] = (held & (1 << register)) !== 0 ? 0 : Infinity;
    entry[this.memory] = held === 0 ? 0 : Infinity;
  }

  /** Fills `resulting` for a definition, and returns its least cost. */
  define({ cell, isLate }: Demand): number {
    const { size, resulting, future, prices } = this;
    const layer = this.network.layerOf[cell];
    const early = prices.early(layer);
    const late = prices.late(layer);
    for (let register = 0; register < size; register++) {
      const price = prices.values[late + register] + (isLate ? 0 : prices.values[early + register]);
      const isOpen = (this.passable[cell] & (1 << register)) !== 0;
      resulting[register] = isOpen ? price + future[cell * this.stateCount + register] : Infinity;
    }
    return least(resulting, 0, size);
  }

  /** `isGuess` lets a result with several sharing uses continue one of them, which a bound may not assume. */
  enter(cell: Cell, isGuess: boolean): void {
    const { network, size, entry, staying, future, actions } = this;
    const { values } = this.prices;
    const layer = network.layerOf[cell];
    const early = this.prices.early(layer);
    const late = this.prices.late(layer);
    const base = cell * this.stateCount;
    const lasts = network.lasts[cell];
    const open = lasts ? this.passable[cell] : 0;
    const use = this.operands.mainUse[cell];
    const costs = use === null ? entry : staying;
    for (let register = 0; register < size; register++) {
      const price = (open & (1 << register)) !== 0 ? values[early + register] + values[late + register] : Infinity;
      costs[register] = price + future[base + register];
      costs[size + register] = price + future[base + size + register];
    }
    entry[this.memory] = future[base + this.memory];
    if (use !== null) return this.enterUse(use, layer, isGuess);
    actions[0] = lasts ? Action.Stay : Action.Leave;
    for (let register = 0; !lasts && register < size; register++)
      entry[register] = entry[size + register] =
        (this.usable[cell] & (1 << register)) !== 0 ? values[early + register] : Infinity;
  }

  /** After `enter`. */
  actionOf(cell: Cell, state: number): Action {
    return this.actions[this.operands.mainUse[cell] === null ? 0 : state];
  }

  private enterUse(use: Demand, layer: Layer, isGuess: boolean): void {
    const { size, entry, staying, reading, resulting, actions } = this;
    const { values } = this.prices;
    const early = this.prices.early(layer);
    const late = this.prices.late(layer);
    const move = Cost.Move * layer.frequency;
    const usable = this.usable[use.cell];
    const result = this.operands.resultOf(use, isGuess);
    const bestResult = result === null ? 0 : this.define(result);
    const apart = (this.apart = result === null ? 0 : use.tied !== null ? Infinity : move + bestResult);
    for (let register = 0; register < size; register++) {
      const price = values[early + register] + (use.isLate ? values[late + register] : 0);
      const onward = result === null ? 0 : Math.min(resulting[register], apart);
      reading[register] = (usable & (1 << register)) !== 0 ? price + onward : Infinity;
    }
    const readElsewhere = move + least(reading, 0, size);
    for (let half = 0; half <= size; half += size) {
      const leave = half === 0 && this.network.lasts[use.cell] ? Infinity : entry[this.memory];
      const stayElsewhere = move + least(staying, half, size);
      for (let register = 0; register < size; register++) {
        const state = half + register;
        let best = (usable & (1 << register)) !== 0 ? staying[state] + apart : Infinity;
        actions[state] = Action.Stay;
        if (reading[register] + leave < best) {
          best = reading[register] + leave;
          actions[state] = Action.Leave;
        }
        if (staying[state] + readElsewhere < best) {
          best = staying[state] + readElsewhere;
          actions[state] = Action.CopyToRead;
        }
        if (reading[register] + stayElsewhere < best) {
          best = reading[register] + stayElsewhere;
          actions[state] = Action.CopyToStay;
        }
        entry[state] = best;
      }
    }
    entry[this.memory] += use.acceptsMemory ? Cost.MemoryOperand * layer.frequency + apart : Infinity;
  }

  /** The result is valid until the next call. */
  crossbarOf(link: Link): Crossbar {
    const { network, crossbar, webs } = this;
    const { frequency, to } = network.gapOf[link];
    const source = network.sourceOf[link];
    const isPhi = to.isJoin && network.isPhi(link);
    const isConstant = network.isConstant(source);
    // Where a value parts in two, one load can serve both parts.
    const isCheap = isConstant || (isPhi && network.isForked(link));
    crossbar.move = Cost.Move * frequency;
    crossbar.load = (isCheap ? Cost.Constant : Cost.Load) * frequency;
    crossbar.store = isConstant && !isPhi ? 0 : Cost.Store * frequency;
    crossbar.keepsSlot = !isPhi || webs[network.valueIn[source]] === webs[network.valueIn[network.targetOf(link)]];
    return crossbar;
  }

  /** The cost of a link whose value is in memory on both sides. */
  memoryToMemory({ keepsSlot, store, load, move }: Crossbar): number {
    return keepsSlot ? 0 : store + (load > move ? load : 0);
  }

  /** Adds to a cell's future the cheapest way from each of its states to `entry`. */
  private cross(link: Link, base: number): void {
    const { size, entry, future, memory } = this;
    const crossbar = this.crossbarOf(link);
    const { move, load, store } = crossbar;
    const storeAgain = crossbar.keepsSlot ? 0 : store;
    const bestUnstored = least(entry, 0, size);
    const bestStored = least(entry, size, size);
    const bestFromUnstored = Math.min(bestUnstored, store + bestStored);
    const bestFromStored = Math.min(bestUnstored, storeAgain + bestStored);
    const awayUnstored = Math.min(move + bestFromUnstored, store + entry[memory]);
    const awayStored = Math.min(move + bestFromStored, storeAgain + entry[memory]);
    for (let register = 0; register < size; register++) {
      const unstored = entry[register];
      const stored = entry[size + register];
      future[base + register] += smallest(unstored, store + stored, awayUnstored);
      future[base + size + register] += smallest(unstored, storeAgain + stored, awayStored);
    }
    future[base + memory] += Math.min(load + bestFromStored, this.memoryToMemory(crossbar) + entry[memory]);
  }

  /** The cost of one way through a crossbar. */
  transition(crossbar: Crossbar, from: number, to: number): number {
    const { size, memory } = this;
    if (from === memory && to === memory) return this.memoryToMemory(crossbar);
    const store = to >= size && (from < size || !crossbar.keepsSlot) ? crossbar.store : 0;
    if (to === memory) return store;
    return store + (from === memory ? crossbar.load : from === to || Math.abs(from - to) === size ? 0 : crossbar.move);
  }
}

/** Quicker than `Math.min`, which must mind NaN and the two zeros. */
function smallest(a: number, b: number, c: number): number {
  const first = a < b ? a : b;
  return first < c ? first : c;
}
