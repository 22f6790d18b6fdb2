// What JNI's functions read from and write to C's memory: text in modified UTF-8, words, and copies for C to hold.
import { allocateNative, copyOf, copyOfCString, writeNative } from '../../host/system/native-memory.ts';
import { decodeModifiedUtf8 } from '../classfile/constant-pool.ts';
import { JavaError } from '../classfile/java-error.ts';

export function textAt(pointer: number): string {
  if (pointer === 0) throw new JavaError('NullPointerException');
  const bytes = copyOfCString(pointer);
  return decodeModifiedUtf8(bytes, 0, bytes.length);
}

export function optionalTextAt(pointer: number): string | null {
  return pointer === 0 ? null : textAt(pointer);
}

/** Each UTF-16 unit is encoded by itself, and NUL takes two bytes. A zero byte follows. */
export function encodeText(text: string): Buffer {
  const bytes = Buffer.allocUnsafe(3 * text.length + 1);
  let length = 0;
  for (let i = 0; i < text.length; i++) {
    const unit = text.charCodeAt(i);
    if (unit !== 0 && unit < 0x80) {
      bytes[length++] = unit;
      continue;
    }
    if (unit >= 0x800) bytes[length++] = 0xe0 | (unit >> 12);
    bytes[length++] = unit >= 0x800 ? 0x80 | ((unit >> 6) & 0x3f) : 0xc0 | (unit >> 6);
    bytes[length++] = 0x80 | (unit & 0x3f);
  }
  bytes[length++] = 0;
  return bytes.subarray(0, length);
}

export function readPointers(pointer: number, count: number): number[] {
  const bytes = copyOf(pointer, 8 * count);
  return Array.from({ length: count }, (_, i) => Number(bytes.readBigUInt64LE(8 * i)));
}

export function writePointer(pointer: number, value: number): void {
  writeNative(pointer, new Uint8Array(BigUint64Array.of(BigInt(value)).buffer), 8);
}

/** Fills an optional `jboolean *`. */
export function reportCopy(pointer: number, isCopy: boolean): void {
  if (pointer !== 0) writeNative(pointer, Uint8Array.of(Number(isCopy)), 1);
}

/** The C side frees it through the matching `Release…` function. */
export function lend(contents: Uint8Array, isCopyPointer: number): number {
  const copy = allocateNative(Math.max(contents.length, 1));
  if (copy === 0) throw new JavaError('OutOfMemoryError', 'C heap space');
  writeNative(copy, contents, contents.length);
  reportCopy(isCopyPointer, true);
  return copy;
}
