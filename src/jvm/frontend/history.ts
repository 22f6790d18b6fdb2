// What the optimizer remembers about a method from one compilation to the next, above all the speculations that failed.
import type { JavaMethod } from '../linking/members.ts';
import { isSiteLinked } from '../linking/sites.ts';
import { Flow } from './flow.ts';
import { Liveness } from './liveness.ts';
import { type LockNesting, findLockNesting } from './lock-nesting.ts';
import { Speculation } from './speculation.ts';

function bitOf(speculation: Speculation): number {
  return 1 << (speculation - Speculation.Hoisting);
}

export interface Analysis {
  readonly flow: Flow;
  readonly liveness: Liveness;
  readonly lockNesting: LockNesting | null;
}

export class MethodHistory {
  /** How often optimized code of this method was thrown away. */
  invalidations = 0;
  /** The size in IR nodes when it was last compiled on its own. */
  compiledSize = 0;
  /** The bytecode indices of the exception handlers that have caught something. */
  readonly handlersThatRan = new Set<number>();
  /** By bytecode index, a bit for each speculation. */
  private readonly failures = new Map<number, number>();
  private normalEntry: Analysis | undefined = undefined;

  constructor(private readonly method: JavaMethod) {}

  /** Throws `Declined` if the bytecode is beyond the front end. */
  analysis(entry: number): Analysis {
    if (entry === 0 && this.normalEntry !== undefined) return this.normalEntry;
    const flow = new Flow(this.method.code, entry);
    const { code } = this.method;
    const analysis = { flow, liveness: new Liveness(flow, code), lockNesting: findLockNesting(flow, code.bytes) };
    if (entry === 0) this.normalEntry = analysis;
    return analysis;
  }

  noteFailure(bci: number, speculation: Speculation): void {
    this.failures.set(bci, (this.failures.get(bci) ?? 0) | bitOf(speculation));
  }

  hasFailed(bci: number, speculation: Speculation): boolean {
    return this.failures.size > 0 && ((this.failures.get(bci) ?? 0) & bitOf(speculation)) !== 0;
  }

  /** Whether it reaches an instruction that stays unlinked: one that fails to link, or whose class is being initialized. */
  get awaitsLinking(): boolean {
    for (const bci of this.failures.keys()) {
      if (this.hasFailed(bci, Speculation.Unlinked) && !isSiteLinked(this.method, bci)) return true;
    }
    return false;
  }
}

const histories = new WeakMap<JavaMethod, MethodHistory>();

export function historyOf(method: JavaMethod): MethodHistory {
  let history = histories.get(method);
  if (history === undefined) histories.set(method, (history = new MethodHistory(method)));
  return history;
}
