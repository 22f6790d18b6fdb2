// Reading what C functions leave in memory: strings, pointers and records, by native address.
import { cFunction, memoryAt } from './libc.ts';

const strlen = cFunction('size_t strlen(int64_t)');

/** The bytes of the C string at a native address. Nothing is copied. */
export function cStringAt(address: number | bigint): Buffer {
  const length = strlen(address);
  return length === 0 ? Buffer.alloc(0) : Buffer.from(memoryAt(Number(address), length));
}

/** The bytes before the first NUL. */
export function untilNul(buffer: Buffer): Buffer {
  const end = buffer.indexOf(0);
  return end === -1 ? buffer : buffer.subarray(0, end);
}

export function copyOf(address: number, length: number): Buffer {
  return Buffer.from(new Uint8Array(memoryAt(address, length)));
}

export function pointerAt(address: number): number {
  return Number(new BigInt64Array(memoryAt(address, 8))[0]);
}
