// What JavaScript does to Java objects, each as a routine for a Java thread: calls, fields and array elements.
import type { Handle } from '../heap/roots.ts';
import { sizeShiftOf } from '../jvm/classfile/descriptors.ts';
import { loadType } from '../jvm/linking/class-loading.ts';
import { initialize } from '../jvm/linking/initialization.ts';
import type { JavaClass } from '../jvm/linking/java-class.ts';
import type { JavaField } from '../jvm/linking/members.ts';
import { selectMethod } from '../jvm/linking/method-lookup.ts';
import { instantiate } from '../jvm/natives/reflect/invocation.ts';
import { type Argument, callJava } from '../jvm/runtime/calls.ts';
import { type Routine, keep } from '../jvm/runtime/exceptions.ts';
import { STATIC } from '../jvm/runtime/fields.ts';
import { indexError } from '../jvm/runtime/messages.ts';
import { arrayLength, classOf, elementAddress } from '../jvm/runtime/objects.ts';
import { readValue, writeValue } from '../jvm/runtime/values.ts';
import { Cast, describeValue } from './applicability.ts';
import { wrap } from './facades.ts';
import { fillView, fromJava } from './from-java.ts';
import type { OverloadSet } from './overloads.ts';
import { type Reference, addressOf, classOfReference, isReference } from './references.ts';
import { toArray, toPrimitive, toReference, toValue } from './to-java.ts';
import { nameOf } from './types.ts';

function receiverAddress(receiver: unknown, type: JavaClass, member: string): number {
  if (isReference(receiver) && classOfReference(receiver).isSubtypeOf(type)) return addressOf(receiver);
  throw new TypeError(`${nameOf(type)}.${member} needs such an object as its this, not ${describeValue(receiver)}`);
}

/** What Java wrote into a typed array's copy goes back, unless the typed array has changed its length. */
function copyBack(array: Handle, view: ArrayBufferView): void {
  const size = arrayLength(array.ref) * 2 ** sizeShiftOf(classOf(array.ref).component!.kind);
  if (size === view.byteLength) fillView(view, array.ref);
}

export function* call(set: OverloadSet, receiver: unknown, args: readonly unknown[]): Routine<unknown> {
  const choice = set.recall(args) ?? (yield* set.choose(args));
  const { parameters, spreads } = choice;
  let { method } = choice;
  const operands: Argument[] = [];
  if (method.isConstructor) {
    operands.push(keep(yield* instantiate(method.owner)));
  } else if (!method.isStatic) {
    const object = receiverAddress(receiver, set.type, set.name);
    const type = classOf(object);
    method = type === set.type ? (choice.selected ??= selectMethod(type, method)) : selectMethod(type, method);
    operands.push(keep(object));
  } else if (!method.owner.isInitialized) {
    yield* initialize(method.owner);
  }

  let copies: Map<ArrayBufferView, Handle> | undefined;
  for (let i = 0; i < parameters.length; i++) {
    const given = args[i];
    const argument = given instanceof Cast && ArrayBuffer.isView(given.value) ? given.value : given;
    const type = parameters[i];
    if (spreads && i === parameters.length - 1) operands.push(keep(yield* toArray(args.slice(i), type)));
    else if (type.isPrimitive) operands.push(toPrimitive(argument, type.kind));
    else if (!ArrayBuffer.isView(argument)) operands.push(keep(yield* toReference(argument, type)));
    else {
      if (!(copies ??= new Map()).has(argument)) copies.set(argument, keep(yield* toReference(argument, type)));
      operands.push(copies.get(argument)!);
    }
  }

  try {
    const result = yield* callJava(method, ...operands);
    return method.isConstructor ? wrap((operands[0] as Handle).ref) : fromJava(result, method.signature.resultKind);
  } finally {
    copies?.forEach(copyBack);
  }
}

function fieldAddress(field: JavaField, receiver: unknown): number {
  return (field.isStatic ? STATIC : receiverAddress(receiver, field.owner, field.name)) + field.offset;
}

export function* readField(field: JavaField, receiver: unknown): Routine<unknown> {
  if (field.isStatic && !field.owner.isInitialized) yield* initialize(field.owner);
  return fromJava(readValue(fieldAddress(field, receiver), field.kind), field.kind);
}

export function* writeField(field: JavaField, receiver: unknown, value: unknown): Routine<void> {
  const { owner } = field;
  const name = `${nameOf(owner)}.${field.name}`;
  if (field.isFinal) throw new TypeError(`${name} is final`);
  if (field.isStatic) yield* initialize(owner);
  const converted = yield* toValue(value, yield* loadType(field.descriptor, owner.loader), name);
  writeValue(fieldAddress(field, receiver), field.kind, converted);
}

function checkedElementAddress(array: Reference, index: number): number {
  const length = arrayLength(addressOf(array));
  if (index < 0 || index >= length) throw indexError(index, length);
  return elementAddress(addressOf(array), index);
}

/** For what runs no Java code, and yet may be done only on a Java thread. */
// oxlint-disable-next-line require-yield
export function* atOnce<Result>(action: () => Result): Routine<Result> {
  return action();
}

export function readElement(array: Reference, index: number): Routine<unknown> {
  const { kind } = classOfReference(array).component!;
  return atOnce(() => fromJava(readValue(checkedElementAddress(array, index), kind), kind));
}

export function* writeElement(array: Reference, index: number, value: unknown): Routine<void> {
  const component = classOfReference(array).component!;
  const converted = yield* toValue(value, component, 'an element');
  writeValue(checkedElementAddress(array, index), component.kind, converted);
}
