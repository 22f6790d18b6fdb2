// Generates minivm's interpreter with the portable macro-assembler: its entries, its dispatch, and the handlers that
// pass control on. Both kinds of dispatch share every handler, and differ only in how one reaches the next.
import { Context } from '../../host/context.ts';
import { labelCode } from '../../host/memory/code-space.ts';
import { store32, storePointer } from '../../host/region.ts';
import { type Address, element, field, pointee } from '../../targets/address.ts';
import { Label } from '../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp } from '../../targets/macro-assembler.ts';
import { target } from '../../targets/target.ts';
import { Kind, OPCODES, Opcode, REGISTER_COUNT, Reg } from '../assembly/opcodes.ts';
import type { MachineOptions } from '../options.ts';
import { type Image, type InterpreterEntries, THREADED_SIZE } from '../runtime/image.ts';
import {
  ENTRY_SHIFT,
  Entry,
  Frame,
  Info,
  Request,
  SELF_SLOT,
  type Stubs,
  WORD_SHIFT,
  WORD_SIZE,
  ZERO,
  slotOf,
} from '../runtime/layout.ts';
import type { Objects } from '../runtime/objects.ts';
import { DataHandlers } from './data-handlers.ts';
import { callee, first, index, pc, result, second, shape, stack, temporary, third, thread } from './handler-writer.ts';
import { FIRST_KIND_HANDLER, JUMP_HANDLER, List, Threaded, writeThreadedCode } from './threaded-code.ts';

const argumentRegisters = target.registers.arguments;

function frameWord(register: number): Address {
  return pointee(stack, WORD_SIZE * register);
}

function argumentSlot(slot: number): Address {
  return pointee(thread, Context.Arguments + 8 * slot);
}

export class Interpreter extends DataHandlers {
  readonly entries: InterpreterEntries;
  private readonly frameSize = target.frameSize(Frame.Size);
  private readonly handlers = Array.from({ length: FIRST_KIND_HANDLER + Kind.Any }, () => new Label());
  private readonly switchLoop = new Label();
  private readonly code: number;

  /** `passed` are the registers that a jump to an entry passes. */
  constructor(
    objects: Objects,
    stubs: Stubs,
    private readonly dispatchMode: MachineOptions['dispatch'],
    private readonly passed: readonly number[],
  ) {
    super(target.createAssembler(), objects, stubs);
    const { asm } = this;
    const call = this.emitEntry(() => this.takeArguments());
    const jump = this.emitEntry(() => this.takeRegisters());
    this.handlers.forEach((label, handler) => {
      asm.alignEntry();
      asm.bind(label);
      this.emitHandler(handler);
    });
    asm.bind(this.fault);
    this.exit(Request.Fault, []);
    if (dispatchMode === 'switch') {
      asm.alignEntry();
      asm.bind(this.switchLoop);
      asm.load(Access.U32, temporary, field(pc, Threaded.Handler));
      asm.jumpThroughTable(temporary, this.handlers);
    }
    this.code = labelCode(asm.finish(), 'interpreter');
    this.entries = { call: this.code + call.position, jump: this.code + jump.position };
  }

  /** Writes the threaded code that this interpreter runs. */
  thread(image: Image): void {
    if (this.dispatchMode === 'switch') writeThreadedCode(image, store32);
    else writeThreadedCode(image, (at, handler) => storePointer(at, this.code + this.handlers[handler].position));
  }

  private dispatch(): void {
    if (this.dispatchMode === 'switch') this.asm.jump(this.switchLoop);
    else this.asm.jumpIndirect(field(pc, Threaded.Handler));
  }

  private next(): void {
    this.asm.integerImm(IntegerOp.Add, 4, pc, THREADED_SIZE);
    this.dispatch();
  }

  /** Counts the entry, checks the stack, and builds a frame in which every register is zero but those of `fill`. */
  private emitEntry(fill: () => void): Label {
    const { asm } = this;
    const [hot, full] = [new Label(), new Label()];
    asm.alignEntry();
    const entry = this.here();
    asm.countDown(field(callee, Entry.Counter), hot);
    asm.branchMemory(Condition.Below, 8, stack, pointee(thread, Context.StackLimit), full);
    asm.enterFrame(this.frameSize);
    asm.moveLong(temporary, (BigInt(ZERO) << 32n) | BigInt(ZERO));
    for (let register = 0; register < REGISTER_COUNT; register += 2)
      asm.store(Access.I64, frameWord(register), temporary);
    fill();
    asm.load(Access.U32, pc, field(callee, Entry.Start));
    this.dispatch();
    asm.bind(hot);
    asm.jumpToCode(this.stubs[Request.Hot]);
    asm.bind(full);
    asm.jumpToCode(this.stubs[Request.StackFull]);
    return entry;
  }

  private takeArguments(): void {
    const { asm } = this;
    const [hasSelf, done] = [new Label(), new Label()];
    asm.load(Access.U32, temporary, field(callee, Entry.Self));
    asm.branchImm(Condition.NotEqual, 4, temporary, 0, hasSelf);
    asm.move(temporary, argumentRegisters[SELF_SLOT]);
    asm.bind(hasSelf);
    asm.store(Access.U32, frameWord(Reg.Self), temporary);
    asm.load(Access.U32, index, field(callee, Entry.Count));
    asm.move(temporary, index);
    this.tag(temporary);
    asm.store(Access.U32, frameWord(Reg.Count), temporary);
    for (let slot = 0; slot < SELF_SLOT; slot++) {
      asm.branchImm(Condition.Equal, 4, index, slot, done);
      asm.store(Access.U32, frameWord(slot + 1), argumentRegisters[slot]);
    }
    this.forEachLaterArgument(done, () => {
      asm.load(Access.U32, temporary, pointee(thread, Context.Arguments, index, 3));
      asm.store(Access.U32, pointee(stack, 0, index, WORD_SHIFT), temporary);
    });
  }

  /** Steps `index` down through the arguments that travel in memory. Each one's slot is its register's number. */
  private forEachLaterArgument(done: Label, body: () => void): void {
    const again = this.here();
    this.asm.branchImm(Condition.Equal, 4, index, SELF_SLOT, done);
    body();
    this.asm.integerImm(IntegerOp.Sub, 4, index, 1);
    this.asm.jump(again);
    this.asm.bind(done);
  }

  private takeRegisters(): void {
    for (const register of this.passed) {
      const from = argumentRegisters[slotOf(register)] ?? temporary;
      if (from === temporary) this.asm.load(Access.U32, temporary, argumentSlot(slotOf(register)));
      this.asm.store(Access.U32, frameWord(register), from);
    }
  }

  private emitHandler(handler: number): void {
    const { asm } = this;
    if (handler === JUMP_HANDLER) return this.emitJump();
    const opcode: Opcode = handler > JUMP_HANDLER ? Opcode.Isa : handler;
    const { sources, hasTarget } = OPCODES[opcode];
    sources.forEach((kind, position) => {
      this.loadSource([first, second, third][position], position);
      this.branchUnless(kind, [first, second, third][position], this.fault);
    });
    switch (opcode) {
      case Opcode.Args:
        break;
      case Opcode.Cmov: {
        const skip = new Label();
        asm.branchImm(Condition.NotEqual, 4, second, ZERO, skip);
        this.storeTarget(first);
        asm.bind(skip);
        break;
      }
      case Opcode.Isa:
        if (handler === Opcode.Isa) return asm.unreachable();
        this.storeTarget(this.truthOf((no) => this.branchUnless(handler - FIRST_KIND_HANDLER, first, no)));
        break;
      case Opcode.Call:
        this.passArguments();
        this.savePosition();
        asm.callIndirect(field(callee, Entry.Code));
        asm.load(Access.U32, pc, pointee(stack, Frame.Position));
        this.storeTarget(result);
        break;
      case Opcode.Tcal:
        this.passArguments();
        return this.leaveToCallee();
      case Opcode.Ret:
        asm.move(result, first);
        asm.leaveFrame(this.frameSize);
        return asm.return();
      case Opcode.Fail:
        return asm.jump(this.fault);
      case Opcode.Halt:
        return this.exit(Request.Halt, []);
      default: {
        const value = this.emitData(opcode);
        if (hasTarget) this.storeTarget(value!);
      }
    }
    this.next();
  }

  private leaveToCallee(): void {
    this.asm.leaveFrame(this.frameSize);
    this.asm.jumpIndirect(field(callee, Entry.Code));
  }

  /** The procedure is in `first`, and its shape is loaded. */
  private passArguments(): void {
    const { asm } = this;
    const [list, done] = [result, new Label()];
    asm.load(Access.U8, index, field(pc, Threaded.ListLength));
    asm.load(Access.U32, temporary, field(shape, Info.Arities));
    asm.integer(IntegerOp.Shr, 4, temporary, index);
    asm.branchBits(Condition.Equal, temporary, 1, this.fault);
    asm.move(callee, index);
    asm.integerImm(IntegerOp.Shl, 4, callee, ENTRY_SHIFT);
    asm.loadAddress(callee, element(shape, callee, 0, Info.CallEntries));
    asm.move(argumentRegisters[SELF_SLOT], first);
    this.loadOperand(list);
    for (let slot = 0; slot < SELF_SLOT; slot++) {
      asm.branchImm(Condition.Equal, 4, index, slot, done);
      asm.load(Access.U32, argumentRegisters[slot], this.wordNamedAt(field(list, List.Registers + slot)));
    }
    this.forEachLaterArgument(done, () => {
      asm.load(Access.U32, temporary, this.wordNamedAt(element(list, index, 0, List.Registers - 1)));
      asm.store(Access.I64, pointee(thread, Context.Arguments, index, 3), temporary);
    });
  }

  /** A jump to a label that has become hot leaves through the label's entry, and so replaces a running loop. */
  private emitJump(): void {
    const { asm } = this;
    const [notTaken, hot] = [new Label(), new Label()];
    this.loadSource(second, 1);
    asm.branchImm(Condition.NotEqual, 4, second, ZERO, notTaken);
    this.loadSource(first, 0);
    this.loadShape(first, this.fault);
    asm.load(Access.U32, callee, field(shape, Info.JumpEntry));
    asm.branchImm(Condition.Equal, 4, callee, 0, this.fault);
    asm.countDown(field(callee, Entry.Counter), hot);
    asm.load(Access.U32, pc, field(callee, Entry.Start));
    this.dispatch();
    asm.bind(notTaken);
    this.next();

    asm.bind(hot);
    asm.storeInt(Access.U32, field(callee, Entry.Counter), 0);
    for (const register of this.passed) {
      const to = argumentRegisters[slotOf(register)] ?? temporary;
      asm.load(Access.U32, to, frameWord(register));
      if (to === temporary) asm.store(Access.I64, argumentSlot(slotOf(register)), temporary);
    }
    this.leaveToCallee();
  }
}
