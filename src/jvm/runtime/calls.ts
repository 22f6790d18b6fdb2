// Calls from host routines into Java. The callee runs on the same stack, below the exit that the routine is serving.
import { Handle } from '../../heap/roots.ts';
import { storeSlot } from '../../host/region.ts';
import { slotsOf } from '../classfile/descriptors.ts';
import { methodRecord } from '../linking/callees.ts';
import { bootClass } from '../linking/class-loading.ts';
import { initialize } from '../linking/initialization.ts';
import type { JavaClass } from '../linking/java-class.ts';
import type { JavaMethod } from '../linking/members.ts';
import { lookUpMethod, noSuchMethod } from '../linking/method-lookup.ts';
import { type Routine, keep, keepLoaded } from './exceptions.ts';
import { classOf, newInstance } from './objects.ts';
import { type JavaValue, readValue, writeSlot } from './values.ts';
import { vm } from './vm.ts';

export type Argument = JavaValue | Handle;

function writeArguments({ argumentKinds }: JavaMethod, operands: readonly Argument[]): void {
  for (let i = 0, slot = 0; i < argumentKinds.length; slot += slotsOf(argumentKinds[i++])) {
    const operand = operands[i];
    writeSlot(vm.thread.argument(slot), argumentKinds[i], operand instanceof Handle ? operand.ref : operand);
  }
}

/** Calls exactly this method. The receiver is the first argument, and the class must be initialized. */
export function* callJava(method: JavaMethod, ...operands: Argument[]): Routine<JavaValue> {
  const { thread } = vm;
  thread.beginCall(methodRecord(method));
  writeArguments(method, operands);
  yield;
  return readValue(thread.result, method.signature.resultKind);
}

/** Initializes the class first. A bare reference among the operands stays good meanwhile. */
function* callInitialized(method: JavaMethod, operands: Argument[]): Routine<JavaValue> {
  if (method.owner.isInitialized) return yield* callJava(method, ...operands);
  const kinds = method.argumentKinds;
  const kept = operands.map((operand, i) =>
    kinds[i] === 'L' && typeof operand === 'number' ? keep(operand) : operand,
  );
  yield* initialize(method.owner);
  return yield* callJava(method, ...kept);
}

function declared(type: JavaClass, name: string, descriptor: string | undefined): JavaMethod {
  const method = type.declaredMethod(name, descriptor);
  if (method === undefined) throw noSuchMethod(type, name, descriptor ?? '()V');
  return method;
}

/** Calls a method of a boot class. The descriptor may be left out when the name is not overloaded. */
export function callStatic(
  className: string,
  name: string,
  descriptor: string | undefined,
  ...operands: Argument[]
): Routine<JavaValue> {
  return callInitialized(declared(bootClass(className), name, descriptor), operands);
}

export function callVirtual(
  receiver: number,
  name: string,
  descriptor: string,
  ...operands: Argument[]
): Routine<JavaValue> {
  const method = lookUpMethod(classOf(receiver), name, descriptor);
  if (method === undefined) throw noSuchMethod(classOf(receiver), name, descriptor);
  return callJava(method, receiver, ...operands);
}

/** Makes an instance of a boot class by one of its constructors. */
export function* construct(className: string, descriptor: string, ...operands: Argument[]): Routine<number> {
  const type = bootClass(className);
  const object = keep(newInstance(type));
  yield* callInitialized(declared(type, '<init>', descriptor), [object, ...operands]);
  return object.ref;
}

/** Registers a new object of a class that has a finalizer. */
export function* withFinalizer(object: number): Routine<number> {
  if (!classOf(object).hasFinalizer) return object;
  const kept = keep(object);
  yield* callStatic('java/lang/ref/Finalizer', 'register', undefined, kept);
  return kept.ref;
}

/** Runs `routine` while a call to `method` is held up at its entry, and keeps the call's arguments meanwhile. */
export function* withArgumentsKept(method: JavaMethod, routine: Routine<void>): Routine<void> {
  const { thread } = vm;
  const kinds = method.argumentKinds.flatMap((kind) => (slotsOf(kind) === 2 ? [kind, kind] : [kind]));
  const saved = kinds.map((kind, slot) => {
    const address = thread.argument(slot);
    return kind === 'L' ? keep(readValue(address, 'L') as number) : readValue(address, 'J');
  });
  keepLoaded(method.owner);
  yield* routine;
  saved.forEach((value, slot) => {
    if (value instanceof Handle) storeSlot(thread.argument(slot), value.ref);
    else writeSlot(thread.argument(slot), 'J', value);
  });
}
