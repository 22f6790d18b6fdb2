// The machine code that the kernel and other OS threads run on our behalf. It follows the C ABI, and may not use `BASE`.
import { Context, FAULT_REQUEST } from '../../host/context.ts';
import { PAGE_SIZE, Protection } from '../../host/memory/pages.ts';
import { STAND_IN_FLAGS } from '../../host/memory/missing-pages.ts';
import { Global, Space, regionBase } from '../../host/region.ts';
import {
  BUS_ADRERR,
  DEFAULT_ACTION,
  IGNORE_SIGNAL,
  SIGBUS,
  SIGINFO_ADDRESS,
  SIGINFO_CODE,
  handleFaultsWith,
} from '../../host/signals.ts';
import { type Address, pointee } from '../address.ts';
import { Label } from '../code-buffer.ts';
import type { ContextSwitch } from '../target.ts';
import { type Assembler, defineCode } from './assembler.ts';
import { cFunction } from './c-functions.ts';
import { Alu, Cc, Indirect, Plain, Transfer, Writeback } from './opcodes.ts';
import { A64, ADDRESS, C_ARGUMENTS, C_PRESERVED, LINK, STACK, THREAD, UNNAMED, VALUE } from './registers.ts';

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

function emitStopRequest(code: Assembler): void {
  loadCurrentContext(code, ADDRESS);
  code.moveInt(8, VALUE, -1);
  code.store(8, pointee(ADDRESS, Context.StackLimit), VALUE);
}

/** Returns from the handler if it has mapped a stand-in (see missing-pages.ts). Otherwise it keeps the arguments. */
function emitStandIn(code: Assembler): void {
  const otherFault = new Label();
  const [page, size, protection, flags, file, position] = C_ARGUMENTS;
  // The kernel restores every register when the handler returns, so those that C preserves are free.
  const operands = [SIGNAL, INFO, INTERRUPTED, LINK];
  code.compareConstant(4, SIGNAL, SIGBUS);
  code.branchIf(Cc.NotEqual, otherFault);
  code.load(4, file, pointee(INFO, SIGINFO_CODE));
  code.compareConstant(4, file, BUS_ADRERR);
  code.branchIf(Cc.NotEqual, otherFault);
  code.moveLong(file, regionBase + Global.StandInFile);
  code.load(4, file, pointee(file, 0));
  code.compareConstant(4, file, 0);
  code.branchIf(Cc.Equal, otherFault);
  operands.forEach((register, i) => code.mov(8, C_PRESERVED[i], register));
  code.load(8, page, pointee(INFO, SIGINFO_ADDRESS));
  code.moveInt(8, position, -PAGE_SIZE);
  code.alu(Alu.And, 8, page, page, position);
  code.moveInt(4, size, PAGE_SIZE);
  code.moveInt(4, protection, Protection.ReadWrite);
  code.moveInt(4, flags, STAND_IN_FLAGS);
  code.mov(8, position, page);
  code.moveLong(ADDRESS, cFunction('mmap'));
  code.indirect(Indirect.Blr, ADDRESS);
  code.mov(8, position, page);
  operands.forEach((register, i) => code.mov(8, register, C_PRESERVED[i]));
  code.compareConstant(8, position, -1);
  code.branchIf(Cc.Equal, otherFault);
  code.moveLong(ADDRESS, regionBase + Global.PageWasMissing);
  code.store(4, pointee(ADDRESS, 0), SIGNAL);
  emitStopRequest(code);
  code.instruction(Plain.Ret);
  code.bind(otherFault);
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
  emitStandIn(code);
  code.load(8, stack, saved(STACK));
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
  emitStopRequest(code);
  code.b(again);
}

export function createTicker(microseconds: number): number {
  return regionBase + defineCode(`ticker ${microseconds}`, (code) => emitTicker(code, microseconds));
}
