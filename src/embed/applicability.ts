// Which JavaScript values may stand for which Java types, and how well. A value has the type that it would have as a
// literal in Java, and JLS 5.3 applies. Arrays and functions have none, and take the type that is wanted.
import { MAX_ARRAY_DIMENSIONS, type Kind } from '../jvm/classfile/descriptors.ts';
import { bootClass } from '../jvm/linking/class-loading.ts';
import { primitiveClass } from '../jvm/linking/define-class.ts';
import type { JavaClass } from '../jvm/linking/java-class.ts';
import { WIDER_KINDS } from '../jvm/runtime/boxing.ts';
import type { JavaCast } from './api.ts';
import { functionalMethodsOf } from './functions.ts';
import { classOfReference, isReference } from './references.ts';
import { boxOf, classesOfTypeObjects, nameOf, primitiveKindOf } from './types.ts';

/** From best to worst. */
export const enum Fit {
  /** The same type, a supertype or a wider primitive. */
  Strict,
  Boxing,
  /** Java would need a cast or another literal, which JavaScript does not have: 1 for a byte, or 'a' for a char. */
  Loose,
  None,
}

export class Cast implements JavaCast {
  readonly [Symbol.toStringTag] = 'JavaCast';

  constructor(
    readonly value: unknown,
    readonly type: JavaClass,
  ) {}
}

// prettier-ignore
const ARRAY_CLASSES: Readonly<Record<string, string | undefined>> = {
  Int8Array: '[B', Uint8Array: '[B', Uint8ClampedArray: '[B', Int16Array: '[S', Uint16Array: '[C', Int32Array: '[I',
  Uint32Array: '[I', BigInt64Array: '[J', BigUint64Array: '[J', Float32Array: '[F', Float64Array: '[D',
};
const INTEGER_BITS: Partial<Record<Kind, number>> = { B: 8, S: 16, I: 32, J: 64 };

function numberKind(value: number): Kind {
  if (!Number.isSafeInteger(value) || Object.is(value, -0)) return 'D';
  return (value | 0) === value ? 'I' : 'J';
}

/** Undefined for null, an array, a function, and what Java has no type for. */
export function typeOf(value: unknown): JavaClass | undefined {
  switch (typeof value) {
    case 'number':
      return primitiveClass(numberKind(value));
    case 'string':
      return bootClass('java/lang/String');
    case 'boolean':
      return primitiveClass('Z');
    case 'bigint':
      return BigInt.asIntN(64, value) === value ? primitiveClass('J') : bootClass('java/math/BigInteger');
    case 'function':
      return classesOfTypeObjects.has(value) ? bootClass('java/lang/Class') : undefined;
    default: {
      if (isReference(value)) return classOfReference(value);
      if (value instanceof Cast) return value.type;
      const name = ArrayBuffer.isView(value) ? ARRAY_CLASSES[(value as Int8Array)[Symbol.toStringTag]] : undefined;
      return name === undefined ? undefined : bootClass(name);
    }
  }
}

/** For messages. */
export function describeValue(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  const type = typeOf(value);
  if (type !== undefined) return nameOf(type);
  return `JavaScript ${Array.isArray(value) ? 'array' : typeof value}`;
}

function widens(from: Kind | undefined, to: Kind): boolean {
  return from !== undefined && (from === to || WIDER_KINDS[from]?.includes(to) === true);
}

/** JLS 4.10, where a primitive type is a subtype of the wider ones. */
export function isSubtype(from: JavaClass, to: JavaClass): boolean {
  if (from.isPrimitive !== to.isPrimitive) return false;
  return from.isPrimitive ? widens(from.kind, to.kind) : from.isSubtypeOf(to);
}

function fitsLoosely(value: unknown, type: JavaClass): boolean {
  const kind = primitiveKindOf(type);
  if (typeof value === 'string') return kind === 'C' && value.length === 1;
  if (typeof value !== 'number' && typeof value !== 'bigint') return false;
  if (kind === undefined) return typeof value === 'bigint' && type.name === 'java/math/BigInteger';
  const bits = INTEGER_BITS[kind];
  if (bits === undefined) return kind === 'F' || kind === 'D';
  if (typeof value === 'number' && !Number.isSafeInteger(value)) return false;
  return BigInt.asIntN(bits, BigInt(value)) === BigInt(value);
}

/** What a JavaScript array becomes where no array type is named: an Object[], an ArrayList, or nothing. */
export function containerFor(type: JavaClass): JavaClass | undefined {
  if (type.isPrimitive) return undefined;
  if (type.component !== undefined) return type;
  return [bootClass('[Ljava/lang/Object;'), bootClass('java/util/ArrayList')].find((own) => own.isSubtypeOf(type));
}

function fitArray(elements: readonly unknown[], type: JavaClass, depth: number): Fit {
  if (depth === MAX_ARRAY_DIMENSIONS) throw new TypeError(`arrays may nest ${depth} deep, and may not hold themselves`);
  const container = containerFor(type);
  if (container === undefined) return Fit.None;
  const component = container.component ?? bootClass('java/lang/Object');
  // An empty array says nothing of its elements, so an array of objects is preferred for it.
  if (elements.length === 0 && component.isPrimitive) return Fit.Boxing;
  let worst: Fit = container.component === undefined ? Fit.Loose : container === type ? Fit.Strict : Fit.Boxing;
  for (let i = 0; i < elements.length && worst !== Fit.None; i++)
    worst = Math.max(worst, fit(elements[i], component, depth + 1));
  return worst;
}

export function fit(value: unknown, type: JavaClass, depth = 0): Fit {
  if (value === null || value === undefined) return type.isPrimitive ? Fit.None : Fit.Strict;
  const own = typeOf(value);
  if (own === undefined) {
    if (Array.isArray(value)) return fitArray(value, type, depth);
    return typeof value === 'function' && functionalMethodsOf(type).length > 0 ? Fit.Strict : Fit.None;
  }
  if (isSubtype(own, type)) return Fit.Strict;
  if (type.isPrimitive ? widens(primitiveKindOf(own), type.kind) : own.isPrimitive && boxOf(own).isSubtypeOf(type))
    return Fit.Boxing;
  return fitsLoosely(value, type) ? Fit.Loose : Fit.None;
}
