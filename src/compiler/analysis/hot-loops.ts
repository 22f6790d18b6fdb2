// Finds the loops that unrolling and vectorization work on: innermost, counted by a constant step, tested in the
// header, left nowhere else, and running long enough by the profile.
import { probability } from '../ir/edit.ts';
import type { Block, Graph } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';
import { Affine } from './affine.ts';
import { type Counter, findCounter } from './induction.ts';
import { type Loop, Loops } from './loops.ts';

export interface HotLoop {
  readonly loop: Loop;
  readonly counter: Counter;
  readonly affine: Affine;
  /** It ends in a jump to the header. */
  readonly preheader: Block;
  /** The positions of the preheader and of the latch among the header's predecessors. */
  readonly entry: number;
  readonly back: number;
  /** The expected number of iterations for each entry. */
  readonly trips: number;
}

/** A loop that takes less than this share of the function's time is not worth more code. */
const LEAST_SHARE = 0.02;

/** Relies on the loop depths and frequencies that `hoist` left. */
export function findHotLoops(graph: Graph, fewestTrips: number): HotLoop[] {
  const found: HotLoop[] = [];
  let hottest = 0;
  for (const block of graph.blocks) if (block.loopDepth > 0 && block.frequency > hottest) hottest = block.frequency;
  if (hottest === 0) return found;
  const loops = new Loops(graph);
  for (const loop of loops.all) {
    const { header } = loop;
    if (!loop.isInnermost || header.predecessors.length !== 2 || header.terminator.op !== Op.Branch) continue;
    const stay = loops.contains(loop, header.successors[0]) ? 0 : 1;
    const trips = probability(header, stay) / probability(header, 1 - stay);
    // A loop that was never seen to end has a frequency beyond all others, which says nothing about them.
    if (trips < fewestTrips || header.frequency < Math.min(LEAST_SHARE * hottest, fewestTrips)) continue;
    const counter = findCounter(loop, loops);
    if (counter === null || counter.step.op !== Op.Const || counter.body !== header.successors[stay]) continue;
    const staysInside = (block: Block): boolean =>
      block === header || block.successors.every((successor) => loops.contains(loop, successor));
    const back = header.predecessors.indexOf(loop.latches[0]);
    const preheader = header.predecessors[1 - back];
    if (preheader.terminator.op !== Op.Jump || !loop.blocks.every(staysInside)) continue;
    found.push({
      loop,
      counter,
      affine: new Affine(loops, loop, counter.phi),
      preheader,
      entry: 1 - back,
      back,
      trips,
    });
  }
  return found;
}

/** Tells later passes that the loop now only finishes what another has left. */
export function expectTrips({ loop, counter }: HotLoop, trips: number): void {
  loop.header.weights = loop.header.successors.map((successor) => (successor === counter.body ? trips : 1));
}
