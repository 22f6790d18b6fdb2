// The machine code that the kernel and other OS threads run on our behalf. None of it may use GS, which only the
// VM's own thread has set.
import { Context, FAULT_REQUEST } from '../../host/context.ts';
import { cFunction } from './c-functions.ts';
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
import { pointee } from '../address.ts';
import { Label } from '../code-buffer.ts';
import type { ContextSwitch } from '../target.ts';
import { defineCode } from './context-switch.ts';
import { Alu, Cc, type Encoder } from './encoder.ts';
import { X64 } from './registers.ts';

/** Offsets in Linux's `ucontext_t`. */
const enum Saved {
  R15 = 96,
  Rsp = 160,
  Rip = 168,
}

function moveAddress(code: Encoder, to: X64, nativeAddress: number): void {
  code.movImm64(to, BigInt(nativeAddress));
}

function emitStopRequest(code: Encoder): void {
  moveAddress(code, X64.rax, regionBase + Global.CurrentContext);
  code.mov(8, X64.rax, pointee(X64.rax, 0));
  code.movImm(8, pointee(X64.rax, Context.StackLimit), -1);
}

/** Goes to `outside` unless the native pointer saved at `slot` lies in the region between `start` and `end`. */
function requireWithin(code: Encoder, slot: Saved, start: number, end: number, outside: Label): void {
  moveAddress(code, X64.rax, -(regionBase + start));
  code.alu(Alu.Add, 8, X64.rax, pointee(X64.rdx, slot));
  code.movImm(4, X64.rcx, end - start);
  code.alu(Alu.Cmp, 8, X64.rax, X64.rcx);
  code.jcc(Cc.AboveOrEqual, outside);
}

/** Returns from the handler if it has mapped a stand-in (see missing-pages.ts). Otherwise it keeps the arguments. */
function emitStandIn(code: Encoder): void {
  const otherFault = new Label();
  const operands = [X64.rdi, X64.rsi, X64.rdx];
  code.aluImm(Alu.Cmp, 4, X64.rdi, SIGBUS);
  code.jcc(Cc.NotEqual, otherFault);
  code.aluImm(Alu.Cmp, 4, pointee(X64.rsi, SIGINFO_CODE), BUS_ADRERR);
  code.jcc(Cc.NotEqual, otherFault);
  moveAddress(code, X64.rax, regionBase + Global.StandInFile);
  code.mov(4, X64.r8, pointee(X64.rax, 0));
  code.aluImm(Alu.Cmp, 4, X64.r8, 0);
  code.jcc(Cc.Equal, otherFault);
  for (const register of operands) code.push(register);
  code.mov(8, X64.rdi, pointee(X64.rsi, SIGINFO_ADDRESS));
  code.aluImm(Alu.And, 8, X64.rdi, -PAGE_SIZE);
  code.movImm(4, X64.rsi, PAGE_SIZE);
  code.movImm(4, X64.rdx, Protection.ReadWrite);
  code.movImm(4, X64.rcx, STAND_IN_FLAGS);
  code.mov(8, X64.r9, X64.rdi);
  moveAddress(code, X64.rax, cFunction('mmap'));
  code.callIndirect(X64.rax);
  for (const register of operands.toReversed()) code.pop(register);
  code.aluImm(Alu.Cmp, 8, X64.rax, -1);
  code.jcc(Cc.Equal, otherFault);
  moveAddress(code, X64.rax, regionBase + Global.PageWasMissing);
  code.movImm(4, pointee(X64.rax, 0), 1);
  emitStopRequest(code);
  code.ret();
  code.bind(otherFault);
}

/** A handler `(signal: rdi, info: rsi, context: rdx)` that makes the faulting instruction seem to call `exitStub`. */
function emitFaultHandler(code: Encoder, exitStub: number): void {
  const notOurs = new Label();
  const unhandled = new Label();
  // Judging by the stack also catches a wild jump, and a fault in a C function that generated code called.
  requireWithin(code, Saved.Rsp, Space.Stacks, Space.Heap, notOurs);
  emitStandIn(code);
  moveAddress(code, X64.rcx, regionBase + Global.CurrentContext);
  code.mov(8, X64.rcx, pointee(X64.rcx, 0));
  code.store(8, pointee(X64.rdx, Saved.R15), X64.rcx);
  code.store(4, pointee(X64.rcx, Context.FaultSignal), X64.rdi);
  code.mov(8, X64.rax, pointee(X64.rsi, SIGINFO_ADDRESS));
  code.store(8, pointee(X64.rcx, Context.FaultAddress), X64.rax);
  code.aluImm(Alu.Sub, 8, pointee(X64.rdx, Saved.Rsp), 8);
  code.mov(8, X64.rcx, pointee(X64.rdx, Saved.Rsp));
  code.mov(8, X64.rax, pointee(X64.rdx, Saved.Rip));
  code.store(8, pointee(X64.rcx, 0), X64.rax);
  moveAddress(code, X64.rax, regionBase + exitStub);
  code.store(8, pointee(X64.rdx, Saved.Rip), X64.rax);
  code.ret();

  code.bind(notOurs);
  code.mov(4, X64.rdi, X64.rdi);
  moveAddress(code, X64.rax, regionBase + Global.EarlierHandlers);
  code.mov(8, X64.rax, pointee(X64.rax, 0, X64.rdi, 3));
  code.aluImm(Alu.Cmp, 8, X64.rax, IGNORE_SIGNAL);
  code.jcc(Cc.BelowOrEqual, unhandled);
  code.jmpIndirect(X64.rax);
  // Restore the default action: the instruction then faults again and ends the process.
  code.bind(unhandled);
  code.movImm(4, X64.rsi, DEFAULT_ACTION);
  moveAddress(code, X64.rax, cFunction('signal'));
  code.jmpIndirect(X64.rax);
}

export function catchFaults(contextSwitch: ContextSwitch): void {
  const handler = defineCode('fault handler', (code) =>
    emitFaultHandler(code, contextSwitch.createExitStub(FAULT_REQUEST)),
  );
  handleFaultsWith(regionBase + handler);
}

function emitSignalRecorder(code: Encoder): void {
  moveAddress(code, X64.rax, regionBase + Global.PendingSignals);
  code.mov(4, X64.rdi, X64.rdi);
  code.movImm(1, pointee(X64.rax, 0, X64.rdi), 1);
  code.ret();
}

export function createSignalRecorder(): number {
  return regionBase + defineCode('signal recorder', emitSignalRecorder);
}

function emitTicker(code: Encoder, microseconds: number): void {
  const again = new Label();
  code.push(X64.rbx);
  code.bind(again);
  code.movImm(4, X64.rdi, microseconds);
  moveAddress(code, X64.rax, cFunction('usleep'));
  code.callIndirect(X64.rax);
  emitStopRequest(code);
  code.jmp(again);
}

export function createTicker(microseconds: number): number {
  return regionBase + defineCode(`ticker ${microseconds}`, (code) => emitTicker(code, microseconds));
}
