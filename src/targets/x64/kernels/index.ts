// The bulk kernels on x86-64: AVX2 where the CPU has it, and SSE2 otherwise. Like the macro-assembler, they keep r10
// and r11 for themselves.
import type { Kernels } from '../../kernels.ts';
import type { MacroAssembler } from '../../macro-assembler.ts';
import type { CpuFeatures } from '../cpu-features.ts';
import { type Encoder, VexMap, VexPrefix } from '../encoder.ts';
import { X64 } from '../registers.ts';
import { BlockWriter } from './blocks.ts';
import { scalarHash, vectorHash } from './hash.ts';
import { montgomeryMultiply, multiply, multiplyAdd, shiftWords } from './numbers.ts';
import { find, findNegativeByte, mismatch, search } from './scans.ts';
import { copy, fill, narrow, widen } from './transfers.ts';

/** vfmadd231ss and vfmadd231sd, which add a product to their first operand. */
const FUSED_MULTIPLY_ADD = 0xb9;

/** `masm` writes into `code`. */
export function createKernels(masm: MacroAssembler, code: Encoder, features: CpuFeatures): Kernels {
  const writer = new BlockWriter(code, features.avx2);
  return {
    mismatch: (...operands) => mismatch(writer, ...operands),
    find: (...operands) => find(writer, ...operands),
    findNegativeByte: (...operands) => findNegativeByte(writer, ...operands),
    search: (...operands) => search(writer, ...operands),
    copy: (...operands) => copy(writer, masm, ...operands),
    fill: (...operands) => fill(writer, ...operands),
    widen: (...operands) => widen(writer, ...operands),
    narrow: (...operands) => narrow(writer, ...operands),
    hash: (...operands) => (features.avx2 ? vectorHash(writer, ...operands) : scalarHash(writer, masm, ...operands)),
    multiplyAdd: () => multiplyAdd(code),
    multiply: () => multiply(code),
    montgomeryMultiply: () => montgomeryMultiply(code),
    shiftWords: (order) => shiftWords(writer, order),
    fusedMultiplyAdd(width, x, y, addend, unsupported) {
      if (!features.fma) return code.jmp(unsupported);
      [addend, x, y].forEach((operand, i) => code.movToXmm(width, X64.xmm0 + i, operand));
      code.vex(VexPrefix.X66, VexMap.X0F38, width === 8, FUSED_MULTIPLY_ADD, X64.xmm0, X64.xmm1, X64.xmm2);
      code.movFromXmm(width, X64.rax, X64.xmm0);
    },
  };
}
