// The bulk kernels on AArch64, with NEON's 16-byte vectors. They keep their own state in the `UNNAMED` registers.
import type { Kernels } from '../../kernels.ts';
import type { Assembler } from '../assembler.ts';
import { A64, RESULT } from '../registers.ts';
import { hash } from './hash.ts';
import { montgomeryMultiply, multiply, multiplyAdd, shiftWords } from './numbers.ts';
import { find, findNegativeByte, mismatch, search } from './scans.ts';
import { copy, fill, narrow, widen } from './transfers.ts';

export function createKernels(code: Assembler): Kernels {
  return {
    mismatch: (...operands) => mismatch(code, ...operands),
    find: (...operands) => find(code, ...operands),
    findNegativeByte: (...operands) => findNegativeByte(code, ...operands),
    search: (...operands) => search(code, ...operands),
    copy: (...operands) => copy(code, ...operands),
    fill: (...operands) => fill(code, ...operands),
    widen: (...operands) => widen(code, ...operands),
    narrow: (...operands) => narrow(code, ...operands),
    hash: (...operands) => hash(code, ...operands),
    multiplyAdd: () => multiplyAdd(code),
    multiply: () => multiply(code),
    montgomeryMultiply: () => montgomeryMultiply(code),
    shiftWords: (order) => shiftWords(code, order),
    fusedMultiplyAdd(width, x, y, addend) {
      [x, y, addend].forEach((operand, i) => code.mov(width, A64.v0 + i, operand));
      code.floatMultiplyAdd(width, A64.v0, A64.v0, A64.v1, A64.v2);
      code.mov(width, RESULT, A64.v0);
    },
  };
}
