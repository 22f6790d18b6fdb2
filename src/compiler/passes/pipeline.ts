// The passes in the order in which they run, and the driver that times, shows and checks them.
import type { VectorSupport } from '../../targets/lanes.ts';
import type { Graph } from '../ir/graph.ts';
import { printGraph } from '../ir/printer.ts';
import { verify } from '../ir/verifier.ts';
import type { PhaseTimes } from '../phase-times.ts';
import { refineAccesses } from './accesses.ts';
import { formSelects, threadJumps } from './branches.ts';
import { moveCode } from './code-motion.ts';
import { removeDeadCode } from './dead-code.ts';
import { reduceDivisions } from './division.ts';
import { hoistFromLoops } from './hoist.ts';
import { layOutBlocks, splitCriticalEdges } from './layout.ts';
import { mergeRangeChecks } from './merge-checks.ts';
import { propagateRanges } from './ranges.ts';
import { replaceScalars } from './scalar-replacement.ts';
import { simplify } from './simplify.ts';
import { type EscapeOracle, allocateInFrame } from './stack-allocation.ts';
import { tidy } from './tidy.ts';
import { unrollLoops, unrollShortLoops } from './unroll.ts';
import { vectorizeLoops } from './vectorize.ts';

export interface Pass {
  readonly name: string;
  readonly run: (graph: Graph, options: PipelineOptions) => void;
  /** Later passes or the back end depend on it. */
  readonly required?: boolean;
  /** It has run before, and finds more only in loops, or once nodes or blocks have come or gone. */
  readonly isRepeat?: boolean;
}

export const PASSES: readonly Pass[] = [
  { name: 'tidy', run: tidy, required: true },
  { name: 'thread-jumps', run: threadJumps },
  // Sees through the loop phis that the builder could not yet know to be trivial.
  { name: 'simplify', run: simplify, required: true },
  // Dead phis would make objects escape.
  { name: 'dead-code', run: removeDeadCode },
  // Before hoisting, because the fields of an iterator become the counter of its loop.
  { name: 'scalar-replacement', run: replaceScalars },
  { name: 'selects', run: formSelects },
  // Before the checks are merged, because its indices become constants.
  { name: 'unroll-short', run: unrollShortLoops },
  // Before hoisting, which then has fewer checks to move.
  { name: 'merge-checks', run: mergeRangeChecks },
  { name: 'hoist', run: hoistFromLoops },
  // After hoisting, which takes a load without a guard before it to be safe anywhere.
  { name: 'ranges', run: propagateRanges },
  // Folds the hoisted range checks, most of which are always true or repeat each other.
  { name: 'simplify', run: simplify, required: true, isRepeat: true },
  // After the last simplification, which knows the range of a remainder but not of its expansion.
  { name: 'division', run: reduceDivisions },
  { name: 'dead-code', run: removeDeadCode, required: true, isRepeat: true },
  // Both need loops that are rid of checks and dead code. What is vectorized is not unrolled.
  { name: 'vectorize', run: (graph, options) => vectorizeLoops(graph, options.canVectorize) },
  { name: 'unroll', run: unrollLoops },
  // Before code motion, which can then sink a node onto an edge.
  { name: 'split-edges', run: splitCriticalEdges, required: true },
  { name: 'code-motion', run: moveCode },
  // Nothing may move once accesses stand in for guards.
  { name: 'accesses', run: refineAccesses },
  { name: 'layout', run: layOutBlocks, required: true },
  // Last, because it counts on no use of an object being moved or copied.
  { name: 'stack-allocation', run: (graph, options) => allocateInFrame(graph, options.escapes) },
];

export interface PipelineOptions {
  /** Verify the graph after each pass. */
  readonly verify?: boolean;
  /** The names of optional passes to leave out. */
  readonly skip?: readonly string[];
  /** The back end's. Without it no loop is vectorized. */
  readonly canVectorize?: VectorSupport;
  /** The guest's. Without it no object is allocated in the frame. */
  readonly escapes?: EscapeOracle;
  readonly times?: PhaseTimes;
  /** Called after each pass, to show the graph. Its time is 0 without `times`. */
  readonly observe?: (pass: Pass, graph: Graph, milliseconds: number) => void;
}

/** For a tidy graph. */
function hasCycle({ blocks }: Graph): boolean {
  return blocks.some(({ id, successors }) => successors.some((successor) => successor.id <= id));
}

/** A huge graph gets only the required passes, at most once each. */
export function optimize(graph: Graph, options: PipelineOptions = {}): void {
  options.times?.end('front-end');
  graph.trace?.snapshot('front-end');
  const { isHuge } = graph;
  // The graph's size before it was first simplified.
  let nodeCount = -1;
  let blockCount = -1;
  const isSettled = (): boolean =>
    graph.nodeCount === nodeCount &&
    graph.blocks.length === blockCount &&
    !options.skip?.includes('dead-code') &&
    graph.blocks.every((block) => block.loopDepth === 0);

  for (const pass of PASSES) {
    if (!pass.required && (isHuge || options.skip?.includes(pass.name))) continue;
    // Without a cycle the builder knew every phi, and has simplified all that there is.
    if (isHuge ? pass.run === simplify && (pass.isRepeat || !hasCycle(graph)) : pass.isRepeat && isSettled()) continue;
    if (pass.run === simplify && !pass.isRepeat) [nodeCount, blockCount] = [graph.nodeCount, graph.blocks.length];
    try {
      options.times?.restart();
      pass.run(graph, options);
      const milliseconds = options.times?.end(pass.name) ?? 0;
      options.observe?.(pass, graph, milliseconds);
      graph.trace?.snapshot(pass.name);
      if (options.verify) verify(graph);
    } catch (cause) {
      throw new Error(`pass ${pass.name} failed on ${graph.name}: ${(cause as Error).message}`, { cause });
    }
  }
}

/** An observer that writes the graph after each pass, as `--print-ir` shows it. */
export function printingTo(
  writeLine: (text: string) => void,
): (pass: Pass, graph: Graph, milliseconds: number) => void {
  return (pass, graph, milliseconds) =>
    writeLine(`// after ${pass.name} (${milliseconds.toFixed(2)} ms)\n${printGraph(graph)}`);
}
