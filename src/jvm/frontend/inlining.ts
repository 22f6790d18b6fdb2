// Decides which calls are inlined. Calls are met depth first, and each is judged by its size, its frequency and how
// large the graph has grown.
import type { JavaMethod } from '../linking/members.ts';
import { hasIntrinsicStub } from '../templates/intrinsics/index.ts';
import type { Activation } from './activation.ts';
import { Declined } from './flow.ts';
import { historyOf } from './history.ts';

/** A call is inlined if some row admits it. */
const ALLOWANCES = [
  // An accessor is smaller than a call to it.
  { mostBytes: 10, leastFrequency: 0, mostNodes: 8000, mostDepth: 24 },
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
const MOST_RECURSION = 2;

function isForced(method: JavaMethod): boolean {
  return method.hasHint('ForceInline') || method.hasHint('Compiled');
}

function isAdmitted(caller: Activation, method: JavaMethod, frequency: number): boolean {
  const nodes = caller.builder.graph.nodeCount;
  if (isForced(method)) return nodes < FORCED.mostNodes && caller.depth < FORCED.mostDepth;
  let depth = 0;
  let recursion = 0;
  for (let outer: Activation | null = caller; outer !== null; outer = outer.caller) {
    if (outer.method === method) recursion++;
    if (!outer.method.owner.isHidden) depth++;
  }
  if (recursion >= MOST_RECURSION || historyOf(method).compiledSize > LARGEST_COMPILED) return false;
  const bytes = method.code.bytes.length;
  if (method.isConstructor) frequency *= CONSTRUCTOR_BONUS;
  // A method that never ran has neither a profile nor linked instructions.
  const rows = method.position < 0 ? ALLOWANCES.slice(0, 1) : ALLOWANCES;
  return rows.some(
    (row) =>
      bytes <= row.mostBytes && frequency >= row.leastFrequency && nodes < row.mostNodes && depth <= row.mostDepth,
  );
}

/** `share` is the part of the call's executions that go to `method`. */
export function shouldInline(caller: Activation, method: JavaMethod, share: number): boolean {
  if (method.isNative || method.isAbstract || method.hasHint('DontInline')) return false;
  // The fence works by keeping its argument alive up to a call.
  if (method.name === 'reachabilityFence') return false;
  if (
    !isAdmitted(caller, method, (caller.frequency * share) / Math.max(1, caller.translation.peakFrequency / LONG_LOOP))
  )
    return false;
  if (hasIntrinsicStub(method)) return false;
  const history = historyOf(method);
  try {
    history.analysis(0);
  } catch (error) {
    if (error instanceof Declined) return false;
    throw error;
  }
  return !history.awaitsLinking;
}
