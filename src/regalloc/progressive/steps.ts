// Subgradient ascent: each round raises the prices of the constraints that the flows break, and lowers the others.
// Every step is in proportion to the frequency of its block.
import type { Prices } from './prices.ts';

/** Round k of the ratio rule has a step of 1 / (k + RATIO_DELAY). */
const RATIO_DELAY = 10;

/** The thesis's rule. With `isAveraged` it goes halfway between the subgradient and the direction of the last step. */
export class RatioSteps {
  private readonly direction: Float64Array;
  private directionLength = 0;
  private round = 0;

  constructor(
    private readonly prices: Prices,
    private readonly isAveraged: boolean,
  ) {
    this.direction = new Float64Array(prices.values.length);
  }

  take(): void {
    const { direction } = this;
    const { values, excess, scales, capacityCount } = this.prices;
    const length = 1 / (this.round++ + RATIO_DELAY);
    for (let i = 0; i < capacityCount; i++) if (values[i] === 0 && excess[i] < 0) excess[i] = 0;
    const deflection = this.isAveraged && this.directionLength > 0 ? lengthOf(excess) / this.directionLength : 0;
    for (let i = 0; i < values.length; i++) {
      direction[i] = excess[i] + deflection * direction[i];
      values[i] += length * scales[i] * direction[i];
      if (i < capacityCount && values[i] < 0) values[i] = 0;
    }
    this.directionLength = lengthOf(direction);
  }
}

function lengthOf(vector: Float64Array): number {
  return Math.sqrt(vector.reduce((sum, part) => sum + part * part, 0));
}

/** The longest steps: for one register, for all those of a layer together, and for a link into a join. */
const REGISTER_STEP = 0.05;
const LAYER_STEP = 0.3;
const LINK_STEP = 0.5;
const GROWTH = 1.2;
const SHRINKAGE = 0.5;
/** What rounding leaves of an excess that is zero. */
const NOISE = 1e-6;

/** A step size for each of several prices, which shrinks whenever that price has overshot. */
class StepSizes {
  private readonly sizes: Float64Array;
  private readonly lastExcess: Float64Array;

  constructor(count: number) {
    this.sizes = new Float64Array(count).fill(1);
    this.lastExcess = new Float64Array(count);
  }

  /** From -1 to 1. */
  next(i: number, excess: number): number {
    if (Math.abs(excess) < NOISE) return 0;
    this.sizes[i] = excess * this.lastExcess[i] < 0 ? SHRINKAGE * this.sizes[i] : Math.min(1, GROWTH * this.sizes[i]);
    this.lastExcess[i] = excess;
    return this.sizes[i] * Math.max(-1, Math.min(1, excess));
  }
}

/**
 * The right price of a register in a hot loop may be that of a spill far outside it, so no one step size suits all.
 * Balanced flows also thin out the excess of a crowded layer over its registers, so their sum has a step of its own.
 */
export class AdaptiveSteps {
  private readonly single: StepSizes;
  private readonly together: StepSizes;

  constructor(private readonly prices: Prices) {
    this.single = new StepSizes(prices.values.length);
    this.together = new StepSizes(prices.capacityCount / prices.size);
  }

  take(): void {
    const { values, excess, scales, capacityCount, size } = this.prices;
    for (let first = 0; first < capacityCount; first += size) {
      let total = 0;
      let lowest = Infinity;
      for (let i = first; i < first + size; i++) {
        total += excess[i];
        lowest = Math.min(lowest, values[i]);
      }
      if (total < 0 && lowest === 0) continue;
      const change = Math.max(-lowest, LAYER_STEP * scales[first] * this.together.next(first / size, total));
      for (let i = first; i < first + size; i++) values[i] += change;
    }
    for (let i = 0; i < capacityCount; i++) {
      if (values[i] > 0 || excess[i] > 0)
        values[i] = Math.max(0, values[i] + REGISTER_STEP * scales[i] * this.single.next(i, excess[i]));
    }
    for (let i = capacityCount; i < values.length; i++)
      values[i] += LINK_STEP * scales[i] * this.single.next(i, excess[i]);
  }
}
