// Slots for the values of a network. Two values can share one unless both are stored at the same layer.
import { BitRows } from '../bit-rows.ts';
import { findRoot } from '../union-find.ts';
import type { Cell, Link, Network } from './network.ts';

/** By value: the one that stands for its web, a set of phis and inputs that have one slot. */
export type Webs = Int32Array;

/** By web: the layers at which one of its values is stored. */
function layersByWeb(network: Network, isStored: (cell: Cell) => boolean, webs: Webs): Map<number, number[]> {
  const layers = new Map<number, number[]>();
  for (let cell = 0; cell < network.cellCount; cell++) {
    if (!isStored(cell)) continue;
    const web = webs[network.valueIn[cell]];
    if (!layers.has(web)) layers.set(web, []);
    layers.get(web)!.push(network.layerOf[cell].index);
  }
  return layers;
}

/** Joins each phi to its inputs where it can, the most frequent first. */
export function shareSlots(network: Network, isStored: (cell: Cell) => boolean): Webs {
  const { valueIn, sourceOf, gapOf } = network;
  const webs = Int32Array.from(network.code.values.keys());
  const links: Link[] = [];
  for (const { to, firstLink, endLink } of network.gaps) {
    for (let link = firstLink; to.isJoin && link < endLink; link++) {
      if (network.isPhi(link) && isStored(sourceOf[link]) && isStored(network.targetOf(link))) links.push(link);
    }
  }
  if (links.length === 0) return webs;
  const layers = layersByWeb(network, isStored, webs);
  for (const link of links.sort((a, b) => gapOf[b].frequency - gapOf[a].frequency)) {
    const input = findRoot(webs, valueIn[sourceOf[link]]);
    const phi = findRoot(webs, valueIn[network.targetOf(link)]);
    if (input === phi) continue;
    const both = layers.get(input)!.concat(layers.get(phi)!);
    if (new Set(both).size < both.length) continue;
    webs[input] = phi;
    layers.set(phi, both);
  }
  return webs.map((_, value) => findRoot(webs, value));
}

export function numberSlots(
  network: Network,
  stored: Uint8Array,
  webs: Webs,
): { slotOfWeb: Int32Array; count: number } {
  const layersOf = layersByWeb(network, (cell) => stored[cell] === 1, webs);
  const taken = new BitRows(layersOf.size, network.layers.length);
  const slotOfWeb = new Int32Array(webs.length);
  let count = 0;
  for (const [web, own] of layersOf) {
    // It keeps its slot through the gaps that follow, so that a load and another value's store never become an exchange.
    const layers = own.concat(own.flatMap((layer) => network.layers[layer].gapsOut.map(({ to }) => to.index)));
    let slot = 0;
    while (layers.some((layer) => taken.has(slot, layer))) slot++;
    for (const layer of layers) taken.add(slot, layer);
    slotOfWeb[web] = slot;
    count = Math.max(count, slot + 1);
  }
  return { slotOfWeb, count };
}
