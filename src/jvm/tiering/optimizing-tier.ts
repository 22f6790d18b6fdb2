// When the optimizing compiler runs, and what becomes of its code.
//
// Optimized code checks all that it assumes, so it never becomes wrong, only slow. When a guard fails, the failure is
// noted, the code loses its place as the method's entry, and the method profiles for a while before it is compiled
// again. Frames that still run the old code go on with it.
import { Context } from '../../host/context.ts';
import { i32, loadPointer, storePointer } from '../../host/region.ts';
import { RETURN_ADDRESS_SIZE } from '../../targets/target.ts';
import { Declined } from '../frontend/flow.ts';
import { type Speculation, historyOf, speculationName } from '../frontend/history.ts';
import { setBytecodeEntry } from '../linking/callees.ts';
import type { JavaMethod } from '../linking/members.ts';
import { MethodRecord, SLOT_SIZE } from '../linking/records.ts';
import type { Frame, Scope } from '../runtime/code.ts';
import { log } from '../runtime/log.ts';
import { vm } from '../runtime/vm.ts';
import { slotOffset } from '../templates/frame-layout.ts';
import { stackDepthAt } from '../templates/slot-types.ts';
import type { JavaThread } from '../threads/java-thread.ts';
import {
  type Budgets,
  OPTIMIZING_BUDGETS,
  REPROFILING_BUDGETS,
  STRAGGLER_BUDGETS,
  callBudgetOf,
  refill,
} from './budgets.ts';
import { compileMethod } from './compile-method.ts';
import type { OptimizedMethod } from './optimized-method.ts';
import { guardCompilation } from './statistics.ts';

/** A loop entry takes the method's locals as its arguments. */
const MOST_LOCALS_AT_LOOP_ENTRY = (Context.Size - Context.Arguments) / SLOT_SIZE;
/** A method that was called this often while its loops grew hot gains more from ordinary code than from a loop entry. */
const REPEATED_CALLS = 3;
/** With each so many bytes of optimized code, a method needs one more budget of calls before it is compiled. */
const BYTES_PER_EXTRA_BUDGET = 20_000;

class MethodState {
  /** The valid code by loop entry, with undefined for the ordinary entry. Null where the compiler gave up. */
  readonly code = new Map<number | undefined, OptimizedMethod | null>();
  /** The calls that were counted before the call budget was last refilled, and that budget. */
  earlierCalls = 0;
  callBudget = callBudgetOf(OPTIMIZING_BUDGETS);
}

export class OptimizingTier {
  private readonly states = new Map<JavaMethod, MethodState>();
  private attempts = 0;
  private compiledBytes = 0;

  callBudgetSpent(method: JavaMethod): void {
    // A program that has needed much compiling has a flat profile, in which a method gains less from being compiled.
    const patience = vm.options.jitThreshold === undefined ? this.compiledBytes / BYTES_PER_EXTRA_BUDGET : 0;
    if (this.callsOf(method) < patience * OPTIMIZING_BUDGETS.calls) this.refill(method, OPTIMIZING_BUDGETS);
    else this.promote(method);
  }

  private promote(method: JavaMethod): void {
    const code = this.codeFor(method, undefined);
    if (code !== null) setBytecodeEntry(method, code.start);
    this.refill(method, code === null ? OPTIMIZING_BUDGETS : STRAGGLER_BUDGETS);
  }

  /** `frame` is a baseline frame at the loop header `bci`, on top of the thread's stack. */
  loopBudgetSpent(thread: JavaThread, frame: Frame, method: JavaMethod, bci: number): void {
    const state = this.stateOf(method);
    if (!state.code.has(undefined) && this.callsOf(method) >= REPEATED_CALLS) return this.promote(method);
    const canEnter =
      method.code.maxLocals <= MOST_LOCALS_AT_LOOP_ENTRY &&
      !vm.tiers.hasSubroutines(method) &&
      stackDepthAt(method, bci) === 0;
    const code = canEnter ? this.codeFor(method, bci) : null;
    this.refill(method, code === null ? OPTIMIZING_BUDGETS : REPROFILING_BUDGETS);
    if (code !== null) this.replaceFrame(thread, frame, code);
  }

  stackBytesFor(method: JavaMethod): number {
    return this.states.get(method)?.code.get(undefined)?.stackBytes ?? 0;
  }

  private stateOf(method: JavaMethod): MethodState {
    if (!this.states.has(method)) this.states.set(method, new MethodState());
    return this.states.get(method)!;
  }

  private callsOf(method: JavaMethod): number {
    const { earlierCalls, callBudget } = this.stateOf(method);
    return earlierCalls + callBudget - i32[(method.record + MethodRecord.CallBudget) >>> 2];
  }

  private refill(method: JavaMethod, budgets: Budgets): void {
    const state = this.stateOf(method);
    state.earlierCalls = this.callsOf(method);
    state.callBudget = callBudgetOf(budgets);
    refill(method, budgets);
  }

  private codeFor(method: JavaMethod, loopEntry: number | undefined): OptimizedMethod | null {
    const { code } = this.stateOf(method);
    if (!code.has(loopEntry)) {
      if (historyOf(method).awaitsLinking) return null;
      const { optimizeOnly, optimizeLimit } = vm.options;
      const isWanted = optimizeOnly?.test(String(method)) !== false && this.attempts++ < optimizeLimit;
      code.set(
        loopEntry,
        (isWanted && guardCompilation(method, 'optimizing', () => this.tryCompile(method, loopEntry))) || null,
      );
    }
    return code.get(loopEntry)!;
  }

  private tryCompile(method: JavaMethod, loopEntry: number | undefined): OptimizedMethod | null {
    try {
      const code = compileMethod(method, loopEntry, this.invalidate);
      this.compiledBytes += code.end - code.start;
      return code;
    } catch (error) {
      if (!(error instanceof Declined)) throw error;
      vm.tiers.statistics.declinedMethods++;
      log('compiles', () => `declined ${method}: ${error.message}`);
      return null;
    }
  }

  /** On-stack replacement: drops the baseline frame, and calls `code` in its place with its locals as the arguments. */
  private replaceFrame(thread: JavaThread, frame: Frame, code: OptimizedMethod): void {
    const start = (frame.sp + slotOffset(0)) >>> 2;
    const locals = i32.slice(start, start + 2 * code.method.code.maxLocals);
    const returnAddress = frame.sp + frame.code.frameSize(frame);
    thread.continueAt(returnAddress + RETURN_ADDRESS_SIZE, loadPointer(returnAddress));
    thread.reserveStack(code.stackBytes, true);
    for (let i = 0; i < locals.length; i += 2) i32.set(locals.subarray(i, i + 2), thread.argument(i / 2) >>> 2);
    storePointer(thread.context + Context.ResumeAt, code.start);
    vm.tiers.statistics.osrEntries++;
  }

  private readonly invalidate = (code: OptimizedMethod, scope: Scope, failed: Speculation | undefined): void => {
    const { method, loopEntry } = code;
    const reason = failed === undefined ? 'a new handler' : speculationName(failed);
    log('deopts', () => `${method}: ${reason} at ${scope.method}@${scope.bci}`);
    if (failed !== undefined) historyOf(scope.method).noteFailure(scope.bci, failed);
    const valid = this.stateOf(method).code;
    if (valid.get(loopEntry) !== code) return;
    valid.delete(loopEntry);
    historyOf(method).invalidations++;
    if (loopEntry === undefined) setBytecodeEntry(method, vm.tiers.unoptimizedEntry(method));
    this.refill(method, REPROFILING_BUDGETS);
  };
}
