// Intrinsics that copy, make and measure arrays.
import { CARD_DIRTY, CARD_SHIFT, Header, REFERENCE_SIZE, Shape, ShapeKind } from '../../../heap/layout.ts';
import { Space } from '../../../host/region.ts';
import { type Register, element, field } from '../../../targets/address.ts';
import { Label } from '../../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp, type MacroAssembler } from '../../../targets/macro-assembler.ts';
import { ClassRecord } from '../../linking/records.ts';
import { emitArrayAllocation, emitSubtypeTest } from '../object-code.ts';
import { ARGUMENTS, type Intrinsic, type IntrinsicTable, RESULT, TEMPS } from './intrinsic.ts';
import { loadClassRecord } from './objects.ts';
import { loadElementAddress, requireSpan } from './spans.ts';

const REFERENCE_SHIFT = Math.log2(REFERENCE_SIZE);

/** Leaves the array's class record in `type`. */
function requireArray(masm: MacroAssembler, array: Register, type: Register, otherwise: Label): void {
  masm.branchImm(Condition.Equal, 4, array, 0, otherwise);
  masm.load(Access.U32, type, field(array, Header.Shape));
  masm.load(Access.U32, RESULT, field(type, ClassRecord.Component));
  masm.branchImm(Condition.Equal, 4, RESULT, 0, otherwise);
}

/** Checks each element before any is copied, so that the host can start afresh if one does not fit. */
function requireElementsFit(masm: MacroAssembler, targetType: Register, otherwise: Label): void {
  const [source, sourceStart, , , count, index] = ARGUMENTS;
  const [type, , first, second] = TEMPS;
  const [next, done] = [new Label(), new Label()];
  masm.load(Access.U32, targetType, field(targetType, ClassRecord.Component));
  masm.loadAddress(index, element(sourceStart, count, 0, 0));
  masm.bind(next);
  masm.branch(Condition.Equal, 4, index, sourceStart, done);
  masm.integerImm(IntegerOp.Sub, 4, index, 1);
  masm.load(Access.U32, type, element(source, index, 2, Header.ArrayData));
  masm.branchImm(Condition.Equal, 4, type, 0, next);
  masm.load(Access.U32, type, field(type, Header.Shape));
  emitSubtypeTest(masm, type, targetType, first, second, otherwise);
  masm.jump(next);
  masm.bind(done);
}

/** For `count` references from the address `start` on. Changes `RESULT` and `last`. */
export function markCards(masm: MacroAssembler, start: Register, count: Register, last: Register): void {
  const next = new Label();
  // With no references, this marks one card for nothing.
  masm.move(RESULT, start);
  masm.loadAddress(last, element(start, count, REFERENCE_SHIFT, -REFERENCE_SIZE));
  for (const address of [RESULT, last]) masm.integerImm(IntegerOp.Shr, 4, address, CARD_SHIFT);
  masm.bind(next);
  masm.storeInt(Access.U8, field(RESULT, Space.Cards), CARD_DIRTY);
  masm.integerImm(IntegerOp.Add, 4, RESULT, 1);
  masm.branch(Condition.BelowOrEqual, 4, RESULT, last, next);
}

const arraycopy: Intrinsic = (masm, host) => {
  const [source, sourceStart, target, targetStart, count] = ARGUMENTS;
  const [sourceType, targetType, first, second] = TEMPS;
  const [differentTypes, checkElements, references, larger, copy] = Array.from({ length: 5 }, () => new Label());
  const locate = (shift: number): void => {
    loadElementAddress(masm, source, source, sourceStart, shift);
    loadElementAddress(masm, target, target, targetStart, shift);
  };
  requireArray(masm, source, sourceType, host);
  // An object that is no array fails the test of its type below, whatever lies where the length would be.
  requireSpan(masm, source, sourceStart, count, host);
  requireSpan(masm, target, targetStart, count, host);
  masm.load(Access.U32, targetType, field(target, Header.Shape));
  masm.branch(Condition.NotEqual, 4, sourceType, targetType, differentTypes);
  masm.load(Access.U8, RESULT, field(sourceType, Shape.ElementShift));
  masm.branchImm(Condition.NotEqual, 4, RESULT, 0, larger);
  locate(0);
  masm.bind(copy);
  masm.kernels.copy(target, source, count);
  masm.return();

  masm.bind(larger);
  masm.load(Access.U8, first, field(sourceType, Shape.Kind));
  masm.branchImm(Condition.Equal, 4, first, ShapeKind.ReferenceArray, references);
  for (const shift of [2, 1, 3]) {
    const otherSize = new Label();
    if (shift !== 3) masm.branchImm(Condition.NotEqual, 4, RESULT, shift, otherSize);
    locate(shift);
    masm.integerImm(IntegerOp.Shl, 4, count, shift);
    masm.jump(copy);
    masm.bind(otherSize);
  }

  masm.bind(differentTypes);
  for (const type of [sourceType, targetType]) {
    masm.load(Access.U8, RESULT, field(type, Shape.Kind));
    masm.branchImm(Condition.NotEqual, 4, RESULT, ShapeKind.ReferenceArray, host);
  }
  emitSubtypeTest(masm, sourceType, targetType, first, second, checkElements);
  masm.jump(references);
  masm.bind(checkElements);
  requireElementsFit(masm, targetType, host);
  masm.bind(references);
  locate(REFERENCE_SHIFT);
  markCards(masm, target, count, first);
  masm.integerImm(IntegerOp.Shl, 4, count, REFERENCE_SHIFT);
  masm.jump(copy);
};

export const arrayIntrinsics: IntrinsicTable = {
  'java/lang/System': { arraycopy },
  'java/lang/reflect/Array': {
    getLength(masm, host) {
      requireArray(masm, ARGUMENTS[0], TEMPS[0], host);
      masm.load(Access.U32, RESULT, field(ARGUMENTS[0], Header.ArrayLength));
    },
    newArray(masm, host) {
      const [component, length] = ARGUMENTS;
      const [type, temp] = TEMPS;
      masm.branchImm(Condition.Equal, 4, component, 0, host);
      loadClassRecord(masm, type, component);
      masm.load(Access.U32, type, field(type, ClassRecord.ArrayClass));
      masm.branchImm(Condition.Equal, 4, type, 0, host);
      emitArrayAllocation(masm, RESULT, type, length, temp, host);
    },
  },
};
