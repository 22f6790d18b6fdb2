// The machine code that the kernel and other OS threads run on our behalf. None of it may use GS, which only the
// VM's own thread has set.
import { Context, FAULT_REQUEST } from '../../host/context.ts';
import { cSymbol } from '../../host/libc.ts';
import { Global, Space, regionBase } from '../../host/region.ts';
import { FAULT_SIGNALS, SIGINFO_ADDRESS, currentHandler, installFaultHandler } from '../../host/signals.ts';
import { pointee } from '../address.ts';
import { Label } from '../code-buffer.ts';
import type { ContextSwitch } from '../target.ts';
import { Alu, Cc, Encoder } from './encoder.ts';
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

/** Goes to `outside` unless the native pointer saved at `slot` lies in the region between `start` and `end`. */
function requireWithin(code: Encoder, slot: Saved, start: number, end: number, outside: Label): void {
  moveAddress(code, X64.rax, -(regionBase + start));
  code.alu(Alu.Add, 8, X64.rax, pointee(X64.rdx, slot));
  code.movImm(4, X64.rcx, end - start);
  code.alu(Alu.Cmp, 8, X64.rax, X64.rcx);
  code.jcc(Cc.AboveOrEqual, outside);
}

/** A handler `(signal: rdi, info: rsi, context: rdx)` that makes the faulting instruction seem to call `exitStub`. */
function createFaultHandler(exitStub: number, earlierHandler: number): number {
  const code = new Encoder();
  const notOurs = new Label();
  // Judging by the stack also catches a wild jump, and a fault in a C function that generated code called.
  requireWithin(code, Saved.Rsp, Space.Stacks, Space.Heap, notOurs);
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
  // With no earlier handler, restore the default action: the instruction then faults again and ends the process.
  if (earlierHandler === 0) code.movImm(4, X64.rsi, 0);
  moveAddress(code, X64.rax, earlierHandler === 0 ? cSymbol('signal') : earlierHandler);
  code.jmpIndirect(X64.rax);
  return regionBase + code.install();
}

export function catchFaults(contextSwitch: ContextSwitch): void {
  const exitStub = contextSwitch.createExitStub(FAULT_REQUEST);
  for (const signal of FAULT_SIGNALS) installFaultHandler(signal, createFaultHandler(exitStub, currentHandler(signal)));
}

export function createSignalRecorder(): number {
  const code = new Encoder();
  moveAddress(code, X64.rax, regionBase + Global.PendingSignals);
  code.mov(4, X64.rdi, X64.rdi);
  code.movImm(1, pointee(X64.rax, 0, X64.rdi), 1);
  code.ret();
  return regionBase + code.install();
}

export function createTicker(microseconds: number): number {
  const code = new Encoder();
  const again = new Label();
  code.push(X64.rbx);
  code.bind(again);
  code.movImm(4, X64.rdi, microseconds);
  moveAddress(code, X64.rax, cSymbol('usleep'));
  code.callIndirect(X64.rax);
  moveAddress(code, X64.rax, regionBase + Global.CurrentContext);
  code.mov(8, X64.rax, pointee(X64.rax, 0));
  code.movImm(8, pointee(X64.rax, Context.StackLimit), -1);
  code.jmp(again);
  return regionBase + code.install();
}
