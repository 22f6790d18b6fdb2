// Sends each value along its shortest paths, to see which constraints the prices leave broken. Where paths tie, the flow
// is shared out evenly: otherwise every value would pick the same register, and the prices would chase them round.
import type { Cell, Demand, Layer, Link, Network } from '../shared/layered/network.ts';
import { Action, type Paths, least } from './paths.ts';
import { UNPRICED } from './prices.ts';

/** Costs that differ by less than this share of a block's frequency are tied. */
const TIE = 1e-6;

export class Flows {
  private readonly network: Network;
  /** By cell and state: the share of the value that leaves its instruction so. */
  private readonly leaving: Float64Array;
  /** By state, for the cell at hand. */
  private readonly arriving: Float64Array;
  private readonly costs: Float64Array;
  /** By register, for the cell at hand. */
  private readonly read: Float64Array;

  constructor(
    private readonly paths: Paths,
    private readonly isBalanced: boolean,
  ) {
    this.network = paths.network;
    this.leaving = new Float64Array(paths.future.length);
    this.arriving = new Float64Array(paths.stateCount);
    this.costs = new Float64Array(paths.stateCount);
    this.read = new Float64Array(paths.size);
  }

  /** Fills in the prices' `excess`, after `paths.solve`. */
  measure(): void {
    const { network, paths } = this;
    const { excess, capacityCount, ofLink } = paths.prices;
    excess.fill(-1, 0, capacityCount).fill(0, capacityCount);
    this.leaving.fill(0);
    for (const layer of network.layers) {
      const gap = layer.gapsIn.find(({ firstLink }) => ofLink[firstLink] === UNPRICED);
      for (let cell = layer.firstCell; cell < layer.firstBorn; cell++) this.pass(layer, cell, gap!.linkTo(cell));
      for (let cell = layer.firstBorn; cell < layer.endCell; cell++) {
        if (network.passable[cell] === 0) this.leaving[cell * paths.stateCount + paths.memory] = 1;
      }
      for (const result of layer.definitions) {
        if (paths.operands.continues(result)) continue;
        paths.define(result);
        this.spread(paths.resulting, 0, paths.size, 1, this.leaving, result.cell * paths.stateCount, layer);
      }
      this.occupy(layer);
    }
    ofLink.forEach((first, link) => first !== UNPRICED && this.compareAtJoin(link, first));
  }

  /** Adds `amount` to the places in `into` that correspond to the least of some costs. */
  private spread(
    costs: Float64Array,
    from: number,
    count: number,
    amount: number,
    into: Float64Array,
    base: number,
    layer: Layer,
  ): void {
    const limit = least(costs, from, count) + TIE * layer.frequency;
    let ties = 0;
    for (let i = 0; i < count; i++) if (costs[from + i] <= limit) ties++;
    for (let i = 0; i < count; i++) {
      if (costs[from + i] > limit) continue;
      into[base + i] += this.isBalanced ? amount / ties : amount;
      if (!this.isBalanced) return;
    }
  }

  /**
   * Takes the flow of a link's source through the crossbar to `paths.entry`. It stays put unless a change gains
   * something.
   */
  private cross(link: Link): void {
    const { paths, arriving, costs, leaving } = this;
    const { entry, stateCount, size, memory } = paths;
    const layer = this.network.gapOf[link].to;
    const crossbar = paths.crossbarOf(link);
    const base = this.network.sourceOf[link] * stateCount;
    const tie = TIE * layer.frequency;
    arriving.fill(0);
    // All the registers of one half have the same ways out, so those who leave are gathered and sent on together.
    for (let half = 0; half <= memory; half += size) {
      let elsewhere = NaN;
      let departing = 0;
      for (let state = half; state < Math.min(half + size, stateCount); state++) {
        const amount = leaving[base + state];
        if (amount === 0) continue;
        if (Number.isNaN(elsewhere)) elsewhere = this.fillWaysOut(link, half);
        const twin = state === memory ? state : state < size ? state + size : state - size;
        const same = paths.transition(crossbar, state, state) + entry[state];
        const other = paths.transition(crossbar, state, twin) + entry[twin];
        if (Math.min(same, other) > elsewhere + tie) departing += amount;
        else arriving[same <= other + tie ? state : twin] += amount;
      }
      if (departing > 0) this.spread(costs, 0, stateCount, departing, arriving, 0, layer);
    }
  }

  /** The cost of each state for a value that comes from another register of `half`, or from memory. Returns the least. */
  private fillWaysOut(link: Link, half: number): number {
    const { paths, costs } = this;
    const { entry, size, memory } = paths;
    const crossbar = paths.crossbarOf(link);
    const fetch = half === memory ? crossbar.load : crossbar.move;
    const store = half === 0 || !crossbar.keepsSlot ? crossbar.store : 0;
    for (let register = 0; register < size; register++) {
      costs[register] = fetch + entry[register];
      costs[size + register] = fetch + store + entry[size + register];
    }
    costs[memory] = paths.transition(crossbar, half, memory) + entry[memory];
    return least(costs, 0, costs.length);
  }

  private pass(layer: Layer, cell: Cell, link: Link): void {
    const { paths, arriving, leaving, read } = this;
    const { size, memory } = paths;
    const base = cell * paths.stateCount;
    const use = paths.operands.mainUse[cell];
    paths.enter(cell, false);
    this.cross(link);
    if (use === null && this.network.lasts[cell]) return leaving.set(arriving, base);
    read.fill(0);
    leaving[base + memory] = arriving[memory];
    for (let state = 0; state < memory; state++) {
      const amount = arriving[state];
      if (amount === 0) continue;
      const half = state < size ? 0 : size;
      const action = paths.actionOf(cell, state);
      if (action === Action.Stay || action === Action.CopyToRead) leaving[base + state] += amount;
      else read[state - half] += amount;
      if (action === Action.Leave) leaving[base + memory] += amount;
      if (action === Action.CopyToRead) this.spread(paths.reading, 0, size, amount, read, 0, layer);
      if (action === Action.CopyToStay) this.spread(paths.staying, half, size, amount, leaving, base + half, layer);
    }
    const { excess } = paths.prices;
    for (let register = 0; register < size; register++) {
      excess[paths.prices.early(layer) + register] += read[register];
      if (use?.isLate) excess[paths.prices.late(layer) + register] += read[register];
    }
    const result = use === null ? null : paths.operands.resultOf(use, false);
    if (result !== null) this.handOver(layer, result);
  }

  private handOver(layer: Layer, result: Demand): void {
    const { paths, leaving, read } = this;
    const base = result.cell * paths.stateCount;
    let rest = 1;
    for (let register = 0; register < paths.size; register++) {
      if (paths.resulting[register] > paths.apart) continue;
      leaving[base + register] = read[register];
      rest -= read[register];
    }
    if (rest > TIE) this.spread(paths.resulting, 0, paths.size, rest, leaving, base, layer);
  }

  private occupy(layer: Layer): void {
    const { leaving } = this;
    const { size, stateCount, prices } = this.paths;
    const early = prices.early(layer);
    const late = prices.late(layer);
    for (let cell = layer.firstCell; cell < layer.endCell; cell++) {
      const isEarly =
        cell < layer.firstBorn || layer.definitions.some((result) => result.cell === cell && !result.isLate);
      for (let register = 0; register < size; register++) {
        const amount = leaving[cell * stateCount + register] + leaving[cell * stateCount + size + register];
        prices.excess[late + register] += amount;
        if (isEarly) prices.excess[early + register] += amount;
      }
    }
  }

  /** How the state in which a priced link would deliver its value differs from the state that the join has. */
  private compareAtJoin(link: Link, first: number): void {
    const { paths, arriving, leaving } = this;
    const { size, memory } = paths;
    const { excess } = paths.prices;
    const base = this.network.targetOf(link) * paths.stateCount;
    paths.entry.fill(0);
    paths.addLinkPrices(link, paths.entry, 0, 1);
    this.cross(link);
    for (let state = 0; state <= memory; state++) {
      const difference = arriving[state] - leaving[base + state];
      if (state < memory) excess[first + (state % size)] += difference;
      if (state >= size) excess[first + size] += difference;
    }
  }
}
