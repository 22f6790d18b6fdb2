// The baseline compiler: one pass that expands each instruction's template in place, on the interpreter's own frame,
// after Bélanger 2004, "SableJIT: A Retargetable Just-In-Time Compiler". It departs from SableJIT in keeping a virtual
// operand stack, and in linking a site by cancelling the jump to its slow path instead of by compiling again.
import { Context } from '../../../host/context.ts';
import { load32, loadPointer, u8 } from '../../../host/region.ts';
import { type Address, type Register, absolute, field, pointee } from '../../../targets/address.ts';
import { Label } from '../../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp, type MacroAssembler } from '../../../targets/macro-assembler.ts';
import { target } from '../../../targets/target.ts';
import { s1At, s2At, u2At } from '../../classfile/byte-reader.ts';
import { Version } from '../../classfile/class-file.ts';
import { type Signature, signatureOf, slotsOf } from '../../classfile/descriptors.ts';
import {
  type SwitchArm,
  branchTarget,
  instructionLength,
  markJumpTargets,
  poolIndex,
  subroutineCalls,
  switchArms,
} from '../../classfile/instructions.ts';
import { Opcode } from '../../classfile/opcodes.ts';
import type { JavaMethod } from '../../linking/members.ts';
import { CalleeRecord, MethodFlag, MethodRecord, RETURN_ADDRESS_TAG, Site } from '../../linking/records.ts';
import { initializesClass } from '../../linking/sites.ts';
import { Request } from '../../runtime/requests.ts';
import { vm } from '../../runtime/vm.ts';
import { hasSubroutines } from '../../tiering/prepare-bytecode.ts';
import { type BaselineCode, recordBaselineCode } from './code.ts';
import { type Emitter, OperandFormat, type Slots } from '../emitter.ts';
import { frameSizeOf } from '../frame-layout.ts';
import {
  Constant,
  type Value,
  accessOf,
  emitInitializerTest,
  inContext,
  overflowArgument,
  requestOperand,
} from '../object-code.ts';
import { stackDepthAt } from '../slot-types.ts';
import { emitInterfaceLookup } from '../stubs.ts';
import { type TemplateSet, templateSet } from '../template-set.ts';
import { VirtualStack, frameSlot } from './virtual-stack.ts';

const { stack: SP, callee: CALLEE, result: RESULT, arguments: ARGUMENTS } = target.registers;
const LINEAR_SEARCH_LIMIT = 4;

interface Block {
  readonly label: Label;
  readonly depth: number;
}

interface SlowPath {
  readonly label: Label;
  readonly bci: number;
  readonly depth: number;
  readonly emit: () => void;
}

function known(value: Value): number {
  return (value as Constant).value;
}

class BaselineCompiler implements Emitter {
  private readonly code: Uint8Array;
  private readonly stack: VirtualStack;
  private readonly isJumpTarget: Uint8Array;
  private readonly blocks = new Map<number, Block>();
  private readonly sites: number[] = [];
  private readonly slowPaths: SlowPath[] = [];
  private bci = 0;
  private isLinked = false;
  private fallsThrough = true;

  constructor(
    readonly masm: MacroAssembler,
    private readonly templates: TemplateSet,
    private readonly method: JavaMethod,
    readonly profiling: boolean,
  ) {
    this.code = method.code.bytes;
    this.stack = new VirtualStack(masm, method.code.maxLocals);
    this.isJumpTarget = markJumpTargets(this.code, method.code.handlers);
  }

  compile(): BaselineCode {
    const { masm, blocks } = this;
    masm.reset();
    this.emitEntry();
    this.emitFrom(0);
    // Without stack maps, a handler that nothing reaches has not been verified.
    const isAllVerified = this.method.owner.file!.majorVersion >= Version.Java7;
    for (const { handler } of this.method.code.handlers) {
      if (isAllVerified || stackDepthAt(this.method, handler) === 1) this.labelAt(handler, 1);
    }
    // The loop also reaches the blocks that are added while it runs.
    for (const [bci, { label, depth }] of blocks) {
      if (label.position >= 0) continue;
      this.stack.reset(depth);
      this.emitFrom(bci);
    }
    for (const { label, bci, depth, emit } of this.slowPaths) {
      this.bci = bci;
      this.stack.reset(depth);
      masm.bind(label);
      emit();
    }
    const size = masm.position;
    const start = masm.finish();
    const offsets: number[] = [];
    blocks.forEach(({ label }, bci) => offsets.push(bci, label.position));
    return recordBaselineCode(this.method, start, start + size, this.sites, offsets);
  }

  private emitEntry(): void {
    const { masm, method } = this;
    const exitAs = (request: Request): Label => this.slowPath(() => masm.jumpToCode(vm.stubs.request(request)));
    masm.loadAddress(RESULT, pointee(SP, -frameSizeOf(method)));
    masm.branchMemory(Condition.Below, 8, RESULT, inContext(Context.StackLimit), exitAs(Request.EntryCheck));
    if (this.profiling) masm.countDown(field(CALLEE, MethodRecord.CallBudget), exitAs(Request.CallBudget));
    masm.enterFrame(frameSizeOf(method));
    const { argumentSlots } = method;
    for (let slot = 0; slot < argumentSlots; slot++) {
      if (slot >= ARGUMENTS.length) masm.load(Access.I64, RESULT, overflowArgument(slot));
      masm.store(Access.I64, frameSlot(slot), ARGUMENTS[slot] ?? RESULT);
    }
    if (hasSubroutines(method)) {
      for (let slot = argumentSlots; slot < method.code.maxLocals; slot++)
        masm.storeInt(Access.I64, frameSlot(slot), 0);
    }
    if (method.isSynchronized) {
      if (method.isStatic) masm.load(Access.U32, ARGUMENTS[0], absolute(method.owner.mirror.cell));
      masm.store(Access.U32, requestOperand(0), ARGUMENTS[0]);
      this.request(vm.stubs.locks.enter);
    }
  }

  private labelAt(bci: number, depth: number): Label {
    let block = this.blocks.get(bci);
    if (block === undefined) this.blocks.set(bci, (block = { label: new Label(), depth }));
    return block.label;
  }

  /** Goes on in bytecode order for as long as the depth of the stack is known. */
  private emitFrom(start: number): void {
    const { masm, stack, code } = this;
    this.fallsThrough = true;
    for (let bci = start; bci < code.length; bci += instructionLength(code, bci)) {
      if (this.isJumpTarget[bci] === 1 && (this.fallsThrough || this.blocks.has(bci))) {
        if (this.fallsThrough) stack.settle();
        const label = this.labelAt(bci, stack.depth);
        if (label.position >= 0) return this.fallsThrough ? masm.jump(label) : undefined;
        masm.bind(label);
        stack.reset(this.blocks.get(bci)!.depth);
        this.fallsThrough = true;
      }
      if (this.fallsThrough) this.emitInstruction(bci);
    }
  }

  private emitInstruction(bci: number): void {
    const { templates, method } = this;
    this.bci = bci;
    let opcode = this.code[bci];
    if (templates.needsLinking(opcode)) {
      const linkedOpcode = vm.interpreter.knownLinkedOpcode(method, bci);
      this.isLinked = linkedOpcode !== 0;
      if (!this.isLinked) this.emitLinking(opcode);
      opcode = linkedOpcode || templates.linkedOpcode(method, bci);
    }
    (opcode === Opcode.wide ? templates.wideTemplates[this.code[bci + 1]] : templates.templates[opcode])!(this);
    if (opcode === Opcode.athrow) this.fallsThrough = false;
    this.stack.endInstruction();
  }

  private emitLinking(opcode: Opcode): void {
    const { masm } = this;
    const linked = new Label();
    this.settle();
    const slow = this.slowPath(() => {
      if (initializesClass(opcode)) emitInitializerTest(masm, this.site(Site.Initializer), RESULT, linked);
      if (this.templates.linkedOpcodeForNull(opcode) !== undefined) {
        masm.load(Access.U32, RESULT, this.stackSlot(new Constant(1)));
        masm.branchImm(Condition.Equal, 4, RESULT, 0, linked);
      }
      masm.storeInt(Access.U32, requestOperand(0), jump);
      this.request(vm.stubs.request(Request.LinkSite));
      masm.jump(linked);
    });
    const jump = masm.cancellableJump(slow);
    masm.bind(linked);
  }

  // The operand stack and locals

  temp(): Register {
    return this.stack.temp();
  }

  pop(slots: Slots): Register {
    return this.stack.pop(slots);
  }

  popValue(slots: Slots): Value {
    return this.stack.popValue(slots);
  }

  drop(slots: number): void {
    this.stack.drop(slots);
  }

  dropDynamic(slots: Value): void {
    this.stack.drop(known(slots));
  }

  push(slots: number, value: Register): void {
    this.stack.pushRegister(slots, value);
  }

  pushConstant(slots: Slots, bits: number | bigint): void {
    if (typeof bits === 'number' || (bits >= 0n && bits <= 0x7fff_ffffn))
      return this.stack.pushConstant(slots, Number(bits));
    const value = this.temp();
    this.masm.moveLong(value, bits);
    this.push(slots, value);
  }

  shuffle(taken: number, order: readonly number[]): void {
    this.stack.shuffle(taken, order);
  }

  stackSlot(depth: Value): Address {
    return this.stack.home(this.stack.depth - known(depth));
  }

  pushLocal(slots: Slots, index: Value): void {
    this.stack.pushLocal(slots, known(index));
  }

  popToLocal(slots: Slots, index: Value): void {
    this.stack.drop(slots);
    this.stack.copyToMemory(this.stack.depth, this.localForUpdate(index));
  }

  localForUpdate(index: Value): Address {
    this.stack.forgetLocal(known(index));
    return frameSlot(known(index));
  }

  // The instruction

  operand(offset: number, format: OperandFormat): Value {
    const at = this.bci + offset;
    if (format === OperandFormat.U1) return new Constant(this.code[at]);
    return new Constant(
      (format === OperandFormat.S1 ? s1At : format === OperandFormat.U2 ? u2At : s2At)(this.code, at),
    );
  }

  site(offset: number): Address {
    return absolute(this.method.site(this.bci) + offset);
  }

  resolved(): Value {
    if (this.isLinked) return new Constant(load32(this.method.site(this.bci) + Site.Resolved));
    const value = this.temp();
    this.masm.load(Access.U32, value, this.site(Site.Resolved));
    return value;
  }

  // The runtime

  private markSite(stackSlots: number): void {
    this.sites.push(this.masm.position, this.bci, stackSlots);
  }

  settle(): void {
    this.stack.settle();
  }

  request(stub: number): void {
    this.markSite(this.stack.depth);
    this.masm.callCode(stub);
  }

  raise(stub: number): void {
    this.mayFault();
    this.masm.callCode(stub);
  }

  /** An exception discards the operand stack, so it need not be in the frame. */
  mayFault(): void {
    this.markSite(0);
  }

  slowPath(emit: () => void): Label {
    const label = new Label();
    this.slowPaths.push({ label, bci: this.bci, depth: this.stack.depth, emit });
    return label;
  }

  // Control flow

  /** The stack must be settled. */
  private jumpTo(bci: number): void {
    const { masm } = this;
    const label = this.labelAt(bci, this.stack.depth);
    if (bci <= this.bci) {
      const exitAs = (request: Request): Label =>
        this.slowPath(() => {
          this.bci = bci;
          this.request(vm.stubs.request(request));
          masm.jump(label);
        });
      if (this.profiling)
        masm.countDown(absolute(this.method.record + MethodRecord.LoopBudget), exitAs(Request.LoopBudget));
      masm.branchMemory(Condition.Below, 8, SP, inContext(Context.StackLimit), exitAs(Request.Poll));
    }
    masm.jump(label);
  }

  private count(bci: number, counter: Site): void {
    if (this.profiling) this.masm.addToMemory(absolute(this.method.site(bci) + counter), 1);
  }

  branch(test: (label: Label, inverted: boolean) => void): void {
    const destination = branchTarget(this.code, this.bci);
    this.settle();
    if (!this.profiling && destination > this.bci) return test(this.labelAt(destination, this.stack.depth), false);
    const notTaken = new Label();
    test(notTaken, true);
    this.count(this.bci, Site.Taken);
    this.jumpTo(destination);
    this.masm.bind(notTaken);
    this.count(this.bci, Site.NotTaken);
  }

  goto(): void {
    this.settle();
    this.jumpTo(branchTarget(this.code, this.bci));
    this.fallsThrough = false;
  }

  callSubroutine(): void {
    const returnAddress = this.bci + instructionLength(this.code, this.bci);
    this.pushConstant(1, (BigInt(RETURN_ADDRESS_TAG) << 32n) | BigInt(returnAddress));
    this.goto();
  }

  returnFromSubroutine(address: Register): void {
    this.settle();
    for (const call of subroutineCalls(this.code)) {
      const after = call + instructionLength(this.code, call);
      const depth = stackDepthAt(this.method, after);
      if (depth !== undefined) this.masm.branchImm(Condition.Equal, 4, address, after, this.labelAt(after, depth));
    }
    this.masm.unreachable();
    this.fallsThrough = false;
  }

  private armLabel({ target: destination, operand }: SwitchArm): Label {
    const direct = this.labelAt(destination, this.stack.depth);
    if (!this.profiling && destination > this.bci) return direct;
    return this.slowPath(() => {
      this.count(operand, Site.Taken);
      this.jumpTo(destination);
    });
  }

  tableSwitch(key: Register): void {
    const { cases, otherwise } = switchArms(this.code, this.bci);
    this.settle();
    this.masm.integerImm(IntegerOp.Sub, 4, key, cases[0].key);
    this.masm.branchImm(Condition.AboveOrEqual, 4, key, cases.length, this.armLabel(otherwise));
    this.masm.jumpThroughTable(
      key,
      cases.map((arm) => this.armLabel(arm)),
    );
    this.fallsThrough = false;
  }

  lookupSwitch(key: Register): void {
    const { cases, otherwise } = switchArms(this.code, this.bci);
    this.settle();
    this.search(key, cases, this.armLabel(otherwise));
    this.fallsThrough = false;
  }

  private search(key: Register, cases: readonly SwitchArm[], otherwise: Label): void {
    const { masm } = this;
    if (cases.length <= LINEAR_SEARCH_LIMIT) {
      for (const arm of cases) masm.branchImm(Condition.Equal, 4, key, arm.key, this.armLabel(arm));
      return masm.jump(otherwise);
    }
    const middle = cases.length >> 1;
    const upper = new Label();
    masm.branchImm(Condition.GreaterOrEqual, 4, key, cases[middle].key, upper);
    this.search(key, cases.slice(0, middle), otherwise);
    masm.bind(upper);
    this.search(key, cases.slice(middle), otherwise);
  }

  // Calls

  private calledSignature(): Signature {
    return signatureOf(this.method.owner.file!.pool.memberDescriptor(poolIndex(this.code, this.bci)));
  }

  /** Zero while the site is not linked. A callee's record is much cheaper to read than its descriptor. */
  private linkedCallee(): number {
    return this.isLinked ? load32(this.method.site(this.bci) + Site.Resolved) : 0;
  }

  passArguments(): void {
    const { stack } = this;
    const opcode = this.code[this.bci];
    const hasReceiver = opcode !== Opcode.invokestatic && opcode !== Opcode.invokedynamic;
    const callee = this.linkedCallee();
    const count =
      callee === 0
        ? this.calledSignature().parameterSlots + Number(hasReceiver)
        : u8[callee + CalleeRecord.ArgumentSlots];
    stack.drop(count);
    stack.settle();
    for (let slot = count - 1; slot >= 0; slot--) {
      if (slot < ARGUMENTS.length) stack.copyToRegister(stack.depth + slot, ARGUMENTS[slot]);
      else stack.copyToMemory(stack.depth + slot, overflowArgument(slot));
    }
  }

  private loadCallee(callee: number): void {
    const { masm } = this;
    if (callee === 0) return masm.load(Access.U32, CALLEE, this.site(Site.Resolved));
    const entry = loadPointer(callee + CalleeRecord.Entry);
    const tableOffset = load32(callee + CalleeRecord.Operand);
    if (entry === vm.stubs.dispatchVirtual) return masm.load(Access.U32, CALLEE, field(RESULT, tableOffset));
    if (entry !== vm.stubs.dispatchInterface) return masm.moveInt(CALLEE, callee);
    const done = new Label();
    const absent = this.slowPath(() => {
      masm.moveInt(CALLEE, callee);
      masm.jump(done);
    });
    emitInterfaceLookup(masm, RESULT, new Constant(tableOffset), absent);
    masm.bind(done);
  }

  call(): void {
    const callee = this.linkedCallee();
    if (callee !== 0 && (u8[callee + CalleeRecord.Flags] & MethodFlag.Empty) !== 0) return;
    this.loadCallee(callee);
    this.markSite(this.stack.depth);
    this.masm.callIndirect(field(CALLEE, CalleeRecord.Entry));
    const slots = callee === 0 ? slotsOf(this.calledSignature().resultKind) : u8[callee + CalleeRecord.ResultSlots];
    if (slots > 0) this.push(slots, RESULT);
  }

  narrowResult(value: Register): void {
    const kind = this.method.signature.resultKind;
    if (kind === 'Z') this.masm.integerImm(IntegerOp.And, 4, value, 1);
    else if (kind !== 'I') this.masm.narrow(accessOf(kind), value);
  }

  leave(): void {
    if (this.method.isSynchronized) this.raise(vm.stubs.locks.exitNewest);
    this.masm.leaveFrame(frameSizeOf(this.method));
    this.masm.return();
    this.fallsThrough = false;
  }
}

let sharedAssembler: MacroAssembler | undefined;

/** `profiling` code also counts, so that it can be promoted. The method's bytecode must be prepared. */
export function compileBaseline(method: JavaMethod, profiling: boolean): BaselineCode {
  return new BaselineCompiler(
    (sharedAssembler ??= target.createAssembler()),
    templateSet(),
    method,
    profiling,
  ).compile();
}
