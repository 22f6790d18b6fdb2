// What the flow model makes of the operands. A value that an instruction uses several times is charged for the most
// demanding use only, which can only lower the bound.
import { Cost } from '../cost-model.ts';
import type { Demand, Layer, Network } from '../shared/layered/network.ts';

function strictness({ tied, isFixed, isLate, acceptsMemory }: Demand): number {
  return tied !== null ? 4 : isFixed ? 3 : acceptsMemory ? 0 : isLate ? 2 : 1;
}

export class Operands {
  /** By cell. */
  readonly mainUse: (Demand | null)[];
  /** By cell: the registers that satisfy it. */
  readonly usable: Int32Array;
  /** The cost of the wishes to share that nothing can meet. */
  unavoidable = 0;
  /** By layer: the sharing use that the result most likely continues, and whether it is the only one. */
  private readonly likelySharer: (Demand | null)[] = [];
  private readonly isOnlySharer: boolean[] = [];
  /** The phis, and the results that continue them. A loop wants each such chain in one register. */
  private readonly chained: Set<number>;

  constructor(private readonly network: Network) {
    this.mainUse = new Array<Demand | null>(network.cellCount).fill(null);
    this.usable = Int32Array.from(network.readable);
    this.chained = new Set(network.code.blocks.flatMap(({ phis }) => phis));
    for (const layer of network.layers) {
      for (const use of layer.uses.toSorted((a, b) => strictness(b) - strictness(a))) {
        const main = (this.mainUse[use.cell] ??= use);
        if (main === use) this.usable[use.cell] = use.allowed;
        else if (main.isFixed && use.isFixed) this.usable[use.cell] |= use.allowed;
      }
      this.addResult(layer);
    }
  }

  private addResult({ index, uses, definitions, wishesToShare, frequency }: Layer): void {
    const { lasts, valueIn } = this.network;
    const sharers = uses.filter(
      (use) => use.isSharing && uses.find((other) => other.isSharing && other.cell === use.cell) === use,
    );
    const rank = ({ cell }: Demand): number => 2 * Number(!lasts[cell]) + Number(this.chained.has(valueIn[cell]));
    const [likely] = sharers.filter(({ tied }) => tied === null).sort((a, b) => rank(b) - rank(a));
    const main = likely === undefined || definitions[0].tied !== null ? null : this.mainUse[likely.cell]!;
    const isPlain = uses.every((use) => use.cell !== main?.cell || !(use.isFixed || use.isLate));
    this.likelySharer[index] = isPlain ? main : null;
    this.isOnlySharer[index] = sharers.length === 1;
    if (wishesToShare && sharers.length === 0) this.unavoidable += Cost.Move * frequency;
    for (const use of uses) {
      const result = this.resultOf(use, true);
      if (result !== null && this.chained.has(valueIn[use.cell])) this.chained.add(valueIn[result.cell]);
    }
  }

  /** The definition whose path goes on from this use. */
  resultOf(use: Demand, isGuess: boolean): Demand | null {
    if (use.tied !== null) return use.tied;
    const { index, definitions } = this.network.layerOf[use.cell];
    return this.likelySharer[index] === use && (isGuess || this.isOnlySharer[index]) ? definitions[0] : null;
  }

  continues(result: Demand): boolean {
    return this.network.layerOf[result.cell].uses.some((use) => this.resultOf(use, false) === result);
  }
}
