// Prices to start from, found layer by layer in backward passes. Each layer is taken as an assignment problem of values
// to like registers, whose price is what the best of the losing values would pay. At a join, each priced edge is given
// its share of what the code after the join wants, so that a loop's end knows what its start needs.
import type { Layer } from '../shared/layered/network.ts';
import { type Paths, least } from './paths.ts';
import { UNPRICED } from './prices.ts';

/** The second pass carries what the first found round the back edges. */
const PASSES = 2;

export function setFirstPrices(paths: Paths): void {
  for (let pass = 0; pass < PASSES; pass++) {
    paths.solve((layer) => {
      priceRegisters(paths, layer);
      if (layer.gapsIn.length > 1) priceEdges(paths, layer);
    });
  }
}

function priceRegisters({ network, future, prices, size, stateCount, memory, operands }: Paths, layer: Layer): void {
  const bids: number[] = [];
  let earlyRoom = size - layer.definitions.filter(({ isLate }) => !isLate).length;
  for (let cell = layer.firstCell; cell < layer.firstBorn; cell++) {
    const use = operands.mainUse[cell];
    if (use !== null && !use.acceptsMemory && (!network.lasts[cell] || use.tied !== null)) earlyRoom--;
    if (!network.lasts[cell] || network.passable[cell] === 0) continue;
    bids.push(future[cell * stateCount + memory] - least(future, cell * stateCount + size, size));
  }
  const lateRoom = network.roomToLast(layer);
  const side = earlyRoom < lateRoom ? prices.early(layer) : prices.late(layer);
  const price = bids.sort((a, b) => b - a)[Math.max(0, Math.min(earlyRoom, lateRoom))] ?? 0;
  for (let register = 0; register < size; register++) {
    if ((layer.clobbered & (1 << register)) === 0) prices.values[side + register] = Math.max(0, price);
  }
}

function priceEdges(paths: Paths, layer: Layer): void {
  const { future, prices, size, stateCount, memory } = paths;
  const total = layer.gapsIn.reduce((sum, gap) => sum + gap.frequency, 0);
  for (let cell = layer.firstCell; cell < layer.firstBorn; cell++) {
    const base = cell * stateCount;
    const priced = layer.gapsIn.filter((gap) => prices.ofLink[gap.linkTo(cell)] !== UNPRICED);
    for (const gap of priced) paths.addLinkPrices(gap.linkTo(cell), future, base, 1);
    for (const gap of priced) {
      const first = prices.ofLink[gap.linkTo(cell)];
      const share = gap.frequency / total;
      const { load, store } = paths.crossbarOf(gap.linkTo(cell));
      for (let register = 0; register < size; register++) {
        const gain = future[base + memory] - future[base + size + register];
        prices.values[first + register] = -Math.min(load, Math.max(0, share * gain));
      }
      const saving = least(future, base, size) - least(future, base + size, size);
      prices.values[first + size] = -Math.min(store, Math.max(0, share * saving));
    }
    for (const gap of priced) paths.addLinkPrices(gap.linkTo(cell), future, base, -1);
  }
}
