// Java values as the host holds them, and their forms in memory.
// A long is a bigint and a boolean a boolean. Every other primitive is a number, and so is a reference: its address.
import { f32, f64, i16, i32, i64, i8, storeSlot, u16, u32, u8 } from '../../host/region.ts';
import type { Kind } from '../classfile/descriptors.ts';
import { vm } from './vm.ts';

export type JavaValue = number | bigint | boolean;

/** Reads a field, an array element or a slot. */
export function readValue(address: number, kind: Kind): JavaValue {
  switch (kind) {
    case 'L':
      return u32[address >>> 2];
    case 'J':
      return i64[address >>> 3];
    case 'Z':
      return u8[address] !== 0;
    case 'B':
      return i8[address];
    case 'C':
      return u16[address >>> 1];
    case 'S':
      return i16[address >>> 1];
    case 'F':
      return f32[address >>> 2];
    case 'D':
      return f64[address >>> 3];
    default:
      return i32[address >>> 2];
  }
}

/** Writes a field or an array element. A long may be given as a number. */
export function writeValue(address: number, kind: Kind, value: JavaValue): void {
  if (kind === 'J') i64[address >>> 3] = BigInt(value);
  else if (kind === 'D') f64[address >>> 3] = value as number;
  else if (kind === 'F') f32[address >>> 2] = value as number;
  else if (kind === 'Z' || kind === 'B') u8[address] = Number(value);
  else if (kind === 'C' || kind === 'S') u16[address >>> 1] = value as number;
  else u32[address >>> 2] = value as number;
  if (kind === 'L') vm.heap.recordWrites(address, 4);
}

/** Writes a register, an argument or a frame slot, which are 64 bits wide whatever they hold. */
export function writeSlot(address: number, kind: Kind, value: JavaValue): void {
  if (kind === 'J' || kind === 'D') return writeValue(address, kind, value);
  storeSlot(address, Number(value));
  if (kind === 'F') f32[address >>> 2] = value as number;
}
