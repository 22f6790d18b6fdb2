// Finds the loops that unrolling and vectorization work on: innermost, counted by a constant step, tested in the
// header, and left elsewhere only before an iteration has any effect.
import { probability } from '../ir/edit.ts';
import type { Block, Graph, Node } from '../ir/graph.ts';
import { Op, Trait, has } from '../ir/ops.ts';
import { Type } from '../ir/types.ts';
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
  /** Whether it can also be left from its body. */
  readonly hasEarlyExit: boolean;
}

export function findCountedLoops(loops: Loops): CountedLoop[] {
  const found: CountedLoop[] = [];
  for (const loop of loops.all) {
    const { header, latches } = loop;
    if (!loop.isInnermost || header.predecessors.length !== 2 || header.terminator.op !== Op.Branch) continue;
    const stay = loops.contains(loop, header.successors[0]) ? 0 : 1;
    const counter = findCounter(loop, loops, header.terminator.inputs[0].type === Type.I64 ? Type.I64 : Type.I32);
    if (counter === null || counter.step.op !== Op.Const || counter.body !== header.successors[stay]) continue;
    const back = header.predecessors.indexOf(latches[0]);
    const preheader = header.predecessors[1 - back];
    const exits = loop.blocks.filter(
      (block) => block !== header && block.successors.some((to) => !loops.contains(loop, to)),
    );
    if (preheader.terminator.op !== Op.Jump || !isAcyclic(loop) || !exits.every((exit) => mayRepeat(loop, exit)))
      continue;
    const hasEarlyExit = exits.length > 0;
    const trips = hasEarlyExit
      ? header.frequency / preheader.frequency
      : probability(header, stay) / probability(header, 1 - stay);
    const affine = new Affine(loops, loop, counter.phi);
    found.push({ loop, counter, affine, preheader, entry: 1 - back, back, trips, hasEarlyExit });
  }
  return found;
}

/** Whether an iteration that leaves the loop from `exit` has changed nothing, so that it can be run again. */
function mayRepeat({ blocks, latches }: Loop, exit: Block): boolean {
  const isHarmless = ({ op }: Node): boolean => op !== Op.Store && !has(op, Trait.Clobbers);
  if (exit.terminator.op !== Op.Branch || exit === latches[0]) return false;
  return blocks.every((block) => block.id > exit.id || block.nodes.every(isHarmless));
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
