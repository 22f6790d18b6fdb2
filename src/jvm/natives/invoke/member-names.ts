// MethodHandleNatives: fills in the MemberName objects by which java.lang.invoke refers to fields and methods.
// A resolved one holds its member's slot and, for a method, the callees that the `linkTo` stubs jump to.
import type { Handle } from '../../../heap/roots.ts';
import { Acc } from '../../classfile/access-flags.ts';
import { ReferenceKind } from '../../classfile/constant-pool.ts';
import { JavaError } from '../../classfile/java-error.ts';
import { methodOfCallee, methodRecord } from '../../linking/callees.ts';
import { dispatchingCallee } from '../../linking/dispatch-tables.ts';
import { directCalleeField, dispatchingCalleeField } from '../../linking/dynamic-linking.ts';
import type { JavaClass } from '../../linking/java-class.ts';
import { link } from '../../linking/link-class.ts';
import type { JavaField, JavaMethod } from '../../linking/members.ts';
import { lookUpField, noSuchField, noSuchMethod } from '../../linking/method-lookup.ts';
import { classOfMirror } from '../../linking/mirrors.ts';
import { isHandleIntrinsic, isPolymorphic } from '../../linking/polymorphic-methods.ts';
import { findMethod, wrongKindOfMethod, wrongKindOfType } from '../../linking/resolution.ts';
import { type Routine, keep } from '../../runtime/exceptions.ts';
import { box } from '../../runtime/boxing.ts';
import { namedField } from '../../runtime/fields.ts';
import { classOf, newReferenceArray, wordsOf } from '../../runtime/objects.ts';
import { internedString, readString } from '../../runtime/strings.ts';
import { staticFieldBase, unsafeOffsetOf } from '../internal/unsafe.ts';
import { type NativeTable, nothingToDo } from '../native.ts';
import { reflectedField, reflectedMethod } from '../reflect/members.ts';

const MEMBER_NAME = 'java/lang/invoke/MemberName';
const classField = namedField(MEMBER_NAME, 'clazz');
const nameField = namedField(MEMBER_NAME, 'name');
const typeField = namedField(MEMBER_NAME, 'type');
const flagsField = namedField(MEMBER_NAME, 'flags');
const slotField = namedField(MEMBER_NAME, 'vmSlot');
const resultTypeField = namedField('java/lang/invoke/MethodType', 'rtype');
const parameterTypesField = namedField('java/lang/invoke/MethodType', 'ptypes');
const callSiteTargetField = namedField('java/lang/invoke/CallSite', 'target');

/** A MemberName's flags are the member's modifiers and these. */
export const enum Flag {
  Method = 0x1_0000,
  Constructor = 0x2_0000,
  Field = 0x4_0000,
  CallerSensitive = 0x10_0000,
  TrustedFinal = 0x20_0000,
  Hidden = 0x40_0000,
  KindShift = 24,
}

/** `named` is the class that the method was looked up in. Without `dispatches`, the call is to exactly this method. */
export function describeMethod(memberName: number, method: JavaMethod, named: JavaClass, dispatches: boolean): void {
  let kind = method.isStatic ? ReferenceKind.InvokeStatic : ReferenceKind.InvokeSpecial;
  let owner = method.owner;
  if (dispatches && !method.isStaticallyBound) {
    kind = named.isInterface && owner.isInterface ? ReferenceKind.InvokeInterface : ReferenceKind.InvokeVirtual;
    // A virtual call needs a class, so an inherited interface method counts as the named class's own.
    if (owner.isInterface && !named.isInterface) owner = named;
  }
  const sensitive = method.hasHint('CallerSensitive') ? Flag.CallerSensitive : 0;
  const sort = method.isConstructor ? Flag.Constructor : Flag.Method;
  flagsField.set(memberName, (method.flags & Acc.MethodMask) | sort | sensitive | (kind << Flag.KindShift));
  classField.set(memberName, owner.mirror.ref);
  directCalleeField.set(memberName, methodRecord(method));
  dispatchingCalleeField.set(memberName, dispatchingCallee(method));
}

function describeField(memberName: number, field: JavaField, isSetter: boolean): void {
  const kind = (isSetter ? ReferenceKind.PutField : ReferenceKind.GetField) + Number(field.isStatic);
  const trusted = field.isTrustedFinal ? Flag.TrustedFinal : 0;
  flagsField.set(memberName, (field.flags & Acc.FieldMask) | Flag.Field | trusted | (kind << Flag.KindShift));
  classField.set(memberName, field.owner.mirror.ref);
  slotField.set(memberName, field.slot);
}

function fieldOf(memberName: number): JavaField {
  return classOfMirror(classField.getRef(memberName)).field(slotField.getInt(memberName));
}

/** A MemberName's type is a Class, a MethodType or a descriptor. */
function descriptorOf(type: number): string {
  const { name } = classOf(type);
  if (name === 'java/lang/String') return readString(type);
  if (name === 'java/lang/Class') return classOfMirror(type).descriptor;
  const parameters = Array.from(wordsOf(parameterTypesField.getRef(type)), descriptorOf);
  return `(${parameters.join('')})${descriptorOf(resultTypeField.getRef(type))}`;
}

function resolveMemberName(memberName: number): void {
  const flags = flagsField.getInt(memberName);
  const kind: ReferenceKind = (flags >>> Flag.KindShift) & 0xf;
  const named = classOfMirror(classField.getRef(memberName));
  const name = readString(nameField.getRef(memberName));
  const descriptor = descriptorOf(typeField.getRef(memberName));
  if ((flags & Flag.Field) !== 0) {
    const field = lookUpField(named, name, descriptor);
    if (field === undefined) throw noSuchField(named, name, descriptor);
    return describeField(memberName, field, kind >= ReferenceKind.PutField);
  }
  const isVirtual = kind === ReferenceKind.InvokeVirtual;
  const isInterface = kind === ReferenceKind.InvokeInterface;
  if (named.isInterface ? isVirtual : isInterface) throw wrongKindOfType(named);
  const method = findMethod(named, name, descriptor);
  if (method === undefined || (isPolymorphic(method) && !isHandleIntrinsic(method)))
    throw noSuchMethod(named, name, descriptor);
  if (method.isStatic !== (kind === ReferenceKind.InvokeStatic)) throw wrongKindOfMethod(method);
  describeMethod(memberName, method, named, isVirtual || isInterface);
}

function resolve(memberName: number, speculative: boolean): number {
  try {
    if (directCalleeField.getInt(memberName) === 0) resolveMemberName(memberName);
    return memberName;
  } catch (error) {
    if (speculative && error instanceof JavaError) return 0;
    throw error;
  }
}

function* linkAndResolve(named: JavaClass, memberName: Handle, speculative: boolean): Routine<number> {
  yield* link(named);
  return resolve(memberName.ref, speculative);
}

function setCallSiteTarget(site: number, target: number): void {
  callSiteTargetField.set(site, target);
}

export const memberNameNatives: NativeTable = {
  'java/lang/invoke/MethodHandleNatives': {
    init(memberName: number, reflected: number) {
      if (classOf(reflected).name === 'java/lang/reflect/Field')
        return describeField(memberName, reflectedField(reflected), false);
      const method = reflectedMethod(reflected);
      // The class library expects a polymorphic method to stay unresolved.
      const polymorphic = findMethod(method.owner, method.name, method.descriptor) !== method;
      if (!polymorphic) describeMethod(memberName, method, method.owner, true);
    },
    resolve(memberName: number, _caller: number, _lookupMode: number, speculative: boolean) {
      const named = classOfMirror(classField.getRef(memberName));
      return named.isLinked ? resolve(memberName, speculative) : linkAndResolve(named, keep(memberName), speculative);
    },
    expand(memberName: number) {
      const callee = directCalleeField.getInt(memberName);
      const member = callee === 0 ? fieldOf(memberName) : methodOfCallee(callee);
      if (nameField.getRef(memberName) === 0) nameField.set(memberName, internedString(member.name));
      if (typeField.getRef(memberName) === 0) typeField.set(memberName, internedString(member.descriptor));
    },
    objectFieldOffset: (memberName: number) => unsafeOffsetOf(fieldOf(memberName)),
    staticFieldOffset: (memberName: number) => unsafeOffsetOf(fieldOf(memberName)),
    staticFieldBase: (memberName: number) => staticFieldBase(fieldOf(memberName)),
    setCallSiteTargetNormal: setCallSiteTarget,
    setCallSiteTargetVolatile: setCallSiteTarget,
    clearCallSiteContext: nothingToDo,
    /** Only assertions ask. A field has an offset, and a method that is dispatched on its receiver has an index. */
    getMemberVMInfo(memberName: number) {
      const callee = directCalleeField.getInt(memberName);
      if (callee === 0) {
        const offset = box('J', Math.abs(unsafeOffsetOf(fieldOf(memberName))));
        return newReferenceArray('java/lang/Object', [offset, classField.getRef(memberName)]);
      }
      const kind: ReferenceKind = (flagsField.getInt(memberName) >>> Flag.KindShift) & 0xf;
      const isDispatched = kind === ReferenceKind.InvokeVirtual || kind === ReferenceKind.InvokeInterface;
      const index = box('J', isDispatched ? methodOfCallee(callee).slot : -1);
      return newReferenceArray('java/lang/Object', [index, memberName]);
    },
    /** Only assertions ask, to compare their constants with the VM's. An empty answer ends their loop. */
    getNamedCon: () => 0,
  },
};
