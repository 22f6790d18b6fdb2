// How many registers are allocated at each layer, and the odds that a value which has none there could have had one.
import type { Cell, Layer, Link, Network } from '../shared/layered/network.ts';
import { Residence } from '../shared/layered/tokens.ts';

export class Occupancy {
  readonly wish: Residence;
  /** By block. */
  readonly layersIn: Layer[][];
  /** By layer: the registers that are free before the instruction and after it. */
  private readonly freeEarly: Int32Array;
  private readonly freeLate: Int32Array;
  /** By cell: an operand has the value in a register, and in one where it could also stay. */
  private readonly isRead: Uint8Array;
  private readonly hasSeat: Uint8Array;
  /** By layer: the paper's Δ. A block's are computed when first asked for after a change. */
  private readonly odds: Float64Array;
  private readonly hasOdds: Uint8Array;

  /** It starts with every value in memory, and loaded for each use. */
  constructor(
    readonly network: Network,
    private readonly refreshesOdds: boolean,
  ) {
    const { layers, cellCount, code } = network;
    this.wish = new Residence(network);
    this.layersIn = code.blocks.map((): Layer[] => []);
    this.freeEarly = new Int32Array(layers.length);
    this.freeLate = new Int32Array(layers.length);
    this.isRead = new Uint8Array(cellCount);
    this.hasSeat = new Uint8Array(cellCount);
    this.odds = new Float64Array(layers.length);
    this.hasOdds = new Uint8Array(code.blocks.length);
    for (const layer of layers) this.addOperands(layer);
  }

  private addOperands(layer: Layer): void {
    const { network } = this;
    const { index, uses, definitions } = layer;
    this.layersIn[layer.block].push(layer);
    const special = uses.filter(({ isFixed, tied }) => isFixed || tied !== null);
    this.freeEarly[index] = network.bank.size - special.length - definitions.filter(({ isLate }) => !isLate).length;
    this.freeLate[index] = network.roomToLast(layer);
    for (const { cell, isFixed, allowed } of special) {
      this.isRead[cell] = 1;
      if (isFixed && (allowed & network.passable[cell]) !== 0) this.hasSeat[cell] = 1;
    }
    for (const { cell, acceptsMemory, isLate } of uses) {
      if (acceptsMemory) continue;
      if (this.isRead[cell] === 0) this.read(cell);
      if (isLate) this.allocate(cell);
    }
  }

  private read(cell: Cell): void {
    this.isRead[cell] = this.hasSeat[cell] = this.wish.arrives[cell] = 1;
    this.freeEarly[this.network.layerOf[cell].index]--;
  }

  /** The value is in a register when the layer begins. */
  arrives(cell: Cell): boolean {
    return this.isRead[cell] === 1;
  }

  /** It is in one for as long as the layer needs it. */
  isAllocated(cell: Cell): boolean {
    const { network } = this;
    if (network.isBorn(cell)) return network.passable[cell] !== 0;
    return network.lasts[cell] ? this.wish.stays[cell] === 1 : this.arrives(cell);
  }

  isLoad(link: Link): boolean {
    return this.arrives(this.network.targetOf(link)) && !this.isAllocated(this.network.sourceOf[link]);
  }

  hasRoomToRead(cell: Cell): boolean {
    return this.arrives(cell) || this.freeEarly[this.network.layerOf[cell].index] > 0;
  }

  hasRoomFor(cell: Cell): boolean {
    const { network } = this;
    const { index } = network.layerOf[cell];
    if (!network.lasts[cell]) return this.hasRoomToRead(cell);
    return (
      network.passable[cell] !== 0 &&
      this.freeLate[index] > 0 &&
      (this.hasSeat[cell] === 1 || this.freeEarly[index] > 0)
    );
  }

  /** A range that passes a phi may have several cells in one layer. */
  hasRoomForAll(cells: readonly Cell[]): boolean {
    const counts = new Map<number, number>();
    return cells.every((cell) => {
      const { index } = this.network.layerOf[cell];
      const others = counts.get(index) ?? 0;
      counts.set(index, others + 1);
      return others === 0 || others < Math.min(this.freeEarly[index], this.freeLate[index]);
    });
  }

  allocateToRead(cell: Cell): void {
    if (!this.arrives(cell)) this.read(cell);
    if (this.refreshesOdds) this.hasOdds[this.network.layerOf[cell].block] = 0;
  }

  allocate(cell: Cell): void {
    if (this.isAllocated(cell)) return;
    if (this.network.lasts[cell]) {
      if (this.hasSeat[cell] === 0) this.read(cell);
      this.wish.stays[cell] = 1;
      this.freeLate[this.network.layerOf[cell].index]--;
    }
    this.allocateToRead(cell);
  }

  /** The chance that a value which enters this layer in a register also leaves it in one. */
  oddsAt({ index, block }: Layer): number {
    if (this.hasOdds[block] === 0) this.computeOdds(block);
    return this.odds[index];
  }

  /**
   * `possibly` counts the registers that may still hold a candidate, a live value that is not allocated. Taking one of p
   * such registers leaves each candidate a chance of (p - 1) / p, so taking all but `free` of them leaves free / p.
   */
  private computeOdds(block: number): void {
    const { network } = this;
    let possibly = 0;
    this.layersIn[block].forEach((layer, position) => {
      let candidates = 0;
      let allocatedBefore = 0;
      for (let cell = layer.firstCell; cell < layer.firstBorn; cell++) {
        const wasAllocated = !layer.isJoin && this.isAllocated(network.sourceOf[layer.gapsIn[0].linkTo(cell)]);
        if (wasAllocated || (layer.isJoin && this.arrives(cell))) allocatedBefore++;
        if (this.isAllocated(cell) || !network.lasts[cell]) continue;
        candidates++;
        if (wasAllocated || this.arrives(cell)) possibly++;
      }
      if (position === 0) possibly = network.bank.size - allocatedBefore + possibly;
      possibly = Math.min(possibly, candidates);
      const free = Math.max(1, Math.min(this.freeEarly[layer.index], this.freeLate[layer.index]));
      this.odds[layer.index] = possibly <= free ? 1 : free / possibly;
      possibly = Math.min(possibly, free);
    });
    this.hasOdds[block] = 1;
  }
}
