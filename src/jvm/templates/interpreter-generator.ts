// Generates the interpreter from the templates. Each handler ends by jumping through a table on the next opcode.
import { metadata } from '../../host/arena.ts';
import { Context } from '../../host/context.ts';
import { storePointer, u32 } from '../../host/region.ts';
import { field, pointee } from '../../targets/address.ts';
import { Label } from '../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp, type MacroAssembler } from '../../targets/macro-assembler.ts';
import { target } from '../../targets/target.ts';
import { FIXED_LENGTHS } from '../classfile/instructions.ts';
import { Opcode } from '../classfile/opcodes.ts';
import { CalleeRecord, FrameLayout, MethodFlag, MethodRecord, SLOT_SIZE } from '../linking/records.ts';
import { Request } from '../runtime/requests.ts';
import { vm } from '../runtime/vm.ts';
import { OperandFormat } from './emitter.ts';
import { slotOffset } from './frame-layout.ts';
import { InterpreterEmitter, POSITION, STACK_TOP, inFrame } from './interpreter-emitter.ts';
import { Constant, inContext, requestOperand } from './object-code.ts';
import { templateSet } from './template-set.ts';

const { stack: SP, thread: THREAD, callee: CALLEE, result: RESULT, arguments: ARGUMENTS } = target.registers;
const TABLE_ENTRIES = 256;
export const CALL_LENGTHS = [3, 5];

/** The code addresses that the host needs, as indices into a table of u32. */
export const enum Landmark {
  Start,
  Entry,
  Resume,
  /** One for each of `CALL_LENGTHS` and each of 0, 1 and 2 result slots. */
  AfterCalls,
  End = AfterCalls + 6,
}

/** Returns the address of the table of `Landmark`s. `counting` says whether there is a tier to promote methods to. */
export function generateInterpreter(counting: boolean, profiling: boolean): number {
  const masm = target.createAssembler();
  const table = metadata.allocate(2 * 8 * TABLE_ENTRIES);
  const e = new InterpreterEmitter(masm, profiling, counting, table);
  const offsets = [masm.position];
  masm.unreachable();
  offsets.push(masm.position);
  e.expand(() => emitEntry(e, counting), 0);
  offsets.push(masm.position);
  e.restoreState();
  e.dispatch();
  for (const length of CALL_LENGTHS) {
    for (const resultSlots of [0, 1, 2]) {
      offsets.push(masm.position);
      e.restoreState();
      e.expand(() => e.push(resultSlots, RESULT), length);
    }
  }
  const handlers = emitHandlers(masm, e, table);
  offsets.push(masm.position);

  const start = masm.finish();
  handlers.forEach((offset, i) => storePointer(table + 8 * i, start + offset));
  const landmarks = metadata.allocate(4 * offsets.length);
  u32.set(
    offsets.map((offset) => start + offset),
    landmarks >>> 2,
  );
  return landmarks;
}

/** Returns the offsets for the dispatch table, followed by those for the table of `wide` forms. */
function emitHandlers(masm: MacroAssembler, e: InterpreterEmitter, table: number): number[] {
  const { templates, wideTemplates, originals } = templateSet();
  const handlers = new Array<number>(2 * TABLE_ENTRIES).fill(0);
  const emit = (entry: number, length: number, body: (emitter: InterpreterEmitter) => void): void => {
    masm.alignEntry();
    handlers[entry] = masm.position;
    e.expand(() => body(e), length);
  };
  originals.forEach((original, opcode) => {
    const template = templates[opcode];
    if (template !== undefined) emit(opcode, FIXED_LENGTHS[original], template);
    else if (opcode === Opcode.wide)
      emit(opcode, 0, () => e.dispatchOn(e.operand(1, OperandFormat.U1), table + 8 * TABLE_ENTRIES));
    else emit(opcode, 0, () => emitLinking(e, templateSet().linkedOpcodeForNull(opcode)));
  });
  wideTemplates.forEach((template, opcode) => emit(TABLE_ENTRIES + opcode, opcode === Opcode.iinc ? 6 : 4, template!));
  return handlers;
}

/** The handler of an instruction that is not linked yet. The host answers with the opcode to run in its place. */
function emitLinking(e: InterpreterEmitter, opcodeForNull: number | undefined): void {
  const { masm } = e;
  const opcode = e.temp();
  const known = new Label();
  if (opcodeForNull !== undefined) {
    const object = e.temp();
    masm.moveInt(opcode, opcodeForNull);
    masm.load(Access.U32, object, e.stackSlot(new Constant(1)));
    masm.branchImm(Condition.Equal, 4, object, 0, known);
  }
  e.request(vm.stubs.request(Request.LinkSite));
  masm.load(Access.U32, opcode, inContext(Context.Result));
  masm.bind(known);
  e.dispatchOn(opcode);
}

function emitEntry(e: InterpreterEmitter, counting: boolean): void {
  const { masm } = e;
  const exitAs = (request: Request): Label => e.slowPath(() => masm.jumpToCode(vm.stubs.request(request)));
  const [size, lowest] = [RESULT, POSITION];
  masm.load(Access.U32, size, field(CALLEE, MethodRecord.FrameSize));
  masm.move(lowest, SP);
  masm.integer(IntegerOp.Sub, 8, lowest, size);
  masm.branchMemory(Condition.Below, 8, lowest, inContext(Context.StackLimit), exitAs(Request.EntryCheck));
  if (counting) masm.countDown(field(CALLEE, MethodRecord.CallBudget), exitAs(Request.CallBudget));
  masm.enterFrameOfSize(size);
  masm.store(Access.U32, inFrame(FrameLayout.Method), CALLEE);
  ARGUMENTS.forEach((register, slot) => masm.store(Access.I64, inFrame(slotOffset(slot)), register));
  masm.load(Access.U32, POSITION, field(CALLEE, MethodRecord.Bytecode));
  masm.load(Access.U32, STACK_TOP, field(CALLEE, MethodRecord.StackBase));

  const unusual = e.slowPath(() => emitUnusualEntry(e));
  masm.load(Access.U8, RESULT, field(CALLEE, CalleeRecord.ArgumentSlots));
  masm.branchImm(Condition.Above, 4, RESULT, ARGUMENTS.length, unusual);
  masm.load(Access.U8, RESULT, field(CALLEE, CalleeRecord.Flags));
  masm.branchBits(Condition.NotEqual, RESULT, MethodFlag.Synchronized | MethodFlag.HasSubroutines, unusual);
  e.dispatch();
}

/** The rest of the entry for a method with many arguments, with subroutines or with a lock. */
function emitUnusualEntry(e: InterpreterEmitter): void {
  const { masm } = e;
  const [receiver, offset, flags, value] = ARGUMENTS;
  const [copy, copied, clear, cleared, lock, done] = Array.from({ length: 6 }, () => new Label());

  masm.load(Access.U8, offset, field(CALLEE, CalleeRecord.ArgumentSlots));
  masm.bind(copy);
  masm.branchImm(Condition.BelowOrEqual, 4, offset, ARGUMENTS.length, copied);
  masm.integerImm(IntegerOp.Sub, 4, offset, 1);
  masm.load(Access.I64, value, pointee(THREAD, Context.Arguments, offset, 3));
  masm.store(Access.I64, pointee(SP, slotOffset(0), offset, 3), value);
  masm.jump(copy);
  masm.bind(copied);

  // Return addresses that an earlier frame left here would mislead the collector.
  masm.load(Access.U8, flags, field(CALLEE, CalleeRecord.Flags));
  masm.branchBits(Condition.Equal, flags, MethodFlag.HasSubroutines, cleared);
  masm.load(Access.U8, offset, field(CALLEE, CalleeRecord.ArgumentSlots));
  masm.integerImm(IntegerOp.Mul, 4, offset, SLOT_SIZE);
  masm.bind(clear);
  masm.storeInt(Access.I64, pointee(SP, slotOffset(0), offset), 0);
  masm.integerImm(IntegerOp.Add, 4, offset, SLOT_SIZE);
  masm.loadAddress(value, field(offset, slotOffset(0)));
  masm.branch(Condition.Below, 4, value, STACK_TOP, clear);
  masm.bind(cleared);

  masm.branchBits(Condition.Equal, flags, MethodFlag.Synchronized, done);
  masm.branchBits(Condition.Equal, flags, MethodFlag.Static, lock);
  masm.load(Access.U32, receiver, field(CALLEE, MethodRecord.MirrorCell));
  masm.load(Access.U32, receiver, field(receiver, 0));
  masm.bind(lock);
  masm.store(Access.U32, requestOperand(0), receiver);
  e.request(vm.stubs.locks.enter);
  masm.bind(done);
  e.dispatch();
}
