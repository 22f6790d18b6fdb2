// Finds the loops that unrolling and vectorization work on: innermost, counted by a constant step, tested in the
// header, and left nowhere else.
import { probability } from '../ir/edit.ts';
import type { Block, Graph } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';
import { Affine } from './affine.ts';
import { type Counter, findCounter } from './induction.ts';
import { type Loop, Loops, isAcyclic } from './loops.ts';

export interface CountedLoop {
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

export function findCountedLoops(loops: Loops): CountedLoop[] {
  const found: CountedLoop[] = [];
  for (const loop of loops.all) {
    const { header, latches } = loop;
    if (!loop.isInnermost || header.predecessors.length !== 2 || header.terminator.op !== Op.Branch) continue;
    const stay = loops.contains(loop, header.successors[0]) ? 0 : 1;
    const counter = findCounter(loop, loops);
    if (counter === null || counter.step.op !== Op.Const || counter.body !== header.successors[stay]) continue;
    const staysInside = (block: Block): boolean =>
      block === header || block.successors.every((successor) => loops.contains(loop, successor));
    const back = header.predecessors.indexOf(latches[0]);
    const preheader = header.predecessors[1 - back];
    if (preheader.terminator.op !== Op.Jump || !loop.blocks.every(staysInside) || !isAcyclic(loop)) continue;
    const trips = probability(header, stay) / probability(header, 1 - stay);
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

/** Those that the profile says run long. It relies on the loop depths and frequencies that `hoist` left. */
export function findHotLoops(graph: Graph, fewestTrips: number): CountedLoop[] {
  const isHot = (block: Block): boolean => block.loopDepth > 0 && block.frequency >= fewestTrips;
  if (!graph.blocks.some(isHot)) return [];
  return findCountedLoops(new Loops(graph)).filter(({ loop, trips }) => trips >= fewestTrips && isHot(loop.header));
}

/** Tells later passes that the loop now only finishes what another has left. */
export function expectTrips({ loop, counter }: CountedLoop, trips: number): void {
  loop.header.weights = loop.header.successors.map((successor) => (successor === counter.body ? trips : 1));
}
