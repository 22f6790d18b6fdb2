// Reading what C functions leave in memory: strings, pointers and records, by native address.
import { cFunction, memoryAt } from '../libc.ts';

const strlen = cFunction('size_t strlen(int64_t)');

/** Gives 0 when there is no memory. */
export const allocateNative = cFunction('int64_t malloc(size_t)');
export const freeNative = cFunction<void>('void free(int64_t)');
/** Each takes the destination, the source and a number of bytes. Unlike a window, a copy costs V8 nothing. */
export const readNative = cFunction<void>('void memcpy(void *, int64_t, size_t)');
export const writeNative = cFunction<void>('void memcpy(int64_t, const void *, size_t)');
export const copyNative = cFunction<void>('void memcpy(int64_t, int64_t, size_t)');

/** The bytes of the C string at a native address. Nothing is copied. */
export function cStringAt(address: number | bigint): Buffer {
  const length = strlen(address);
  return length === 0 ? Buffer.alloc(0) : Buffer.from(memoryAt(Number(address), length));
}

export function copyOfCString(address: number): Buffer {
  return copyOf(address, strlen(address));
}

/** The bytes before the first NUL. */
export function untilNul(buffer: Buffer): Buffer {
  const end = buffer.indexOf(0);
  return end === -1 ? buffer : buffer.subarray(0, end);
}

export function copyOf(address: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  readNative(bytes, address, length);
  return bytes;
}

export function pointerAt(address: number): number {
  return Number(new BigInt64Array(memoryAt(address, 8))[0]);
}
