// Kernels for large natural numbers. Two neighbouring words make a 64-bit limb once their order is swapped, so the
// products are taken 64 bits at a time. A number is named by the native address of its end, where its lowest word is.
import { type Register, element, field, pointee } from '../../address.ts';
import { Label } from '../../code-buffer.ts';
import { type Assembler, loadOf, storeOf } from '../assembler.ts';
import { Alu, Binary, Cc, Multiply, Neon, Select, Shift, Writeback } from '../opcodes.ts';
import { A64, ADDRESS, ARGUMENTS, RESULT, STACK, UNNAMED, VALUE } from '../registers.ts';
import { VECTOR_BYTES, countDown, loadPointer } from './loops.ts';

/** The operands of `addRow`, and the registers in which it walks them. */
const [SUM, FACTOR, LENGTH, LIMB, CARRY, SUM_CURSOR, FACTOR_CURSOR, REST] = UNNAMED;
const [LOW, HIGH, WORD] = [RESULT, ADDRESS, VALUE];

/** Steps `cursor` back over a word or a limb, and loads it. */
function loadPrevious(code: Assembler, bytes: 4 | 8, to: Register, cursor: Register): void {
  code.transferAndStep(loadOf(bytes, to), to, cursor, -bytes, Writeback.Before);
  if (bytes === 8) code.shiftImmediate(Shift.Ror, 8, to, to, 32);
}

/** Changes `from`. */
function storeAt(code: Assembler, bytes: 4 | 8, cursor: Register, offset: number, from: Register): void {
  if (bytes === 8) code.shiftImmediate(Shift.Ror, 8, from, from, 32);
  code.store(bytes, pointee(cursor, offset), from);
}

function loadEnd(code: Assembler, to: Register, start: Register, length: Register): void {
  loadPointer(code, to, element(start, length, 2, 0));
}

/** Runs `step` for each limb of `length` words, and then for the word that may be left. Changes `length`. */
function forEachLimb(code: Assembler, length: Register, step: (bytes: 4 | 8) => void): void {
  const done = new Label();
  countDown(code, length, 2, () => step(8));
  code.branchIfZero(true, 4, length, done);
  step(4);
  code.bind(done);
}

/**
 * Adds `FACTOR * LIMB` to `SUM`, over `LENGTH` words. Leaves the limb above them, which ends at `SUM_CURSOR`, in
 * `CARRY`.
 */
function addRow(code: Assembler): void {
  code.mov(8, SUM_CURSOR, SUM);
  code.mov(8, FACTOR_CURSOR, FACTOR);
  code.mov(4, REST, LENGTH);
  code.moveInt(4, CARRY, 0);
  forEachLimb(code, REST, (bytes) => {
    loadPrevious(code, bytes, LOW, FACTOR_CURSOR);
    loadPrevious(code, bytes, WORD, SUM_CURSOR);
    code.binary(Binary.Umulh, 8, HIGH, LOW, LIMB);
    code.multiply(Multiply.Madd, 8, LOW, LOW, LIMB, A64.zero);
    code.alu(Alu.Adds, 8, LOW, LOW, WORD);
    code.binary(Binary.Adc, 8, HIGH, HIGH, A64.zero);
    code.alu(Alu.Adds, 8, LOW, LOW, CARRY);
    code.binary(Binary.Adc, 8, CARRY, HIGH, A64.zero);
    if (bytes === 4) {
      // The sum for a single word has 96 bits, of which the upper 64 are carried.
      code.shiftImmediate(Shift.Lsl, 8, CARRY, CARRY, 32);
      code.alu(Alu.Orr, 8, CARRY, CARRY, LOW, Shift.Lsr, 32);
    }
    storeAt(code, bytes, SUM_CURSOR, 0, LOW);
  });
}

export function multiplyAdd(code: Assembler): void {
  const [sum, factor, length, word] = ARGUMENTS;
  loadEnd(code, SUM, sum, length);
  loadEnd(code, FACTOR, factor, length);
  code.mov(4, LENGTH, length);
  code.mov(4, LIMB, word);
  addRow(code);
  code.mov(4, RESULT, CARRY);
}

/** Sets `SUM` to `FACTOR` times the number that ends at `other`. Changes `SUM`, `other` and `otherLength`. */
function multiplyRows(code: Assembler, other: Register, otherLength: Register): void {
  code.mov(8, SUM_CURSOR, SUM);
  code.mov(4, REST, LENGTH);
  forEachLimb(code, REST, (bytes) =>
    code.transferAndStep(storeOf(bytes, A64.zero), A64.zero, SUM_CURSOR, -bytes, Writeback.Before),
  );
  forEachLimb(code, otherLength, (bytes) => {
    loadPrevious(code, bytes, LIMB, other);
    addRow(code);
    storeAt(code, bytes, SUM_CURSOR, -bytes, CARRY);
    code.addConstant(8, SUM, SUM, -bytes);
  });
}

export function multiply(code: Assembler): void {
  const [product, x, xLength, y, yLength] = ARGUMENTS;
  loadEnd(code, x, x, xLength);
  loadEnd(code, y, y, yLength);
  loadEnd(code, SUM, product, xLength);
  code.alu(Alu.Add, 8, SUM, SUM, yLength, Shift.Lsl, 2);
  // The inner loop runs over the longer factor.
  code.compare(4, xLength, yLength);
  code.select(Select.Csel, 8, FACTOR, x, y, Cc.AboveOrEqual);
  code.select(Select.Csel, 4, LENGTH, xLength, yLength, Cc.AboveOrEqual);
  code.select(Select.Csel, 8, y, y, x, Cc.AboveOrEqual);
  code.select(Select.Csel, 4, yLength, yLength, xLength, Cc.AboveOrEqual);
  multiplyRows(code, y, yLength);
}

/**
 * Montgomery 1985, "Modular Multiplication Without Trial Division". The result is below 2^(32 * length), but may not be
 * below the modulus.
 */
export function montgomeryMultiply(code: Assembler): void {
  const [product, x, y, modulus, length, inverse] = ARGUMENTS;
  const [rows, overflow] = [length, y];
  // The double-length product lies just below the guest's stack pointer, where no signal handler writes.
  code.mov(4, LENGTH, length);
  loadEnd(code, FACTOR, x, LENGTH);
  loadEnd(code, y, y, LENGTH);
  code.mov(8, SUM, STACK);
  multiplyRows(code, y, rows);

  // Each row adds the multiple of the modulus that makes the lowest limb zero.
  loadEnd(code, FACTOR, modulus, LENGTH);
  code.mov(8, SUM, STACK);
  code.mov(4, rows, LENGTH);
  code.moveInt(4, overflow, 0);
  countDown(code, rows, 2, () => {
    code.mov(8, SUM_CURSOR, SUM);
    loadPrevious(code, 8, LIMB, SUM_CURSOR);
    code.multiply(Multiply.Madd, 8, LIMB, LIMB, inverse, A64.zero);
    addRow(code);
    loadPrevious(code, 8, WORD, SUM_CURSOR);
    // `overflow` is the bit that the last row carried into this limb. The comparison makes it the carry flag.
    code.compareConstant(4, overflow, 1);
    code.binary(Binary.Adcs, 8, WORD, WORD, CARRY);
    code.setIf(Cc.AboveOrEqual, overflow);
    storeAt(code, 8, SUM_CURSOR, 0, WORD);
    code.addConstant(8, SUM, SUM, -8);
  });

  // The upper half is the result, less the modulus if it overflowed.
  loadEnd(code, product, product, LENGTH);
  code.moveInt(4, CARRY, 0);
  countDown(code, LENGTH, 1, () => {
    loadPrevious(code, 4, LOW, SUM);
    loadPrevious(code, 4, WORD, FACTOR);
    code.alu(Alu.Add, 8, CARRY, LOW, CARRY, Shift.Asr, 32);
    code.multiply(Multiply.Msub, 8, CARRY, WORD, overflow, CARRY);
    code.transferAndStep(storeOf(4, CARRY), CARRY, product, -4, Writeback.Before);
  });
}

export function shiftWords(code: Assembler, order: 'ascending' | 'descending'): void {
  const [to, from, count, bits] = ARGUMENTS;
  const [high, low, leftCount, rightCount] = [A64.v0, A64.v1, A64.v2, A64.v3];
  const isAscending = order === 'ascending';
  for (const start of [to, from]) loadPointer(code, start, isAscending ? field(start, 0) : element(start, count, 2, 0));
  code.duplicateGeneral(4, leftCount, bits);
  // A negative count shifts to the right.
  code.addConstant(4, bits, bits, -32);
  code.duplicateGeneral(4, rightCount, bits);
  for (const bytes of [VECTOR_BYTES, 4]) {
    const step = (): void =>
      [to, from].forEach((cursor) => code.addConstant(8, cursor, cursor, isAscending ? bytes : -bytes));
    countDown(code, count, bytes / 4, () => {
      if (!isAscending) step();
      code.load(bytes, high, pointee(from, 0));
      code.load(bytes, low, pointee(from, 4));
      code.neon(Neon.Ushl, 4, high, high, leftCount);
      code.neon(Neon.Ushl, 4, low, low, rightCount);
      code.neon(Neon.Orr, 1, high, high, low);
      code.store(bytes, pointee(to, 0), high);
      if (isAscending) step();
    });
  }
}
