// Method.invoke and Constructor.newInstance, where the class library has no accessor class or method handle for them.
import type { Handle } from '../../../heap/roots.ts';
import { JavaError } from '../../classfile/java-error.ts';
import { loadTypes } from '../../linking/class-loading.ts';
import { initialize } from '../../linking/initialization.ts';
import type { JavaClass } from '../../linking/java-class.ts';
import type { JavaMethod } from '../../linking/members.ts';
import { selectMethod } from '../../linking/method-lookup.ts';
import { box, unbox } from '../../runtime/boxing.ts';
import { type Argument, callJava, construct, withFinalizer } from '../../runtime/calls.ts';
import { type Routine, ThrownObject, keep, materialize } from '../../runtime/exceptions.ts';
import { allocateInstance, classOf, nonNull, wordsOf } from '../../runtime/objects.ts';
import type { JavaValue } from '../../runtime/values.ts';
import type { NativeTable } from '../native.ts';
import { reflectedMethod } from './members.ts';

function* unpackArguments(method: JavaMethod, array: Handle): Routine<Argument[]> {
  const types = yield* loadTypes(method.signature.parameters, method.owner.loader);
  const objects = array.ref === 0 ? [] : wordsOf(array.ref);
  if (objects.length !== types.length) throw new JavaError('IllegalArgumentException', 'wrong number of arguments');
  return types.map((type, i) => {
    const object = objects[i];
    if (type.isPrimitive && object === 0) throw new JavaError('IllegalArgumentException');
    const fits = !type.isPrimitive && (object === 0 || classOf(object).isSubtypeOf(type));
    const value = fits ? keep(object) : unbox(object, type.kind);
    if (value === undefined) throw new JavaError('IllegalArgumentException', 'argument type mismatch');
    return value;
  });
}

function* callWrapped(select: () => JavaMethod, operands: Argument[]): Routine<JavaValue> {
  try {
    return yield* callJava(select(), ...operands);
  } catch (error) {
    const cause = yield* materialize(error);
    throw new ThrownObject(
      yield* construct('java/lang/reflect/InvocationTargetException', '(Ljava/lang/Throwable;)V', cause),
    );
  }
}

function* invoke(reflected: Handle, receiver: Handle, array: Handle): Routine<number> {
  const method = reflectedMethod(reflected.ref);
  const { resultKind } = method.signature;
  yield* initialize(method.owner);
  if (method.isStatic) return box(resultKind, yield* callWrapped(() => method, yield* unpackArguments(method, array)));
  const type = classOf(nonNull(receiver.ref));
  if (!type.isSubtypeOf(method.owner)) {
    throw new JavaError('IllegalArgumentException', 'object is not an instance of declaring class');
  }
  const operands = [receiver, ...(yield* unpackArguments(method, array))];
  return box(resultKind, yield* callWrapped(() => selectMethod(type, method), operands));
}

/** An object on which no constructor has run. */
export function* instantiate(type: JavaClass): Routine<number> {
  if (type.isPrimitive) throw new JavaError('InstantiationException');
  if (type.isAbstract) throw new JavaError('InstantiationException', type.binaryName);
  // Generated code trusts every mirror to stand for a class.
  if (type.name === 'java/lang/Class') throw new JavaError('IllegalAccessException', type.binaryName);
  yield* initialize(type);
  return yield* withFinalizer(allocateInstance(type));
}

function* newInstance(reflected: Handle, array: Handle): Routine<number> {
  const constructor = reflectedMethod(reflected.ref);
  const object = keep(yield* instantiate(constructor.owner));
  yield* callWrapped(() => constructor, [object, ...(yield* unpackArguments(constructor, array))]);
  return object.ref;
}

export const invocationNatives: NativeTable = {
  'jdk/internal/reflect/NativeMethodAccessorImpl': { invoke0: invoke },
  'jdk/internal/reflect/DirectMethodHandleAccessor$NativeAccessor': { invoke0: invoke },
  'jdk/internal/reflect/NativeConstructorAccessorImpl': { newInstance0: newInstance },
  'jdk/internal/reflect/DirectConstructorHandleAccessor$NativeAccessor': { newInstance0: newInstance },
};
