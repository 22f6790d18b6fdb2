// The types of the locals and of the operand stack at one instruction, and the checked ways to change them.
import { Acc } from '../classfile/access-flags.ts';
import { u2At } from '../classfile/byte-reader.ts';
import { At } from '../classfile/class-file.ts';
import { STACK_SHUFFLES } from '../classfile/instructions.ts';
import { Opcode } from '../classfile/opcodes.ts';
import { MethodCode } from './method-code.ts';
import type { Subject } from './subject.ts';
import { Kind, Layout, type Type, isUninitialized, isWide } from './types.ts';

/** Slots that one method's verification may copy or compare. Real methods need less than a hundredth of it. */
const MOST_WORK = 1 << 28;
/** The collector's analysis keeps a whole frame for each join, and takes one to each handler of each instruction. */
const MOST_SLOTS_AT_JOINS = 1 << 26;
const MOST_SLOTS_TO_HANDLERS = 1 << 30;

/** From `pop` to `swap`: the depths at which the instruction cuts the stack, as a set of bits. */
const CUTS = [0b10, 0b100, 0b10, 0b110, 0b1010, 0b100, 0b1100, 0b1_0100, 0b110];

/** One object serves every method in turn. */
export class Frame {
  readonly method = new MethodCode();
  locals = new Int32Array(0);
  /** The locals from here on count as `Top`, whatever the array holds. */
  localCount = 0;
  stack = new Int32Array(0);
  height = 0;
  /** In a constructor, until it has called another. */
  isThisUninitialized = false;
  /** Set by each change, and cleared when the handlers have been shown the locals. */
  localsChanged = true;
  result: Type = Kind.Void;
  private maxStack = 0;
  private work = 0;
  private readonly shuffled = new Int32Array(4);

  constructor(public subject: Subject) {}

  /** Becomes the frame on entry to the subject's present method. Returns false if that has no code. */
  enter(subject: Subject): boolean {
    const { method } = this;
    this.subject = subject;
    if (!method.open(subject)) return false;
    const { file, member } = subject;
    if (this.locals.length < method.maxLocals) this.locals = new Int32Array(2 * method.maxLocals);
    if (this.stack.length <= method.maxStack) this.stack = new Int32Array(2 * method.maxStack + 2);
    this.maxStack = method.maxStack;
    this.height = this.localCount = this.work = 0;
    this.localsChanged = true;
    this.isThisUninitialized = false;
    if ((file.memberFlags(member) & Acc.Static) === 0 && !file.memberIsNamed(member, '<clinit>')) {
      this.isThisUninitialized = subject.superType !== Kind.Top && file.memberIsNamed(member, '<init>');
      this.locals[this.localCount++] = this.isThisUninitialized ? Kind.UninitializedThis : subject.ownType;
    }
    const descriptor = u2At(file.bytes, file.memberOffset(member) + At.MemberDescriptor);
    const { takes, gives } = subject.types.methodEffect(descriptor);
    for (let i = 0; i < takes.length; i++)
      this.locals[this.localCount++] = takes[i] === Kind.Half ? Kind.Top : takes[i];
    this.result = gives;
    return true;
  }

  spend(work: number): void {
    if ((this.work += work) > MOST_WORK) this.refuseAsTooComplex();
  }

  checkSize(joins: number): void {
    const { maxLocals, maxStack, guardedBytes } = this.method;
    if (joins * (maxLocals + maxStack) > MOST_SLOTS_AT_JOINS || guardedBytes * (maxLocals + 1) > MOST_SLOTS_TO_HANDLERS)
      this.refuseAsTooComplex();
  }

  refuseAsTooComplex(): never {
    return this.subject.refuse(
      'Method is too complex to verify',
      'It has too many locals, branches, handlers or subroutines',
    );
  }

  private refuseUnderflow(): never {
    return this.subject.refuse('Operand stack underflow', 'Attempt to pop empty stack.');
  }

  private refuseOverflow(): never {
    return this.subject.refuse('Operand stack overflow', 'Exceeded max stack size.');
  }

  /** A long or a double gets its other half, and `Void` is nothing. */
  push(type: Type): void {
    if (type === Kind.Void) return;
    const { stack } = this;
    let { height } = this;
    stack[height++] = type;
    if (type === Kind.Long || type === Kind.Double) stack[height++] = Kind.Half;
    if (height > this.maxStack) this.refuseOverflow();
    this.height = height;
  }

  popAny(): Type {
    if (this.height === 0) this.refuseUnderflow();
    return this.stack[--this.height];
  }

  /** Takes one slot, and returns its actual type. */
  pop(expected: Type): Type {
    if (this.height === 0) this.refuseUnderflow();
    const actual = this.stack[--this.height];
    if (actual !== expected) this.subject.require(actual, expected, 'Bad type on operand stack');
    return actual;
  }

  popValue(expected: Type): void {
    if (isWide(expected)) this.pop(Kind.Half);
    this.pop(expected);
  }

  /** The last of `expected` is on top. */
  popAll(expected: readonly Type[]): void {
    const { stack } = this;
    const base = this.height - expected.length;
    if (base < 0) this.refuseUnderflow();
    for (let i = expected.length - 1; i >= 0; i--) {
      if (stack[base + i] !== expected[i])
        this.subject.require(stack[base + i], expected[i], 'Bad type on operand stack');
    }
    this.height = base;
  }

  /** `pop`, `pop2`, the `dup`s and `swap`. None may part the halves of a value. */
  shuffle(opcode: Opcode): void {
    const { stack, shuffled } = this;
    const cuts = CUTS[opcode - Opcode.pop];
    const taken = 31 - Math.clz32(cuts);
    const base = this.height - taken;
    if (base < 0) this.refuseUnderflow();
    for (let i = 0; i < taken; i++) {
      const type = (shuffled[i] = stack[base + i]);
      const isUnusable = type === Kind.Top && !this.subject.infers;
      if (isUnusable || (type === Kind.Half && (cuts & (1 << (taken - i))) !== 0))
        this.subject.refuse('Bad type on operand stack', 'A slot that is moved alone is not a whole value');
    }
    this.height = base;
    if (opcode < Opcode.dup) return;
    const { order } = STACK_SHUFFLES[opcode - Opcode.dup];
    if (base + order.length > this.maxStack) this.refuseOverflow();
    for (let i = 0; i < order.length; i++) stack[this.height++] = shuffled[order[i]];
  }

  checkLocalIndex(index: number, type: Type): void {
    if (index + (isWide(type) ? 1 : 0) >= this.method.maxLocals)
      this.subject.refuse('Illegal local variable number', `Local index ${index} is invalid`);
  }

  /** Returns the local's actual type. */
  local(index: number, expected: Type): Type {
    const actual = index < this.localCount ? this.locals[index] : Kind.Top;
    if (actual === expected || (expected === Kind.AnyReference && (actual & Layout.KindMask) >= Kind.Null))
      return actual;
    this.checkLocalIndex(index, expected);
    return this.subject.refuse(
      'Bad local variable type',
      `${this.subject.mismatch(actual, expected)} (local ${index})`,
    );
  }

  setLocal(index: number, type: Type): void {
    const { locals } = this;
    if (index < this.localCount && locals[index] === type) return;
    this.checkLocalIndex(index, type);
    const last = isWide(type) ? index + 1 : index;
    while (this.localCount <= last) locals[this.localCount++] = Kind.Top;
    if (index > 0 && isWide(locals[index - 1])) locals[index - 1] = Kind.Top;
    locals[last] = Kind.Top;
    locals[index] = type;
    this.localsChanged = true;
  }

  /** Changes every copy of a type. */
  replace(old: Type, type: Type): void {
    const { locals, stack } = this;
    this.spend(this.localCount + this.height);
    for (let i = 0; i < this.height; i++) if (stack[i] === old) stack[i] = type;
    for (let i = 0; i < this.localCount; i++) {
      if (locals[i] !== old) continue;
      locals[i] = type;
      this.localsChanged = true;
    }
  }

  holdsUninitialized(): boolean {
    for (let i = 0; i < this.height; i++) if (isUninitialized(this.stack[i])) return true;
    for (let i = 0; i < this.localCount; i++) if (isUninitialized(this.locals[i])) return true;
    return false;
  }
}
