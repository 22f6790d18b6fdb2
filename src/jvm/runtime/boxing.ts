// Boxed primitives, for reflection and bootstrap arguments.
import type { Kind } from '../classfile/descriptors.ts';
import { bootClass } from '../linking/class-loading.ts';
import { classOf, newInstance } from './objects.ts';
import { type JavaValue, readValue, writeValue } from './values.ts';

// prettier-ignore
export const BOX_NAMES: Partial<Record<Kind, string>> = {
  Z: 'java/lang/Boolean', B: 'java/lang/Byte', C: 'java/lang/Character', S: 'java/lang/Short',
  I: 'java/lang/Integer', J: 'java/lang/Long', F: 'java/lang/Float', D: 'java/lang/Double',
};
export const BOXED_KINDS: ReadonlyMap<string, Kind> = new Map(
  Object.entries(BOX_NAMES).map(([kind, name]) => [name, kind as Kind]),
);

/** For each kind, those that a widening conversion (JLS 5.1.2) takes it to. */
export const WIDER_KINDS: Partial<Record<Kind, string>> = {
  B: 'SIJFD',
  S: 'IJFD',
  C: 'IJFD',
  I: 'JFD',
  J: 'FD',
  F: 'D',
};

/** A reference stays as it is, and void gives null. */
export function box(kind: Kind, value: JavaValue): number {
  if (kind === 'L' || kind === 'V') return kind === 'L' ? (value as number) : 0;
  const type = bootClass(BOX_NAMES[kind]!);
  const object = newInstance(type);
  writeValue(object + type.declaredField('value')!.offset, kind, value);
  return object;
}

/** Undefined when no widening conversion leads from the one kind to the other. */
export function widen(value: JavaValue, from: Kind, to: Kind): JavaValue | undefined {
  if (from === to) return value;
  if (!WIDER_KINDS[from]?.includes(to)) return undefined;
  return to === 'J' ? BigInt(value) : Number(value);
}

/** Undefined when the object is not a box whose value widens to `kind`. */
export function unbox(object: number, kind: Kind): JavaValue | undefined {
  const type = object === 0 ? undefined : classOf(object);
  const boxed = type && BOXED_KINDS.get(type.name);
  return boxed && widen(readValue(object + type.declaredField('value')!.offset, boxed), boxed, kind);
}
