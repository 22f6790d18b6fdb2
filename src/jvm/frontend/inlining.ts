// Decides which calls are inlined. Under every heuristic but `off`, accessors are, and so is what the library forces.
// The depth-first heuristic judges each other call as it is met, by its size, its frequency and how large the graph has
// grown. The others follow a plan: see `inlining-plan.ts`.
import type { JavaMethod } from '../linking/members.ts';
import { vm } from '../runtime/vm.ts';
import { hasIntrinsicStub } from '../templates/intrinsics/index.ts';
import type { Activation } from './activation.ts';
import { Declined } from './flow.ts';
import { historyOf } from './history.ts';

/** An accessor is smaller than a call to it. */
const ACCESSORS = [{ mostBytes: 10, leastFrequency: 0, mostNodes: 8000, mostDepth: 24 }];
/** A call is inlined if some row admits it. */
const DEPTH_FIRST = [
  ...ACCESSORS,
  { mostBytes: 40, leastFrequency: 0.04, mostNodes: 2500, mostDepth: 14 },
  { mostBytes: 330, leastFrequency: 0.25, mostNodes: 1400, mostDepth: 10 },
];

/** The library forces inlining where it expects constants to fold most of the code away. */
const FORCED = { mostNodes: 12_000, mostDepth: 60 };
/** A method whose own compiled code has more nodes than this gains too little from being compiled again. */
const LARGEST_COMPILED = 180;
/** Next to a loop that goes round more often than this, other code counts as that much rarer. */
const LONG_LOOP = 100;
/** A constructor that is not inlined makes its object escape, so it counts as this much more frequent. */
const CONSTRUCTOR_BONUS = 8;
/** How many activations of one method may be inlined into each other. */
export const MOST_RECURSION = 2;

/** `share` is the part of the call's executions that go to `method`. */
export function shouldInline(caller: Activation, method: JavaMethod, share: number): boolean {
  if (vm.options.inlining === 'off' || method.isNative || method.isAbstract) return false;
  if (!isWanted(caller, method, share) || !canInline(method)) return false;
  // Deoptimization finds the place of an elided lock by counting the synchronized methods above it.
  return !caller.mayHaveElidedLock || !historyOf(method).analysis(0).flow.hasMonitors;
}

function isWanted(caller: Activation, method: JavaMethod, share: number): boolean {
  const nodes = caller.builder.graph.nodeCount;
  const isForced = method.hasHint('ForceInline') || method.hasHint('Compiled');
  if (isForced || caller.plan?.calleeAt(caller.bci, method)) {
    return nodes < FORCED.mostNodes && caller.depth < FORCED.mostDepth;
  }

  let depth = 0;
  let recursion = 0;
  for (let outer: Activation | null = caller; outer !== null; outer = outer.caller) {
    if (outer.method === method) recursion++;
    if (!outer.method.owner.isHidden) depth++;
  }
  if (recursion >= MOST_RECURSION || historyOf(method).compiledSize > LARGEST_COMPILED) return false;
  const bytes = method.code.bytes.length;
  const bonus = method.isConstructor ? CONSTRUCTOR_BONUS : 1;
  const frequency = (caller.frequency * share * bonus) / Math.max(1, caller.translation.peakFrequency / LONG_LOOP);
  // A method that never ran has neither a profile nor linked instructions.
  return (method.position < 0 || caller.plan !== null ? ACCESSORS : DEPTH_FIRST).some(
    (row) =>
      bytes <= row.mostBytes && frequency >= row.leastFrequency && nodes < row.mostNodes && depth <= row.mostDepth,
  );
}

/** For a method that has bytecode. */
export function canInline(method: JavaMethod): boolean {
  // The fence works by keeping its argument alive up to a call.
  if (
    !method.owner.isLinked ||
    method.hasHint('DontInline') ||
    method.hasHint('ChangesCurrentThread') ||
    method.showsItsLocals ||
    method.name === 'reachabilityFence' ||
    hasIntrinsicStub(method)
  )
    return false;
  const history = historyOf(method);
  try {
    history.analysis(0);
  } catch (error) {
    if (error instanceof Declined) return false;
    throw error;
  }
  return !history.awaitsLinking;
}
