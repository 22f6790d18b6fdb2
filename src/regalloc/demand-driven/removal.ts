// The allocation itself: first within each block, then the greedy removal of loads and stores from one region after another.
import { Cost } from '../cost-model.ts';
import type { Cell, Layer, Link, Network } from '../shared/layered/network.ts';
import type { Occupancy } from './occupancy.ts';
import { type Range, type RangeFinder, loadCost } from './ranges.ts';

/** A load, a memory operand or a store that might go. */
interface Candidate {
  /** What it costs. */
  readonly benefit: number;
  /** For a memory operand: the cell that needs a register at its own instruction too. */
  readonly reader: Cell | null;
  findRange(): Range | null;
}

interface Ranked {
  readonly candidate: Candidate;
  readonly range: Range;
  /** Nothing else can want its registers. */
  readonly isCertain: boolean;
  readonly merit: number;
}

function compare(a: Ranked, b: Ranked): number {
  return Number(a.isCertain) - Number(b.isCertain) || a.merit - b.merit;
}

/**
 * Keeps each value in a register from one reference to the next in its block, where there is room. Serving the uses in
 * order keeps just those values that would remain if the one with the furthest next use were evicted at each shortage.
 */
export function allocateLocally(occupancy: Occupancy): void {
  const { network } = occupancy;
  for (const layer of network.layers) {
    for (const { cell, isLate } of layer.uses) {
      const range: Cell[] = isLate && !occupancy.isAllocated(cell) ? [cell] : [];
      let previous = cell;
      do {
        previous = network.sourceOf[network.layerOf[previous].gapsIn[0].linkTo(previous)];
        if (!occupancy.isAllocated(previous)) range.push(previous);
      } while (isLocal(network, previous, layer) && !isReference(network, previous));
      if (!isLocal(network, previous, layer) || !occupancy.hasRoomToRead(cell)) continue;
      if (!range.every((one) => occupancy.hasRoomFor(one))) continue;
      for (const one of range) occupancy.allocate(one);
      occupancy.allocateToRead(cell);
    }
  }
}

function isReference(network: Network, cell: Cell): boolean {
  return network.isBorn(cell) || network.layerOf[cell].uses.some((use) => use.cell === cell);
}

function isLocal(network: Network, cell: Cell, { block }: Layer): boolean {
  return network.layerOf[cell].block === block && !network.layerOf[cell].isJoin;
}

export class Removal {
  private readonly network: Network;

  /** `checkBudget` may throw. */
  constructor(
    private readonly occupancy: Occupancy,
    private readonly layers: readonly Layer[],
    private readonly finder: RangeFinder,
    private readonly checkBudget: () => void,
  ) {
    this.network = occupancy.network;
  }

  /** One removal can shorten the range of another, so it goes on until a whole round removes nothing. */
  removeLoads(): void {
    while (this.removeGreedily(this.layers.flatMap((layer) => this.loadsBefore(layer))));
  }

  removeStores(): void {
    this.removeGreedily(this.layers.flatMap((layer) => this.storesAfter(layer)));
  }

  private loadsBefore(layer: Layer): Candidate[] {
    const { network, occupancy, finder } = this;
    const candidates: Candidate[] = [];
    const add = (link: Link, benefit: number, reader: Cell | null): void => {
      const isPresent = (): boolean => (reader === null ? occupancy.isLoad(link) : !occupancy.arrives(reader));
      if (isPresent())
        candidates.push({ benefit, reader, findRange: () => (isPresent() ? finder.ofLoad(link) : null) });
    };
    for (const { firstLink, endLink } of layer.gapsIn) {
      for (let link = firstLink; link < endLink; link++) add(link, loadCost(network, link), null);
    }
    for (const { cell, acceptsMemory } of layer.uses) {
      if (!acceptsMemory) continue;
      // Making a constant in a register is cheaper than reading it from a slot.
      if (network.isConstant(cell) && occupancy.hasRoomToRead(cell) && !occupancy.arrives(cell)) {
        occupancy.allocateToRead(cell);
        const link = layer.gapsIn[0].linkTo(cell);
        add(link, loadCost(network, link), null);
      }
      add(layer.gapsIn[0].linkTo(cell), Cost.MemoryOperand * layer.frequency, cell);
    }
    return candidates;
  }

  /** A phi in memory is a store on each edge, so it counts as a definition here. */
  private storesAfter(layer: Layer): Candidate[] {
    const { network } = this;
    const cells = layer.definitions.map(({ cell }) => cell);
    for (let cell = layer.firstCell; layer.isJoin && cell < layer.firstBorn; cell++) {
      if (network.isPhi(layer.gapsIn[0].linkTo(cell))) cells.push(cell);
    }
    const findRange = (cell: Cell): Range | null => {
      const range = this.finder.ofStore(cell);
      return range?.cells.size === 0 ? null : range;
    };
    return cells.map((cell) => ({
      benefit: Cost.Store * layer.frequency,
      reader: null,
      findRange: () => findRange(cell),
    }));
  }

  /** A figure of merit is brought up to date when it comes to the top. Returns whether anything was removed. */
  private removeGreedily(candidates: readonly Candidate[]): boolean {
    const queue = candidates.flatMap((candidate) => this.rank(candidate) ?? []).sort(compare);
    let hasRemoved = false;
    while (queue.length > 0) {
      const fresh = this.rank(queue.pop()!.candidate);
      if (fresh === null) continue;
      if (queue.length > 0 && compare(fresh, queue.at(-1)!) < 0) {
        queue.splice(queue.findLastIndex((other) => compare(other, fresh) < 0) + 1, 0, fresh);
        continue;
      }
      for (const cell of fresh.range.cells) this.occupancy.allocate(cell);
      if (fresh.candidate.reader !== null) this.occupancy.allocateToRead(fresh.candidate.reader);
      hasRemoved = true;
    }
    return hasRemoved;
  }

  /** The estimate is one product over the whole range, since the value must survive on every path. */
  private rank(candidate: Candidate): Ranked | null {
    const { occupancy } = this;
    this.checkBudget();
    if (candidate.reader !== null && !occupancy.hasRoomToRead(candidate.reader)) return null;
    const range = candidate.findRange();
    if (range === null || range.borderCost >= candidate.benefit || !occupancy.hasRoomForAll([...range.cells]))
      return null;
    let estimate = 1;
    for (const cell of range.cells) estimate *= occupancy.oddsAt(this.network.layerOf[cell]);
    return { candidate, range, isCertain: estimate === 1, merit: estimate * (candidate.benefit - range.borderCost) };
  }
}
