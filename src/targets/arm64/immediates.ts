// Which constants fit into which A64 instructions, and how they are written there.
import { Transfer } from './opcodes.ts';

export const NO_ENCODING = -1;

/** Twelve bits, which may be shifted left by twelve. */
export function fitsAddition(value: number): boolean {
  return value >= 0 && (value < 0x1000 || (value < 0x100_0000 && (value & 0xfff) === 0));
}

/** As the operand of an addition, or else of a subtraction. */
export function fitsSum(value: number): boolean {
  return fitsAddition(Math.abs(value));
}

/** The thirteen bits that stand for `value` in a logical instruction. It must be a rotated run of ones, repeated. */
export function bitmaskEncoding(size: 4 | 8, value: bigint): number {
  let bits = BigInt.asUintN(8 * size, value)
    .toString(2)
    .padStart(8 * size, '0');
  while (bits.length > 2 && bits.endsWith(bits.slice(0, bits.length / 2))) bits = bits.slice(bits.length / 2);
  const width = bits.length;
  const ones = bits.replaceAll('0', '');
  const rotation = (bits + bits).indexOf(ones.padStart(width, '0'));
  if (rotation < 0 || ones.length === 0 || ones.length === width) return NO_ENCODING;
  // The leading ones of the last field tell the width.
  return (width === 64 ? 0x1000 : 0) | (rotation << 6) | ((-2 * width) & 0x3f) | (ones.length - 1);
}

/** The eight bits that stand for `value` in `fmov`. It must be 16 to 31 sixteenths, times a power of two from -3 to 4. */
export function floatEncoding(value: number): number {
  for (let exponent = -3; exponent <= 4; exponent++) {
    const fraction = Math.abs(value) * 2 ** (4 - exponent) - 16;
    if ((fraction & 15) === fraction) return (value < 0 ? 0x80 : 0) | (((exponent - 1) & 7) << 4) | fraction;
  }
  return NO_ENCODING;
}

/** log2 of the bytes that the instruction moves. */
export function scaleOf(transfer: Transfer): number {
  return transfer === Transfer.LdrQ || transfer === Transfer.StrQ ? 4 : transfer >>> 30;
}

export function fitsScaledOffset(offset: number, scale: number): boolean {
  return offset >= 0 && offset < 0x1000 << scale && (offset & ((1 << scale) - 1)) === 0;
}

export function fitsOffset(offset: number, scale: number): boolean {
  return fitsScaledOffset(offset, scale) || (offset >= -256 && offset < 256);
}
