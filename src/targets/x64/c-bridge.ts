// The bridge to C code (../c-bridge.ts) for the System V convention. Other OS threads run this code, so it never uses GS.
import { nativeSymbol } from '../../host/libc.ts';
import { regionBase } from '../../host/region.ts';
import { copyOf } from '../../host/system/native-memory.ts';
import { type Address, pointee } from '../address.ts';
import {
  type BridgeCode,
  BridgeFrame,
  BridgeRecord,
  type CBridge,
  Reason,
  TRIES_BEFORE_SLEEPING,
  type VariableArguments,
} from '../c-bridge.ts';
import { Label } from '../code-buffer.ts';
import { Alu, Cc, Encoder, Sse } from './encoder.ts';
import { C_ARGUMENTS, C_PRESERVED, X64 } from './registers.ts';

const FLOAT_REGISTERS = 8;

const FRAME = X64.rbx;
const inFrame = (offset: number): Address => pointee(FRAME, offset);

function callC(code: Encoder, name: string): void {
  code.movImm64(X64.rax, BigInt(nativeSymbol(name)));
  code.callIndirect(X64.rax);
}

function branchIfZero(code: Encoder, register: X64, target: Label): void {
  code.test(8, register, register);
  code.jcc(Cc.Equal, target);
}

/** The reason is in r11. */
function emitSaveArguments(code: Encoder): void {
  code.push(FRAME);
  code.aluImm(Alu.Sub, 8, X64.rsp, BridgeFrame.Size);
  code.mov(8, FRAME, X64.rsp);
  code.store(4, inFrame(BridgeFrame.Reason), X64.r11);
  C_ARGUMENTS.forEach((register, i) => code.store(8, inFrame(BridgeFrame.Integers + 8 * i), register));
  for (let i = 0; i < FLOAT_REGISTERS; i++) code.storeFloat(8, inFrame(BridgeFrame.Floats + 8 * i), X64.xmm0 + i);
  code.lea(8, X64.rax, inFrame(BridgeFrame.Size + 16));
  code.store(8, inFrame(BridgeFrame.StackWords), X64.rax);
  callC(code, 'pthread_self');
  code.store(8, inFrame(BridgeFrame.Thread), X64.rax);
}

/** The bridge's record is in rcx. */
function emitSwitchToHost(code: Encoder): void {
  for (const register of C_PRESERVED) code.push(register);
  code.store(8, inFrame(BridgeFrame.SavedStack), X64.rsp);
  code.mov(8, X64.rsp, pointee(X64.rcx, BridgeRecord.HostStack));
  code.mov(8, X64.rax, FRAME);
  for (const register of C_PRESERVED.toReversed()) code.pop(register);
  code.ret();
}

function emitPostAndWait(code: Encoder, record: number, answered: Label): void {
  const [spin, sleep] = [new Label(), new Label()];
  const onSemaphore = (name: string): void => {
    code.lea(8, X64.rdi, inFrame(BridgeFrame.Semaphore));
    callC(code, name);
    code.test(4, X64.rax, X64.rax);
  };
  code.movImm(4, X64.rsi, 0);
  code.movImm(4, X64.rdx, 0);
  onSemaphore('sem_init');
  code.store(8, inFrame(BridgeFrame.Self), FRAME);
  code.movImm64(X64.rcx, BigInt(record));
  code.mov(4, X64.rdi, pointee(X64.rcx, BridgeRecord.Pipe));
  code.lea(8, X64.rsi, inFrame(BridgeFrame.Self));
  code.movImm(4, X64.rdx, 8);
  callC(code, 'write');

  const triesLeft = inFrame(BridgeFrame.SavedStack);
  code.movImm(4, triesLeft, TRIES_BEFORE_SLEEPING);
  code.bind(spin);
  onSemaphore('sem_trywait');
  code.jcc(Cc.Equal, answered);
  code.aluImm(Alu.Sub, 4, triesLeft, 1);
  code.jcc(Cc.NotEqual, spin);
  code.bind(sleep);
  onSemaphore('sem_wait');
  code.jcc(Cc.NotEqual, sleep);
}

/** The function is in r11. */
function emitCall(code: Encoder): void {
  const [copy, copied] = [new Label(), new Label()];
  code.mov(8, X64.rcx, inFrame(BridgeFrame.StackWordCount));
  code.mov(8, X64.rsi, inFrame(BridgeFrame.StackWords));
  code.bind(copy);
  branchIfZero(code, X64.rcx, copied);
  code.aluImm(Alu.Sub, 8, X64.rcx, 1);
  code.mov(8, X64.rax, pointee(X64.rsi, 0, X64.rcx, 3));
  code.push(X64.rax);
  code.jmp(copy);
  code.bind(copied);
  C_ARGUMENTS.forEach((register, i) => code.mov(8, register, inFrame(BridgeFrame.Integers + 8 * i)));
  for (let i = 0; i < FLOAT_REGISTERS; i++) code.sse(Sse.Load, 8, X64.xmm0 + i, inFrame(BridgeFrame.Floats + 8 * i));
  // A variadic function wants a bound on the number of floating-point registers in use.
  code.movImm(4, X64.rax, FLOAT_REGISTERS);
  code.callIndirect(X64.r11);
  code.mov(8, X64.rsp, FRAME);
  code.store(8, inFrame(BridgeFrame.Integers), X64.rax);
  code.storeFloat(8, inFrame(BridgeFrame.Floats), X64.xmm0);
  code.store(8, inFrame(BridgeFrame.Integers + 8), X64.rdx);
  code.storeFloat(8, inFrame(BridgeFrame.Floats + 8), X64.xmm0 + 1);
  callC(code, '__errno_location');
  code.mov(4, X64.rax, pointee(X64.rax, 0));
  code.store(4, inFrame(BridgeFrame.Errno), X64.rax);
  code.movImm(4, inFrame(BridgeFrame.Reason), Reason.Returned);
}

function emitReturn(code: Encoder): void {
  code.mov(8, X64.rax, inFrame(BridgeFrame.Integers));
  code.sse(Sse.Load, 8, X64.xmm0, inFrame(BridgeFrame.Floats));
  code.mov(8, X64.rdx, inFrame(BridgeFrame.Integers + 8));
  code.sse(Sse.Load, 8, X64.xmm0 + 1, inFrame(BridgeFrame.Floats + 8));
  code.aluImm(Alu.Add, 8, X64.rsp, BridgeFrame.Size);
  code.pop(FRAME);
  code.ret();
}

function emitLeaveHost(code: Encoder, record: number): void {
  for (const register of C_PRESERVED) code.push(register);
  code.movImm64(X64.rcx, BigInt(record));
  code.store(8, pointee(X64.rcx, BridgeRecord.HostStack), X64.rsp);
}

function install(record: number): BridgeCode {
  const code = new Encoder();
  const [enter, handOver, otherThread, obey, done] = Array.from({ length: 5 }, () => new Label());
  code.bind(enter);
  emitSaveArguments(code);
  code.bind(handOver);
  code.movImm64(X64.rcx, BigInt(record));
  code.mov(8, X64.rax, inFrame(BridgeFrame.Thread));
  code.alu(Alu.Cmp, 8, X64.rax, pointee(X64.rcx, BridgeRecord.HostThread));
  code.jcc(Cc.NotEqual, otherThread);
  emitSwitchToHost(code);
  code.bind(otherThread);
  emitPostAndWait(code, record, obey);
  code.bind(obey);
  code.mov(8, X64.r11, inFrame(BridgeFrame.Function));
  branchIfZero(code, X64.r11, done);
  emitCall(code);
  code.jmp(handOver);
  code.bind(done);
  emitReturn(code);

  const resume = code.length;
  emitLeaveHost(code, record);
  code.mov(8, X64.rsp, pointee(X64.rdi, BridgeFrame.SavedStack));
  for (const register of C_PRESERVED.toReversed()) code.pop(register);
  code.jmp(obey);

  const start = code.length;
  emitLeaveHost(code, record);
  // The stack's first word, which is zero, stands for a return address.
  code.lea(8, X64.rsp, pointee(X64.rdi, -8));
  code.movImm(4, X64.r11, Reason.Ready);
  code.jmp(enter);

  const base = code.install();
  return {
    start: regionBase + base + start,
    resume: regionBase + base + resume,
    createEntry(reason) {
      code.reset();
      code.movImm(4, X64.r11, reason);
      code.jmpCode(base);
      return regionBase + code.install();
    },
  };
}

/** A `va_list` points to `| u32 integer offset | u32 float offset | stack words * | saved registers * |`. */
function locateVariableArguments(list: number): VariableArguments {
  const record = copyOf(list, 24);
  const saved = Number(record.readBigUInt64LE(16));
  const slots = (first: number, end: number, size: number): number[] =>
    Array.from({ length: (end - first) / size }, (_, i) => saved + first + size * i);
  const integersEnd = 8 * C_ARGUMENTS.length;
  return {
    integers: slots(record.readUInt32LE(0), integersEnd, 8),
    floats: slots(record.readUInt32LE(4), integersEnd + 16 * FLOAT_REGISTERS, 16),
    stackWords: Number(record.readBigUInt64LE(8)),
  };
}

export const x64CBridge: CBridge = {
  integerRegisters: C_ARGUMENTS.length,
  floatRegisters: FLOAT_REGISTERS,
  install,
  locateVariableArguments,
};
