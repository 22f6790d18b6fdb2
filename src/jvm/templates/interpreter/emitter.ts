// Expands a template into one handler of the interpreter.
//
// Two registers hold the interpreter's state: the position of the instruction, as an offset from `Space.Bytecode`, and
// the offset in the frame of the first free operand slot. A handler moves the second only once, when it ends.
import { Context } from '../../../host/context.ts';
import { Space } from '../../../host/region.ts';
import { type Address, NO_REGISTER, type Register, element, field, pointee } from '../../../targets/address.ts';
import { Label } from '../../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp, type MacroAssembler } from '../../../targets/macro-assembler.ts';
import { target } from '../../../targets/target.ts';
import {
  CalleeRecord,
  FrameLayout,
  MethodFlag,
  MethodRecord,
  RETURN_ADDRESS_TAG,
  SITE_SHIFT,
  SLOT_SIZE,
  Site,
} from '../../linking/records.ts';
import { Request } from '../../runtime/requests.ts';
import { vm } from '../../runtime/vm.ts';
import { type Emitter, OperandFormat, type Slots, type Template } from '../emitter.ts';
import { slotOffset } from '../frame-layout.ts';
import { type CallShape, Lookup } from './calls.ts';
import { type HandlerContext, POSITION, STACK_TOP, type SwitchDispatcher, inBytecode } from './dispatch.ts';
import { Constant, type Value, inContext } from '../object-code.ts';
import { emitInterfaceLookup } from '../stubs.ts';

const { stack: SP, thread: THREAD, callee: CALLEE, result: RESULT, arguments: ARGUMENTS, spare } = target.registers;
const TEMPORARIES: readonly Register[] = [RESULT, CALLEE, ...ARGUMENTS, ...spare.slice(2)];
const SLOT_SHIFT = 3;
const WIDE_BRANCH_LENGTH = 5;

export function inFrame(offset: number): Address {
  return pointee(SP, offset);
}

function siteOf(position: Register, offset: number): Address {
  return element(NO_REGISTER, position, SITE_SHIFT, Space.Sites + offset);
}

/** The part of a handler that inline threading copies: all but its slow paths and its step to the next instruction. */
export interface Body {
  /** Offsets in the assembler's code. */
  readonly start: number;
  readonly end: number;
  readonly outwardJumps: readonly number[];
  /** The length of the instruction, or 0 if the body ends the block, with a dispatch of its own. */
  readonly advance: number;
}

export class InterpreterEmitter implements Emitter, HandlerContext {
  private length = 0;
  private callShape: CallShape | undefined = undefined;
  private nextTemp = 0;
  /** Bytes by which the stack has grown since the handler began, and which `STACK_TOP` does not show yet. */
  private growth = 0;
  private fallsThrough = true;
  private readonly slowPaths: (() => void)[] = [];
  private readonly slowLabels: Label[] = [];

  constructor(
    readonly masm: MacroAssembler,
    readonly profiling: boolean,
    private readonly counting: boolean,
    private readonly dispatcher: SwitchDispatcher,
  ) {}

  /** Emits a handler for an instruction of `length` bytes. */
  expand(template: Template, length: number, callShape?: CallShape): Body {
    const { masm } = this;
    const start = masm.position;
    this.length = length;
    this.callShape = callShape;
    this.nextTemp = 0;
    this.growth = 0;
    this.fallsThrough = true;
    this.slowLabels.length = 0;
    template(this);
    const { fallsThrough } = this;
    if (fallsThrough) this.advance();
    const outwardJumps = masm.outwardJumps(start, this.slowLabels);
    const body = { start, end: masm.position, advance: fallsThrough ? length : 0, outwardJumps };
    if (fallsThrough) this.dispatcher.toInstruction();
    while (this.slowPaths.length > 0) this.slowPaths.shift()!();
    return body;
  }

  // Dispatch

  rewriteOpcode(opcode: Register): void {
    this.dispatcher.rewrite(opcode);
  }

  dispatchOn(opcode: Register, firstHandler = 0): void {
    this.dispatcher.toHandler(opcode, firstHandler);
    this.fallsThrough = false;
  }

  /** Ends the basic block, and goes on at `POSITION`. */
  dispatch(): void {
    this.dispatcher.toBlock(this);
    this.fallsThrough = false;
  }

  requestSequence(): void {
    this.request(vm.stubs.request(Request.CopyBlock));
  }

  private commitGrowth(): void {
    if (this.growth !== 0) this.masm.integerImm(IntegerOp.Add, 4, STACK_TOP, this.growth);
    this.growth = 0;
  }

  private advance(): void {
    this.commitGrowth();
    if (this.length !== 0) this.masm.integerImm(IntegerOp.Add, 4, POSITION, this.length);
  }

  private saveState(): void {
    this.masm.store(Access.U32, inFrame(FrameLayout.Position), POSITION);
    this.masm.store(Access.U32, inFrame(FrameLayout.StackTop), STACK_TOP);
    if (this.growth !== 0) this.masm.addToMemory(inFrame(FrameLayout.StackTop), this.growth);
  }

  restoreState(): void {
    this.masm.load(Access.U32, POSITION, inFrame(FrameLayout.Position));
    this.masm.load(Access.U32, STACK_TOP, inFrame(FrameLayout.StackTop));
  }

  // The operand stack and locals

  temp(): Register {
    return TEMPORARIES[this.nextTemp++];
  }

  private aboveTop(bytes: number): Address {
    return pointee(SP, this.growth + bytes, STACK_TOP);
  }

  pop(slots: Slots): Register {
    const value = this.temp();
    this.drop(slots);
    this.masm.load(Access.I64, value, this.aboveTop(0));
    return value;
  }

  popValue(slots: Slots): Value {
    return this.pop(slots);
  }

  drop(slots: number): void {
    this.growth -= SLOT_SIZE * slots;
  }

  push(slots: number, value: Register): void {
    this.masm.store(Access.I64, this.aboveTop(0), value);
    this.growth += SLOT_SIZE * slots;
  }

  pushConstant(slots: Slots, bits: number | bigint): void {
    const value = this.temp();
    if (typeof bits === 'bigint') this.masm.moveLong(value, bits);
    else this.masm.moveInt(value, bits);
    this.push(slots, value);
  }

  shuffle(taken: number, order: readonly number[]): void {
    const values = Array.from({ length: taken }, () => this.pop(1)).reverse();
    order.forEach((from, to) => (from === to ? this.drop(-1) : this.push(1, values[from])));
  }

  stackSlot(depth: Value): Address {
    if (depth instanceof Constant) return this.aboveTop(-SLOT_SIZE * depth.value);
    const offset = this.temp();
    this.masm.move(offset, depth);
    this.masm.integerImm(IntegerOp.Mul, 4, offset, -SLOT_SIZE);
    this.masm.integer(IntegerOp.Add, 4, offset, STACK_TOP);
    return pointee(SP, this.growth, offset);
  }

  dropDynamic(slots: Value): void {
    if (slots instanceof Constant) return this.drop(slots.value);
    this.masm.integerImm(IntegerOp.Shl, 4, slots, SLOT_SHIFT);
    this.masm.integer(IntegerOp.Sub, 4, STACK_TOP, slots);
  }

  localForUpdate(index: Value): Address {
    return index instanceof Constant ? inFrame(slotOffset(index.value)) : pointee(SP, slotOffset(0), index, SLOT_SHIFT);
  }

  pushLocal(slots: Slots, index: Value): void {
    const value = this.temp();
    this.masm.load(Access.I64, value, this.localForUpdate(index));
    this.push(slots, value);
  }

  popToLocal(slots: Slots, index: Value): void {
    this.masm.store(Access.I64, this.localForUpdate(index), this.pop(slots));
  }

  // The instruction

  operand(offset: number, format: OperandFormat): Register {
    const value = this.temp();
    const address = inBytecode(POSITION, offset);
    if (format >= OperandFormat.U2) this.masm.loadBigEndian(2, value, address);
    else this.masm.load(format === OperandFormat.U1 ? Access.U8 : Access.I8, value, address);
    if (format === OperandFormat.U2) this.masm.narrow(Access.U16, value);
    return value;
  }

  site(offset: number): Address {
    return siteOf(POSITION, offset);
  }

  resolved(): Value {
    const value = this.temp();
    this.masm.load(Access.U32, value, this.site(Site.Resolved));
    return value;
  }

  // The runtime

  settle(): void {}

  request(stub: number): void {
    this.saveState();
    this.masm.callCode(stub);
  }

  raise(stub: number): void {
    this.request(stub);
  }

  mayFault(): void {}

  slowPath(emit: () => void): Label {
    const label = new Label();
    const { growth } = this;
    this.slowLabels.push(label);
    this.slowPaths.push(() => {
      this.growth = growth;
      this.masm.bind(label);
      emit();
    });
    return label;
  }

  // Control flow

  private requestThenDispatch(request: Request): Label {
    return this.slowPath(() => {
      this.request(vm.stubs.request(request));
      this.dispatch();
    });
  }

  private jumpBy(distance: Register): void {
    const { masm } = this;
    const forward = new Label();
    this.commitGrowth();
    masm.integer(IntegerOp.Add, 4, POSITION, distance);
    masm.branchImm(Condition.Greater, 4, distance, 0, forward);
    if (this.counting) {
      masm.load(Access.U32, RESULT, inFrame(FrameLayout.Method));
      masm.countDown(field(RESULT, MethodRecord.LoopBudget), this.requestThenDispatch(Request.LoopBudget));
    }
    masm.branchMemory(Condition.Below, 8, SP, inContext(Context.StackLimit), this.requestThenDispatch(Request.Poll));
    masm.bind(forward);
    this.dispatch();
  }

  private count(site: Address): void {
    if (this.profiling) this.masm.addToMemory(site, 1);
  }

  goto(): void {
    const distance = this.temp();
    this.masm.loadBigEndian(this.length === WIDE_BRANCH_LENGTH ? 4 : 2, distance, inBytecode(POSITION, 1));
    this.jumpBy(distance);
  }

  branch(test: (label: Label, inverted: boolean) => void): void {
    const taken = new Label();
    this.commitGrowth();
    test(taken, false);
    this.count(this.site(Site.NotTaken));
    this.advance();
    this.dispatch();
    this.masm.bind(taken);
    this.count(this.site(Site.Taken));
    this.goto();
  }

  private bytecodeStart(): Register {
    const start = this.temp();
    this.masm.load(Access.U32, start, inFrame(FrameLayout.Method));
    this.masm.load(Access.U32, start, field(start, MethodRecord.Bytecode));
    return start;
  }

  callSubroutine(): void {
    const address = this.temp();
    this.masm.moveLong(address, (BigInt(RETURN_ADDRESS_TAG) << 32n) + BigInt(this.length));
    this.masm.integer(IntegerOp.Add, 8, address, POSITION);
    this.masm.integer(IntegerOp.Sub, 8, address, this.bytecodeStart());
    this.push(1, address);
    this.goto();
  }

  returnFromSubroutine(address: Register): void {
    this.masm.integer(IntegerOp.Add, 4, address, this.bytecodeStart());
    this.masm.move(POSITION, address);
    this.dispatch();
  }

  /** Bytecode starts on a multiple of four, so positions align as bytecode indices do. */
  private switchOperands(): Register {
    const operands = this.temp();
    this.masm.loadAddress(operands, field(POSITION, 4));
    this.masm.integerImm(IntegerOp.And, 4, operands, -4);
    return operands;
  }

  private takeArm(operand: Register): void {
    this.count(siteOf(operand, Site.Taken));
    this.masm.loadBigEndian(4, operand, inBytecode(operand, 0));
    this.jumpBy(operand);
  }

  tableSwitch(key: Register): void {
    const { masm } = this;
    const arm = this.switchOperands();
    const [low, span] = [this.temp(), this.temp()];
    const chosen = new Label();
    masm.loadBigEndian(4, low, inBytecode(arm, 4));
    masm.loadBigEndian(4, span, inBytecode(arm, 8));
    masm.integer(IntegerOp.Sub, 4, span, low);
    masm.integer(IntegerOp.Sub, 4, key, low);
    masm.branch(Condition.Above, 4, key, span, chosen);
    masm.loadAddress(arm, element(arm, key, 2, 12));
    masm.bind(chosen);
    this.takeArm(arm);
  }

  lookupSwitch(key: Register): void {
    const { masm } = this;
    const arm = this.switchOperands();
    const [low, high, middle, candidate] = [this.temp(), this.temp(), this.temp(), this.temp()];
    const [search, above, found, chosen] = [new Label(), new Label(), new Label(), new Label()];
    masm.moveInt(low, 0);
    masm.loadBigEndian(4, high, inBytecode(arm, 4));
    masm.bind(search);
    masm.branch(Condition.GreaterOrEqual, 4, low, high, chosen);
    masm.loadAddress(middle, element(low, high, 0, 0));
    masm.integerImm(IntegerOp.Shr, 4, middle, 1);
    masm.loadBigEndian(4, candidate, element(arm, middle, 3, Space.Bytecode + 8));
    masm.branch(Condition.Equal, 4, key, candidate, found);
    masm.branch(Condition.Greater, 4, key, candidate, above);
    masm.move(high, middle);
    masm.jump(search);
    masm.bind(above);
    masm.loadAddress(low, field(middle, 1));
    masm.jump(search);
    masm.bind(found);
    masm.loadAddress(arm, element(arm, middle, 3, 12));
    masm.bind(chosen);
    this.takeArm(arm);
  }

  // Calls

  passArguments(): void {
    this.masm.load(Access.U32, CALLEE, this.site(Site.Resolved));
    const count = this.callShape?.argumentSlots;
    if (count === undefined) this.takeAnyArguments();
    else this.drop(count);
    this.commitGrowth();
    // Without a count every register is loaded: the surplus is never read, and no signature is needed.
    ARGUMENTS.slice(0, count).forEach((register, slot) =>
      this.masm.load(Access.I64, register, this.aboveTop(SLOT_SIZE * slot)),
    );
  }

  /** Pops as many slots as the callee takes, and passes those that no register holds. */
  private takeAnyArguments(): void {
    const { masm } = this;
    const done = new Label();
    const [offset, value] = [RESULT, ARGUMENTS[0]];
    masm.load(Access.U8, offset, field(CALLEE, CalleeRecord.ArgumentSlots));
    masm.integerImm(IntegerOp.Shl, 4, offset, SLOT_SHIFT);
    masm.integer(IntegerOp.Sub, 4, STACK_TOP, offset);
    const many = this.slowPath(() => {
      const again = new Label();
      masm.bind(again);
      masm.integerImm(IntegerOp.Sub, 4, offset, SLOT_SIZE);
      masm.loadAddress(value, element(STACK_TOP, offset, 0, 0));
      masm.load(Access.I64, value, pointee(SP, 0, value));
      masm.store(Access.I64, pointee(THREAD, Context.Arguments, offset), value);
      masm.branchImm(Condition.Above, 4, offset, SLOT_SIZE * ARGUMENTS.length, again);
      masm.jump(done);
    });
    masm.branchImm(Condition.Above, 4, offset, SLOT_SIZE * ARGUMENTS.length, many);
    masm.bind(done);
  }

  /** Does the work of the dispatching callee, which saves a jump that every call would share. */
  private selectMethod(lookup: Lookup): void {
    // The state is saved, and is loaded again after the call.
    const offset = STACK_TOP;
    const done = new Label();
    this.masm.load(Access.U32, offset, field(CALLEE, CalleeRecord.Operand));
    if (lookup === Lookup.Vtable) this.masm.load(Access.U32, CALLEE, element(RESULT, offset, 0, 0));
    else emitInterfaceLookup(this.masm, RESULT, offset, done);
    this.masm.bind(done);
  }

  call(): void {
    const { masm, callShape } = this;
    this.saveState();
    if (callShape !== undefined && callShape.lookup !== Lookup.None) this.selectMethod(callShape.lookup);
    masm.callIndirect(field(CALLEE, CalleeRecord.Entry));
    this.restoreState();
    if (callShape !== undefined)
      return callShape.resultSlots === 0 ? undefined : this.push(callShape.resultSlots, RESULT);
    this.push(0, RESULT);
    masm.load(Access.U32, CALLEE, this.site(Site.Resolved));
    masm.load(Access.U8, CALLEE, field(CALLEE, CalleeRecord.ResultSlots));
    masm.loadAddress(STACK_TOP, element(STACK_TOP, CALLEE, SLOT_SHIFT, 0));
  }

  narrowResult(value: Register): void {
    const [method, bits] = [this.temp(), this.temp()];
    this.masm.load(Access.U32, method, inFrame(FrameLayout.Method));
    this.masm.load(Access.U32, bits, field(method, MethodRecord.ResultMask));
    this.masm.integer(IntegerOp.And, 4, value, bits);
    this.masm.load(Access.U32, bits, field(method, MethodRecord.ResultSign));
    this.masm.integer(IntegerOp.Xor, 4, value, bits);
    this.masm.integer(IntegerOp.Sub, 4, value, bits);
  }

  leave(): void {
    const { masm } = this;
    const [method, flags] = ARGUMENTS;
    const unlocked = new Label();
    const locked = this.slowPath(() => {
      this.request(vm.stubs.locks.exitNewest);
      masm.jump(unlocked);
    });
    masm.load(Access.U32, method, inFrame(FrameLayout.Method));
    masm.load(Access.U8, flags, field(method, CalleeRecord.Flags));
    masm.branchBits(Condition.NotEqual, flags, MethodFlag.Synchronized, locked);
    masm.bind(unlocked);
    masm.load(Access.U32, method, field(method, MethodRecord.FrameSize));
    masm.leaveFrameOfSize(method);
    masm.return();
    this.fallsThrough = false;
  }
}
