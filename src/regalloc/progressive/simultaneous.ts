// The simultaneous heuristic: it carries all live values along their shortest paths, one layer after another. When two
// want one register, the one that loses least by it is evicted, and an eviction never causes another.
//
// A layer is settled once. Where it meets a layer that is settled already, the paths are made to end in that layer's
// registers, which is how a choice at one border of a block binds the blocks around it.
import { Cost } from '../cost-model.ts';
import { lowestBit } from '../shared/bits.ts';
import { type Cell, type Demand, type Layer, NO_CELL, type Network } from '../shared/layered/network.ts';
import { Registers } from '../shared/layered/plan.ts';
import { NO_REGISTER, includes, only } from '../shared/register-file.ts';
import { type Paths, type Settled, least } from './paths.ts';

/** A change must gain this share of the block's frequency. */
const RELUCTANCE = 1e-4;

export class Simultaneous implements Settled {
  readonly registers: Registers;
  readonly isSettled: Uint8Array;
  private readonly network: Network;
  /** By cell: what it would cost to have the value in its slot, by a store at the cheapest place so far. */
  private readonly storeCost: Float64Array;

  private layer!: Layer;
  /** By register: the cell that means to stay in it, and the one that is only read there. */
  private readonly stayers: Int32Array;
  private readonly readers: Int32Array;
  /** The registers that operands have taken for good, on each side. */
  private takenEarly = 0;
  private takenLate = 0;

  constructor(private readonly paths: Paths) {
    const network = (this.network = paths.network);
    this.registers = new Registers(network);
    this.isSettled = new Uint8Array(network.cellCount);
    this.storeCost = new Float64Array(network.cellCount);
    this.stayers = new Int32Array(paths.size);
    this.readers = new Int32Array(paths.size);
  }

  /** `paths` must be solved. Its futures are overwritten. */
  run(traces: readonly (readonly Layer[])[]): Registers {
    for (const trace of traces) {
      this.refresh(trace);
      trace.forEach((layer, i) => {
        this.settle(layer);
        if (layer.gapsIn.some((gap) => gap.isBackward)) this.refresh(trace.slice(i + 1));
      });
    }
    return this.registers;
  }

  private refresh(trace: readonly Layer[]): void {
    for (let i = trace.length - 1; i >= 0; i--) {
      for (let cell = trace[i].firstCell; cell < trace[i].endCell; cell++) this.paths.update(cell, this);
    }
  }

  private settle(layer: Layer): void {
    const { held, kept } = this.registers;
    const { uses, definitions, firstCell, firstBorn } = (this.layer = layer);
    this.stayers.fill(NO_CELL);
    this.readers.fill(NO_CELL);
    this.takenEarly = this.takenLate = 0;
    for (let cell = firstCell; cell < firstBorn; cell++) this.arrive(cell);

    // What takes both sides goes first, since the sides are independent after that.
    for (const use of uses) if (use.isFixed) this.take(use, lowestBit(use.allowed));
    for (const use of uses)
      if (!use.isFixed && (use.isLate || use.tied !== null) && !use.acceptsMemory) this.placeUse(use);
    for (const result of definitions) if (!result.isLate && result.tied === null) this.placeResult(result);
    for (const use of uses)
      if (!use.isFixed && !use.isLate && use.tied === null && !use.acceptsMemory) this.placeUse(use);
    for (const use of uses) if (use.acceptsMemory && !use.isLate) this.placeUse(use);
    for (const result of definitions) if (result.isLate && result.tied === null) this.placeResult(result);
    this.placeStayers();

    this.readers.forEach((cell, register) => {
      if (cell !== NO_CELL && this.paths.operands.mainUse[cell] === null) held[cell] |= only(register);
    });
    for (let cell = firstCell; cell < firstBorn; cell++) {
      held[cell] = kept[cell] === 0 || this.needsCopy(cell) ? held[cell] | kept[cell] : kept[cell];
      if ((this.network.lasts[cell] ? kept : held)[cell] === 0) this.storeCost[cell] = 0;
    }
    for (const { cell } of definitions) this.storeCost[cell] = Infinity;
    this.isSettled.fill(1, firstCell, layer.endCell);
  }

  /** Otherwise its operands can read it where it stays. */
  private needsCopy(cell: Cell): boolean {
    const { uses, definitions } = this.layer;
    const { held, kept } = this.registers;
    const isTakenOver = (use: Demand): boolean => use.isSharing && (held[cell] & kept[definitions[0].cell]) !== 0;
    return uses.some((use) => use.cell === cell && (use.isFixed || use.tied !== null || isTakenOver(use)));
  }

  /** For now the value keeps the register that it comes in. */
  private arrive(cell: Cell): void {
    const { network, paths } = this;
    let register = NO_REGISTER;
    let frequency = 0;
    let storeCost = 0;
    for (const gap of this.layer.gapsIn) {
      const link = gap.linkTo(cell);
      const source = network.sourceOf[link];
      const { store, keepsSlot } = paths.crossbarOf(link);
      if (this.isSettled[source] === 0) continue;
      storeCost += keepsSlot ? Math.min(store, this.storeCost[source]) : store;
      if (gap.frequency <= frequency) continue;
      frequency = gap.frequency;
      register = this.registers.kept[source] === 0 ? NO_REGISTER : lowestBit(this.registers.kept[source]);
    }
    this.storeCost[cell] = storeCost;
    if (register === NO_REGISTER || this.stayers[register] !== NO_CELL) return;
    if (network.lasts[cell] && includes(network.passable[cell], register)) this.stay(cell, register);
    else if (includes(network.readable[cell], register) && !this.layer.isJoin) this.readers[register] = cell;
  }

  private stay(cell: Cell, register: number): void {
    const { kept } = this.registers;
    if (kept[cell] !== 0) this.stayers[lowestBit(kept[cell])] = NO_CELL;
    kept[cell] = only(register);
    if (register === NO_REGISTER) return;
    if (this.stayers[register] !== NO_CELL) kept[this.stayers[register]] = 0;
    this.stayers[register] = cell;
    if (this.readers[register] !== cell) this.readers[register] = NO_CELL;
  }

  // Costs

  /** Of bringing the value into a register, from the settled layers before. */
  private fetchCost(cell: Cell, register: number): number {
    const { network, layer } = this;
    const { held, kept } = this.registers;
    if (includes(held[cell], register)) return 0;
    let cost = 0;
    for (const gap of layer.gapsIn) {
      const source = network.sourceOf[gap.linkTo(cell)];
      if (this.isSettled[source] === 0 || includes(kept[source], register)) continue;
      const isCopy = kept[source] !== 0 || held[cell] !== 0 || network.isConstant(source);
      cost += (isCopy ? Cost.Move : Cost.Load) * gap.frequency;
    }
    return cost;
  }

  /** Of all that follows if the value stays in a register, or in none. */
  private onwardCost(cell: Cell, register: number): number {
    const { future, stateCount, size, memory, prices } = this.paths;
    const base = cell * stateCount;
    if (register === NO_REGISTER) return this.storeCost[cell] + future[base + memory];
    const price =
      prices.values[prices.early(this.layer) + register] + prices.values[prices.late(this.layer) + register];
    return price + Math.min(future[base + register], this.storeCost[cell] + future[base + size + register]);
  }

  private stayCost(cell: Cell, register: number): number {
    return this.onwardCost(cell, register) + (register === NO_REGISTER ? 0 : this.fetchCost(cell, register));
  }

  /** The registers in which it could stay if other stayers gave way. */
  private openTo(cell: Cell): number {
    return this.network.passable[cell] & ~this.takenLate & ~(this.takenEarly & ~this.registers.held[cell]);
  }

  /** Its best place among the registers in which nothing stays, and memory. */
  private refuge(cell: Cell): number {
    let best = NO_REGISTER;
    let bestCost = this.stayCost(cell, best);
    for (let open = this.openTo(cell); open !== 0; open &= open - 1) {
      const register = lowestBit(open);
      if (this.stayers[register] !== NO_CELL) continue;
      const cost = this.stayCost(cell, register) + this.readerLoss(register, cell);
      if (cost < bestCost - RELUCTANCE * this.layer.frequency) [best, bestCost] = [register, cost];
    }
    return best;
  }

  private stayerLoss(register: number): number {
    const cell = this.stayers[register];
    if (cell === NO_CELL) return 0;
    const loss = this.stayCost(cell, this.refuge(cell)) - this.stayCost(cell, register);
    return Math.max(0, loss) + RELUCTANCE * this.layer.frequency;
  }

  private readerLoss(register: number, newcomer: Cell): number {
    const cell = this.readers[register];
    if (cell === NO_CELL || cell === newcomer) return 0;
    return this.paths.operands.mainUse[cell] === null ? this.storeCost[cell] : Cost.Move * this.layer.frequency;
  }

  // Choices

  /** Of `open`, the register whose cost is least, with what its present holder loses. That loss is the dearer to compute. */
  private cheapest(
    open: number,
    costOf: (register: number) => number,
    evicts: (register: number) => boolean,
    limit = Infinity,
  ): number {
    let best = NO_REGISTER;
    for (const isEviction of [false, true]) {
      for (let rest = open; rest !== 0; rest &= rest - 1) {
        const register = lowestBit(rest);
        if ((this.stayers[register] !== NO_CELL && evicts(register)) !== isEviction) continue;
        let cost = costOf(register);
        if (isEviction && cost < limit) cost += this.stayerLoss(register);
        if (cost < limit) [best, limit] = [register, cost];
      }
    }
    return best;
  }

  private placeUse(use: Demand): void {
    const { paths, network, layer } = this;
    const { cell, tied, isLate } = use;
    const { held, kept } = this.registers;
    if (tied === null && ((isLate ? kept[cell] & this.takenLate : held[cell]) & use.allowed) !== 0) return;
    const move = Cost.Move * layer.frequency;
    const result = paths.operands.resultOf(use, true);
    const apart = result === null ? 0 : move + paths.define(result);
    const isHomeless = network.lasts[cell] && kept[cell] === 0;
    const inMemory = isHomeless ? this.onwardCost(cell, NO_REGISTER) : 0;
    const afterwards = (register: number): number => {
      const mayStay = isHomeless && tied === null && includes(this.openTo(cell), register);
      const staying = mayStay ? this.onwardCost(cell, register) : Infinity;
      if (result === null) return isLate && isHomeless ? staying : Math.min(staying, inMemory);
      const taken = paths.resulting[register] + inMemory;
      return tied !== null ? taken : Math.min(taken, apart + Math.min(staying, inMemory));
    };
    const constantStore = network.isConstant(cell) ? Cost.Store * layer.frequency : 0;
    const fromSlot =
      Cost.MemoryOperand * layer.frequency + constantStore + apart + (isHomeless ? inMemory : this.storeCost[cell]);
    const register = this.cheapest(
      use.allowed & ~this.takenEarly & ~(isLate || tied !== null ? this.takenLate : 0),
      (one) => this.fetchCost(cell, one) + this.readerLoss(one, cell) + afterwards(one),
      (one) => tied !== null || this.stayers[one] !== cell,
      use.acceptsMemory ? fromSlot : Infinity,
    );
    if (register !== NO_REGISTER) this.take(use, register);
  }

  private take({ cell, tied, isLate }: Demand, register: number): void {
    const { held, kept } = this.registers;
    const stayer = this.stayers[register];
    if (stayer !== NO_CELL && (stayer !== cell || tied !== null)) this.stay(stayer, NO_REGISTER);
    this.readers[register] = cell;
    this.takenEarly |= only(register);
    held[cell] |= only(register);
    if (tied !== null) kept[tied.cell] = only(register);
    if (isLate && (kept[cell] & this.takenLate) === 0) this.stay(cell, register);
    if (isLate || tied !== null) this.takenLate |= only(register);
  }

  private placeResult(result: Demand): void {
    const { paths, layer } = this;
    const { held, kept } = this.registers;
    const isFirst = result === layer.definitions[0];
    const shared = layer.uses.reduce((mask, use) => (isFirst && use.isSharing ? mask | held[use.cell] : mask), 0);
    const open = result.allowed & ~this.takenLate & ~(result.isLate ? 0 : this.takenEarly);
    const extraCost = (one: number): number =>
      (shared === 0 || includes(shared, one) ? 0 : Cost.Move * layer.frequency) +
      (result.isLate ? 0 : this.readerLoss(one, NO_CELL));
    paths.define(result);
    const register = this.cheapest(
      open,
      (one) => paths.resulting[one] + extraCost(one),
      () => true,
    );
    if (this.stayers[register] !== NO_CELL) this.stay(this.stayers[register], NO_REGISTER);
    kept[result.cell] = only(register);
    this.takenLate |= only(register);
    if (result.isLate) return;
    this.takenEarly |= only(register);
    this.readers[register] = NO_CELL;
  }

  /** Those that could do better than where they are choose again, first the one that can gain most. */
  private placeStayers(): void {
    const { network, layer, paths } = this;
    const { held, kept } = this.registers;
    const reluctance = RELUCTANCE * layer.frequency;
    const restless: { cell: Cell; gain: number }[] = [];
    for (let cell = layer.firstCell; cell < layer.firstBorn; cell++) {
      if (!network.lasts[cell] || (kept[cell] & this.takenLate) !== 0) continue;
      const present = this.stayCost(cell, kept[cell] === 0 ? NO_REGISTER : lowestBit(kept[cell]));
      const isFetched = kept[cell] !== 0 && held[cell] === 0 && layer.gapsIn.length === 1;
      const ideal =
        least(paths.future, cell * paths.stateCount, paths.memory) + (isFetched ? Cost.Move * layer.frequency : 0);
      // At a loop header, a register that does no good would only have to be filled again on the way back.
      const margin = layer.gapsIn.some((gap) => gap.isBackward) ? reluctance : -reluctance;
      if (kept[cell] !== 0 && this.stayCost(cell, NO_REGISTER) < present + margin) this.stay(cell, NO_REGISTER);
      else if (ideal < present - reluctance) restless.push({ cell, gain: present - ideal });
    }
    for (const { cell } of restless.sort((a, b) => b.gain - a.gain)) {
      const former = kept[cell] === 0 ? NO_REGISTER : lowestBit(kept[cell]);
      const limit = this.stayCost(cell, former) - reluctance;
      this.stay(cell, NO_REGISTER);
      const better = this.cheapest(
        this.openTo(cell),
        (one) => this.stayCost(cell, one) + this.readerLoss(one, cell),
        () => true,
        limit,
      );
      const evicted = better === NO_REGISTER ? NO_CELL : this.stayers[better];
      this.stay(cell, better === NO_REGISTER ? former : better);
      if (evicted !== NO_CELL) this.stay(evicted, this.refuge(evicted));
    }
  }
}
