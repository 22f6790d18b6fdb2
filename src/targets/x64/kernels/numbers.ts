// Kernels for large natural numbers. Two neighbouring words make a 64-bit limb once their order is swapped, so the
// products are taken 64 bits at a time. A number is named by the native address of its end, where its lowest word is.
import { regionBase } from '../../../host/region.ts';
import { type Address, type Register, element, field, pointee } from '../../address.ts';
import { Label } from '../../code-buffer.ts';
import { Alu, Cc, type Encoder, Shift, Unary } from '../encoder.ts';
import { ARGUMENTS, X64 } from '../registers.ts';
import type { BlockWriter } from './blocks.ts';
import { Lanewise, type Vectors } from './vectors.ts';

// The operands of `addRow`, which also changes rax, rdx and the three registers after these.
const SUM = X64.r12;
const FACTOR = X64.r13;
const LENGTH = X64.r14;
const LIMB = X64.rbp;
const CARRY = X64.r10;
const OFFSET = X64.r11;
const WORD = X64.rbx;

function swapWords(code: Encoder, limb: Register): void {
  code.shiftImm(Shift.Rol, 8, limb, 32);
}

function loadLimb(code: Encoder, to: Register, from: Address): void {
  code.mov(8, to, from);
  swapWords(code, to);
}

/** Changes `from`. */
function storeLimb(code: Encoder, to: Address, from: Register): void {
  swapWords(code, from);
  code.store(8, to, from);
}

/** Changes rax. */
function loadEnd(code: Encoder, to: Register, start: Register, length: Register): void {
  code.movImm64(X64.rax, BigInt(regionBase));
  code.alu(Alu.Add, 8, X64.rax, start);
  code.lea(8, to, pointee(X64.rax, 0, length, 2));
}

/** Repeats `body` while `count`, which it lowers by `step` each time, is at least `step`. */
function countDown(code: Encoder, count: Register, step: number, body: () => void): void {
  const [next, done] = [new Label(), new Label()];
  code.aluImm(Alu.Sub, 4, count, step);
  code.jcc(Cc.Below, done);
  code.bind(next);
  body();
  code.aluImm(Alu.Sub, 4, count, step);
  code.jcc(Cc.AboveOrEqual, next);
  code.bind(done);
  code.aluImm(Alu.Add, 4, count, step);
}

/** Adds `FACTOR * LIMB` to `SUM`, over `LENGTH` words. Leaves the limb above them in `CARRY`, at `SUM + OFFSET - 8`. */
function addRow(code: Encoder): void {
  const done = new Label();
  const multiplyAndAdd = (): void => {
    code.unary(Unary.Mul, 8, LIMB);
    for (const addend of [WORD, CARRY]) {
      code.alu(Alu.Add, 8, X64.rax, addend);
      code.aluImm(Alu.Adc, 8, X64.rdx, 0);
    }
    code.mov(8, CARRY, X64.rdx);
  };
  const addLimb = (): void => {
    code.aluImm(Alu.Sub, 8, OFFSET, 8);
    loadLimb(code, X64.rax, pointee(FACTOR, 0, OFFSET));
    loadLimb(code, WORD, pointee(SUM, 0, OFFSET));
    multiplyAndAdd();
    storeLimb(code, pointee(SUM, 0, OFFSET), X64.rax);
  };
  code.alu(Alu.Xor, 4, CARRY, CARRY);
  code.alu(Alu.Xor, 4, OFFSET, OFFSET);
  code.push(LENGTH);
  countDown(code, LENGTH, 2, addLimb);
  code.test(4, LENGTH, LENGTH);
  code.pop(LENGTH);
  code.jcc(Cc.Equal, done);

  // One word is left. Its sum has 96 bits, of which the upper 64 are carried.
  code.aluImm(Alu.Sub, 8, OFFSET, 4);
  code.mov(4, X64.rax, pointee(FACTOR, 0, OFFSET));
  code.mov(4, WORD, pointee(SUM, 0, OFFSET));
  multiplyAndAdd();
  code.store(4, pointee(SUM, 0, OFFSET), X64.rax);
  code.shiftImm(Shift.Shr, 8, X64.rax, 32);
  code.shiftImm(Shift.Shl, 8, CARRY, 32);
  code.alu(Alu.Or, 8, CARRY, X64.rax);
  code.bind(done);
}

export function multiplyAdd(code: Encoder): void {
  const [sum, factor, length, word] = ARGUMENTS;
  loadEnd(code, SUM, sum, length);
  loadEnd(code, FACTOR, factor, length);
  code.mov(4, LENGTH, length);
  code.mov(4, LIMB, word);
  addRow(code);
  code.mov(4, X64.rax, CARRY);
}

/** Sets `SUM` to `FACTOR` times the number that ends at `other`. Changes `SUM`, `other` and `otherLength`. */
function multiplyRows(code: Encoder, other: Register, otherLength: Register): void {
  const done = new Label();
  code.mov(8, OFFSET, SUM);
  code.mov(4, WORD, LENGTH);
  countDown(code, WORD, 2, () => {
    code.aluImm(Alu.Sub, 8, OFFSET, 8);
    code.movImm(8, pointee(OFFSET, 0), 0);
  });
  countDown(code, WORD, 1, () => code.movImm(4, pointee(OFFSET, -4), 0));

  countDown(code, otherLength, 2, () => {
    code.aluImm(Alu.Sub, 8, other, 8);
    loadLimb(code, LIMB, pointee(other, 0));
    addRow(code);
    storeLimb(code, pointee(SUM, -8, OFFSET), CARRY);
    code.aluImm(Alu.Sub, 8, SUM, 8);
  });
  code.test(4, otherLength, otherLength);
  code.jcc(Cc.Equal, done);
  code.mov(4, LIMB, pointee(other, -4));
  addRow(code);
  code.store(4, pointee(SUM, -4, OFFSET), CARRY);
  code.bind(done);
}

export function multiply(code: Encoder): void {
  const [product, x, xLength, y, yLength] = ARGUMENTS;
  // The inner loop runs over the longer factor.
  code.alu(Alu.Cmp, 4, xLength, yLength);
  const ordered = code.skipIf(Cc.AboveOrEqual);
  code.xchg(4, x, y);
  code.xchg(4, xLength, yLength);
  code.endSkip(ordered);
  loadEnd(code, FACTOR, x, xLength);
  loadEnd(code, y, y, yLength);
  loadEnd(code, SUM, product, xLength);
  code.lea(8, SUM, pointee(SUM, 0, yLength, 2));
  code.mov(4, LENGTH, xLength);
  multiplyRows(code, y, yLength);
}

/**
 * Montgomery 1985, "Modular Multiplication Without Trial Division". The result is below 2^(32 * length), but may not be
 * below the modulus.
 */
export function montgomeryMultiply(code: Encoder): void {
  const [product, x, y, modulus, length, inverse] = ARGUMENTS;
  const [rows, overflow] = [length, y];
  // The double-length product lies just above the stack pointer.
  const endOfWhole = pointee(X64.rsp, 0, LENGTH, 3);
  code.mov(4, LENGTH, length);
  code.imulImm(8, X64.rax, LENGTH, 8);
  code.alu(Alu.Sub, 8, X64.rsp, X64.rax);
  loadEnd(code, FACTOR, x, LENGTH);
  loadEnd(code, y, y, LENGTH);
  code.lea(8, SUM, endOfWhole);
  multiplyRows(code, y, rows);

  // Each row adds the multiple of the modulus that makes the lowest limb zero.
  loadEnd(code, FACTOR, modulus, LENGTH);
  code.lea(8, SUM, endOfWhole);
  code.mov(4, rows, LENGTH);
  code.alu(Alu.Xor, 4, overflow, overflow);
  countDown(code, rows, 2, () => {
    loadLimb(code, LIMB, pointee(SUM, -8));
    code.imul(8, LIMB, inverse);
    addRow(code);
    loadLimb(code, WORD, pointee(SUM, -8, OFFSET));
    // `overflow` is the bit that the last row carried into this limb, as 0 or -1.
    code.unary(Unary.Neg, 4, overflow);
    code.alu(Alu.Adc, 8, WORD, CARRY);
    code.alu(Alu.Sbb, 4, overflow, overflow);
    storeLimb(code, pointee(SUM, -8, OFFSET), WORD);
    code.aluImm(Alu.Sub, 8, SUM, 8);
  });

  // The upper half is the result, less the modulus if it overflowed.
  code.mov(4, rows, LENGTH);
  code.alu(Alu.Xor, 4, CARRY, CARRY);
  countDown(code, rows, 1, () => {
    code.mov(4, WORD, element(modulus, rows, 2, 0));
    code.alu(Alu.And, 4, WORD, overflow);
    code.mov(4, X64.rax, pointee(X64.rsp, 0, rows, 2));
    code.alu(Alu.Sub, 8, X64.rax, WORD);
    code.alu(Alu.Add, 8, CARRY, X64.rax);
    code.store(4, element(product, rows, 2, 0), CARRY);
    code.shiftImm(Shift.Sar, 8, CARRY, 32);
  });
  code.lea(8, X64.rsp, endOfWhole);
}

export function shiftWords({ code, narrow, widest }: BlockWriter, order: 'ascending' | 'descending'): void {
  const [to, from, count, bits] = ARGUMENTS;
  const [high, low, leftCount, rightCount] = [X64.xmm0, X64.xmm1, X64.xmm2, X64.xmm3];
  const isAscending = order === 'ascending';
  // In descending order, the words that remain are also the index of the block.
  const block = (base: Register, offset: number): Address =>
    isAscending ? field(base, offset) : element(base, count, 2, offset);
  const shiftBlocks = (vectors: Vectors, bytes: number): void =>
    countDown(code, count, bytes / 4, () => {
      vectors.load(high, block(from, 0), bytes);
      vectors.load(low, block(from, 4), bytes);
      vectors.apply(Lanewise.ShiftDwordsLeft, high, leftCount);
      vectors.apply(Lanewise.ShiftDwordsRight, low, rightCount);
      vectors.apply(Lanewise.Or, high, low);
      vectors.store(block(to, 0), high, bytes);
      if (isAscending) for (const base of [to, from]) code.aluImm(Alu.Add, 4, base, bytes);
    });
  code.movToXmm(4, leftCount, bits);
  code.unary(Unary.Neg, 4, bits);
  code.aluImm(Alu.Add, 4, bits, 32);
  code.movToXmm(4, rightCount, bits);
  shiftBlocks(widest, widest.size);
  widest.leave();
  shiftBlocks(narrow, 4);
}
