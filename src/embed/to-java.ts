// Converts JavaScript values to the Java types that they fit: see applicability.ts.
import { Header } from '../heap/layout.ts';
import { Handle } from '../heap/roots.ts';
import { u8 } from '../host/region.ts';
import { type Kind, sizeShiftOf } from '../jvm/classfile/descriptors.ts';
import { JavaError } from '../jvm/classfile/java-error.ts';
import { bootClass } from '../jvm/linking/class-loading.ts';
import { initialize } from '../jvm/linking/initialization.ts';
import type { JavaClass } from '../jvm/linking/java-class.ts';
import type { JavaMethod } from '../jvm/linking/members.ts';
import { BOX_NAMES, unbox } from '../jvm/runtime/boxing.ts';
import { callJava, callStatic, construct } from '../jvm/runtime/calls.ts';
import type { Routine } from '../jvm/runtime/exceptions.ts';
import { allocateArray, elementAddress, setReferenceAt } from '../jvm/runtime/objects.ts';
import { newStringIn } from '../jvm/runtime/strings.ts';
import { type JavaValue, writeValue } from '../jvm/runtime/values.ts';
import { Cast, Fit, containerFor, describeValue, fit, typeOf } from './applicability.ts';
import { implement } from './functions.ts';
import { addressOf, isReference } from './references.ts';
import { classesOfTypeObjects, nameOf, primitiveKindOf } from './types.ts';

const allocateBytes = (length: number): number => allocateArray(bootClass('[B'), length);
const boxers = new Map<Kind, JavaMethod>();

export function toPrimitive(value: unknown, kind: Kind): JavaValue {
  let plain = value;
  if (typeof value === 'string') plain = value.charCodeAt(0);
  else if (value instanceof Cast) plain = toPrimitive(value.value, primitiveKindOf(value.type) ?? kind);
  else if (isReference(value)) plain = unbox(addressOf(value), kind);
  if (plain === null || plain === undefined) throw new JavaError('NullPointerException', 'null cannot be unboxed');
  if (kind === 'Z') return plain === true;
  if (kind === 'J') return BigInt(plain as number);
  return kind === 'F' ? Math.fround(Number(plain)) : Number(plain);
}

/** Through `valueOf`, since programs do compare small boxes by identity. */
function* toBox(value: unknown, kind: Kind): Routine<number> {
  if (!boxers.has(kind)) {
    const box = bootClass(BOX_NAMES[kind]!);
    yield* initialize(box);
    boxers.set(kind, box.declaredMethod('valueOf', `(${kind})${box.descriptor}`)!);
  }
  return (yield* callJava(boxers.get(kind)!, toPrimitive(value, kind))) as number;
}

export function bytesOfView({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  // A detached buffer allows no new view.
  return byteLength === 0 ? new Uint8Array(0) : new Uint8Array(buffer, byteOffset, byteLength);
}

function copyView(view: ArrayBufferView, type: JavaClass): number {
  const array = allocateArray(type, view.byteLength / 2 ** sizeShiftOf(type.component!.kind));
  u8.set(bytesOfView(view), array + Header.ArrayData);
  return array;
}

/** JavaScript may run while an array is being copied, and change it, so each element is checked as it is taken. */
export function* toArray(elements: readonly unknown[], type: JavaClass): Routine<number> {
  const component = type.component!;
  const { length } = elements;
  const array = new Handle(allocateArray(type, length));
  try {
    for (let i = 0; i < length; i++) {
      const element = elements[i];
      requireFit(element, component, 'an element');
      if (component.isPrimitive) {
        writeValue(elementAddress(array.ref, i), component.kind, toPrimitive(element, component.kind));
      } else {
        const object = yield* toReference(element, component);
        setReferenceAt(array.ref, i, object);
      }
    }
    return array.ref;
  } finally {
    array.release();
  }
}

function* toContainer(elements: readonly unknown[], type: JavaClass): Routine<number> {
  const container = containerFor(type)!;
  if (container.component !== undefined) return yield* toArray(elements, container);
  const array = yield* toArray(elements, bootClass('[Ljava/lang/Object;'));
  const list = yield* callStatic('java/util/Arrays', 'asList', undefined, array);
  return yield* construct(container.name, '(Ljava/util/Collection;)V', list);
}

/** Gives a bare reference. `type` is not primitive. */
export function* toReference(value: unknown, type: JavaClass): Routine<number> {
  if (value === null || value === undefined) return 0;
  if (isReference(value)) return addressOf(value);
  if (typeof value === 'string' && primitiveKindOf(type) === undefined) return newStringIn(value, allocateBytes);
  if (value instanceof Cast)
    return yield* value.type.isPrimitive ? toBox(value, value.type.kind) : toReference(value.value, value.type);
  if (Array.isArray(value)) return yield* toContainer(value, type);
  if (typeof value === 'function')
    return classesOfTypeObjects.get(value)?.mirror.ref ?? (yield* implement(value as () => unknown, type));
  const own = typeOf(value)!;
  if (ArrayBuffer.isView(value)) return copyView(value, own);
  const kind = primitiveKindOf(type) ?? (type.name === 'java/math/BigInteger' ? undefined : primitiveKindOf(own));
  if (kind !== undefined) return yield* toBox(value, kind);
  return yield* construct('java/math/BigInteger', '(Ljava/lang/String;)V', newStringIn(String(value), allocateBytes));
}

function requireFit(value: unknown, type: JavaClass, what: string): void {
  if (fit(value, type) === Fit.None)
    throw new TypeError(`${what} must be ${nameOf(type)}, not ${describeValue(value)}`);
}

/** Checks the value, and converts it. A reference is bare. */
export function* toValue(value: unknown, type: JavaClass, what: string): Routine<JavaValue> {
  requireFit(value, type, what);
  return type.isPrimitive ? toPrimitive(value, type.kind) : yield* toReference(value, type);
}
