// What the integer program can know before any choice is made: where registers are short, which ones must be told
// apart, and for which cells nothing is in doubt.
import { bitCount } from '../shared/bits.ts';
import { type Cell, type Demand, type Layer, type Network } from '../shared/layered/network.ts';
import { findRoot } from '../shared/union-find.ts';

/** Frequencies that should be equal differ by rounding. */
const SLACK = 1 + 1e-9;

export class Survey {
  /** By cell: the registers that have variables of their own. All others are one pool, unless there is none. */
  readonly named: Int32Array;
  /** By layer: its values may not all fit. */
  readonly isTight: boolean[];
  /** By layer: the named registers that its operands and clobbers contest. */
  readonly contested: number[];
  /** By cell: an optimum may have the value in no register here. */
  readonly mayBeOut: Uint8Array;
  /** By cell: the slot may be needed here or further on. */
  readonly mayNeedSlot: Uint8Array;
  /** By cell: a register may yet be of some use, before a call takes it. */
  readonly isWanted: Uint8Array;

  constructor(
    private readonly network: Network,
    readonly hasPool: boolean,
  ) {
    const { layers, cellCount, passable } = network;
    const demands = layers.map((layer) => this.demandOn(layer));
    this.isTight = layers.map(
      (layer, i) => demands[i] > network.bank.size || this.lasting(layer) > network.roomToLast(layer),
    );
    this.named = hasPool ? this.nameFixedRegisters() : new Int32Array(cellCount).fill(this.usefulRegisters(demands));
    this.contested = layers.map(({ uses, definitions, clobbered }) =>
      uses.concat(definitions).reduce((mask, { cell }) => mask | this.named[cell], clobbered),
    );
    this.mayBeOut = Uint8Array.from(network.valueIn, (_, cell) => Number(this.isSqueezed(cell)));
    network.spreadForward(this.mayBeOut, (cell) => !this.usesOf(cell).some(needsRegister));
    this.mayNeedSlot = this.mayBeOut.map((flag, cell) => (network.isConstant(cell) ? 0 : flag));
    // A register at a join also spares the store on the ways by which the value comes unstored.
    const mayBeUnstored = Uint8Array.from(network.valueIn, (_, cell) => Number(network.isBorn(cell)));
    network.spreadForward(mayBeUnstored, (cell) => passable[cell] !== 0);
    this.isWanted = mayBeUnstored.map((flag, cell) => (network.layerOf[cell].isJoin ? flag : 0));
    for (const use of layers.flatMap(({ uses }) => uses)) {
      this.isWanted[use.cell] = 1;
      if (use.acceptsMemory) this.mayNeedSlot[use.cell] |= this.mayBeOut[use.cell];
    }
    network.spreadBackward(this.mayNeedSlot, () => true);
    network.spreadBackward(this.isWanted, (cell) => passable[cell] !== 0);
  }

  usesOf(cell: Cell): Demand[] {
    return this.network.layerOf[cell].uses.filter((use) => use.cell === cell);
  }

  /** Some other value or operand may want a register that this cell names. A move can wait until that happens. */
  isContested(cell: Cell, contested = this.contested[this.network.layerOf[cell].index]): boolean {
    const named = this.named[cell];
    // A value with several names may have to make way for one that is itself making way.
    return (named & contested) !== 0 || (contested !== 0 && bitCount(named) > 1);
  }

  /** Keeping the value in a register past this cell may have a price. */
  isSqueezed(cell: Cell): boolean {
    const { network } = this;
    const layer = network.layerOf[cell];
    if (network.isBorn(cell)) return network.passable[cell] === 0;
    if (this.isTight[layer.index] || this.isContested(cell)) return true;
    if (layer.isJoin) return this.named[cell] !== 0 || this.isForked(cell);
    return layer.uses.some((use) => use.cell === cell && isConsuming(use));
  }

  isForked(cell: Cell): boolean {
    return this.network.layerOf[cell].gapsIn.some((gap) => this.network.isForked(gap.linkTo(cell)));
  }

  private lasting(layer: Layer): number {
    let count = 0;
    for (let cell = layer.firstCell; cell < layer.firstBorn; cell++) if (this.network.lasts[cell]) count++;
    return count;
  }

  /** How many registers the layer could fill before the instruction. */
  private demandOn({ firstCell, firstBorn, uses, definitions }: Layer): number {
    const copies = uses.filter((use) => use.isFixed || (isConsuming(use) && this.network.lasts[use.cell]));
    return firstBorn - firstCell + copies.length + definitions.filter(({ isLate }) => !isLate).length;
  }

  /** A fixed register matters to the cells that could hand it on to its operand, or inherit it, without a move. */
  private nameFixedRegisters(): Int32Array {
    const { network } = this;
    const regions = Int32Array.from(network.valueIn.keys());
    const unite = (a: Cell, b: Cell): void => void (regions[findRoot(regions, a)] = findRoot(regions, b));
    network.sourceOf.forEach((source, link) => {
      if (network.passable[source] !== 0) unite(network.targetOf(link), source);
    });
    for (const { uses, definitions } of network.layers) {
      for (const use of uses) if (isConsuming(use)) unite((use.tied ?? definitions[0]).cell, use.cell);
    }
    const named = new Int32Array(network.cellCount);
    for (const { uses, definitions } of network.layers) {
      for (const { cell, isFixed, allowed } of uses.concat(definitions))
        if (isFixed) named[findRoot(regions, cell)] |= allowed;
    }
    return named.map((_, cell) => named[findRoot(regions, cell)]);
  }

  /** The registers that no instruction singles out are interchangeable, so only as many are kept as could be filled. */
  private usefulRegisters(demands: readonly number[]): number {
    const { layers, bank } = this.network;
    let useful = 0;
    let spare = 0;
    for (const layer of layers) {
      for (const { isFixed, allowed } of layer.uses.concat(layer.definitions)) if (isFixed) useful |= allowed;
      if (this.network.roomToLast(layer) > 0) useful |= layer.clobbered;
      spare = Math.max(spare, demands[layer.index] + layer.definitions.length);
    }
    for (let rest = bank.all & ~useful; rest !== 0 && spare > 0; rest &= rest - 1, spare--) useful |= rest & -rest;
    return useful;
  }
}

export function needsRegister({ acceptsMemory }: Demand): boolean {
  return !acceptsMemory;
}

/** The result may take this use's register. */
export function isConsuming({ tied, isSharing }: Demand): boolean {
  return tied !== null || isSharing;
}

/** Loads are put off past a branch, which is sound if its arms together run no more often than it does. */
export function armsRunMoreOften({ gapsOut, frequency }: Layer): boolean {
  return gapsOut.reduce((sum, gap) => sum + gap.frequency, 0) > SLACK * frequency;
}

/** Whether a decision on all the edges into a join costs the same as one decision after it. */
export function isBalanced({ gapsIn, frequency }: Layer): boolean {
  const arriving = gapsIn.reduce((sum, gap) => sum + gap.frequency, 0);
  return arriving <= SLACK * frequency && frequency <= SLACK * arriving;
}
