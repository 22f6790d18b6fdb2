// When the optimizing compiler runs, and what becomes of its code.
import type { JavaClass } from '../linking/java-class.ts';
import type { JavaMethod } from '../linking/members.ts';
import type { Frame } from '../runtime/code.ts';
import type { JavaThread } from '../threads/java-thread.ts';
import { NEVER, refill } from './budgets.ts';

export class OptimizingTier {
  callBudgetSpent(method: JavaMethod): void {
    refill(method, NEVER);
  }

  /** `frame` is a baseline frame at the loop header `bci`, on top of the thread's stack. */
  loopBudgetSpent(_thread: JavaThread, _frame: Frame, method: JavaMethod, _bci: number): void {
    refill(method, NEVER);
  }

  stackBytesFor(_method: JavaMethod): number {
    return 0;
  }

  classDefined(_type: JavaClass): void {}
}
