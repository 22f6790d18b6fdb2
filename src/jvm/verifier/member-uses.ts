// The instructions that use a field or call a method. What depends only on the opcode and the pool entry is checked
// once for the class, so most such instructions cost a look-up and a comparison of their operands.
import { Acc } from '../classfile/access-flags.ts';
import { u2At } from '../classfile/byte-reader.ts';
import { Version } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { Ascii, MAX_ARGUMENT_SLOTS } from '../classfile/descriptors.ts';
import { Opcode } from '../classfile/opcodes.ts';
import type { JavaClass } from '../linking/java-class.ts';
import type { Frame } from './frame.ts';
import { type Effect, pushSlots } from './pool-types.ts';
import type { Subject } from './subject.ts';
import { Kind, Name, type Type, bciOf, classType, dimensionsOf, kindOf, nameOf } from './types.ts';

const BAD_PROTECTED_ACCESS = 'Bad access to protected data';

const NOTHING: readonly Type[] = [];

export class MemberUse implements Effect {
  /** Whether the member is a protected one of a superclass in another package. Undefined until it matters. */
  isGuarded: boolean | undefined = undefined;

  /** `receiver` is `Void` if there is none, and `Uninitialized` for a constructor. `holder` is the class named. */
  constructor(
    readonly opcode: Opcode,
    readonly index: number,
    readonly holder: Type,
    readonly receiver: Type,
    readonly takes: readonly Type[],
    readonly gives: Type,
  ) {}
}

export function refuseConstant(subject: Subject, index: number): never {
  return subject.refuse(`Illegal type at constant pool entry ${index} in class ${subject.type.binaryName}`);
}

function fitsOpcode(tag: number, opcode: Opcode, version: number): boolean {
  if (opcode <= Opcode.putfield) return tag === Tag.Field;
  if (opcode === Opcode.invokedynamic) return tag === Tag.InvokeDynamic;
  if (opcode === Opcode.invokeinterface) return tag === Tag.InterfaceMethod;
  const mayNameInterface = opcode !== Opcode.invokevirtual && version >= Version.Java8;
  return tag === Tag.Method || (tag === Tag.InterfaceMethod && mayNameInterface);
}

function describeFieldUse(subject: Subject, opcode: Opcode, index: number, holder: Type, type: Type): MemberUse {
  const isStatic = opcode <= Opcode.putstatic;
  if (dimensionsOf(holder) > 0 && !isStatic)
    subject.refuse(`Expecting reference to class at constant pool index ${index}`);
  const receiver = isStatic ? Kind.Void : holder;
  if (opcode === Opcode.getstatic || opcode === Opcode.getfield)
    return new MemberUse(opcode, index, holder, receiver, NOTHING, type);
  const takes: Type[] = [];
  pushSlots(takes, type);
  return new MemberUse(opcode, index, holder, receiver, takes, Kind.Void);
}

/** `invokespecial` may name this class, a superclass or a direct interface. */
function checkSpecialHolder(subject: Subject, index: number, holder: Type): void {
  const { file, ownType, types } = subject;
  if (holder === ownType || holder === subject.superType) return;
  const name = dimensionsOf(holder) === 0 ? types.names.text(nameOf(holder)) : '';
  const problem = "Bad invokespecial instruction: current class isn't assignable to reference class.";
  if (subject.infers && subject.type.superclassNamed(name) === undefined) subject.refuse(problem);
  if (file.interfaceNames.includes(name)) return;
  subject.require(ownType, holder, problem);
  if (file.pool.tag(index) === Tag.InterfaceMethod)
    subject.refuse('Bad invokespecial instruction: interface method reference is in an indirect superinterface.');
}

function describeUse(subject: Subject, opcode: Opcode, index: number): MemberUse {
  const { file, types } = subject;
  const { bytes, outline, pool } = file;
  if (!fitsOpcode(pool.tag(index), opcode, file.majorVersion)) refuseConstant(subject, index);
  const holder = opcode === Opcode.invokedynamic ? Kind.Void : types.classAt(u2At(bytes, outline[index]));
  const nameAndType = outline[u2At(bytes, outline[index] + 2)];
  const descriptor = u2At(bytes, nameAndType + 2);
  if (opcode <= Opcode.putfield) return describeFieldUse(subject, opcode, index, holder, types.fieldType(descriptor));

  const { takes, gives } = types.methodEffect(descriptor);
  let receiver = opcode === Opcode.invokestatic ? Kind.Void : holder;
  const name = u2At(bytes, nameAndType);
  if (bytes[outline[name] + 2] === Ascii.LessThan) {
    if (opcode !== Opcode.invokespecial || !pool.utf8Equals(name, '<init>'))
      subject.refuse('Illegal call to internal method');
    receiver = Kind.Uninitialized;
  } else if (opcode === Opcode.invokespecial) {
    checkSpecialHolder(subject, index, holder);
    receiver = subject.ownType;
  }
  if (takes.length + (receiver === Kind.Void ? 0 : 1) > MAX_ARGUMENT_SLOTS)
    subject.refuse('Too many arguments in a call');
  return new MemberUse(opcode, index, holder, receiver, takes, gives);
}

/** Checks the operands of the instruction at `bci`, which is one from `getstatic` to `invokedynamic`. */
export function memberUseAt(subject: Subject, code: Buffer, bci: number): MemberUse {
  const opcode: Opcode = code[bci];
  const index = (code[bci + 1] << 8) | code[bci + 2];
  const key = 2 * index + (opcode & 1);
  let use = subject.uses[key];
  if (use === undefined || use.opcode !== opcode) use = subject.uses[key] = describeUse(subject, opcode, index);
  if (opcode >= Opcode.invokeinterface) {
    const count = opcode === Opcode.invokeinterface ? use.takes.length + 1 : 0;
    if (code[bci + 3] !== count || code[bci + 4] !== 0) subject.refuse('Inconsistent count or padding in a call');
  }
  return use;
}

function isGuarded({ type, types, file }: Subject, { holder, index, opcode }: MemberUse): boolean {
  const isChecked = opcode !== Opcode.invokeinterface && dimensionsOf(holder) === 0;
  const superclass = isChecked ? type.superclassNamed(types.names.text(nameOf(holder))) : undefined;
  if (superclass === undefined) return false;
  const name = file.pool.memberName(index);
  const descriptor = file.pool.memberDescriptor(index);
  // An interface has no protected members.
  for (let owner: JavaClass | undefined = superclass; owner !== undefined; owner = owner.superclass) {
    const member =
      opcode <= Opcode.putfield ? owner.declaredField(name, descriptor) : owner.declaredMethod(name, descriptor);
    if (member !== undefined) return (member.flags & Acc.Protected) !== 0 && !owner.sharesPackageWith(type);
  }
  return false;
}

/** A protected member of a superclass in another package may be used only on an instance of this class (4.10.1.8). */
function checkProtectedAccess(subject: Subject, use: MemberUse, receiver: Type): void {
  if (!(use.isGuarded ??= isGuarded(subject, use))) return;
  const isObject = receiver === classType(Name.Object);
  const isArray = kindOf(receiver) === Kind.Reference && dimensionsOf(receiver) > 0;
  // An array's `clone` is public.
  if (isArray && subject.file.pool.memberName(use.index) === 'clone') return;
  if (isObject) subject.refuse(BAD_PROTECTED_ACCESS, subject.mismatch(receiver, subject.ownType));
  subject.require(receiver, subject.ownType, BAD_PROTECTED_ACCESS);
}

/** A constructor may store to its class's own fields before it calls another. */
function isEarlyStore({ ownType, type, file }: Subject, { opcode, holder, index }: MemberUse): boolean {
  if (opcode !== Opcode.putfield || holder !== ownType) return false;
  return type.declaredField(file.pool.memberName(index), file.pool.memberDescriptor(index)) !== undefined;
}

function construct(frame: Frame, use: MemberUse): void {
  const { subject } = frame;
  const object = frame.popAny();
  if (object === Kind.UninitializedThis) {
    if (use.holder !== subject.ownType && use.holder !== subject.superType)
      subject.refuse('Bad <init> method call', 'It is not a constructor of this class or of its superclass');
    frame.isThisUninitialized = false;
    return frame.replace(object, subject.ownType);
  }
  if (kindOf(object) !== Kind.Uninitialized)
    subject.refuse(
      'Bad operand type when invoking <init>',
      `Type ${subject.types.names.describe(object)} is not a new object`,
    );
  const index = u2At(frame.method.code, bciOf(object) + 1);
  if (subject.file.pool.tag(index) !== Tag.Class) refuseConstant(subject, index);
  const created = subject.types.classAt(index);
  if (created !== use.holder) subject.refuse('Call to wrong <init> method', subject.mismatch(use.holder, created));
  checkProtectedAccess(subject, use, created);
  frame.replace(object, created);
}

/** Returns whether the instruction calls a constructor. */
export function useMember(frame: Frame, code: Buffer, bci: number): boolean {
  const { subject } = frame;
  const use = memberUseAt(subject, code, bci);
  const { receiver, takes } = use;
  if (takes.length > 0) frame.popAll(takes);
  if (receiver === Kind.Uninitialized) {
    construct(frame, use);
    return true;
  }
  if (receiver !== Kind.Void) {
    let actual = frame.popAny();
    if (actual === Kind.UninitializedThis && isEarlyStore(subject, use)) actual = subject.ownType;
    if (actual !== receiver) subject.require(actual, receiver, 'Bad type on operand stack');
    if (actual !== subject.ownType && use.isGuarded !== false) checkProtectedAccess(subject, use, actual);
  }
  frame.push(use.gives);
  return false;
}
