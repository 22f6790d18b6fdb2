// The library's names for types, in the IR's terms, and the check of a signature.
import { MEMORY_BYTES, Memory, Type } from '../compiler/ir/types.ts';
import type { ElementType, ParameterType, ScalarType, Signature } from './api.ts';

/** A mistake in how a function is built. It is thrown by the call that makes the mistake. */
export class BuildError extends Error {
  override readonly name = 'BuildError';
}

export const MOST_PARAMETERS = 100;

export const IR_TYPES: Readonly<Record<ScalarType, Type>> = {
  bool: Type.I32,
  i32: Type.I32,
  i64: Type.I64,
  f32: Type.F32,
  f64: Type.F64,
};

export interface Element {
  readonly memory: Memory;
  readonly shift: number;
  readonly loaded: ScalarType;
  /** The names of the typed arrays that hold it. */
  readonly arrays: readonly string[];
}

function row(memory: Memory, loaded: ScalarType, ...arrays: string[]): Element {
  return { memory, shift: Math.log2(MEMORY_BYTES[memory]), loaded, arrays };
}

const ELEMENTS: Readonly<Record<ElementType, Element>> = {
  i8: row(Memory.I8, 'i32', 'Int8Array'),
  u8: row(Memory.U8, 'i32', 'Uint8Array', 'Uint8ClampedArray'),
  i16: row(Memory.I16, 'i32', 'Int16Array'),
  u16: row(Memory.U16, 'i32', 'Uint16Array'),
  i32: row(Memory.I32, 'i32', 'Int32Array'),
  u32: row(Memory.I32, 'i32', 'Uint32Array'),
  i64: row(Memory.I64, 'i64', 'BigInt64Array'),
  u64: row(Memory.I64, 'i64', 'BigUint64Array'),
  f32: row(Memory.F32, 'f32', 'Float32Array'),
  f64: row(Memory.F64, 'f64', 'Float64Array'),
};

/** How a message names something that the user passed. */
export function describe(thing: unknown): string {
  if (typeof thing === 'string') return JSON.stringify(thing.slice(0, 40));
  if (typeof thing === 'bigint') return `${thing}n`;
  if (typeof thing === 'function') return 'a function';
  if (typeof thing !== 'object' || thing === null) return String(thing);
  const { description } = thing as { description?: unknown };
  return typeof description === 'string' ? description : `an object of class ${thing.constructor?.name ?? 'Object'}`;
}

function isScalar(type: unknown): type is ScalarType {
  return typeof type === 'string' && Object.hasOwn(IR_TYPES, type);
}

export function requireScalar(type: unknown, where: string): asserts type is ScalarType {
  if (!isScalar(type))
    throw new BuildError(`${where}: ${describe(type)} is not one of ${Object.keys(IR_TYPES).join(', ')}`);
}

export function elementNamed(name: unknown, where: string): Element {
  if (typeof name === 'string' && Object.hasOwn(ELEMENTS, name)) return ELEMENTS[name as ElementType];
  throw new BuildError(`${where}: ${describe(name)} is not one of ${Object.keys(ELEMENTS).join(', ')}`);
}

/** Undefined for a scalar. */
export function elementOf(type: ParameterType): ElementType | undefined {
  return type.endsWith('[]') ? (type.slice(0, -2) as ElementType) : undefined;
}

/** A copy that the user can no longer change. */
export function checkedSignature(signature: Signature, defaultName: string): Required<Signature> {
  if (!Array.isArray(signature?.params)) throw new BuildError("a signature is like { params: ['i32'], result: 'i32' }");
  const { name = defaultName, params, result } = signature;
  if (typeof name !== 'string') throw new BuildError(`a function's name is a string, not ${describe(name)}`);
  if (params.length > MOST_PARAMETERS)
    throw new BuildError(`${name}: a function has at most ${MOST_PARAMETERS} parameters`);
  for (const [index, type] of params.entries()) {
    const where = `${name}, parameter ${index + 1}`;
    if (typeof type === 'string' && type.endsWith('[]')) elementNamed(elementOf(type as ParameterType), where);
    else requireScalar(type, where);
  }
  if (result !== 'void') requireScalar(result, `${name}, the result, unless it is void`);
  return Object.freeze({ name, params: Object.freeze([...params]), result });
}

/** Whether a JavaScript value can stand for the type. An integer may be given signed or unsigned. */
export function fits(type: ScalarType, value: unknown): boolean {
  if (type === 'bool') return typeof value === 'boolean';
  if (typeof value === 'bigint') return type === 'i64' && value >= -(2n ** 63n) && value < 2n ** 64n;
  if (typeof value !== 'number') return false;
  if (type === 'i32') return (value | 0) === value || value >>> 0 === value;
  return type !== 'i64' || Number.isSafeInteger(value);
}
