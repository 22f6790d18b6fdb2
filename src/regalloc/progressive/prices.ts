// The Lagrangian prices.
//
// Two kinds of constraint are priced in place of being enforced: that a register holds one value on each side of each
// layer, and that a value is in the same state on all the edges into a join. The most frequent forward edge into each join
// is left enforced, so what remains of each value's network is a tree, on which shortest paths are still exact.
import type { Layer, Link, Network } from '../shared/layered/network.ts';

export const UNPRICED = -1;

export class Prices {
  /**
   * First a price for each layer, side and register. Then for each priced link, one for each register and one for being
   * stored.
   */
  readonly values: Float64Array;
  /** For each price: by how much the present flows break its constraint. */
  readonly excess: Float64Array;
  /** By link: where its prices begin, or `UNPRICED`. */
  readonly ofLink: Int32Array;
  readonly capacityCount: number;
  readonly size: number;
  /** For each price: the frequency of its block, which sets the scale of its steps. */
  readonly scales: number[] = [];

  constructor(network: Network) {
    const size = (this.size = network.bank.size);
    const extend = (count: number, frequency: number): void => {
      while (count-- > 0) this.scales.push(frequency);
    };
    for (const layer of network.layers) extend(2 * size, layer.frequency);
    this.capacityCount = this.scales.length;
    this.ofLink = new Int32Array(network.sourceOf.length).fill(UNPRICED);
    for (const { gapsIn } of network.layers) {
      const forward = gapsIn.filter((gap) => !gap.isBackward).sort((a, b) => b.frequency - a.frequency);
      for (const gap of gapsIn) {
        for (let link: Link = gap.firstLink; gap !== forward[0] && link < gap.endLink; link++) {
          this.ofLink[link] = this.scales.length;
          extend(size + 1, gap.frequency);
        }
      }
    }
    this.values = new Float64Array(this.scales.length);
    this.excess = new Float64Array(this.scales.length);
  }

  early({ index }: Layer): number {
    return 2 * index * this.size;
  }

  late({ index }: Layer): number {
    return (2 * index + 1) * this.size;
  }

  /** What all the registers are worth, which the priced paths overpay. */
  capacityWorth(): number {
    let total = 0;
    for (let i = 0; i < this.capacityCount; i++) total += this.values[i];
    return total;
  }
}
