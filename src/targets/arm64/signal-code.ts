// The machine code that the kernel and other OS threads run on our behalf. It follows the C ABI, and may not use `BASE`.
import { Context, FAULT_REQUEST } from '../../host/context.ts';
import { Global, Space, regionBase } from '../../host/region.ts';
import { DEFAULT_ACTION, IGNORE_SIGNAL, SIGINFO_ADDRESS, handleFaultsWith } from '../../host/signals.ts';
import { type Address, pointee } from '../address.ts';
import { Label } from '../code-buffer.ts';
import type { ContextSwitch } from '../target.ts';
import { type Assembler, defineCode } from './assembler.ts';
import { cFunction } from './c-functions.ts';
import { Alu, Cc, Indirect, Plain, Transfer, Writeback } from './opcodes.ts';
import { A64, ADDRESS, C_ARGUMENTS, STACK, THREAD, UNNAMED, VALUE } from './registers.ts';

/** Offsets in Linux's `ucontext_t`. */
const enum Saved {
  Registers = 184,
  Pc = 440,
}

const [SIGNAL, INFO, INTERRUPTED] = C_ARGUMENTS;

function saved(register: A64): Address {
  return pointee(INTERRUPTED, Saved.Registers + 8 * register);
}

function loadCurrentContext(code: Assembler, to: A64): void {
  code.moveLong(to, regionBase + Global.CurrentContext);
  code.load(8, to, pointee(to, 0));
}

/** A handler that makes the faulting instruction seem to call `exitStub`. */
function emitFaultHandler(code: Assembler, exitStub: number): void {
  const [notOurs, unhandled] = [new Label(), new Label()];
  const [stack, context] = UNNAMED;
  // Judging by the stack also catches a wild jump, and a fault in a C function that has left its register alone.
  code.load(8, stack, saved(STACK));
  code.moveLong(VALUE, regionBase + Space.Stacks);
  code.alu(Alu.Sub, 8, VALUE, stack, VALUE);
  code.moveInt(4, ADDRESS, Space.Heap - Space.Stacks);
  code.compare(8, VALUE, ADDRESS);
  code.branchIf(Cc.AboveOrEqual, notOurs);
  loadCurrentContext(code, context);
  code.store(8, saved(THREAD), context);
  code.store(4, pointee(context, Context.FaultSignal), SIGNAL);
  code.load(8, VALUE, pointee(INFO, SIGINFO_ADDRESS));
  code.store(8, pointee(context, Context.FaultAddress), VALUE);
  code.load(8, VALUE, pointee(INTERRUPTED, Saved.Pc));
  code.transferAndStep(Transfer.StrX, VALUE, stack, -8, Writeback.Before);
  code.store(8, saved(STACK), stack);
  code.moveLong(VALUE, regionBase + exitStub);
  code.store(8, pointee(INTERRUPTED, Saved.Pc), VALUE);
  code.instruction(Plain.Ret);

  code.bind(notOurs);
  code.mov(4, SIGNAL, SIGNAL);
  code.moveLong(ADDRESS, regionBase + Global.EarlierHandlers);
  code.load(8, ADDRESS, pointee(ADDRESS, 0, SIGNAL, 3));
  code.compareConstant(8, ADDRESS, IGNORE_SIGNAL);
  code.branchIf(Cc.BelowOrEqual, unhandled);
  code.indirect(Indirect.Br, ADDRESS);
  // Restore the default action: the instruction then faults again and ends the process.
  code.bind(unhandled);
  code.moveInt(4, C_ARGUMENTS[1], DEFAULT_ACTION);
  code.branchToCode(cFunction('signal') - regionBase);
}

export function catchFaults(contextSwitch: ContextSwitch): void {
  const emit = (code: Assembler): void => emitFaultHandler(code, contextSwitch.createExitStub(FAULT_REQUEST));
  handleFaultsWith(regionBase + defineCode('fault handler', emit));
}

function emitSignalRecorder(code: Assembler): void {
  code.mov(4, SIGNAL, SIGNAL);
  code.moveLong(ADDRESS, regionBase + Global.PendingSignals);
  code.moveInt(4, VALUE, 1);
  code.store(1, pointee(ADDRESS, 0, SIGNAL), VALUE);
  code.instruction(Plain.Ret);
}

export function createSignalRecorder(): number {
  return regionBase + defineCode('signal recorder', emitSignalRecorder);
}

function emitTicker(code: Assembler, microseconds: number): void {
  const again = code.here();
  code.moveInt(4, C_ARGUMENTS[0], microseconds);
  code.callC(cFunction('usleep'));
  loadCurrentContext(code, ADDRESS);
  code.moveInt(8, VALUE, -1);
  code.store(8, pointee(ADDRESS, Context.StackLimit), VALUE);
  code.b(again);
}

export function createTicker(microseconds: number): number {
  return regionBase + defineCode(`ticker ${microseconds}`, (code) => emitTicker(code, microseconds));
}
