// A fault in generated code is either a null check that did its job, or the end of the program with a report.
import { Context } from '../../host/context.ts';
import { nearestNamedCode } from '../../host/memory/code-space.ts';
import { NULL_GUARD_SIZE, i64, load32, regionBase } from '../../host/region.ts';
import { RETURN_ADDRESS_SIZE, target } from '../../targets/target.ts';
import { JavaError } from '../classfile/java-error.ts';
import type { JavaThread } from '../threads/java-thread.ts';
import { deoptimize } from './deoptimization.ts';
import { printDiagnostic } from './log.ts';
import { describeScope } from './stack-traces.ts';
import { topFrame, walkScopes } from './stack-walk.ts';
import { VmExit, vm } from './vm.ts';

/** What a shell reports for a process that aborted, as HotSpot does after a crash. */
export const CRASH_STATUS = 134;
const REPORTED_FRAMES = 20;
const SIGNAL_NAMES: Readonly<Record<number, string>> = { 4: 'SIGILL', 7: 'SIGBUS', 8: 'SIGFPE', 11: 'SIGSEGV' };

function nativeWord(address: number): number {
  return Number(BigInt.asUintN(64, i64[address >>> 3]));
}

/** The stack may be damaged, so the walk is bounded and may fail. */
export function printJavaStack(thread: JavaThread): void {
  let frames = 0;
  try {
    walkScopes(thread, (method, bci) => {
      printDiagnostic(`\tat ${describeScope({ method, bci })}`);
      return ++frames === REPORTED_FRAMES;
    });
  } catch {
    printDiagnostic('\t(the rest of the stack cannot be read)');
  }
}

function describePlace(thread: JavaThread, pc: number): string {
  const code = vm.code.find(pc);
  if (code === undefined) {
    const stub = nearestNamedCode(pc);
    if (stub === undefined) return `native code at 0x${(regionBase + pc).toString(16)}`;
    return `${stub.name} (stub, offset 0x${(pc - stub.start).toString(16)})`;
  }
  const offset = `${code.tier} tier, offset 0x${(pc - code.start).toString(16)}`;
  if (code.tier === 'optimizing') return `${code.method} (${offset})`;
  const frame = topFrame(thread);
  const [{ method, bci }] = code.scopes(frame);
  return `${method} (${offset}, bytecode ${bci})`;
}

export function handleFault(thread: JavaThread): void {
  const returnAddress = thread.exitFrame + target.exitFrame.size - RETURN_ADDRESS_SIZE;
  const pc = nativeWord(returnAddress) - regionBase;
  const address = nativeWord(thread.context + Context.FaultAddress);
  const code = vm.code.find(pc);
  thread.exit.faulted = true;
  if (code === vm.interpreter) vm.interpreter.saveStateAfterFault(topFrame(thread));

  if (Math.abs(address - regionBase) < NULL_GUARD_SIZE && code?.checksNullAt(pc)) {
    if (code.tier !== 'optimizing') throw new JavaError('NullPointerException');
    return deoptimize(thread, topFrame(thread), code, 'guard');
  }

  const signal = SIGNAL_NAMES[load32(thread.context + Context.FaultSignal)];
  printDiagnostic(`Fatal error: ${signal} at address 0x${address.toString(16)} in ${describePlace(thread, pc)}`);
  // A stub has no frame, so its caller's return address comes next.
  if (code === undefined) thread.dropReturnAddress();
  printJavaStack(thread);
  throw new VmExit(CRASH_STATUS);
}
