// What the compilers have done, and the rule that a compiler's fault costs speed but not the program.
import type { Milliseconds } from '../../compiler/phase-times.ts';
import { JavaError } from '../classfile/java-error.ts';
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
  /** The allocations in optimized code that have a place in the frame. */
  stackAllocationSites = 0;
  freedCodeBytes = 0;
  allocatedFunctions = 0;
  allocatorFallbacks = 0;
  readonly phases: Milliseconds = {};
  readonly milliseconds: Record<Tier, number> = { interpreter: 0, baseline: 0, optimizing: 0 };
}

export interface Fault {
  readonly reason: string;
  readonly hostStack?: string;
}

export function describeFault(error: unknown): Fault {
  if (error instanceof JavaError) return { reason: `${error.className}: ${error.message}` };
  if (!(error instanceof Error)) return { reason: String(error) };
  return { reason: error.message, hostStack: (error.cause instanceof Error ? error.cause : error).stack };
}

/** The method stays in a lower tier, except under `--verify-ir`, where the program ends. */
export function noteCompilerFault(method: JavaMethod, tier: Tier, { reason, hostStack }: Fault): void {
  const problem = `the ${tier} compiler failed on ${method}: ${reason}`;
  log('internal', () => hostStack ?? problem);
  if (vm.options.verifyIr) throw new Error(problem);
  vm.tiers.statistics.compileFailures++;
  log('compiles', () => problem);
}
