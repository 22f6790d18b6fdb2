// Converts Java values to JavaScript's. Strings, boxes and arrays are copied, and any other object is held by reference.
// Nothing here collects or runs Java code.
import { Header } from '../heap/layout.ts';
import { u8 } from '../host/region.ts';
import type { Kind } from '../jvm/classfile/descriptors.ts';
import type { JavaClass } from '../jvm/linking/java-class.ts';
import { BOXED_KINDS, unbox } from '../jvm/runtime/boxing.ts';
import { arrayLength, classOf, elementAddress } from '../jvm/runtime/objects.ts';
import { readString } from '../jvm/runtime/strings.ts';
import { type JavaValue, readValue } from '../jvm/runtime/values.ts';
import { wrap } from './facades.ts';
import { bytesOfView } from './to-java.ts';

// prettier-ignore
const TYPED_ARRAYS: Partial<Record<Kind, new (length: number) => ArrayBufferView>> = {
  B: Int8Array, S: Int16Array, C: Uint16Array, I: Int32Array, J: BigInt64Array, F: Float32Array, D: Float64Array,
};

/** The copies of the arrays that have been met, since an array may hold another twice, or itself. */
type Copies = Map<number, unknown>;

/** The view must be as long as the array. */
export function fillView<View extends ArrayBufferView>(view: View, array: number): View {
  const start = array + Header.ArrayData;
  bytesOfView(view).set(u8.subarray(start, start + view.byteLength));
  return view;
}

function copyArray(array: number, { kind }: JavaClass, copies: Copies): unknown {
  if (copies.has(array)) return copies.get(array);
  const length = arrayLength(array);
  const View = TYPED_ARRAYS[kind];
  const copy: unknown = View === undefined ? [] : fillView(new View(length), array);
  copies.set(array, copy);
  if (Array.isArray(copy))
    for (let i = 0; i < length; i++) copy.push(fromJava(readValue(elementAddress(array, i), kind), kind, copies));
  return copy;
}

export function fromJava(value: JavaValue, kind: Kind, copies?: Copies): unknown {
  if (kind === 'V') return undefined;
  if (kind !== 'L') return kind === 'C' ? String.fromCharCode(value as number) : value;
  const object = value as number;
  if (object === 0) return null;
  const type = classOf(object);
  if (type.name === 'java/lang/String') return readString(object);
  if (type.component !== undefined) return copyArray(object, type.component, copies ?? new Map());
  const boxed = BOXED_KINDS.get(type.name);
  return boxed === undefined ? wrap(object) : fromJava(unbox(object, boxed)!, boxed);
}
