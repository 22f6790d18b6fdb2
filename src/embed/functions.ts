// JavaScript functions as functional interfaces. Each interface gets one class, whose methods are native and call the
// function that is attached to the object.
import { Handle } from '../heap/roots.ts';
import { ClassWriter } from '../j0/class-writer.ts';
import { bootClass, loadType } from '../jvm/linking/class-loading.ts';
import { initialize } from '../jvm/linking/initialization.ts';
import type { JavaClass } from '../jvm/linking/java-class.ts';
import type { JavaMethod } from '../jvm/linking/members.ts';
import { allInterfaces, lookUpMethod } from '../jvm/linking/method-lookup.ts';
import type { Native } from '../jvm/natives/native.ts';
import { bindNative } from '../jvm/natives/native-calls.ts';
import type { Argument } from '../jvm/runtime/calls.ts';
import { type Routine, isThrown, keep } from '../jvm/runtime/exceptions.ts';
import { allocateInstance, classOf } from '../jvm/runtime/objects.ts';
import type { JavaValue } from '../jvm/runtime/values.ts';
import { VmExit } from '../jvm/runtime/vm.ts';
import { type Attachment, attach, attachmentOf } from './attachments.ts';
import { engine } from './engine.ts';
import { throwInJava } from './exceptions.ts';
import { fromJava } from './from-java.ts';
import { toValue } from './to-java.ts';
import { defineWritten, nameOf } from './types.ts';

type Callee = (...args: unknown[]) => unknown;

const functionalMethods = new WeakMap<JavaClass, readonly JavaMethod[]>();
const implementations = new WeakMap<JavaClass, JavaClass>();
/** So that a listener that has been added can be removed. */
const objectsOfFunctions = new WeakMap<Callee, Attachment[]>();

function abstractMethodsOf(type: JavaClass): JavaMethod[] {
  const object = bootClass('java/lang/Object');
  return [type, ...allInterfaces(type)]
    .flatMap(({ methods }) => methods)
    .filter((method) => method.isAbstract && lookUpMethod(type, method.name, method.descriptor) === method)
    .filter(({ name, descriptor }) => object.declaredMethod(name, descriptor)?.isPublic !== true);
}

/** The one abstract method of a functional interface (JLS 9.8), in each of its erasures. Any other type has none. */
export function functionalMethodsOf(type: JavaClass): readonly JavaMethod[] {
  if (!type.isInterface) return [];
  if (!functionalMethods.has(type)) {
    const methods = abstractMethodsOf(type);
    const forms = new Set(methods.map(({ name, signature }) => name + signature.parameterKinds.join('')));
    functionalMethods.set(type, forms.size === 1 ? methods : []);
  }
  return functionalMethods.get(type)!;
}

function nativeFor(method: JavaMethod): Native {
  const { parameterKinds, result, resultKind } = method.signature;
  const what = `the result of a function for ${nameOf(method.owner)}.${method.name}`;
  let resultType: JavaClass | undefined;
  return function* (self: Handle, ...operands: Argument[]): Routine<JavaValue> {
    let thrown: unknown;
    try {
      const args = operands.map((operand, i) =>
        fromJava(operand instanceof Handle ? operand.ref : operand, parameterKinds[i]),
      );
      const { hasFailed, value } = yield* engine.callOut(
        attachmentOf(self.ref)!.value as Callee,
        args,
        resultKind !== 'V',
      );
      if (hasFailed) thrown = value;
      else if (resultKind === 'V') return 0;
      else return yield* toValue(value, (resultType ??= yield* loadType(result, method.owner.loader)), what);
    } catch (error) {
      if (isThrown(error) || error instanceof VmExit) throw error;
      thrown = error;
    }
    return yield* throwInJava(thrown);
  };
}

/** It lies beside the interface, as a lambda's class would, so the interface need not be public. */
function defineImplementation(type: JavaClass): JavaClass {
  const methods = functionalMethodsOf(type);
  const writer = new ClassWriter(`${type.name}$$JavaScript`);
  for (const { name, descriptor } of methods) writer.addNativeMethod(name, descriptor);
  const implementation = defineWritten(writer, type.loader, [type]);
  methods.forEach((method, slot) => bindNative(implementation.method(slot), nativeFor(method)));
  return implementation;
}

/** Gives an object of the interface that calls the function. */
export function* implement(callee: Callee, type: JavaClass): Routine<number> {
  if (!implementations.has(type)) implementations.set(type, defineImplementation(type));
  const implementation = implementations.get(type)!;
  const alive = objectsOfFunctions.get(callee)?.filter(({ object }) => object !== 0) ?? [];
  const known = alive.find(({ object }) => classOf(object) === implementation);
  if (known !== undefined) return known.object;
  if (!implementation.isInitialized) yield* initialize(implementation);
  const object = keep(allocateInstance(implementation));
  const attachment = yield* attach(object, callee);
  objectsOfFunctions.set(callee, alive.concat(attachment));
  return object.ref;
}
