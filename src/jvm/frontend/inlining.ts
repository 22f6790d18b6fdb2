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
/** A call is judged by the first row that its size fits. */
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
  const objection = objectionTo(caller, method, share);
  const { trace } = caller.builder.graph;
  trace?.decide(String(method), `${objection ?? groundsFor(caller, method)} (${describe(caller, method, share)})`);
  return objection === undefined;
}

function isForced(method: JavaMethod): boolean {
  return method.hasHint('ForceInline') || method.hasHint('Compiled');
}

function groundsFor(caller: Activation, method: JavaMethod): string {
  if (isForced(method)) return 'the class library asks for it';
  if (caller.plan?.calleeAt(caller.bci, method)) return `chosen by the ${vm.options.inlining} plan`;
  return method.code.bytes.length <= ACCESSORS[0].mostBytes ? 'smaller than a call' : 'hot enough for its size';
}

function describe(caller: Activation, method: JavaMethod, share: number): string {
  const size = method.isNative || method.isAbstract ? '' : `${method.code.bytes.length} bytes, `;
  return `${size}frequency ${Number((caller.frequency * share).toPrecision(2))}`;
}

function objectionTo(caller: Activation, method: JavaMethod, share: number): string | undefined {
  if (vm.options.inlining === 'off') return 'inlining is off';
  if (method.isNative || method.isAbstract) return 'it has no bytecode';
  const objection = objectionByCost(caller, method, share);
  if (objection !== undefined) return objection;
  if (!canInline(method)) return 'it has a stub, is not linked yet, or must keep a frame of its own';
  // Deoptimization finds the place of an elided lock by counting the synchronized methods above it.
  const hidesLock = caller.mayHaveElidedLock && historyOf(method).analysis(0).flow.hasMonitors;
  return hidesLock ? 'it has a synchronized block under an elided lock' : undefined;
}

function objectionByCost(caller: Activation, method: JavaMethod, share: number): string | undefined {
  const nodes = caller.builder.graph.nodeCount;
  if (isForced(method) || caller.plan?.calleeAt(caller.bci, method)) {
    return nodes < FORCED.mostNodes && caller.depth < FORCED.mostDepth ? undefined : 'the graph is too large or deep';
  }

  let depth = 0;
  let recursion = 0;
  for (let outer: Activation | null = caller; outer !== null; outer = outer.caller) {
    if (outer.method === method) recursion++;
    if (!outer.method.owner.isHidden) depth++;
  }
  if (recursion >= MOST_RECURSION) return 'it is recursive';
  if (historyOf(method).compiledSize > LARGEST_COMPILED) return 'its own compiled code is large';
  const bytes = method.code.bytes.length;
  const bonus = method.isConstructor ? CONSTRUCTOR_BONUS : 1;
  const frequency = (caller.frequency * share * bonus) / Math.max(1, caller.translation.peakFrequency / LONG_LOOP);
  // A method that never ran has neither a profile nor linked instructions.
  const rows = method.position < 0 || caller.plan !== null ? ACCESSORS : DEPTH_FIRST;
  const row = rows.find(({ mostBytes }) => bytes <= mostBytes);
  if (row === undefined)
    return rows === DEPTH_FIRST ? 'it is too large' : method.position < 0 ? 'it never ran' : 'it is not in the plan';
  if (frequency < row.leastFrequency) return 'the call is too rare for its size';
  return nodes < row.mostNodes && depth <= row.mostDepth ? undefined : 'the graph is too large or deep';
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
