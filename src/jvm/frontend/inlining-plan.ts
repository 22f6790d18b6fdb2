// The two inlining heuristics that choose among all calls at once, and so need a plan before the graph is built.
// Steiner 2007, "Adaptive Inlining and On-Stack Replacement in a Java Virtual Machine". The knapsack takes the call with
// the best ratio of benefit to cost until its budget is spent; breadth-first takes calls level by level up to a growth
// limit. Here the benefit is the profiled frequency, where the thesis deems all calls equally hot, and the budget is ten
// times larger. A target that only constants reveal is not in the plan, and starts a new one with what budget is left.
import { poolIndex } from '../classfile/instructions.ts';
import { Opcode } from '../classfile/opcodes.ts';
import type { JavaMethod } from '../linking/members.ts';
import { peekMethod } from '../linking/resolution.ts';
import { trySelect } from './hierarchy.ts';
import { historyOf } from './history.ts';
import { MOST_RECURSION, canInline } from './inlining.ts';
import { blockFrequencies, typeProfileAt } from './profiles.ts';

const KNAPSACK_BYTES = 1000;
/** About what the call itself takes. */
const FREE_BYTES = 16;
const BREADTH_FIRST_GROWTH = 5;
/** Calls that run less often than this for each entry to the compiled code are not considered. */
const LEAST_FREQUENCY = 0.01;
/** Small methods cost the knapsack nothing, so their number needs a limit of its own. */
const MOST_PLANNED_CALLS = 300;

/** One node of the inlining tree. */
export class PlannedCall {
  readonly callees: PlannedCall[] = [];

  constructor(
    readonly method: JavaMethod,
    readonly caller: PlannedCall | null,
    /** Where the caller makes the call. */
    readonly bci: number,
    readonly frequency: number,
  ) {}

  calleeAt(bci: number, method: JavaMethod): PlannedCall | undefined {
    return this.callees.find((callee) => callee.bci === bci && callee.method === method);
  }
}

export class Planner {
  private budget: number;
  private callsLeft = MOST_PLANNED_CALLS;

  constructor(
    private readonly heuristic: 'knapsack' | 'breadth-first',
    root: JavaMethod,
  ) {
    this.budget = heuristic === 'knapsack' ? KNAPSACK_BYTES : (BREADTH_FIRST_GROWTH - 1) * root.code.bytes.length;
  }

  /** Chooses what to inline into `root`, which is entered at the bytecode index `entry`. */
  plan(root: PlannedCall, entry: number): PlannedCall {
    const candidates = callsOf(root, entry);
    while (candidates.length > 0 && this.callsLeft > 0) {
      const [call] = candidates.splice(this.heuristic === 'knapsack' ? this.bestRatio(candidates) : 0, 1);
      if (this.costOf(call) > this.budget || !canInline(call.method)) continue;
      this.budget -= this.costOf(call);
      this.callsLeft--;
      call.caller!.callees.push(call);
      candidates.push(...callsOf(call, 0));
    }
    return root;
  }

  private costOf({ method }: PlannedCall): number {
    return Math.max(0, method.code.bytes.length - (this.heuristic === 'knapsack' ? FREE_BYTES : 0));
  }

  private bestRatio(candidates: PlannedCall[]): number {
    const ratio = (call: PlannedCall): number => call.frequency / (this.costOf(call) + 1);
    return candidates.reduce((best, call, i) => (ratio(call) > ratio(candidates[best]) ? i : best), 0);
  }
}

function recursionOf(method: JavaMethod, caller: PlannedCall | null): number {
  return caller === null ? 0 : Number(caller.method === method) + recursionOf(method, caller.caller);
}

/** The calls that a method is seen to make, with the targets that its profile predicts. */
function callsOf(caller: PlannedCall, entry: number): PlannedCall[] {
  const { method } = caller;
  const { bytes } = method.code;
  const { flow } = historyOf(method).analysis(entry);
  const frequencies = blockFrequencies(method, flow);
  const calls: PlannedCall[] = [];
  const add = (target: JavaMethod | undefined, bci: number, frequency: number): void => {
    const hasRun = target !== undefined && target.position >= 0;
    if (hasRun && frequency >= LEAST_FREQUENCY && recursionOf(target, caller) < MOST_RECURSION) {
      calls.push(new PlannedCall(target, caller, bci, frequency));
    }
  };
  for (const block of flow.blocks) {
    const frequency = caller.frequency * frequencies[block.index];
    for (const bci of block.instructions) {
      const opcode: Opcode = bytes[bci];
      if (opcode < Opcode.invokevirtual || opcode > Opcode.invokeinterface || frequency < LEAST_FREQUENCY) continue;
      const resolved = peekMethod(method.owner, poolIndex(bytes, bci));
      if (resolved === undefined || resolved.isStaticallyBound || opcode === Opcode.invokespecial) {
        add(resolved, bci, frequency);
        continue;
      }
      const { classes } = typeProfileAt(method.site(bci));
      for (const { type, share } of classes) add(trySelect(type, resolved), bci, frequency * share);
    }
  }
  return calls;
}
