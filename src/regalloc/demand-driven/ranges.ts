// The cells over which a value must be given a register for one load or store to go: the paper's register-live-range.
// A load's range reaches back to where the value was last in a register, and a store's forward to wherever the slot is read.
// Both end at the border of the region, where a load or store is left for the enclosing region to remove.
import { Cost } from '../cost-model.ts';
import { type Cell, type Link, NO_LINK, type Network } from '../shared/layered/network.ts';
import type { Occupancy } from './occupancy.ts';

/** Helpers on ways that make up this share of a join or a branch would save too little to be worth a register. */
const MOSTLY = 0.9;

export class Range {
  readonly cells = new Set<Cell>();
  /** What the loads and stores on its border cost. */
  borderCost = 0;
}

export function loadCost(network: Network, link: Link): number {
  return (network.isConstant(network.sourceOf[link]) ? Cost.Constant : Cost.Load) * network.gapOf[link].frequency;
}

interface Direction {
  linksFrom(cell: Cell): Link[];
  across(link: Link): Cell;
  borderCost(link: Link): number;
}

export class RangeFinder {
  /** Cells visited, as a measure of the work done. */
  steps = 0;
  private readonly network: Network;
  private readonly backward: Direction;
  private readonly forward: Direction;

  /**
   * With `hasHelpers`, a range may leave out the rarer ways through a join or a branch, at the cost of a load or store
   * on each.
   */
  constructor(
    private readonly occupancy: Occupancy,
    private readonly isInRegion: (block: number) => boolean,
    private readonly hasHelpers: boolean,
  ) {
    const network = (this.network = occupancy.network);
    this.backward = {
      linksFrom: (cell) => (occupancy.arrives(cell) ? [] : this.unsuppliedLinksTo(cell)),
      across: (link) => network.sourceOf[link],
      borderCost: (link) => loadCost(network, link),
    };
    this.forward = {
      linksFrom(cell) {
        const links: Link[] = [];
        for (let link = network.firstOnward[cell]; link !== NO_LINK; link = network.nextOnward[link]) links.push(link);
        return links;
      },
      across: (link) => network.targetOf(link),
      borderCost: (link) => Cost.Store * network.gapOf[link].frequency,
    };
  }

  /** Null if the value cannot come by this link in a register. */
  ofLoad(link: Link): Range | null {
    const range = new Range();
    const source = this.network.sourceOf[link];
    if (this.occupancy.isAllocated(source)) return range;
    return this.isOpen(source) && this.extend(range, source, this.backward) ? range : null;
  }

  /** Where the range passes a join, the value must come in a register by the other ways too. */
  ofStore(definition: Cell): Range | null {
    const range = new Range();
    if (!this.extend(range, definition, this.forward)) return null;
    for (const cell of [...range.cells].filter((one) => !this.occupancy.arrives(one))) {
      for (const link of this.unsuppliedLinksTo(cell)) {
        const source = this.network.sourceOf[link];
        if (range.cells.has(source) || (this.isOpen(source) && this.extend(range, source, this.backward))) continue;
        range.borderCost += loadCost(this.network, link);
      }
    }
    return range;
  }

  private unsuppliedLinksTo(cell: Cell): Link[] {
    const { network, occupancy } = this;
    if (network.isBorn(cell)) return [];
    const links = network.layerOf[cell].gapsIn.map((gap) => gap.linkTo(cell));
    return links.filter((link) => !occupancy.isAllocated(network.sourceOf[link]));
  }

  /** A constant is born in no register, so a range ends in making it. */
  private isOpen(cell: Cell): boolean {
    return !this.network.isBorn(cell) && this.isInRegion(this.network.layerOf[cell].block);
  }

  private extend(range: Range, start: Cell, direction: Direction): boolean {
    const hopeless = this.hopelessCells(start, direction);
    if (hopeless.has(start)) return false;
    const reached = new Set([start]);
    for (const cell of reached) {
      if (!this.occupancy.isAllocated(cell)) range.cells.add(cell);
      for (const link of direction.linksFrom(cell)) {
        const next = direction.across(link);
        if (!this.isOpen(next) || hopeless.has(next)) range.borderCost += direction.borderCost(link);
        else if (!range.cells.has(next)) reached.add(next);
      }
    }
    return true;
  }

  /** Those that have no room, and those from which the walk mostly leads to such a cell. Without helpers, ever is enough. */
  private hopelessCells(start: Cell, direction: Direction): Set<Cell> {
    const { network, occupancy } = this;
    const hopeless = new Set<Cell>();
    const cameFrom = new Map<Cell, [Cell, Link][]>([[start, []]]);
    for (const cell of cameFrom.keys()) {
      this.steps++;
      if (!occupancy.isAllocated(cell) && !occupancy.hasRoomFor(cell)) {
        hopeless.add(cell);
        continue;
      }
      for (const link of direction.linksFrom(cell)) {
        const next = direction.across(link);
        if (!this.isOpen(next)) continue;
        if (!cameFrom.has(next)) cameFrom.set(next, []);
        cameFrom.get(next)!.push([cell, link]);
      }
    }
    const lost = new Map<Cell, number>();
    for (const cell of hopeless) {
      for (const [previous, link] of cameFrom.get(cell)!) {
        lost.set(previous, (lost.get(previous) ?? 0) + network.gapOf[link].frequency);
        const isOnlyWay =
          direction === this.backward ? !network.layerOf[previous].isJoin : !network.layerOf[previous].isBranch;
        if (!this.hasHelpers || isOnlyWay || lost.get(previous)! >= MOSTLY * network.layerOf[previous].frequency)
          hopeless.add(previous);
      }
    }
    return hopeless;
  }
}
