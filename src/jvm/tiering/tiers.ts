// Which code each method runs, and when it moves up a tier.
//
// The interpreter and profiling baseline code count a method's calls and loop iterations down from two budgets, and
// the host hears when either runs out. A method in a long loop moves up in mid-flight: into baseline code by a jump,
// since the frame is the same, and into optimized code by on-stack replacement.
import { Arena } from '../../host/arena.ts';
import { Space, loadPointer, store32, storePointer, u8 } from '../../host/region.ts';
import { RETURN_ADDRESS_SIZE } from '../../targets/target.ts';
import type { Kind } from '../classfile/descriptors.ts';
import { subroutineCalls } from '../classfile/instructions.ts';
import { JavaError } from '../classfile/java-error.ts';
import { hasFallback, methodRecord, setBytecodeEntry, setEntry } from '../linking/callees.ts';

import type { JavaMethod } from '../linking/members.ts';
import { isHandleIntrinsic } from '../linking/polymorphic-methods.ts';
import { CalleeRecord, MethodFlag, MethodRecord } from '../linking/records.ts';
import type { Frame } from '../runtime/code.ts';
import { log } from '../runtime/log.ts';
import { vm } from '../runtime/vm.ts';
import { type BaselineCode, baselineCodeOf } from '../templates/baseline-code.ts';
import { compileBaseline } from '../templates/baseline-compiler.ts';
import { frameSizeOf, stackBaseOf } from '../templates/frame-layout.ts';
import { intrinsicEntry } from '../templates/intrinsics/index.ts';
import type { JavaThread } from '../threads/java-thread.ts';
import { BASELINE_BUDGETS, NEVER, OPTIMIZING_BUDGETS, refill } from './budgets.ts';
import { OptimizingTier } from './optimizing-tier.ts';
import { printCodeIfAsked } from './print-code.ts';
import { TierStatistics, guardCompilation } from './statistics.ts';

/** The first class-file version in which `jsr` is illegal. */
const VERSION_WITHOUT_SUBROUTINES = 51;

/** See `MethodRecord.ResultMask`. */
const RESULT_NARROWING: Partial<Record<Kind, readonly [mask: number, sign: number]>> = {
  Z: [1, 0],
  B: [0xff, 0x80],
  C: [0xffff, 0],
  S: [0xffff, 0x8000],
};

export const bytecodeSpace: Arena = new Arena('bytecode', Space.Bytecode, Space.Sites);

export class Tiers {
  statistics = new TierStatistics();
  /** Absent when the options stop at a lower tier. */
  private readonly optimizing = vm.options.tier === 'optimizing' ? new OptimizingTier() : undefined;

  /** Gives a method its first entry. */
  prepare(method: JavaMethod, isAboutToRun = true): void {
    const record = methodRecord(method);
    if (method.isAbstract) throw new JavaError('AbstractMethodError', `'${method.sourceSignature}'`);
    if (isHandleIntrinsic(method)) return setEntry(record, vm.stubs.handles.intrinsic(method));
    if (method.isNative) return setEntry(record, intrinsicEntry(method) ?? vm.stubs.native);
    const stub = hasFallback(method) ? undefined : intrinsicEntry(method);
    if (stub !== undefined) {
      // The first call that the stub declines comes here again.
      storePointer(record + MethodRecord.FallbackEntry, vm.stubs.prepare);
      return setEntry(record, stub);
    }
    this.prepareBytecode(method);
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

  /** Makes the method ready for interpreter frames, and gives it site data. Its entry stays as it is. */
  prepareBytecode(method: JavaMethod): void {
    if (method.position >= 0) return;
    const { bytes } = method.code;
    const record = methodRecord(method);
    // Position 0 means "not prepared", so no method may get it.
    const copy = bytecodeSpace.allocate(4 + bytes.length, 4) + 4;
    u8.set(bytes, copy);
    store32(record + MethodRecord.Bytecode, copy - Space.Bytecode);
    store32(record + MethodRecord.FrameSize, frameSizeOf(method));
    store32(record + MethodRecord.StackBase, stackBaseOf(method));
    const [mask, sign] = RESULT_NARROWING[method.signature.resultKind] ?? [-1, 0];
    store32(record + MethodRecord.ResultMask, mask);
    store32(record + MethodRecord.ResultSign, sign);
    refill(method, BASELINE_BUDGETS);
    if (method.owner.file!.majorVersion < VERSION_WITHOUT_SUBROUTINES && subroutineCalls(bytes).length > 0) {
      u8[record + CalleeRecord.Flags] |= MethodFlag.HasSubroutines;
    }
  }

  hasSubroutines(method: JavaMethod): boolean {
    return (u8[method.record + CalleeRecord.Flags] & MethodFlag.HasSubroutines) !== 0;
  }

  /** The most stack that a call of the method takes before its next check. */
  stackBytesFor(method: JavaMethod): number {
    return Math.max(frameSizeOf(method), this.optimizing?.stackBytesFor(method) ?? 0) + RETURN_ADDRESS_SIZE;
  }

  /** The entry that a method falls back to when its optimized code is thrown away. */
  unoptimizedEntry(method: JavaMethod): number {
    return baselineCodeOf(method)?.start ?? vm.interpreter.entry;
  }

  private promoteToBaseline(method: JavaMethod): BaselineCode | undefined {
    refill(method, NEVER);
    if (vm.options.compileOnly?.test(String(method)) === false) return undefined;
    const code = guardCompilation(method, 'baseline', () => compileBaseline(method, this.optimizing !== undefined));
    if (code === undefined) return undefined;
    log('compiles', () => `baseline ${method}: ${method.code.bytes.length} -> ${code.end - code.start} bytes`);
    printCodeIfAsked(method, code);
    this.statistics.baselineMethods++;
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
