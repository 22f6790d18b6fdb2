// Making and reading objects from the host.
// Only the `allocate` functions can collect, and so make every bare reference stale. The `new` functions never do.
import { Header, OBJECT_ALIGNMENT, REFERENCE_SIZE, Shape } from '../../heap/layout.ts';
import { Global, alignUp, bytes, i32, load32, store32, u32, u8 } from '../../host/region.ts';
import { type Kind, sizeShiftOf } from '../classfile/descriptors.ts';
import { JavaError } from '../classfile/java-error.ts';
import { bootClass } from '../linking/class-loading.ts';
import { arrayClassOf, primitiveClass } from '../linking/define-class.ts';
import { type JavaClass, classOfRecord } from '../linking/java-class.ts';
import { HeaderWord } from '../linking/records.ts';
import { Handle } from '../../heap/roots.ts';
import { CRASH_STATUS } from './faults.ts';
import { printDiagnostic } from './log.ts';
import { VmExit, vm } from './vm.ts';

const OUT_OF_MEMORY_STATUS = 3;

const MAX_ARRAY_LENGTH = 0x7fff_fffd;
/** Identity hashes are the high bits of a linear congruential sequence, which generated code steps too. */
export const HASH_MULTIPLIER = 1664525;
export const HASH_INCREMENT = 1013904223;

export function classOf(object: number): JavaClass {
  return classOfRecord(load32(object + Header.Shape));
}

export function arrayLength(array: number): number {
  return i32[(array + Header.ArrayLength) >>> 2];
}

export function elementAddress(array: number, index: number): number {
  return array + Header.ArrayData + index * (1 << u8[load32(array) + Shape.ElementShift]);
}

function arraySize(type: JavaClass, length: number): number {
  return alignUp(Header.ArrayData + length * (1 << sizeShiftOf(type.component!.kind)), OBJECT_ALIGNMENT);
}

export function sizeOf(object: number): number {
  const type = classOf(object);
  return type.component === undefined ? type.instanceSize : arraySize(type, arrayLength(object));
}

/** The user may have asked for the program to end instead. */
function outOfMemory(message: string): JavaError | VmExit {
  const { onOutOfMemory } = vm.options;
  if (onOutOfMemory === 'throw') return new JavaError('OutOfMemoryError', message);
  const verb = onOutOfMemory === 'exit' ? 'Terminating' : 'Aborting';
  printDiagnostic(`${verb} due to java.lang.OutOfMemoryError: ${message}`, 1);
  return new VmExit(onOutOfMemory === 'exit' ? OUT_OF_MEMORY_STATUS : CRASH_STATUS);
}

function withHeader(memory: number, type: JavaClass, length?: number): number {
  if (memory === 0) throw outOfMemory('Java heap space');
  const object = memory + type.prefixSize;
  store32(object + Header.Shape, type.record);
  if (length !== undefined) store32(object + Header.ArrayLength, length);
  return object;
}

/** The caller may have no more than a view of the class, which would not keep it loaded. */
function allocateFor(type: JavaClass, size: number): number {
  if (!type.group.isUnloadable) return vm.heap.allocate(size);
  const mirror = new Handle(type.mirror.ref);
  try {
    return vm.heap.allocate(size);
  } finally {
    mirror.release();
  }
}

export function allocateInstance(type: JavaClass): number {
  return withHeader(allocateFor(type, type.instanceSize), type);
}

/** `type` is the array's class. */
export function allocateArray(type: JavaClass, length: number): number {
  if (length < 0) throw new JavaError('NegativeArraySizeException', String(length));
  if (length > MAX_ARRAY_LENGTH) throw outOfMemory('Requested array size exceeds VM limit');
  return withHeader(allocateFor(type, arraySize(type, length)), type, length);
}

export function allocateNestedArrays(type: JavaClass, lengths: readonly number[]): number {
  const negative = lengths.find((length) => length < 0);
  const outer = new Handle(allocateArray(type, negative ?? lengths[0]));
  try {
    const inner = lengths.slice(1);
    for (let i = 0; inner.length > 0 && i < lengths[0]; i++) {
      const element = allocateNestedArrays(type.component!, inner);
      setReferenceAt(outer.ref, i, element);
    }
    return outer.ref;
  } finally {
    outer.release();
  }
}

/** No constructor runs, and the class is not initialized. */
export function newInstance(type: JavaClass): number {
  return withHeader(vm.heap.allocateInPlace(type.instanceSize), type);
}

export function newArray(component: JavaClass | Kind, length: number): number {
  const type = arrayClassOf(typeof component === 'string' ? primitiveClass(component) : component);
  return withHeader(vm.heap.allocateInPlace(arraySize(type, length)), type, length);
}

export function newByteArray(contents: Uint8Array): number {
  const array = newArray('B', contents.length);
  u8.set(contents, array + Header.ArrayData);
  return array;
}

export function newIntArray(contents: readonly number[]): number {
  const array = newArray('I', contents.length);
  i32.set(contents, (array + Header.ArrayData) >>> 2);
  return array;
}

/** `component` names a class of the boot loader. */
export function newReferenceArray(component: string, elements: readonly number[]): number {
  const array = newArray(bootClass(component), elements.length);
  u32.set(elements, (array + Header.ArrayData) >>> 2);
  return array;
}

export function newClassArray(types: readonly JavaClass[]): number {
  return newReferenceArray(
    'java/lang/Class',
    types.map((type) => type.mirror.ref),
  );
}

export function referenceAt(array: number, index: number): number {
  return load32(array + Header.ArrayData + REFERENCE_SIZE * index);
}

export function setReferenceAt(array: number, index: number, reference: number): void {
  const address = array + Header.ArrayData + REFERENCE_SIZE * index;
  store32(address, reference);
  vm.heap.recordWrites(address, REFERENCE_SIZE);
}

/** The elements of an int array, or the references in an object array. The view is stale after a collection. */
export function wordsOf(array: number): Uint32Array {
  const start = (array + Header.ArrayData) >>> 2;
  return u32.subarray(start, start + arrayLength(array));
}

/** A view of part of a byte array. It is stale after a collection. */
export function bytesOf(array: number, offset = 0, length = arrayLength(array) - offset): Buffer {
  const start = array + Header.ArrayData + offset;
  return bytes.subarray(start, start + length);
}

export function nonNull(reference: number): number {
  if (reference === 0) throw new JavaError('NullPointerException');
  return reference;
}

export function identityHash(object: number): number {
  while (load32(object + Header.Word) >>> HeaderWord.HashShift === 0) {
    const seed = Math.imul(load32(Global.HashSeed), HASH_MULTIPLIER) + HASH_INCREMENT;
    store32(Global.HashSeed, seed);
    u32[(object + Header.Word) >>> 2] |= (seed >>> HeaderWord.HashShift) << HeaderWord.HashShift;
  }
  return load32(object + Header.Word) >>> HeaderWord.HashShift;
}
