// Which code each method runs, and when it moves up a tier.
//
// The interpreter and profiling baseline code count a method's calls and loop iterations down from two budgets, and
// the host hears when either runs out. A method in a long loop moves up in mid-flight: into baseline code by a jump,
// since the frame is the same, and into optimized code by on-stack replacement.
import { loadPointer, storePointer } from '../../host/region.ts';
import { RETURN_ADDRESS_SIZE } from '../../targets/target.ts';
import { JavaError } from '../classfile/java-error.ts';
import { hasFallback, methodRecord, setBytecodeEntry, setEntry } from '../linking/callees.ts';
import type { JavaMethod } from '../linking/members.ts';
import { hasHandleStub } from '../linking/polymorphic-methods.ts';
import { CalleeRecord, MethodRecord } from '../linking/records.ts';
import type { Frame } from '../runtime/code.ts';
import { log } from '../runtime/log.ts';
import { vm } from '../runtime/vm.ts';
import { type BaselineCode, baselineCodeOf } from '../templates/baseline/code.ts';
import { compileBaseline } from '../templates/baseline/compiler.ts';
import { frameSizeOf } from '../templates/frame-layout.ts';
import { intrinsicEntry } from '../templates/intrinsics/index.ts';
import type { JavaThread } from '../threads/java-thread.ts';
import { now } from '../threads/scheduler.ts';
import { BASELINE_BUDGETS, NEVER, OPTIMIZING_BUDGETS, refill } from './budgets.ts';
import { OptimizingTier } from './optimizing-tier.ts';
import { prepareBytecode } from './prepare-bytecode.ts';
import { printCodeIfAsked } from './print-code.ts';
import { TierStatistics, describeFault, noteCompilerFault } from './statistics.ts';

/** Once this many methods have run hot enough for baseline code, some will need the optimizer. */
const BASELINE_METHODS_BEFORE_OPTIMIZER = 1;

export class Tiers {
  statistics = new TierStatistics();
  /** Absent when the options stop at a lower tier. */
  readonly optimizing = vm.options.tier === 'optimizing' ? new OptimizingTier() : undefined;

  /** Gives a method its first entry. */
  prepare(method: JavaMethod, isAboutToRun = true): void {
    const record = methodRecord(method);
    if (method.isAbstract) throw new JavaError('AbstractMethodError', `'${method.sourceSignature}'`);
    if (hasHandleStub(method)) return setEntry(record, vm.stubs.handles.intrinsic(method));
    if (method.isNative) return setEntry(record, intrinsicEntry(method) ?? vm.stubs.native);
    const stub = hasFallback(method) ? undefined : intrinsicEntry(method);
    if (stub !== undefined) {
      // The first call that the stub declines comes here again.
      storePointer(record + MethodRecord.FallbackEntry, vm.stubs.prepare);
      return setEntry(record, stub);
    }
    prepareBytecode(method);
    setBytecodeEntry(method, vm.interpreter.entry);
    if (!vm.options.compileAhead || vm.options.tier === 'interpreter') return;
    if (isAboutToRun) this.promoteToBaseline(method);
    else setBytecodeEntry(method, vm.stubs.prepare);
  }

  /** For the snapshot: forgets how often the method ran, and gives it baseline code if it is `likelyHot`. */
  startAfresh(method: JavaMethod, likelyHot: boolean): void {
    if (method.position < 0 || vm.options.tier === 'interpreter') return;
    const isInterpreted = loadPointer(method.record + CalleeRecord.Entry) === vm.interpreter.entry;
    if (baselineCodeOf(method) !== undefined) refill(method, OPTIMIZING_BUDGETS);
    else if (isInterpreted && likelyHot) this.promoteToBaseline(method);
    else if (isInterpreted) refill(method, BASELINE_BUDGETS);
  }

  /** The most stack that a call of the method takes before its next check. */
  stackBytesFor(method: JavaMethod): number {
    return Math.max(frameSizeOf(method), this.optimizing?.stackBytesFor(method) ?? 0) + RETURN_ADDRESS_SIZE;
  }

  /** The entry that a method falls back to when its optimized code is thrown away. */
  unoptimizedEntry(method: JavaMethod): number {
    return baselineCodeOf(method)?.start ?? vm.interpreter.entry;
  }

  private compile(method: JavaMethod): BaselineCode | undefined {
    const started = now();
    try {
      return compileBaseline(method, this.optimizing !== undefined && !method.showsItsLocals);
    } catch (error) {
      noteCompilerFault(method, 'baseline', describeFault(error));
      return undefined;
    } finally {
      this.statistics.milliseconds.baseline += now() - started;
    }
  }

  private promoteToBaseline(method: JavaMethod): BaselineCode | undefined {
    refill(method, NEVER);
    if (vm.options.compileOnly?.test(String(method)) === false) return undefined;
    const code = this.compile(method);
    if (code === undefined) return undefined;
    log('compiles', () => `baseline ${method}: ${method.code.bytes.length} -> ${code.end - code.start} bytes`);
    printCodeIfAsked(method, 'baseline', code.start, code.end - code.start);
    if (++this.statistics.baselineMethods === BASELINE_METHODS_BEFORE_OPTIMIZER && !vm.isMakingSnapshot)
      this.optimizing?.expectWork();
    setBytecodeEntry(method, code.start);
    refill(method, OPTIMIZING_BUDGETS);
    return code;
  }

  callBudgetSpent(method: JavaMethod): void {
    if (baselineCodeOf(method) === undefined) this.promoteToBaseline(method);
    else if (vm.isMakingSnapshot) refill(method, NEVER);
    else this.optimizing!.callBudgetSpent(method);
  }

  /** `frame` is an interpreter or baseline frame that has just jumped backwards, and is on top of the thread's stack. */
  loopBudgetSpent(thread: JavaThread, frame: Frame): void {
    const [{ method, bci }] = frame.code.scopes(frame);
    // Optimized code lives partly in host objects, which the snapshot cannot hold.
    if (frame.code.tier === 'baseline' && vm.isMakingSnapshot) return refill(method, NEVER);
    if (frame.code.tier === 'baseline') return this.optimizing!.loopBudgetSpent(thread, frame, method, bci);
    const code = baselineCodeOf(method) ?? this.promoteToBaseline(method);
    if (code !== undefined) thread.continueAt(frame.sp, code.continuation(frame, bci));
  }
}
