// When the optimizing compiler runs, and what becomes of its code.
//
// The optimizer works on a thread of its own, and a method goes on in baseline code until its new code comes.
//
// When a guard fails, the failure is noted, the code loses its place as the method's entry, and the method profiles for a
// while before it is compiled again. The same befalls code whose assumption a new class breaks. Frames that still run
// the old code go on with it until they meet a guard that fails, or a watch.
import { Context } from '../../host/context.ts';
import { i32, loadPointer, storePointer } from '../../host/region.ts';
import { BadAllocator } from '../../regalloc/names.ts';
import { RETURN_ADDRESS_SIZE } from '../../targets/target.ts';
import { Speculation, speculationName } from '../frontend/speculation.ts';
import { methodId, setBytecodeEntry } from '../linking/callees.ts';
import type { JavaMethod } from '../linking/members.ts';
import { MethodRecord, SLOT_SIZE } from '../linking/records.ts';
import type { Frame, Scope } from '../runtime/code.ts';
import { log } from '../runtime/log.ts';
import { vm } from '../runtime/vm.ts';
import { slotOffset } from '../templates/frame-layout.ts';
import { stackDepthAt } from '../templates/slot-types.ts';
import type { JavaThread } from '../threads/java-thread.ts';
import { watchAssumptions } from './assumptions.ts';
import {
  type Budgets,
  OPTIMIZING_BUDGETS,
  REPROFILING_BUDGETS,
  SPENT_BUDGETS,
  WAITING_BUDGETS,
  callBudgetOf,
  refill,
} from './budgets.ts';
import { CompileQueue, type Task } from './compile-queue.ts';
import type { CompileReply, UnloadedIds } from './messages.ts';
import { OptimizedMethod } from './optimized-method.ts';
import { hasSubroutines } from './prepare-bytecode.ts';
import { RetiredCode } from './retired-code.ts';
import { noteCompilerFault } from './statistics.ts';

/** A loop entry takes the method's locals as its arguments. */
const MOST_LOCALS_AT_LOOP_ENTRY = (Context.Size - Context.Arguments) / SLOT_SIZE;
/** A method that was called this often while its loops grew hot gains more from ordinary code than from a loop entry. */
const REPEATED_CALLS = 3;

class MethodState {
  /** The valid code by loop entry, with undefined for the ordinary entry. Null where the compiler gave up. */
  readonly code = new Map<number | undefined, OptimizedMethod | null>();
  /** What has been asked for and has not come yet, by the same key. */
  readonly tasks = new Map<number | undefined, Task>();
  readonly handlersThatRan = new Set<number>();
  /** The calls that were counted before the call budget was last refilled, and that budget. */
  earlierCalls = 0;
  callBudget = callBudgetOf(OPTIMIZING_BUDGETS);
}

export class OptimizingTier {
  private readonly states = new WeakMap<JavaMethod, MethodState>();
  private readonly queue = new CompileQueue((task, reply) => this.finish(task, reply));
  private readonly retired = new RetiredCode((note) => this.queue.note(note));
  private attempts = 0;

  /** The program has begun to run hot code. */
  expectWork(): void {
    this.queue.startThread();
  }

  /** For when no Java code will run again. */
  stop(): Promise<void> {
    return this.queue.stopThread();
  }

  /** Installs whatever the optimizer has finished. Every thread must be stopped where its frames can be read. */
  collectCode(): void {
    this.queue.collect(false);
  }

  get isCompiling(): boolean {
    return this.queue.isBusy;
  }

  /** Leaves the optimizer's thread idle until `resume`. As `collectCode` does, it installs what that has finished. */
  pause(): void {
    this.queue.pause();
  }

  resume(): void {
    this.queue.resume();
  }

  /** Classes are being unloaded. `named` is the code that names any, which is no fault of its methods. */
  forget(named: readonly OptimizedMethod[], ids: UnloadedIds): void {
    for (const code of named) this.withdraw(code);
    this.retired.free(named);
    this.queue.forget(ids);
  }

  callBudgetSpent(method: JavaMethod): void {
    this.codeFor(method, undefined);
  }

  /** `frame` is a baseline frame at the loop header `bci`, on top of the thread's stack. */
  loopBudgetSpent(thread: JavaThread, frame: Frame, method: JavaMethod, bci: number): void {
    const isRepeated = this.callsOf(method) >= REPEATED_CALLS && !vm.options.stressOsr;
    if (isRepeated && !this.stateOf(method).code.has(undefined)) return this.callBudgetSpent(method);
    const canEnter =
      method.code.maxLocals <= MOST_LOCALS_AT_LOOP_ENTRY && !hasSubroutines(method) && stackDepthAt(method, bci) === 0;
    if (!canEnter) return this.refill(method, OPTIMIZING_BUDGETS);
    const code = this.codeFor(method, bci);
    if (code) this.replaceFrame(thread, frame, code);
  }

  handlerRan(method: JavaMethod, bci: number): void {
    const { handlersThatRan } = this.stateOf(method);
    if (!handlersThatRan.has(bci)) this.queue.note({ kind: 'handler ran', method: methodId(method), bci });
    handlersThatRan.add(bci);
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

  /** Asks for the code if there is none, and refills the budgets. Undefined while it has not come. */
  private codeFor(method: JavaMethod, loopEntry: number | undefined): OptimizedMethod | null | undefined {
    const { code, tasks } = this.stateOf(method);
    const { optimizeOnly, optimizeLimit, waitsForOptimizer } = vm.options;
    const waiting = tasks.get(loopEntry);
    this.refill(method, code.get(loopEntry) === null ? OPTIMIZING_BUDGETS : WAITING_BUDGETS);
    if (waiting !== undefined) {
      waiting.heat++;
    } else if (!code.has(loopEntry)) {
      if (optimizeOnly?.test(String(method)) === false || this.attempts++ >= optimizeLimit) code.set(loopEntry, null);
      else this.request({ method, loopEntry, heat: 1 });
    }
    this.queue.collect(waitsForOptimizer);
    return code.get(loopEntry);
  }

  private request(task: Task): void {
    this.stateOf(task.method).tasks.set(task.loopEntry, task);
    this.queue.add(task);
  }

  private finish({ method, loopEntry }: Task, reply: CompileReply): void {
    const state = this.stateOf(method);
    const { statistics } = vm.tiers;
    state.tasks.delete(loopEntry);
    statistics.milliseconds.optimizing += reply.milliseconds;
    if (reply.outcome === 'postponed') return this.refill(method, OPTIMIZING_BUDGETS);
    if (reply.outcome === 'refused') throw new BadAllocator(`on ${method}, ${reply.reason}`);
    if (reply.outcome !== 'compiled') {
      state.code.set(loopEntry, null);
      if (reply.outcome === 'failed') return noteCompilerFault(method, 'optimizing', reply);
      statistics.declinedMethods++;
      return log('compiles', () => `declined ${method}: ${reply.reason}`);
    }
    const code = new OptimizedMethod(method, loopEntry, reply, this.noteDeoptimization);
    statistics.optimizedMethods++;
    statistics.stackAllocationSites += reply.frameObjects;
    statistics.allocatedFunctions++;
    if (reply.isFallback) statistics.allocatorFallbacks++;
    for (const phase in reply.phases) statistics.phases[phase] = (statistics.phases[phase] ?? 0) + reply.phases[phase];
    vm.code.add(code);
    state.code.set(loopEntry, code);
    if (loopEntry === undefined) setBytecodeEntry(method, code.start);
    // A loop that waits for its entry should ask for it at once. Other activations in baseline code mostly end soon.
    this.refill(method, loopEntry === undefined ? OPTIMIZING_BUDGETS : SPENT_BUDGETS);
    if (reply.assumptions.length > 0) {
      const restoreWatches = code.cancelWatches();
      watchAssumptions(code, reply.assumptions, () => {
        log('deopts', () => `${method}: a new class overrides a method`);
        restoreWatches();
        this.discard(code);
      });
    }
    this.retired.sweepIfDue();
  }

  /** On-stack replacement: drops the baseline frame, and calls `code` in its place with its locals as the arguments. */
  private replaceFrame(thread: JavaThread, baseline: Frame, code: OptimizedMethod): void {
    const frame = thread.reserveStackKeeping(baseline, code.stackBytes);
    const start = (frame.sp + slotOffset(0)) >>> 2;
    const locals = i32.slice(start, start + 2 * code.method.code.maxLocals);
    const returnAddress = frame.sp + frame.code.frameSize(frame);
    thread.continueAt(returnAddress + RETURN_ADDRESS_SIZE, loadPointer(returnAddress));
    for (let i = 0; i < locals.length; i += 2) i32.set(locals.subarray(i, i + 2), thread.argument(i / 2) >>> 2);
    storePointer(thread.context + Context.ResumeAt, code.start);
    vm.tiers.statistics.osrEntries++;
  }

  private readonly noteDeoptimization = (
    code: OptimizedMethod,
    scope: Scope,
    failed: Speculation | undefined,
  ): void => {
    const reason = failed === undefined ? 'a new handler' : speculationName(failed);
    log('deopts', () => `${code.method}: ${reason} at ${scope.method}@${scope.bci}`);
    if (failed === Speculation.Stress) return;
    if (failed !== undefined)
      this.queue.note({ kind: 'guard failed', method: methodId(scope.method), bci: scope.bci, speculation: failed });
    this.discard(code);
  };

  private discard(code: OptimizedMethod): void {
    if (!this.withdraw(code)) return;
    this.queue.note({ kind: 'code discarded', method: methodId(code.method) });
    this.retired.add(code);
  }

  /** Sends the method back to its earlier code. Returns false if that has been done already. */
  private withdraw(code: OptimizedMethod): boolean {
    const { method, loopEntry } = code;
    const valid = this.stateOf(method).code;
    if (valid.get(loopEntry) !== code) return false;
    valid.delete(loopEntry);
    if (loopEntry === undefined) setBytecodeEntry(method, vm.tiers.unoptimizedEntry(method));
    this.refill(method, REPROFILING_BUDGETS);
    return true;
  }
}
