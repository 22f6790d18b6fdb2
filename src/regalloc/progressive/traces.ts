// The order in which the simultaneous heuristic takes the layers: along traces, each of which follows the most frequent
// edges for as long as its kind allows.
import type { Gap, Layer, Network } from '../shared/layered/network.ts';

/**
 * `loop` stays within one loop and takes the deepest first. `loop-avoiding` stops at each loop header, and `long` does
 * not.
 */
export type TraceKind = 'loop-avoiding' | 'loop' | 'long';

export function tracesOf({ layers, code }: Network, kind: TraceKind): Layer[][] {
  const depthOf = (layer: Layer): number => code.blocks[layer.block].loopDepth;
  const isTaken = new Uint8Array(layers.length);
  const mayFollow = ({ from, to, isBackward }: Gap): boolean => {
    if (isBackward || isTaken[to.index] === 1) return false;
    if (kind === 'loop' && depthOf(from) !== depthOf(to)) return false;
    return kind === 'long' || !to.gapsIn.some((gap) => gap.isBackward);
  };
  const traces: Layer[][] = [];
  for (const seed of kind === 'loop' ? layers.toSorted((a, b) => depthOf(b) - depthOf(a)) : layers) {
    const trace: Layer[] = [];
    for (let layer: Layer | undefined = seed; layer !== undefined && isTaken[layer.index] === 0;) {
      isTaken[layer.index] = 1;
      trace.push(layer);
      layer = layer.gapsOut.filter(mayFollow).sort((a, b) => b.frequency - a.frequency)[0]?.to;
    }
    if (trace.length > 0) traces.push(trace);
  }
  return traces;
}
