// What the compilers have done, and the rule that a compiler's fault costs speed but not the program.
import { SpaceExhausted } from '../../host/arena.ts';
import type { JavaMethod } from '../linking/members.ts';
import type { Tier } from '../options.ts';
import { log } from '../runtime/log.ts';
import { vm } from '../runtime/vm.ts';

export class TierStatistics {
  baselineMethods = 0;
  optimizedMethods = 0;
  /** Methods that the optimizer turned down by a stated limit. They are not failures. */
  declinedMethods = 0;
  compileFailures = 0;
  deoptimizations = 0;
  osrEntries = 0;
  allocatedFunctions = 0;
  allocatorFallbacks = 0;
  readonly milliseconds: Record<Tier, number> = { interpreter: 0, baseline: 0, optimizing: 0 };
}

/** Gives undefined if the compiler throws, except under `--verify-ir`, where any such fault ends the program. */
export function guardCompilation<Result>(method: JavaMethod, tier: Tier, compile: () => Result): Result | undefined {
  const { statistics } = vm.tiers;
  const started = performance.now();
  try {
    return compile();
  } catch (error) {
    const problem = `the ${tier} compiler failed on ${method}: ${error instanceof Error ? error.message : String(error)}`;
    if (vm.options.verifyIr && !(error instanceof SpaceExhausted)) throw new Error(problem, { cause: error });
    statistics.compileFailures++;
    log('compiles', () => problem);
    return undefined;
  } finally {
    statistics.milliseconds[tier] += performance.now() - started;
  }
}
