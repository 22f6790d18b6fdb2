// Linking that the class library does for us: loadable constants, invokedynamic, and calls of polymorphic methods
// (JVMS 5.4.3.5, 5.4.3.6). The VM gathers the operands and calls `MethodHandleNatives`.
import { Handle } from '../../heap/roots.ts';
import { load32, store32 } from '../../host/region.ts';
import { bootstrapMethods } from '../classfile/attributes.ts';
import { ReferenceKind, Tag } from '../classfile/constant-pool.ts';
import { signatureOf } from '../classfile/descriptors.ts';
import { JavaError } from '../classfile/java-error.ts';
import { poolIndex } from '../classfile/instructions.ts';
import { indexForUpcall } from '../jdk/differences.ts';
import { box } from '../runtime/boxing.ts';
import { type Argument, callStatic } from '../runtime/calls.ts';
import { type Routine, keep } from '../runtime/exceptions.ts';
import { namedField } from '../runtime/fields.ts';
import { newClassArray, newReferenceArray, referenceAt } from '../runtime/objects.ts';
import { internForGood, internedString, lastingStringCell } from '../runtime/strings.ts';
import { createAdapter, methodOfCallee, methodRecord } from './callees.ts';
import { loadType } from './class-loading.ts';
import type { JavaClass } from './java-class.ts';
import type { JavaMethod } from './members.ts';
import { CalleeRecord, Site } from './records.ts';
import { outcomeOf, peekOutcome, resolveClass, resolveField, resolveMethod, resolveOnce } from './resolution.ts';

const NATIVES = 'java/lang/invoke/MethodHandleNatives';
export const directCalleeField = namedField('java/lang/invoke/MemberName', 'vmDirect');
export const dispatchingCalleeField = namedField('java/lang/invoke/MemberName', 'vmDispatch');

/** A linked call: `target` takes the call's own arguments, and then `appendix` if there is one. */
export interface DynamicCall {
  readonly target: JavaMethod;
  readonly appendix: Handle | undefined;
  /** The callee record that does just that. */
  readonly callee: number;
}

function* upcall(name: string, ...operands: Argument[]): Routine<Handle> {
  return keep((yield* callStatic(NATIVES, name, undefined, ...operands)) as number);
}

export function* methodType(descriptor: string, from: JavaClass): Routine<Handle> {
  const { parameters, result } = signatureOf(descriptor);
  // The library's hidden classes name themselves as their files do. To the verifier, that name means another class.
  const own = from.loader.isBoot ? `L${from.file!.name};` : undefined;
  const types: JavaClass[] = [];
  for (const type of [...parameters, result]) types.push(type === own ? from : yield* loadType(type, from.loader));
  return yield* upcall('findMethodHandleType', types.pop()!.mirror, newClassArray(types));
}

function* methodHandle(from: JavaClass, index: number): Routine<Handle> {
  const { pool } = from.file!;
  const { kind, member } = pool.methodHandle(index);
  const named = yield* resolveClass(from, pool.firstIndex(member));
  const descriptor = pool.memberDescriptor(member);
  const isField = kind < ReferenceKind.InvokeVirtual;
  yield* isField ? resolveField(from, member) : resolveMethod(from, member);
  const type = isField ? (yield* loadType(descriptor, from.loader)).mirror : yield* methodType(descriptor, from);
  const name = internedString(pool.memberName(member));
  return yield* upcall('linkMethodHandleConstant', from.mirror, kind, named.mirror, name, type);
}

/** The operands that `linkCallSite` and `linkDynamicConstant` begin with. */
function* bootstrapOperands(from: JavaClass, index: number, type: () => Routine<Handle>): Routine<Argument[]> {
  const file = from.file!;
  const bootstrap = bootstrapMethods(file)[file.pool.firstIndex(index)];
  if (bootstrap === undefined)
    throw new JavaError('ClassFormatError', `Missing BootstrapMethods attribute in ${file.name}`);
  const handle = yield* resolveConstant(from, bootstrap.handle);
  const typeObject = yield* type();
  const values: Handle[] = [];
  for (const argument of bootstrap.staticArguments) values.push(yield* resolveConstant(from, argument));
  const staticArguments = newReferenceArray(
    'java/lang/Object',
    values.map((value) => value.ref),
  );
  return [
    from.mirror,
    ...indexForUpcall(index),
    handle,
    internedString(file.pool.memberName(index)),
    typeObject,
    staticArguments,
  ];
}

function* dynamicConstant(from: JavaClass, index: number): Routine<Handle> {
  const operands = yield* bootstrapOperands(from, index, function* () {
    return (yield* loadType(from.file!.pool.memberDescriptor(index), from.loader)).mirror;
  });
  return yield* upcall('linkDynamicConstant', ...operands);
}

/** The root cell of a string literal, or 0 if it would have to be interned first. Any OS thread may ask. */
export function peekLiteralCell(from: JavaClass, index: number): number {
  const cell = lastingStringCell(from.file!.pool.text(index));
  return cell === 0 && from.group.isUnloadable ? load32(outcomeOf(from, index)) : cell;
}

/** A class that can be unloaded holds its literals in cells of its own, so that they can go with it. */
export function literalCell(from: JavaClass, index: number): number {
  const text = from.file!.pool.text(index);
  if (!from.group.isUnloadable) return internForGood(text);
  if (peekLiteralCell(from, index) === 0) store32(outcomeOf(from, index), from.group.newCell(internedString(text)));
  return peekLiteralCell(from, index);
}

/** Any loadable constant as an object, numbers boxed. Except for numbers, the handle is a lasting one. */
export function* resolveConstant(from: JavaClass, index: number): Routine<Handle> {
  const { pool } = from.file!;
  const tag = pool.tag(index);
  if (tag === Tag.Integer) return keep(box('I', pool.bits32(index)));
  if (tag === Tag.Long) return keep(box('J', pool.bits64(index)));
  if (tag === Tag.Float) return keep(box('F', pool.float(index)));
  if (tag === Tag.Double) return keep(box('D', pool.double(index)));
  if (tag === Tag.Class) return (yield* resolveClass(from, index)).mirror;
  if (tag === Tag.String) return Handle.at(literalCell(from, index))!;
  const cell = yield* resolveOnce(from, outcomeOf(from, index), function* () {
    if (tag === Tag.MethodType) return from.group.newCell((yield* methodType(pool.text(index), from)).ref);
    return from.group.newCell((yield* (tag === Tag.MethodHandle ? methodHandle : dynamicConstant)(from, index)).ref);
  });
  return Handle.at(cell)!;
}

/** Gives the callee. */
function* link(from: JavaClass, upcallName: string, operands: Argument[]): Routine<number> {
  const appendixBox = keep(newReferenceArray('java/lang/Object', [0]));
  const memberName = yield* upcall(upcallName, ...operands, appendixBox);
  const target = methodOfCallee(directCalleeField.getInt(memberName.ref));
  // A lambda form is a hidden class that is not strong.
  from.group.keepAlive(target.owner);
  const appendix = referenceAt(appendixBox.ref, 0);
  return appendix === 0
    ? methodRecord(target)
    : createAdapter(target, from.group.newCell(appendix), from.group.metadata);
}

function describeCall(callee: number): DynamicCall | undefined {
  if (callee === 0) return undefined;
  const target = methodOfCallee(callee);
  const appendix = callee === target.record ? undefined : Handle.at(load32(callee + CalleeRecord.AppendixCell));
  return { target, appendix, callee };
}

export function resolveDynamicCall(method: JavaMethod, bci: number): Routine<number> {
  const from = method.owner;
  const index = poolIndex(method.code.bytes, bci);
  return resolveOnce(from, method.site(bci) + Site.Outcome, function* () {
    const type = (): Routine<Handle> => methodType(from.file!.pool.memberDescriptor(index), from);
    return yield* link(from, 'linkCallSite', yield* bootstrapOperands(from, index, type));
  });
}

export function peekDynamicCall(method: JavaMethod, bci: number): DynamicCall | undefined {
  return method.position < 0 ? undefined : describeCall(peekOutcome(method.site(bci) + Site.Outcome));
}

/** Links a call such as `MethodHandle.invokeExact` or `VarHandle.get`, which resolved to `method`. */
export function resolvePolymorphicCall(from: JavaClass, index: number, method: JavaMethod): Routine<number> {
  return resolveOnce(from, outcomeOf(from, index), function* () {
    const type = yield* methodType(method.descriptor, from);
    const name = internedString(method.name);
    return yield* link(from, 'linkMethod', [from.mirror, ReferenceKind.InvokeVirtual, method.owner.mirror, name, type]);
  });
}

export function peekPolymorphicCall(from: JavaClass, index: number): DynamicCall | undefined {
  return describeCall(peekOutcome(outcomeOf(from, index)));
}
