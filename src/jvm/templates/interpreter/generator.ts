// Generates the interpreter from the templates: its entry, its resume points and a handler for each opcode.
import { Context } from '../../../host/context.ts';
import { metadata } from '../../../host/memory/arena.ts';
import { store32, u32 } from '../../../host/region.ts';
import { field, pointee } from '../../../targets/address.ts';
import { Label } from '../../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp } from '../../../targets/macro-assembler.ts';
import { target } from '../../../targets/target.ts';
import { FIXED_LENGTHS } from '../../classfile/instructions.ts';
import { Opcode } from '../../classfile/opcodes.ts';
import { CalleeRecord, FrameLayout, MethodFlag, MethodRecord, SLOT_SIZE } from '../../linking/records.ts';
import type { DispatchMode, Tier } from '../../options.ts';
import { Request } from '../../runtime/requests.ts';
import { vm } from '../../runtime/vm.ts';
import { OperandFormat, type Template } from '../emitter.ts';
import { slotOffset } from '../frame-layout.ts';
import { commonShapes, shapeIndex } from './calls.ts';
import { HANDLER_COUNT, POSITION, STACK_TOP, WIDE_HANDLERS, createDispatcher } from './dispatch.ts';
import { type Body, InterpreterEmitter, inFrame } from './emitter.ts';
import { writePiece } from './sequences.ts';
import { inContext, requestOperand } from '../object-code.ts';
import { emitLinking } from './linking.ts';
import { templateSet } from '../template-set.ts';

const { stack: SP, thread: THREAD, callee: CALLEE, result: RESULT, arguments: ARGUMENTS } = target.registers;
export const CALL_LENGTHS = [3, 5];
/** The flags of a method whose entry must do more than build a frame. */
export const UNUSUAL_ENTRY: number = MethodFlag.Synchronized | MethodFlag.HasSubroutines;

/** The addresses that the host needs, as indices into a table of u32. */
export const enum Landmark {
  Start,
  Entry,
  Resume,
  /** One for each of `CALL_LENGTHS` and each of 0, 1 and 2 result slots. */
  AfterCalls,
  End = AfterCalls + 6,
  /** The rest is for inline threading: see `Sequences`. */
  Pieces,
  DispatchPiece,
  /** One for each count of argument slots up to that of the argument registers. */
  EntryPieces,
}

interface Handler {
  readonly body: Body;
  /** False for a handler that links its site, which no sequence may keep. */
  readonly isLasting: boolean;
  /** By `shapeIndex`. */
  readonly callShapes: Body[];
}

/** Returns the address of the table of `Landmark`s. */
export function generateInterpreter(mode: DispatchMode, highestTier: Tier): number {
  const masm = target.createAssembler();
  const dispatcher = createDispatcher(mode, masm);
  const counting = highestTier !== 'interpreter';
  const e = new InterpreterEmitter(masm, highestTier === 'optimizing', counting, dispatcher);
  const offsets = [masm.position];
  masm.unreachable();
  masm.alignEntry();
  offsets.push(e.expand(() => emitEntry(e, counting), 0).start);
  offsets.push(masm.position);
  e.restoreState();
  const dispatch = e.expand(() => e.dispatch(), 0);
  for (const length of CALL_LENGTHS) {
    for (const resultSlots of [0, 1, 2]) {
      offsets.push(masm.position);
      e.restoreState();
      e.expand(() => e.push(resultSlots, RESULT), length);
    }
  }
  const handlers = emitHandlers(e, mode === 'inline');
  const plainEntries: Body[] = [];
  for (let slots = 0; mode === 'inline' && slots <= ARGUMENTS.length; slots++) {
    plainEntries.push(e.expand(() => emitPlainEntry(e, counting, slots), 0));
  }
  offsets.push(masm.position);

  const start = masm.finish();
  handlers.forEach(({ body }, index) => dispatcher.setHandler(index, start + body.start));
  const addresses = offsets.map((offset) => start + offset);
  if (mode === 'inline') {
    addresses.push(writePieces(start, handlers), ...[dispatch, ...plainEntries].map((body) => writePiece(start, body)));
  }
  const landmarks = metadata.allocate(4 * addresses.length);
  u32.set(addresses, landmarks >>> 2);
  return landmarks;
}

function writePieces(code: number, handlers: readonly Handler[]): number {
  const table = metadata.allocate(4 * HANDLER_COUNT);
  handlers.forEach(({ body, isLasting, callShapes }, index) => {
    if (isLasting) store32(table + 4 * index, writePiece(code, body, callShapes));
  });
  return table;
}

/** Returns them by opcode, with the `wide` forms from `WIDE_HANDLERS` on. */
function emitHandlers(e: InterpreterEmitter, withCallShapes: boolean): Handler[] {
  const { templates, wideTemplates, originals } = templateSet();
  const handlers: Handler[] = [];
  const emit = (index: number, length: number, template: Template, isLasting = true): void => {
    e.masm.alignEntry();
    handlers[index] = { body: e.expand(template, length), isLasting, callShapes: [] };
  };
  originals.forEach((original, opcode) => {
    const template = templates[opcode];
    if (template !== undefined) emit(opcode, FIXED_LENGTHS[original], template);
    else if (opcode === Opcode.wide) emit(opcode, 0, () => e.dispatchOn(e.operand(1, OperandFormat.U1), WIDE_HANDLERS));
    else emit(opcode, 0, () => emitLinking(e, opcode), false);
  });
  wideTemplates.forEach((template, opcode) => emit(WIDE_HANDLERS + opcode, opcode === Opcode.iinc ? 6 : 4, template!));
  originals.forEach((original, opcode) => {
    const template = templates[opcode];
    if (!withCallShapes || template === undefined) return;
    for (const shape of commonShapes(original)) {
      const index = shapeIndex(shape.lookup, shape.argumentSlots, shape.resultSlots);
      handlers[opcode].callShapes[index] = e.expand(template, FIXED_LENGTHS[original], shape);
    }
  });
  return handlers;
}

/** Builds the frame, which is all that most methods need. */
function emitPlainEntry(e: InterpreterEmitter, counting: boolean, argumentSlots: number): void {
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
  ARGUMENTS.slice(0, argumentSlots).forEach((register, slot) =>
    masm.store(Access.I64, inFrame(slotOffset(slot)), register),
  );
  masm.load(Access.U32, POSITION, field(CALLEE, MethodRecord.Bytecode));
  masm.load(Access.U32, STACK_TOP, field(CALLEE, MethodRecord.StackBase));
}

function emitEntry(e: InterpreterEmitter, counting: boolean): void {
  const { masm } = e;
  emitPlainEntry(e, counting, ARGUMENTS.length);
  const unusual = e.slowPath(() => emitUnusualEntry(e));
  masm.load(Access.U8, RESULT, field(CALLEE, CalleeRecord.ArgumentSlots));
  masm.branchImm(Condition.Above, 4, RESULT, ARGUMENTS.length, unusual);
  masm.load(Access.U8, RESULT, field(CALLEE, CalleeRecord.Flags));
  masm.branchBits(Condition.NotEqual, RESULT, UNUSUAL_ENTRY, unusual);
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
