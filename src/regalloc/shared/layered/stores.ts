// Places the stores of a network at the least cost, once the registers are chosen. A value never changes, so one store
// serves all that follows it. The stores must separate each definition from the cells that need the slot: a minimum cut.
import { Cost } from '../../cost-model.ts';
import type { Cell, Network } from './network.ts';
import type { Registers } from './plan.ts';
import type { Webs } from './slots.ts';

/** Of two cuts that cost the same, the one with fewer stores wins. */
const TIE_BREAK = 1e-9;

/** By cell: whether the value is in its slot there. With no `webs`, each phi is taken to share the slot of its inputs. */
export function placeStores(registers: Registers, webs: Webs | null): Uint8Array {
  const { network } = registers;
  const needsSlot = cellsNeedingSlots(registers);
  const cut = new StoreCut(registers, webs);
  const sinks: Run[] = [];
  needsSlot.forEach((needs, cell) => {
    if (needs === 0 || cut.runOf(cell).isStored) return;
    cut.runOf(cell).isStored = true;
    sinks.push(cut.runOf(cell));
  });
  for (const sink of sinks) cut.saturate(sink);
  const stored = needsSlot.slice();
  network.spreadBackward(stored, (cell) => cut.isStored(cell));
  delayWithinRuns(network, stored, needsSlot);
  return stored;
}

function cellsNeedingSlots(registers: Registers): Uint8Array {
  const { network, held, kept } = registers;
  const needs = new Uint8Array(network.cellCount);
  for (const layer of network.layers) {
    for (let cell = layer.firstCell; cell < layer.firstBorn; cell++) {
      if ((network.lasts[cell] ? kept : held)[cell] === 0 && !network.isConstant(cell)) needs[cell] = 1;
    }
    for (const use of layer.uses) if (use.acceptsMemory && registers.serving(use) === 0) needs[use.cell] = 1;
  }
  return needs;
}

/** The cell before this one, if a store between the two would cost the same as a store before that. */
function previousInRun(network: Network, cell: Cell): Cell | undefined {
  const layer = network.layerOf[cell];
  if (layer.isJoin || network.isBorn(cell)) return undefined;
  const [gap] = layer.gapsIn;
  const source = network.sourceOf[gap.linkTo(cell)];
  return gap.from.isJoin || gap.from.block !== layer.block || network.isBorn(source) ? undefined : source;
}

/** A late store leaves the slot to others for longer, above all to the phi that the value will feed. */
function delayWithinRuns(network: Network, stored: Uint8Array, needsSlot: Uint8Array): void {
  for (let cell = 0; cell < stored.length; cell++) {
    const previous = stored[cell] === 1 ? previousInRun(network, cell) : undefined;
    if (previous === undefined || stored[previous] === 0 || needsSlot[previous] === 1) continue;
    if (stored[network.sourceOf[network.layerOf[previous].gapsIn[0].linkTo(previous)]] === 0) stored[previous] = 0;
  }
}

/** A place for a store. `from` is null if nothing before it can fill the slot. */
class Crossing {
  flow = 0;

  constructor(
    readonly from: Run | null,
    readonly to: Run,
    readonly capacity: number,
  ) {}
}

/** The cells of one value in one block, or one cell of a join. */
class Run {
  isStored = false;
  /** Found when a search first comes here. */
  crossingsIn: Crossing[] | undefined;
  readonly crossingsOut: Crossing[] = [];
  /** The latest search that came here, and by which way. */
  search = 0;
  via: Crossing | null = null;

  constructor(readonly firstCell: Cell) {}
}

class StoreCut {
  private readonly network: Network;
  private readonly firstOfRun: Int32Array;
  private readonly runs: (Run | undefined)[];
  private search = 0;

  constructor(
    private readonly registers: Registers,
    private readonly webs: Webs | null,
  ) {
    const network = (this.network = registers.network);
    this.runs = new Array<Run | undefined>(network.cellCount);
    this.firstOfRun = new Int32Array(network.cellCount);
    for (let cell = 0; cell < network.cellCount; cell++) {
      const previous = previousInRun(network, cell);
      this.firstOfRun[cell] = previous === undefined ? cell : this.firstOfRun[previous];
    }
  }

  runOf(cell: Cell): Run {
    return (this.runs[this.firstOfRun[cell]] ??= new Run(this.firstOfRun[cell]));
  }

  isStored(cell: Cell): boolean {
    return this.runs[this.firstOfRun[cell]]?.isStored === true;
  }

  /** Sends flow to `sink` along shortest paths. What the last search reaches lies behind the cut. */
  saturate(sink: Run): void {
    for (;;) {
      const reached = [sink];
      const entry = this.searchBackward(reached);
      if (entry === null) return reached.forEach((run) => (run.isStored = true));
      this.augment(entry, sink);
    }
  }

  private searchBackward(reached: Run[]): Crossing | null {
    const search = ++this.search;
    const visit = (run: Run, via: Crossing): void => {
      if (run.isStored || run.search === search) return;
      run.search = search;
      run.via = via;
      reached.push(run);
    };
    for (const run of reached) {
      for (const crossing of (run.crossingsIn ??= this.crossingsTo(run))) {
        if (crossing.flow >= crossing.capacity) continue;
        if (crossing.from === null) return crossing;
        visit(crossing.from, crossing);
      }
      for (const crossing of run.crossingsOut) if (crossing.flow > 0) visit(crossing.to, crossing);
    }
    return null;
  }

  private augment(entry: Crossing, sink: Run): void {
    const path = [{ crossing: entry, isForward: true, room: entry.capacity - entry.flow }];
    for (let run = entry.to; run !== sink;) {
      const crossing = run.via!;
      const isForward = crossing.from === run;
      path.push({ crossing, isForward, room: isForward ? crossing.capacity - crossing.flow : crossing.flow });
      run = isForward ? crossing.to : crossing.from!;
    }
    const amount = path.reduce((least, { room }) => Math.min(least, room), Infinity);
    for (const { crossing, isForward, room } of path) {
      // The narrowest crossing is set outright, since rounding could leave it a sliver of room for ever.
      if (room === amount) crossing.flow = isForward ? crossing.capacity : 0;
      else crossing.flow += isForward ? amount : -amount;
    }
  }

  private crossingsTo(run: Run): Crossing[] {
    const { network, webs } = this;
    const cell = run.firstCell;
    return network.layerOf[cell].gapsIn.map((gap) => {
      const source = network.sourceOf[gap.linkTo(cell)];
      const sharesSlot = webs === null || webs[network.valueIn[source]] === webs[network.valueIn[cell]];
      const needsLoad = this.registers.kept[source] === 0 && this.registers.held[cell] === 0;
      const price = Cost.Store + (!sharesSlot && needsLoad && !network.isConstant(source) ? Cost.Load : 0);
      const from = sharesSlot && !network.isBorn(source) ? this.runOf(source) : null;
      const crossing = new Crossing(from, run, price * gap.frequency + TIE_BREAK);
      from?.crossingsOut.push(crossing);
      return crossing;
    });
  }
}
