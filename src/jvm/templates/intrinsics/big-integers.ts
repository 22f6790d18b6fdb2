// BigInteger's inner loops. Its magnitudes are int arrays with the most significant word first, as the kernels expect.
import { Header } from '../../../heap/layout.ts';
import { type Register, element, field } from '../../../targets/address.ts';
import { Label } from '../../../targets/code-buffer.ts';
import { MOST_MONTGOMERY_WORDS } from '../../../targets/kernels.ts';
import { Access, Condition, IntegerOp, type MacroAssembler } from '../../../targets/macro-assembler.ts';
import { emitArrayAllocation, overflowArgument } from '../object-code.ts';
import { ARGUMENTS, type Intrinsic, type IntrinsicTable, RESULT, TEMPS, withScratchSlots } from './intrinsic.ts';
import { elementsOf, loadElementAddress, loadLength, requirePrefix, requireSpan } from './spans.ts';

const WORD_SHIFT = 2;
const WORD_BITS = 32;

/** Moves each operand to its argument register, by way of the stack so that none is overwritten too early. */
function callKernel(
  masm: MacroAssembler,
  answer: Register,
  operands: readonly (readonly [Register, 'array' | 'value'])[],
  kernel: () => void,
): void {
  withScratchSlots(masm, operands.length + 1, (slot) => {
    masm.store(Access.I64, slot(operands.length), answer);
    operands.forEach(([operand], i) => masm.store(Access.I64, slot(i), operand));
    operands.forEach(([, kind], i) => {
      masm.load(Access.I64, ARGUMENTS[i], slot(i));
      if (kind === 'array') masm.loadAddress(ARGUMENTS[i], elementsOf(ARGUMENTS[i]));
    });
    kernel();
    masm.load(Access.I64, RESULT, slot(operands.length));
  });
}

function requireWords(masm: MacroAssembler, array: Register, count: Register, otherwise: Label): void {
  requirePrefix(masm, array, count, otherwise);
  masm.branchImm(Condition.Equal, 4, count, 0, otherwise);
}

function requireDistinct(masm: MacroAssembler, array: Register, others: readonly Register[], otherwise: Label): void {
  for (const other of others) masm.branch(Condition.Equal, 4, array, other, otherwise);
}

function multiplyInto(masm: MacroAssembler, product: Register, [x, xLength, y, yLength]: readonly Register[]): void {
  const operands = [
    [product, 'array'],
    [x, 'array'],
    [xLength, 'value'],
    [y, 'array'],
    [yLength, 'value'],
  ] as const;
  callKernel(masm, product, operands, () => masm.kernels.multiply());
}

/** The product goes into a new array if the one that is offered is missing or too short. */
const multiply: Intrinsic = (masm, fallback) => {
  const [x, xLength, y, yLength, offered] = ARGUMENTS;
  const [product, length, type, temp] = TEMPS;
  const [allocate, ready] = [new Label(), new Label()];
  requireWords(masm, x, xLength, fallback);
  requireWords(masm, y, yLength, fallback);
  requireDistinct(masm, offered, [x, y], fallback);
  masm.loadAddress(length, element(xLength, yLength, 0, 0));
  requirePrefix(masm, offered, length, allocate);
  masm.move(product, offered);
  masm.jump(ready);
  masm.bind(allocate);
  masm.load(Access.U32, type, field(x, Header.Shape));
  emitArrayAllocation(masm, product, type, length, temp, fallback);
  masm.bind(ready);
  multiplyInto(masm, product, [x, xLength, y, yLength]);
};

const square: Intrinsic = (masm, fallback) => {
  const [x, length, product, productLength] = ARGUMENTS;
  requireWords(masm, x, length, fallback);
  requirePrefix(masm, product, productLength, fallback);
  requireDistinct(masm, product, [x], fallback);
  masm.loadAddress(RESULT, element(length, length, 0, 0));
  masm.branch(Condition.NotEqual, 4, RESULT, productLength, fallback);
  multiplyInto(masm, product, [x, length, x, length]);
};

/** `skipped` counts from the end of `sum`. */
const multiplyAdd: Intrinsic = (masm, fallback) => {
  const [sum, factor, skipped, length, word] = ARGUMENTS;
  requireDistinct(masm, sum, [factor], fallback);
  requirePrefix(masm, factor, length, fallback);
  requireSpan(masm, sum, skipped, length, fallback);
  masm.load(Access.U32, RESULT, field(sum, Header.ArrayLength));
  for (const words of [skipped, length]) masm.integer(IntegerOp.Sub, 4, RESULT, words);
  loadElementAddress(masm, sum, sum, RESULT, WORD_SHIFT);
  masm.loadAddress(factor, elementsOf(factor));
  masm.move(ARGUMENTS[2], length);
  masm.move(ARGUMENTS[3], word);
  masm.kernels.multiplyAdd();
};

function montgomery(masm: MacroAssembler, operands: readonly Register[], fallback: Label): void {
  const [x, y, modulus, length, inverse, product] = operands;
  for (const array of [x, y, modulus, product]) requireWords(masm, array, length, fallback);
  masm.branchBits(Condition.NotEqual, length, 1, fallback);
  masm.branchImm(Condition.Above, 4, length, MOST_MONTGOMERY_WORDS, fallback);
  const arrays = [product, x, y, modulus].map((array) => [array, 'array'] as const);
  callKernel(masm, product, [...arrays, [length, 'value'], [inverse, 'value']], () =>
    masm.kernels.montgomeryMultiply(),
  );
}

const montgomeryMultiply: Intrinsic = (masm, fallback) => {
  const [x, y, modulus, length, inverse] = ARGUMENTS;
  const [product] = TEMPS;
  masm.load(Access.U32, product, overflowArgument(6));
  montgomery(masm, [x, y, modulus, length, inverse, product], fallback);
};

const montgomerySquare: Intrinsic = (masm, fallback) => {
  const [x, modulus, length, inverse, , product] = ARGUMENTS;
  montgomery(masm, [x, x, modulus, length, inverse, product], fallback);
};

/** In place, a left shift writes each word where it was, and a right shift one further on. */
const shift =
  (direction: 'left' | 'right'): Intrinsic =>
  (masm, fallback) => {
    const [to, from, start, bits, count] = ARGUMENTS;
    const safe = new Label();
    masm.loadAddress(RESULT, field(bits, -1));
    masm.branchImm(Condition.AboveOrEqual, 4, RESULT, WORD_BITS - 1, fallback);
    loadLength(masm, RESULT, from, fallback);
    masm.branch(Condition.AboveOrEqual, 4, count, RESULT, fallback);
    requireSpan(masm, to, start, count, fallback);
    masm.branchImm(Condition.Above, 4, start, 1, fallback);
    masm.branch(Condition.NotEqual, 4, to, from, safe);
    masm.branchImm(Condition.NotEqual, 4, start, direction === 'left' ? 0 : 1, fallback);
    masm.bind(safe);
    if (direction === 'right') {
      masm.negate(4, bits);
      masm.integerImm(IntegerOp.Add, 4, bits, WORD_BITS);
    }
    loadElementAddress(masm, to, to, start, WORD_SHIFT);
    masm.loadAddress(from, elementsOf(from));
    masm.move(ARGUMENTS[2], count);
    masm.kernels.shiftWords(direction === 'left' ? 'ascending' : 'descending');
  };

export const bigIntegerIntrinsics: IntrinsicTable = {
  'java/math/BigInteger': {
    'implMultiplyToLen([II[II[I)[I': multiply,
    'implSquareToLen([II[II)[I': square,
    'implMulAdd([I[IIII)I': multiplyAdd,
    'implMontgomeryMultiply([I[I[IIJ[I)[I': montgomeryMultiply,
    'implMontgomerySquare([I[IIJ[I)[I': montgomerySquare,
    'shiftLeftImplWorker([I[IIII)V': shift('left'),
    'shiftRightImplWorker([I[IIII)V': shift('right'),
  },
};
