// Bulk operations on memory, which each target emits with its vector instructions. They know nothing of any guest.
//
// A kernel is emitted in line, into a stub that owns the vector registers. Its operands are in argument or spare
// registers, and an `Address` has no index. Counts are unsigned and may be zero. Unless it says otherwise, a kernel
// changes only the result register. It writes nothing outside its range, but may read 64 bytes past the end.
import type { Address, Register } from './address.ts';
import type { Label } from './code-buffer.ts';
import type { Access, Width } from './macro-assembler.ts';

/** `mismatch` reads nothing past a range of bytes that is at least this long, and never more than this of a shorter. */
export const SHORTEST_EXACT_READ = 16;
/** `montgomeryMultiply` works on the stack, and takes eight bytes of it for each word. */
export const MOST_MONTGOMERY_WORDS = 512;

/** log2 of the size of a character. Characters are unsigned. */
export type CharacterShift = 0 | 1;
export type ElementShift = 0 | 1 | 2 | 3;

export class Text {
  constructor(
    readonly start: Address,
    readonly shift: CharacterShift,
  ) {}
}

/** Each leaves the index of the first character that it looks for in the result register, or jumps to `absent`. */
export interface ScanKernels {
  mismatch(first: Text, second: Text, count: Register, absent: Label): void;
  /** `value` must fit in a character. */
  find(text: Text, count: Register, value: Register, absent: Label): void;
  findNegativeByte(start: Address, count: Register, absent: Label): void;
  /**
   * Takes in the argument registers: the text's offset, the last index to try, the pattern's offset, its length (at
   * least 1), and the first index to try (at most the last). The pattern is no wider than the text. Changes any register.
   */
  search(textShift: CharacterShift, patternShift: CharacterShift, absent: Label): void;
}

export interface TransferKernels {
  /** The ranges may overlap. It may call C, and so keeps only the registers that `callIntegerFunction` keeps. */
  copy(to: Register, from: Register, byteCount: Register): void;
  /** `to` is aligned to its elements. Changes `to` and `count`. */
  fill(shift: ElementShift, to: Register, count: Register, value: Register): void;
  /** Bytes become 16-bit characters. */
  widen(to: Address, from: Address, count: Register): void;
  /** 16-bit characters become bytes, until one is not below `limit` (at most 256). The result is how many did. */
  narrow(to: Address, from: Address, count: Register, limit: number): void;
}

/**
 * Natural numbers as 32-bit words, the most significant first. Operands are region offsets and word counts, in the
 * argument registers in the order given. These change any register.
 */
export interface NumberKernels {
  /** (sum, factor, length, word) adds `factor * word` to `sum`. The result is the word that is carried out. */
  multiplyAdd(): void;
  /** (product, x, length of x, y, length of y). The product has room for both lengths, and overlaps neither. */
  multiply(): void;
  /**
   * (product, x, y, modulus, length, -1/modulus mod 2^64) gives a number of that length that is congruent to
   * `x * y / 2^(32 * length)`. The length is even and not zero.
   */
  montgomeryMultiply(): void;
  /** (to, from, count, bits) sets `to[i] = from[i] << bits | from[i + 1] >>> (32 - bits)`, in the given order of `i`. */
  shiftWords(order: 'ascending' | 'descending'): void;
}

export interface Kernels extends ScanKernels, TransferKernels, NumberKernels {
  /** For each element, `result = result * multiplier + element` in 32 bits. Changes `from` and `count`. */
  hash(element: Access, from: Register, count: Register, multiplier: number): void;
  /** `x * y + addend`, rounded once. Jumps to `unsupported` on a CPU that has no such instruction. */
  fusedMultiplyAdd(width: Width, x: Register, y: Register, addend: Register, unsupported: Label): void;
}
