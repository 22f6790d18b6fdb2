// JNI's functions on fields and methods. An ID is an index into a list of the members that have been asked for.
import type { Handle } from '../../heap/roots.ts';
import { copyOf } from '../../host/system/native-memory.ts';
import type { CMessage } from '../../targets/c-message.ts';
import type { Kind } from '../classfile/descriptors.ts';
import { JavaError } from '../classfile/java-error.ts';
import { initialize } from '../linking/initialization.ts';
import type { JavaClass } from '../linking/java-class.ts';
import type { JavaField, JavaMethod } from '../linking/members.ts';
import { lookUpField, lookUpMethod, selectMethod } from '../linking/method-lookup.ts';
import { instantiate } from '../natives/reflect/invocation.ts';
import { newFieldObject, newMethodObject, reflectedField, reflectedMethod } from '../natives/reflect/members.ts';
import { type Argument, callJava } from '../runtime/calls.ts';
import { type Routine, keep } from '../runtime/exceptions.ts';
import { classOf, nonNull } from '../runtime/objects.ts';
import { type JavaValue, readValue, writeValue } from '../runtime/values.ts';
import { unloading } from '../unloading/policy.ts';
import { textAt } from './c-data.ts';
import { classNamedBy } from './classes.ts';
import {
  FIELD_TYPES,
  type JniFunction,
  type JniFunctions,
  RESULT_TYPES,
  fatalError,
  jniFunction,
  narrow,
  takeValue,
} from './native-call.ts';
import { objectOf } from './references.ts';

/** An id is good until its member's class is unloaded, and is never given out again. */
class Identifiers<Member extends JavaMethod | JavaField> {
  private readonly members: (Member | undefined)[] = [];
  private readonly ids = new Map<Member, number>();

  constructor(private readonly typeName: string) {}

  idOf(member: Member): number {
    if (member.owner.group.isUnloadable) unloading.listeners.add(this.forget);
    if (!this.ids.has(member)) this.ids.set(member, this.members.push(member));
    return this.ids.get(member)!;
  }

  get(id: number): Member {
    return this.members[id - 1] ?? fatalError(`${id === 0 ? 'a null' : 'an invalid'} ${this.typeName} was used`);
  }

  private readonly forget = (classes: ReadonlySet<JavaClass>): void => {
    for (const [member, id] of this.ids) {
      if (!classes.has(member.owner)) continue;
      this.ids.delete(member);
      this.members[id - 1] = undefined;
    }
  };
}

const methods = new Identifiers<JavaMethod>('jmethodID');
const fields = new Identifiers<JavaField>('jfieldID');

function methodFinder(isStatic: boolean): JniFunction {
  return jniFunction('LPP:P', function* (_, mirror: number, namePointer: number, descriptorPointer: number) {
    const [type, name, descriptor] = [classNamedBy(mirror), textAt(namePointer), textAt(descriptorPointer)];
    yield* initialize(type);
    const method = lookUpMethod(type, name, descriptor);
    if (method?.isStatic === isStatic) return methods.idOf(method);
    throw new JavaError('NoSuchMethodError', `${isStatic ? 'static ' : ''}${type.descriptor}.${name}${descriptor}`);
  });
}

function fieldFinder(isStatic: boolean): JniFunction {
  return jniFunction('LPP:P', function* (_, mirror: number, namePointer: number, descriptorPointer: number) {
    const [type, name, descriptor] = [classNamedBy(mirror), textAt(namePointer), textAt(descriptorPointer)];
    yield* initialize(type);
    const field = lookUpField(type, name, descriptor);
    if (field?.isStatic !== isStatic) {
      throw new JavaError('NoSuchFieldError', isStatic ? name : `${type.binaryName}.${name} ${descriptor}`);
    }
    yield* initialize(field.owner);
    return fields.idOf(field);
  });
}

/** The offset of a static field is its address. */
function addressOf(object: number, id: number): number {
  const { isStatic, offset } = fields.get(id);
  return isStatic ? offset : nonNull(object) + offset;
}

/** Takes the arguments of a call to Java, in one of the three forms that C may give them. */
type ArgumentForm = (message: CMessage, kinds: readonly Kind[]) => JavaValue[];

/** C passes a float to a variadic function as a double. */
const variadic: ArgumentForm = (message, kinds) => kinds.map((kind) => takeValue(message, kind === 'F' ? 'D' : kind));

const inList: ArgumentForm = (message, kinds) => {
  if (kinds.length > 0) message.enterVariableArguments();
  return variadic(message, kinds);
};

const inArray: ArgumentForm = (message, kinds) => {
  const values = copyOf(message.takePointer(), 8 * kinds.length);
  return kinds.map((kind, i) => {
    if (kind === 'J') return values.readBigInt64LE(8 * i);
    if (kind === 'F') return values.readFloatLE(8 * i);
    if (kind === 'D') return values.readDoubleLE(8 * i);
    return kind === 'L' ? objectOf(values.readUInt32LE(8 * i)) : narrow(values.readInt32LE(8 * i), kind);
  });
};

const ARGUMENT_FORMS = { '': variadic, V: inList, A: inArray };

function* callStaticMethod(method: JavaMethod, operands: readonly JavaValue[]): Routine<JavaValue> {
  if (method.owner.isInitialized) return yield* callJava(method, ...operands);
  const kept = keepObjects(method, operands);
  yield* initialize(method.owner);
  return yield* callJava(method, ...kept);
}

function keepObjects({ signature }: JavaMethod, operands: readonly JavaValue[]): Argument[] {
  return operands.map((operand, i) => (signature.parameterKinds[i] === 'L' ? keep(operand as number) : operand));
}

function callFunctions(suffix: string, form: ArgumentForm): [string, JniFunction][] {
  const operandsFor = (message: CMessage, method: JavaMethod): JavaValue[] =>
    form(message, method.signature.parameterKinds);
  const newObject = jniFunction('LP:L', function* ({ runner }, mirror: number, id: number) {
    const constructor = methods.get(id);
    const operands = keepObjects(constructor, operandsFor(runner.message, constructor));
    const object: Handle = keep(yield* instantiate(classNamedBy(mirror)));
    yield* callJava(constructor, object, ...operands);
    return object.ref;
  });
  const calls = RESULT_TYPES.flatMap(([type, kind]): [string, JniFunction][] => [
    [
      `Call${type}Method${suffix}`,
      jniFunction(`LP:${kind}`, ({ runner }, receiver: number, id: number) => {
        const named = methods.get(id);
        const receiverClass = classOf(nonNull(receiver));
        const method = named.isStaticallyBound ? named : selectMethod(receiverClass, named);
        return callJava(method, receiver, ...operandsFor(runner.message, method));
      }),
    ],
    [
      `CallNonvirtual${type}Method${suffix}`,
      jniFunction(`LLP:${kind}`, ({ runner }, receiver: number, _mirror: number, id: number) => {
        const method = methods.get(id);
        if (method.isAbstract) throw new JavaError('AbstractMethodError', method.sourceSignature);
        return callJava(method, nonNull(receiver), ...operandsFor(runner.message, method));
      }),
    ],
    [
      `CallStatic${type}Method${suffix}`,
      jniFunction(`LP:${kind}`, ({ runner }, _mirror: number, id: number) =>
        callStaticMethod(methods.get(id), operandsFor(runner.message, methods.get(id))),
      ),
    ],
  ]);
  return [[`NewObject${suffix}`, newObject], ...calls];
}

function fieldFunctions(type: string, kind: Kind): [string, JniFunction][] {
  const get = jniFunction(`LP:${kind}`, (_, object: number, id: number) => readValue(addressOf(object, id), kind));
  const set = jniFunction(`LP${kind}:V`, (_, object: number, id: number, value: JavaValue) =>
    writeValue(addressOf(object, id), kind, value),
  );
  return ['', 'Static'].flatMap((scope): [string, JniFunction][] => [
    [`Get${scope}${type}Field`, get],
    [`Set${scope}${type}Field`, set],
  ]);
}

export const memberFunctions: JniFunctions = {
  GetMethodID: methodFinder(false),
  GetStaticMethodID: methodFinder(true),
  GetFieldID: fieldFinder(false),
  GetStaticFieldID: fieldFinder(true),
  FromReflectedMethod: jniFunction('L:P', function* (_, object: number) {
    const method = reflectedMethod(object);
    yield* initialize(method.owner);
    return methods.idOf(method);
  }),
  FromReflectedField: jniFunction('L:P', function* (_, object: number) {
    const field = reflectedField(object);
    yield* initialize(field.owner);
    return fields.idOf(field);
  }),
  ToReflectedMethod: jniFunction('LP:L', function* (_, _mirror: number, id: number) {
    return (yield* newMethodObject(methods.get(id))).ref;
  }),
  ToReflectedField: jniFunction('LP:L', function* (_, _mirror: number, id: number) {
    return (yield* newFieldObject(fields.get(id))).ref;
  }),
  ...Object.fromEntries(Object.entries(ARGUMENT_FORMS).flatMap(([suffix, form]) => callFunctions(suffix, form))),
  ...Object.fromEntries(FIELD_TYPES.flatMap(([type, kind]) => fieldFunctions(type, kind))),
};
