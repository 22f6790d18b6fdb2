// The polynomial hash, as a dot product of the elements with powers of the multiplier.
//
// The table holds the powers in descending order, and then zeros. A block of `n` elements takes its weights from the
// last `n` powers on, so whatever lies past the end counts for nothing, and a short text takes no branch on its length.
import { type Register, field, pointee } from '../../address.ts';
import { Label } from '../../code-buffer.ts';
import { Access, type MacroAssembler } from '../../macro-assembler.ts';
import { Alu, Cc, Unary } from '../encoder.ts';
import { X64 } from '../registers.ts';
import type { BlockWriter } from './blocks.ts';
import { Avx2, Lanewise } from './vectors.ts';

const HASH = X64.rax;
const TABLE = X64.r10;
const TEMPORARY = X64.r11;

const LANES = 8;
const SHORT_BLOCK = 2 * LANES;
const LONG_BLOCK = 4 * LANES;
const SCALAR_BLOCK = 4;
/** The offset of the power 0 in the table. */
const UNIT = 4 * LONG_BLOCK;

// Both are in the order of `Access`.
const ELEMENT_SIZES = [1, 1, 2, 2, 4];
const EXTENSIONS = [Avx2.SignedBytesToDwords, Avx2.BytesToDwords, Avx2.SignedWordsToDwords, Avx2.WordsToDwords];

function power(base: number, exponent: number): number {
  let result = 1;
  for (let i = 0; i < exponent; i++) result = Math.imul(result, base);
  return result;
}

export function vectorHash(
  writer: BlockWriter,
  access: Access,
  from: Register,
  count: Register,
  multiplier: number,
): void {
  const { code, widest: vectors } = writer;
  const size = ELEMENT_SIZES[access];
  const [table, shortBlock, long, longBlock, done] = Array.from({ length: 5 }, () => new Label());
  const sums = [X64.xmm0, X64.xmm1, X64.xmm2, X64.xmm3];
  const [elements, blockPower] = [X64.xmm4, X64.xmm5];
  const load = (to: Register, vector: number): void => {
    const address = field(from, vector * LANES * size);
    if (access === Access.U32) vectors.load(to, address);
    else vectors.convert(EXTENSIONS[access], to, address);
  };
  const addToHash = (parts: readonly Register[]): void => {
    for (const part of parts.slice(1)) vectors.apply(Lanewise.AddDwords, parts[0], part);
    vectors.sumDwords(TEMPORARY, parts[0], elements);
    code.alu(Alu.Add, 4, HASH, TEMPORARY);
  };

  code.leaLabel(TABLE, table);
  writer.jumpIf(Cc.AboveOrEqual, count, 2 * LONG_BLOCK, long);
  code.bind(shortBlock);
  code.movImm(4, TEMPORARY, SHORT_BLOCK);
  code.alu(Alu.Cmp, 4, count, TEMPORARY);
  code.cmov(Cc.Below, 4, TEMPORARY, count);
  code.unary(Unary.Neg, 8, TEMPORARY);
  code.imul(4, HASH, pointee(TABLE, UNIT, TEMPORARY, 2));
  const shortSums = sums.slice(0, SHORT_BLOCK / LANES);
  shortSums.forEach((sum, i) => {
    load(sum, i);
    vectors.multiplyDwords(sum, pointee(TABLE, UNIT + 4 * (1 + i * LANES), TEMPORARY, 2));
  });
  addToHash(shortSums);
  code.aluImm(Alu.Add, 4, from, SHORT_BLOCK * size);
  code.aluImm(Alu.Sub, 4, count, SHORT_BLOCK);
  code.jcc(Cc.Above, shortBlock);
  vectors.leave();
  code.jmp(done);

  // Each lane hashes every 32nd element by itself, and the lanes are weighted at the end.
  code.bind(long);
  vectors.convert(Avx2.BroadcastDword, blockPower, pointee(TABLE, 0));
  for (const sum of sums) vectors.apply(Lanewise.Xor, sum, sum);
  code.bind(longBlock);
  sums.forEach((sum, i) => {
    load(elements, i);
    vectors.multiplyDwords(sum, blockPower);
    vectors.apply(Lanewise.AddDwords, sum, elements);
  });
  code.imulImm(4, HASH, HASH, power(multiplier, LONG_BLOCK));
  code.aluImm(Alu.Add, 4, from, LONG_BLOCK * size);
  code.aluImm(Alu.Sub, 4, count, LONG_BLOCK);
  writer.jumpIf(Cc.AboveOrEqual, count, LONG_BLOCK, longBlock);
  sums.forEach((sum, i) => vectors.multiplyDwords(sum, pointee(TABLE, 4 * (1 + i * LANES))));
  addToHash(sums);
  code.jmp(shortBlock);

  code.align(32);
  code.bind(table);
  code.reserve(4 * (LONG_BLOCK + 1 + SHORT_BLOCK));
  for (let exponent = LONG_BLOCK; exponent >= 0; exponent--) code.emit32(power(multiplier, exponent));
  for (let i = 0; i < SHORT_BLOCK; i++) code.emit32(0);
  code.bind(done);
}

/** SSE2 cannot multiply 32-bit lanes. Four elements at a time still keep all but one product off the critical path. */
export function scalarHash(
  writer: BlockWriter,
  masm: MacroAssembler,
  access: Access,
  from: Register,
  count: Register,
  multiplier: number,
): void {
  const { code } = writer;
  const size = ELEMENT_SIZES[access];
  for (const block of [SCALAR_BLOCK, 1]) {
    const [next, done] = [new Label(), new Label()];
    code.bind(next);
    writer.jumpIf(Cc.Below, count, block, done);
    code.imulImm(4, HASH, HASH, power(multiplier, block));
    for (let i = block - 1; i >= 0; i--) {
      masm.load(access, TEMPORARY, field(from, i * size));
      if (i < block - 1) code.imulImm(4, TEMPORARY, TEMPORARY, power(multiplier, block - 1 - i));
      code.alu(Alu.Add, 4, HASH, TEMPORARY);
    }
    code.aluImm(Alu.Add, 4, from, block * size);
    code.aluImm(Alu.Sub, 4, count, block);
    code.jmp(next);
    code.bind(done);
  }
}
