// What each instruction does to the types in a frame (JVMS 4.10.1.9). Both ways of verifying are built on this, and
// differ only in what they do where control flow leaves the straight line.
import { s2At, s4At, u2At } from '../classfile/byte-reader.ts';
import { Version } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { MAX_ARRAY_DIMENSIONS } from '../classfile/descriptors.ts';
import { instructionLength, poolIndex, switchOperands } from '../classfile/instructions.ts';
import { FIRST_NEWARRAY_TYPE, Opcode } from '../classfile/opcodes.ts';
import type { Frame } from './frame.ts';
import { refuseConstant, useMember } from './member-uses.ts';
import { Handler } from './method-code.ts';
import { IN_OPERAND, OPCODE_TYPES, OpcodeRules, Rule } from './opcode-rules.ts';
import type { Subject } from './subject.ts';
import { Kind, Layout, Name, type Type, arrayType, classType, dimensionsOf, isWide, kindOf, typeAt } from './types.ts';

let sharedRules: OpcodeRules | undefined;

export abstract class Simulation {
  protected readonly opcodes: OpcodeRules = (sharedRules ??= new OpcodeRules());

  constructor(protected readonly frame: Frame) {}

  /** The frame flows to the instruction at `target`, which may be no instruction at all. */
  protected abstract jump(target: number): void;

  /** The frame's locals flow to a handler, whose stack is the exception. */
  protected abstract enterHandler(target: number, exception: Type): void;

  /** `jsr`, `jsr_w` or `ret`. */
  protected abstract useSubroutine(bci: number): void;

  /** Shows the present locals to every handler that covers the instruction. */
  protected reachHandlers(bci: number): void {
    const { frame } = this;
    const { method, subject } = frame;
    const { bytes } = subject.file;
    frame.localsChanged = false;
    frame.spend((method.handlersEnd - method.firstHandler) / Handler.Size);
    for (let at = method.firstHandler; at < method.handlersEnd; at += Handler.Size) {
      if (bci >= u2At(bytes, at + Handler.Start) && bci < u2At(bytes, at + Handler.End))
        this.enterHandler(u2At(bytes, at + Handler.Target), method.caughtType(subject, at));
    }
  }

  /** Applies the instruction to the frame. Returns whether control goes on to the next one. */
  protected step(code: Buffer, bci: number): boolean {
    const { frame, opcodes } = this;
    const opcode: Opcode = code[bci];
    switch (opcodes.rules[opcode] as Rule) {
      case Rule.Load: {
        const implied = opcodes.locals[opcode];
        frame.push(frame.local(implied === IN_OPERAND ? code[bci + 1] : implied, opcodes.localTypes[opcode]));
        return true;
      }
      case Rule.Store: {
        const implied = opcodes.locals[opcode];
        this.store(implied === IN_OPERAND ? code[bci + 1] : implied, opcodes.localTypes[opcode]);
        return true;
      }
      case Rule.Member: {
        const wasUninitialized = frame.isThisUninitialized;
        if (useMember(frame, code, bci)) this.afterConstructor(bci, wasUninitialized);
        return true;
      }
      case Rule.Fixed: {
        const { takes, gives } = opcodes.effectOf(opcode);
        if (takes.length > 0) frame.popAll(takes);
        frame.push(gives);
        return true;
      }
      case Rule.Branch:
        frame.popAll(opcodes.effectOf(opcode).takes);
        this.jump(bci + s2At(code, bci + 1));
        return true;
      case Rule.Shuffle:
        frame.shuffle(opcode);
        return true;
      case Rule.Goto:
        this.jump(bci + (opcode === Opcode.goto ? s2At(code, bci + 1) : s4At(code, bci + 1)));
        return false;
      case Rule.Return:
        this.leave(opcode);
        return false;
      case Rule.Constant:
        frame.push(constantType(frame.subject, code, bci));
        return true;
      case Rule.Increment:
        frame.local(code[bci + 1], Kind.Int);
        return true;
      case Rule.ReferenceElement: {
        frame.pop(Kind.Int);
        const array = frame.pop(arrayType(Name.Object, 1));
        frame.push(array === Kind.Null ? array : array - Layout.Dimension);
        return true;
      }
      case Rule.Throw:
        frame.pop(classType(Name.Throwable));
        return false;
      case Rule.Switch:
        frame.pop(Kind.Int);
        this.jumpToCases(code, bci);
        return false;
      case Rule.Subroutine:
        this.useSubroutine(bci);
        return false;
      case Rule.Typed:
        this.useType(code, bci);
        return true;
      case Rule.Wide:
        return this.stepWide(code[bci + 1], u2At(code, bci + 2), bci);
    }
  }

  private stepWide(opcode: Opcode, local: number, bci: number): boolean {
    const { frame, opcodes } = this;
    if (opcode === Opcode.ret) this.useSubroutine(bci);
    else if (opcode === Opcode.iinc) frame.local(local, Kind.Int);
    else if (opcode >= Opcode.istore) this.store(local, opcodes.localTypes[opcode]);
    else frame.push(frame.local(local, opcodes.localTypes[opcode]));
    return opcode !== Opcode.ret;
  }

  private store(local: number, expected: Type): void {
    const { frame } = this;
    if (expected !== Kind.AnyReference) {
      frame.popValue(expected);
      return frame.setLocal(local, expected);
    }
    const actual = frame.popAny();
    const kind = kindOf(actual);
    if (kind < Kind.Null && kind !== Kind.ReturnAddress)
      frame.subject.require(actual, expected, 'Bad type on operand stack');
    frame.setLocal(local, actual);
  }

  /** A constructor that throws may have done any part of its work, so a handler must accept both states. */
  private afterConstructor(bci: number, wasUninitialized: boolean): void {
    const { frame } = this;
    if (!frame.localsChanged || frame.method.firstHandler === frame.method.handlersEnd) return;
    const isUninitialized = frame.isThisUninitialized;
    frame.isThisUninitialized = wasUninitialized;
    this.reachHandlers(bci);
    frame.isThisUninitialized = isUninitialized;
  }

  private leave(opcode: Opcode): void {
    const { frame } = this;
    const { result, subject } = frame;
    if (opcode === Opcode.return) {
      if (result !== Kind.Void) subject.refuse('Method expects a return value');
      if (frame.isThisUninitialized) subject.refuse('Constructor must call super() or this() before return');
      return;
    }
    const type = OPCODE_TYPES[opcode - Opcode.ireturn];
    if (isWide(type)) frame.pop(Kind.Half);
    const actual = frame.pop(type);
    if (result === Kind.Void) subject.refuse('Method does not expect a return value');
    if (actual !== result) subject.require(actual, result, 'Bad return type');
  }

  protected jumpToCases(code: Buffer, bci: number): void {
    const operands = switchOperands(bci);
    const end = bci + instructionLength(code, bci);
    const hasKeys = code[bci] === Opcode.lookupswitch;
    const first = operands + 12;
    this.jump(bci + s4At(code, operands));
    for (let at = first; at < end; at += hasKeys ? 8 : 4) {
      if (hasKeys && at > first && s4At(code, at - 12) >= s4At(code, at - 4))
        this.frame.subject.refuse('Bad lookupswitch instruction', 'The keys are not in ascending order');
      this.jump(bci + s4At(code, at));
    }
  }

  private useType(code: Buffer, bci: number): void {
    const { frame } = this;
    const opcode: Opcode = code[bci];
    const type = namedType(frame.subject, code, bci);
    if (opcode === Opcode.new) {
      const created = typeAt(Kind.Uninitialized, bci);
      // An object from an earlier turn of a loop must not be initialized along with this one.
      frame.replace(created, Kind.Top);
      return frame.push(created);
    }
    if (opcode === Opcode.checkcast || opcode === Opcode.instanceof) frame.pop(classType(Name.Object));
    else
      for (let lengths = opcode === Opcode.multianewarray ? code[bci + 3] : 1; lengths > 0; lengths--)
        frame.pop(Kind.Int);
    frame.push(opcode === Opcode.instanceof ? Kind.Int : type);
  }
}

/** Checks the operands of a `Typed` instruction, and returns the type that it makes or tests for. */
export function namedType(subject: Subject, code: Buffer, bci: number): Type {
  const opcode: Opcode = code[bci];
  if (opcode === Opcode.newarray) {
    const element = code[bci + 1] - FIRST_NEWARRAY_TYPE;
    if (element < Name.Boolean || element > Name.Long) subject.refuse('Illegal primitive array type');
    return arrayType(element, 1);
  }
  const index = u2At(code, bci + 1);
  if (subject.file.pool.tag(index) !== Tag.Class) refuseConstant(subject, index);
  const type = subject.types.classAt(index);
  const dimensions = dimensionsOf(type);
  if (opcode === Opcode.new && dimensions > 0) subject.refuse('Illegal new instruction', 'It names an array class');
  if (opcode === Opcode.multianewarray && (code[bci + 3] === 0 || code[bci + 3] > dimensions))
    subject.refuse('Illegal dimension in multianewarray instruction');
  if (opcode !== Opcode.anewarray) return type;
  if (dimensions === MAX_ARRAY_DIMENSIONS)
    subject.refuse('Illegal anewarray instruction, array has more than 255 dimensions');
  return type + Layout.Dimension;
}

function typeOfEntry({ file, types }: Subject, index: number): Type {
  const { pool } = file;
  const tag = pool.tag(index);
  if (tag === Tag.String) return classType(Name.String);
  // The four kinds of number are in the same order in both.
  if (tag >= Tag.Integer && tag <= Tag.Double) return Kind.Int + tag - Tag.Integer;
  if (tag === Tag.Class && file.majorVersion >= Version.Java5) return classType(Name.Class);
  if (tag === Tag.MethodType) return classType(Name.MethodType);
  if (tag === Tag.MethodHandle) return classType(Name.MethodHandle);
  return tag === Tag.Dynamic ? types.fieldType(pool.secondIndex(pool.secondIndex(index))) : Kind.Void;
}

/** Checks the operand of `ldc`, `ldc_w` or `ldc2_w`, and returns the constant's type. */
export function constantType(subject: Subject, code: Buffer, bci: number): Type {
  const index = poolIndex(code, bci);
  const type = typeOfEntry(subject, index);
  if (type === Kind.Void || isWide(type) !== (code[bci] === Opcode.ldc2_w)) refuseConstant(subject, index);
  return type;
}
