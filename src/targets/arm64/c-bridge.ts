// The bridge to C code (../c-bridge.ts) for AAPCS64. Other OS threads run this code, so it never uses `BASE` or `STACK`.
import { nativeSymbol } from '../../host/libc.ts';
import { regionBase } from '../../host/region.ts';
import { copyOf } from '../../host/system/native-memory.ts';
import { type Address, type Register, pointee } from '../address.ts';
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
import { Assembler } from './assembler.ts';
import { Alu, Cc, Indirect, Plain, Shift } from './opcodes.ts';
import { A64, ADDRESS, C_ARGUMENTS, C_FLOAT_ARGUMENTS, C_PRESERVED, LINK, VALUE } from './registers.ts';

const FRAME = A64.x19;
const TEMP = A64.x9;
const inFrame = (offset: number): Address => pointee(FRAME, offset);

/** What an entry keeps above its frame, and what a switch of stacks keeps. */
const ENTRY_SAVES = [A64.x29, LINK, FRAME];
const SWITCH_SAVES = [A64.x29, LINK, ...C_PRESERVED];
const roomFor = (registers: readonly Register[]): number => 16 * Math.ceil(registers.length / 2);

function push(code: Assembler, registers: readonly Register[]): void {
  code.addImmediate(Alu.Sub, 8, A64.sp, A64.sp, roomFor(registers));
  code.transferEach('store', registers, A64.sp, (register) => 8 * registers.indexOf(register));
}

function pop(code: Assembler, registers: readonly Register[]): void {
  code.transferEach('load', registers, A64.sp, (register) => 8 * registers.indexOf(register));
  code.addImmediate(Alu.Add, 8, A64.sp, A64.sp, roomFor(registers));
}

/** Unlike `mov`, it can name `sp`. */
function copyPointer(code: Assembler, to: Register, from: Register): void {
  code.addImmediate(Alu.Add, 8, to, from, 0);
}

function switchStacks(code: Assembler, saveAt: Address, loadFrom: Address): void {
  push(code, SWITCH_SAVES);
  copyPointer(code, VALUE, A64.sp);
  code.store(8, saveAt, VALUE);
  code.load(8, VALUE, loadFrom);
  copyPointer(code, A64.sp, VALUE);
  pop(code, SWITCH_SAVES);
}

function transferArguments(code: Assembler, direction: 'load' | 'store'): void {
  code.transferEach(direction, C_ARGUMENTS, FRAME, (register) => BridgeFrame.Integers + 8 * (register - A64.x0));
  code.transferEach(direction, C_FLOAT_ARGUMENTS, FRAME, (register) => BridgeFrame.Floats + 8 * (register - A64.v0));
}

/** The reason is in `TEMP`. */
function emitSaveArguments(code: Assembler): void {
  push(code, ENTRY_SAVES);
  copyPointer(code, A64.x29, A64.sp);
  code.addImmediate(Alu.Sub, 8, A64.sp, A64.sp, BridgeFrame.Size);
  copyPointer(code, FRAME, A64.sp);
  code.store(4, inFrame(BridgeFrame.Reason), TEMP);
  transferArguments(code, 'store');
  code.addConstant(8, TEMP, A64.x29, roomFor(ENTRY_SAVES));
  code.store(8, inFrame(BridgeFrame.StackWords), TEMP);
  code.callC(nativeSymbol('pthread_self'));
  code.store(8, inFrame(BridgeFrame.Thread), A64.x0);
}

function emitPostAndWait(code: Assembler, record: number, answered: Label): void {
  const onSemaphore = (name: string): void => {
    code.addConstant(8, A64.x0, FRAME, BridgeFrame.Semaphore);
    code.callC(nativeSymbol(name));
  };
  code.moveInt(4, A64.x1, 0);
  code.moveInt(4, A64.x2, 0);
  onSemaphore('sem_init');
  code.store(8, inFrame(BridgeFrame.Self), FRAME);
  code.moveLong(TEMP, record);
  code.load(4, A64.x0, pointee(TEMP, BridgeRecord.Pipe));
  code.addConstant(8, A64.x1, FRAME, BridgeFrame.Self);
  code.moveInt(4, A64.x2, 8);
  code.callC(nativeSymbol('write'));

  const triesLeft = inFrame(BridgeFrame.SavedStack);
  code.moveInt(4, TEMP, TRIES_BEFORE_SLEEPING);
  const spin = code.here();
  code.store(4, triesLeft, TEMP);
  onSemaphore('sem_trywait');
  code.branchIfZero(true, 4, A64.x0, answered);
  code.load(4, TEMP, triesLeft);
  code.addConstant(4, TEMP, TEMP, -1);
  code.branchIfZero(false, 4, TEMP, spin);
  const sleep = code.here();
  onSemaphore('sem_wait');
  code.branchIfZero(false, 4, A64.x0, sleep);
}

/** The function is in `TEMP`. */
function emitCall(code: Assembler): void {
  const [count, words, top, word] = C_ARGUMENTS;
  const copied = new Label();
  code.load(8, count, inFrame(BridgeFrame.StackWordCount));
  code.load(8, words, inFrame(BridgeFrame.StackWords));
  code.shiftImmediate(Shift.Lsl, 8, count, count, 3);
  code.alu(Alu.Sub, 8, top, FRAME, count);
  copyPointer(code, A64.sp, top);
  const copy = code.here();
  code.branchIfZero(true, 8, count, copied);
  code.addConstant(8, count, count, -8);
  code.load(8, word, pointee(words, 0, count));
  code.store(8, pointee(top, 0, count), word);
  code.b(copy);
  code.bind(copied);
  transferArguments(code, 'load');
  code.indirect(Indirect.Blr, TEMP);
  copyPointer(code, A64.sp, FRAME);
  code.store(8, inFrame(BridgeFrame.Integers), A64.x0);
  code.store(8, inFrame(BridgeFrame.Floats), A64.v0);
  code.moveInt(4, TEMP, Reason.Returned);
  code.store(4, inFrame(BridgeFrame.Reason), TEMP);
}

function emitReturn(code: Assembler): void {
  code.load(8, A64.x0, inFrame(BridgeFrame.Integers));
  code.load(8, A64.v0, inFrame(BridgeFrame.Floats));
  copyPointer(code, A64.sp, A64.x29);
  pop(code, ENTRY_SAVES);
  code.instruction(Plain.Ret);
}

function install(record: number): BridgeCode {
  const code = new Assembler();
  const [otherThread, obey, done] = [new Label(), new Label(), new Label()];
  const hostStack = pointee(TEMP, BridgeRecord.HostStack);
  const enter = code.here();
  emitSaveArguments(code);
  const handOver = code.here();
  code.moveLong(TEMP, record);
  code.load(8, VALUE, inFrame(BridgeFrame.Thread));
  code.load(8, ADDRESS, pointee(TEMP, BridgeRecord.HostThread));
  code.compare(8, VALUE, ADDRESS);
  code.branchIf(Cc.NotEqual, otherThread);
  code.mov(8, A64.x0, FRAME);
  switchStacks(code, inFrame(BridgeFrame.SavedStack), hostStack);
  code.instruction(Plain.Ret);
  code.bind(otherThread);
  emitPostAndWait(code, record, obey);
  code.bind(obey);
  code.load(8, TEMP, inFrame(BridgeFrame.Function));
  code.branchIfZero(true, 8, TEMP, done);
  emitCall(code);
  code.b(handOver);
  code.bind(done);
  emitReturn(code);

  const resume = code.length;
  code.moveLong(TEMP, record);
  switchStacks(code, hostStack, pointee(A64.x0, BridgeFrame.SavedStack));
  code.b(obey);

  const start = code.length;
  push(code, SWITCH_SAVES);
  code.moveLong(TEMP, record);
  copyPointer(code, VALUE, A64.sp);
  code.store(8, hostStack, VALUE);
  copyPointer(code, A64.sp, A64.x0);
  code.moveInt(4, TEMP, Reason.Ready);
  code.b(enter);

  const base = code.install();
  return {
    start: regionBase + base + start,
    resume: regionBase + base + resume,
    createEntry(reason) {
      code.reset();
      code.moveInt(4, TEMP, reason);
      code.branchToCode(base);
      return regionBase + code.install();
    },
  };
}

/**
 * A `va_list` is passed as a pointer to `| stack words * | end of integers * | end of floats * | i32 | i32 |`, where the
 * last two are the negative offsets of the next integer and the next float from their ends.
 */
function locateVariableArguments(list: number): VariableArguments {
  const record = copyOf(list, 32);
  const pointer = (offset: number): number => Number(record.readBigUInt64LE(offset));
  const slots = (end: number, next: number, size: number): number[] =>
    Array.from({ length: Math.max(0, -next / size) }, (_, i) => end + next + size * i);
  return {
    integers: slots(pointer(8), record.readInt32LE(24), 8),
    floats: slots(pointer(16), record.readInt32LE(28), 16),
    stackWords: pointer(0),
  };
}

export const arm64CBridge: CBridge = {
  integerRegisters: C_ARGUMENTS.length,
  floatRegisters: C_FLOAT_ARGUMENTS.length,
  install,
  locateVariableArguments,
};
