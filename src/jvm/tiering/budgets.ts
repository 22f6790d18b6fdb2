// How hot a method must be to move up a tier.
import { store32 } from '../../host/region.ts';
import type { JavaMethod } from '../linking/members.ts';
import { MethodRecord } from '../linking/records.ts';
import { vm } from '../runtime/vm.ts';

export interface Budgets {
  readonly calls: number;
  readonly loopIterations: number;
}

export const BASELINE_BUDGETS: Budgets = { calls: 300, loopIterations: 2000 };
export const OPTIMIZING_BUDGETS: Budgets = { calls: 10_000, loopIterations: 200_000 };
/** After optimized code was thrown away, when the method is known to be hot. */
export const REPROFILING_BUDGETS: Budgets = { calls: 3000, loopIterations: 60_000 };
/** Between one reminder and the next, while a method waits for its optimized code. */
export const WAITING_BUDGETS: Budgets = { calls: 3000, loopIterations: 30_000 };
/** For a loop whose entry has come. */
export const SPENT_BUDGETS: Budgets = { calls: 3000, loopIterations: 0 };
export const NEVER: Budgets = { calls: 0x7fff_ffff, loopIterations: 0x7fff_ffff };

/** With `--jit-threshold`, this many loop iterations count as one call. */
const ITERATIONS_PER_CALL = 8;
/** Every loop budget under `--stress=osr`. */
const STRESSED_ITERATIONS = 300;

/** `--jit-threshold` replaces every budget but `NEVER`. */
export function refill(method: JavaMethod, budgets: Budgets): void {
  const threshold = budgets === NEVER ? undefined : vm.options.jitThreshold;
  const iterations = threshold === undefined ? budgets.loopIterations : ITERATIONS_PER_CALL * threshold;
  const most = vm.options.stressOsr && budgets !== NEVER ? STRESSED_ITERATIONS : NEVER.loopIterations;
  store32(method.record + MethodRecord.CallBudget, threshold ?? budgets.calls);
  store32(method.record + MethodRecord.LoopBudget, Math.min(iterations, most));
}

/** What `refill` sets the call budget to, for any budgets but `NEVER`. */
export function callBudgetOf(budgets: Budgets): number {
  return vm.options.jitThreshold ?? budgets.calls;
}
