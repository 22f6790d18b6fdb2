// JNI's functions on arrays, strings and direct buffers. Objects move, so C gets copies, except in a critical region on
// the VM's own OS thread: no Java code runs during one, and nothing here collects.
import { Header } from '../../heap/layout.ts';
import { regionBase, u8 } from '../../host/region.ts';
import { copyNative, copyOf, freeNative, writeNative } from '../../host/system/native-memory.ts';
import { type Kind, sizeShiftOf, sourceName } from '../classfile/descriptors.ts';
import { JavaError } from '../classfile/java-error.ts';
import { directBufferConstructor } from '../jdk/differences.ts';
import { bootClass } from '../linking/class-loading.ts';
import { arrayClassOf, primitiveClass } from '../linking/define-class.ts';
import { initialize } from '../linking/initialization.ts';
import type { JavaClass } from '../linking/java-class.ts';
import { construct } from '../runtime/calls.ts';
import { type Routine, keep } from '../runtime/exceptions.ts';
import { namedField } from '../runtime/fields.ts';
import { indexError } from '../runtime/messages.ts';
import {
  allocateArray,
  arrayLength,
  classOf,
  elementAddress,
  newArray,
  nonNull,
  referenceAt,
  setReferenceAt,
} from '../runtime/objects.ts';
import { newString, newStringIn, readString, stringLength } from '../runtime/strings.ts';
import { encodeText, lend, reportCopy, textAt } from './c-data.ts';
import { classNamedBy } from './classes.ts';
import { type JniFunction, type JniFunctions, type NativeCall, PRIMITIVES, jniFunction } from './native-call.ts';

const enum ReleaseMode {
  CommitAndFree = 0,
  /** Copy back, and keep the copy. */
  Commit = 1,
  /** Free the copy without copying back. */
  Abort = 2,
}

const DIRECT_BUFFER = 'java/nio/DirectByteBuffer';
const addressField = namedField('java/nio/Buffer', 'address');
const capacityField = namedField('java/nio/Buffer', 'capacity');

function makeArray(call: NativeCall, component: JavaClass, length: number): number {
  const mayCollect = call.criticalRegions === 0 || length < 0;
  return mayCollect ? allocateArray(arrayClassOf(component), length) : newArray(component, length);
}

function makeString(call: NativeCall, text: string): number {
  return call.criticalRegions > 0
    ? newString(text)
    : newStringIn(text, (size) => makeArray(call, primitiveClass('B'), size));
}

function* newObjectArray(call: NativeCall, length: number, mirror: number, element: number): Routine<number> {
  const [component, initial] = [classNamedBy(mirror), keep(element)];
  yield* initialize(component);
  const array = makeArray(call, component, length);
  for (let i = 0; initial.ref !== 0 && i < length; i++) setReferenceAt(array, i, initial.ref);
  return array;
}

function checkIndex(array: number, index: number): number {
  if (index < 0 || index >= arrayLength(nonNull(array))) throw indexError(index, arrayLength(array));
  return index;
}

function setElement(_: NativeCall, array: number, index: number, value: number): void {
  checkIndex(array, index);
  const type = classOf(array);
  if (value !== 0 && !classOf(value).isSubtypeOf(type.component!)) {
    const place = sourceName(type.descriptor).replace('[]', `[${index}]`);
    throw new JavaError('ArrayStoreException', `type mismatch: can not store ${classOf(value).binaryName} to ${place}`);
  }
  setReferenceAt(array, index, value);
}

/** The native address of the region's first element. */
function regionOf(array: number, start: number, length: number): number {
  const whole = arrayLength(nonNull(array));
  if (length < 0) throw new JavaError('ArrayIndexOutOfBoundsException', `Length ${length} is negative`);
  if (start < 0 || start + length > whole) {
    const message = `Array region ${start}..${start + length} out of bounds for length ${whole}`;
    throw new JavaError('ArrayIndexOutOfBoundsException', message);
  }
  return regionBase + elementAddress(array, start);
}

function contentsOf(array: number): Uint8Array {
  return u8.subarray(nonNull(array) + Header.ArrayData, elementAddress(array, arrayLength(array)));
}

function lendElements(_: NativeCall, array: number, isCopy: number): number {
  return lend(contentsOf(array), isCopy);
}

function releaseElements(_: NativeCall, array: number, copy: number, mode: ReleaseMode): void {
  if (mode !== ReleaseMode.Abort) copyNative(regionBase + array + Header.ArrayData, copy, contentsOf(array).length);
  if (mode !== ReleaseMode.Commit) freeNative(copy);
}

function enterCritical(call: NativeCall, array: number, isCopy: number): number {
  if (call.runner.runsInParallel) return lendElements(call, array, isCopy);
  const elements = regionBase + nonNull(array) + Header.ArrayData;
  reportCopy(isCopy, false);
  call.criticalRegions++;
  return elements;
}

function leaveCritical(call: NativeCall, array: number, elements: number, mode: ReleaseMode): void {
  // HotSpot never copies, so libraries count on their stores whatever the mode.
  if (call.runner.runsInParallel)
    releaseElements(call, array, elements, mode === ReleaseMode.Commit ? mode : ReleaseMode.CommitAndFree);
  else if (call.criticalRegions > 0) call.criticalRegions--;
}

function primitiveFunctions(type: string, kind: Kind): [string, JniFunction][] {
  const size = 1 << sizeShiftOf(kind);
  const getRegion = (_: NativeCall, array: number, start: number, length: number, to: number): void =>
    copyNative(to, regionOf(array, start, length), length * size);
  const setRegion = (_: NativeCall, array: number, start: number, length: number, from: number): void =>
    copyNative(regionOf(array, start, length), from, length * size);
  return [
    [`New${type}Array`, jniFunction('I:L', (call, length: number) => makeArray(call, primitiveClass(kind), length))],
    [`Get${type}ArrayElements`, jniFunction('LP:P', lendElements)],
    [`Release${type}ArrayElements`, jniFunction('LPI:V', releaseElements)],
    [`Get${type}ArrayRegion`, jniFunction('LIIP:V', getRegion)],
    [`Set${type}ArrayRegion`, jniFunction('LIIP:V', setRegion)],
  ];
}

const textOf = (string: number): string => readString(nonNull(string));

function copyRegionWith(encode: (text: string) => Buffer): JniFunction {
  return jniFunction('LIIP:V', (_, string: number, start: number, length: number, to: number) => {
    const text = textOf(string);
    if (start < 0 || length < 0 || start + length > text.length) throw new JavaError('StringIndexOutOfBoundsException');
    const bytes = encode(text.slice(start, start + length));
    if (to !== 0) writeNative(to, bytes, bytes.length);
  });
}

const lendChars = jniFunction('LP:P', (_, string: number, isCopy: number) =>
  lend(Buffer.from(`${textOf(string)}\0`, 'utf16le'), isCopy),
);
const releaseText = jniFunction('LP:V', (_, _string: number, copy: number) => freeNative(copy));
const encodedLength = (_: NativeCall, string: number): number => encodeText(textOf(string)).length - 1;

function isDirect(buffer: number): boolean {
  const types = [bootClass('java/nio/Buffer'), bootClass('sun/nio/ch/DirectBuffer')];
  return buffer !== 0 && types.every((type) => classOf(buffer).isSubtypeOf(type));
}

function newDirectBuffer(_: NativeCall, address: bigint, capacity: bigint): Routine<number> {
  const descriptor = directBufferConstructor(bootClass(DIRECT_BUFFER));
  return construct(DIRECT_BUFFER, descriptor, address, Number(capacity));
}

export const arrayFunctions: JniFunctions = {
  GetArrayLength: jniFunction('L:I', (_, array: number) => arrayLength(nonNull(array))),
  NewObjectArray: jniFunction('ILL:L', newObjectArray),
  GetObjectArrayElement: jniFunction('LI:L', (_, array: number, index: number) =>
    referenceAt(array, checkIndex(array, index)),
  ),
  SetObjectArrayElement: jniFunction('LIL:V', setElement),
  ...Object.fromEntries(PRIMITIVES.flatMap(([type, kind]) => primitiveFunctions(type, kind))),
  GetPrimitiveArrayCritical: jniFunction('LP:P', enterCritical),
  ReleasePrimitiveArrayCritical: jniFunction('LPI:V', leaveCritical),

  NewString: jniFunction('PI:L', (call, units: number, length: number) =>
    makeString(call, copyOf(units, 2 * Math.max(length, 0)).toString('utf16le')),
  ),
  NewStringUTF: jniFunction('P:L', (call, text: number) => text && makeString(call, textAt(text))),
  GetStringLength: jniFunction('L:I', (_, string: number) => stringLength(nonNull(string))),
  GetStringUTFLength: jniFunction('L:I', encodedLength),
  GetStringUTFLengthAsLong: jniFunction('L:J', encodedLength),
  GetStringChars: lendChars,
  ReleaseStringChars: releaseText,
  GetStringCritical: lendChars,
  ReleaseStringCritical: releaseText,
  GetStringUTFChars: jniFunction('LP:P', (_, string: number, isCopy: number) =>
    lend(encodeText(textOf(string)), isCopy),
  ),
  ReleaseStringUTFChars: releaseText,
  GetStringRegion: copyRegionWith((text) => Buffer.from(text, 'utf16le')),
  GetStringUTFRegion: copyRegionWith(encodeText),

  NewDirectByteBuffer: jniFunction('JJ:L', newDirectBuffer),
  GetDirectBufferAddress: jniFunction('L:J', (_, buffer: number) => (isDirect(buffer) ? addressField.get(buffer) : 0)),
  GetDirectBufferCapacity: jniFunction('L:J', (_, buffer: number) =>
    isDirect(buffer) ? capacityField.getInt(buffer) : -1,
  ),
};
