// The loops of java.util.Arrays that fill, compare and hash.
import { Header } from '../../../heap/layout.ts';
import { PAGE_SIZE } from '../../../host/memory/pages.ts';
import { type Register, field, pointee } from '../../../targets/address.ts';
import { Label } from '../../../targets/code-buffer.ts';
import { type ElementShift, SHORTEST_EXACT_READ, Text } from '../../../targets/kernels.ts';
import { Access, Condition, IntegerOp, type MacroAssembler } from '../../../targets/macro-assembler.ts';
import { ClassRecord } from '../../linking/records.ts';
import { emitSubtypeTest, overflowArgument } from '../object-code.ts';
import { markCards } from './arrays.ts';
import { ARGUMENTS, type Intrinsic, type IntrinsicTable, RESULT, TEMPS, returnInt } from './intrinsic.ts';
import { elementsOf, loadElementAddress, loadLength, requireRange, requireSpan } from './spans.ts';
import { loadNativeAddress } from './unsafe.ts';

const HASH_MULTIPLIER = 31;
const OBJECT = 'Ljava/lang/Object;';
const SHIFTS: Readonly<Record<string, ElementShift>> = { Z: 0, B: 0, C: 1, S: 1, I: 2, F: 2, J: 3, D: 3, [OBJECT]: 2 };

/** (first, second), whose elements are equal if their bits are. */
export const arraysAreEqual =
  (shift: ElementShift): Intrinsic =>
  (masm, fallback) => {
    const [first, second] = ARGUMENTS;
    const [count, otherCount] = TEMPS;
    const [different, same] = [new Label(), new Label()];
    loadLength(masm, count, first, fallback);
    loadLength(masm, otherCount, second, fallback);
    masm.branch(Condition.NotEqual, 4, count, otherCount, different);
    masm.branch(Condition.Equal, 4, first, second, same);
    if (shift !== 0) masm.integerImm(IntegerOp.Shl, 4, count, shift);
    masm.kernels.mismatch(new Text(elementsOf(first), 0), new Text(elementsOf(second), 0), count, same);
    masm.bind(different);
    returnInt(masm, 0);
    masm.bind(same);
    masm.moveInt(RESULT, 1);
  };

/** (array). Each value that is hashed takes `1 << lengthShift` elements. */
export const hashOfArray =
  (access: Access, seed: number, lengthShift = 0): Intrinsic =>
  (masm, fallback) => {
    const [array, count] = ARGUMENTS;
    loadLength(masm, count, array, fallback);
    if (lengthShift !== 0) masm.integerImm(IntegerOp.Shr, 4, count, lengthShift);
    masm.loadAddress(array, elementsOf(array));
    masm.moveInt(RESULT, seed);
    masm.kernels.hash(access, array, count, HASH_MULTIPLIER);
  };

/** (hash so far, array, start, count). Each value that is hashed takes `1 << lengthShift` elements. */
const hashOfSpan =
  (access: Access, shift: ElementShift, lengthShift = 0): Intrinsic =>
  (masm, fallback) => {
    const [hash, array, start, count] = ARGUMENTS;
    requireSpan(masm, array, start, count, fallback, lengthShift);
    loadElementAddress(masm, array, array, start, shift);
    masm.move(RESULT, hash);
    masm.kernels.hash(access, array, count, HASH_MULTIPLIER);
  };

function requireStorable(masm: MacroAssembler, array: Register, value: Register, otherwise: Label): void {
  const [, type, component, temp] = TEMPS;
  const fits = new Label();
  masm.branchImm(Condition.Equal, 4, value, 0, fits);
  masm.load(Access.U32, type, field(value, Header.Shape));
  masm.load(Access.U32, component, field(array, Header.Shape));
  masm.load(Access.U32, component, field(component, ClassRecord.Component));
  emitSubtypeTest(masm, type, component, temp, RESULT, otherwise);
  masm.bind(fits);
}

/** (array, value) or (array, start, end, value) */
const fill =
  (type: string, hasRange: boolean): Intrinsic =>
  (masm, fallback) => {
    const [array, start, end] = ARGUMENTS;
    const value = ARGUMENTS[hasRange ? 3 : 1];
    const [count, temp] = TEMPS;
    if (hasRange) requireRange(masm, array, [start, end], count, fallback);
    else loadLength(masm, count, array, fallback);
    if (type === OBJECT) requireStorable(masm, array, value, fallback);
    if (hasRange) loadElementAddress(masm, array, array, start, SHIFTS[type]);
    else masm.loadAddress(array, elementsOf(array));
    if (type === OBJECT) {
      const marked = new Label();
      masm.branchImm(Condition.Equal, 4, value, 0, marked);
      markCards(masm, array, count, temp);
      masm.bind(marked);
    }
    masm.kernels.fill(SHIFTS[type], array, count, value);
  };

/** (first, offset, second, offset, count, log2 of the element size), where a null object means native memory. */
const vectorizedMismatch: Intrinsic = (masm, fallback) => {
  const [firstObject, firstOffset, , secondObject, secondOffset] = ARGUMENTS;
  const [first, second, count, shift] = TEMPS;
  const [readable, same] = [new Label(), new Label()];
  masm.load(Access.U32, count, overflowArgument(6));
  masm.load(Access.U32, shift, overflowArgument(7));
  masm.integer(IntegerOp.Shl, 8, count, shift);
  masm.branchImm(Condition.Above, 8, count, 0x7fff_ffff, fallback);
  loadNativeAddress(masm, first, firstObject, firstOffset);
  loadNativeAddress(masm, second, secondObject, secondOffset);
  // Past a short range, the next page of native memory may not exist.
  masm.branchImm(Condition.AboveOrEqual, 4, count, SHORTEST_EXACT_READ, readable);
  for (const address of [first, second]) {
    masm.move(RESULT, address);
    masm.integerImm(IntegerOp.And, 4, RESULT, PAGE_SIZE - 1);
    masm.branchImm(Condition.Above, 4, RESULT, PAGE_SIZE - SHORTEST_EXACT_READ, fallback);
  }
  masm.bind(readable);
  masm.kernels.mismatch(new Text(pointee(first, 0), 0), new Text(pointee(second, 0), 0), count, same);
  masm.integer(IntegerOp.Shr, 4, RESULT, shift);
  masm.return();
  // The complement of the number of elements that are left for the caller to compare.
  masm.bind(same);
  masm.moveInt(RESULT, ~0);
};

const arrays: Record<string, Intrinsic> = {
  'hashCode([B)I': hashOfArray(Access.I8, 1),
  'hashCode([C)I': hashOfArray(Access.U16, 1),
  'hashCode([S)I': hashOfArray(Access.I16, 1),
  'hashCode([I)I': hashOfArray(Access.U32, 1),
};
for (const type of 'ZBCSIJ') arrays[`equals([${type}[${type})Z`] = arraysAreEqual(SHIFTS[type]);
for (const type of Object.keys(SHIFTS)) {
  arrays[`fill([${type}${type})V`] = fill(type, false);
  arrays[`fill([${type}II${type})V`] = fill(type, true);
}

export const arrayContentIntrinsics: IntrinsicTable = {
  'java/util/Arrays': arrays,
  'jdk/internal/util/ArraysSupport': {
    [`vectorizedMismatch(${OBJECT}J${OBJECT}JII)I`]: vectorizedMismatch,
    // The loops behind `vectorizedHashCode`, from 21 on.
    'hashCode(I[BII)I': hashOfSpan(Access.I8, 0),
    'hashCode(I[CII)I': hashOfSpan(Access.U16, 1),
    'hashCode(I[SII)I': hashOfSpan(Access.I16, 1),
    'hashCode(I[III)I': hashOfSpan(Access.U32, 2),
    'unsignedHashCode(I[BII)I': hashOfSpan(Access.U8, 0),
    'utf16hashCode(I[BII)I': hashOfSpan(Access.U16, 1, 1),
  },
};
