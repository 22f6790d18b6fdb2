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

/** Leaves the array's class record in `type`. */
function requireArray(masm: MacroAssembler, array: Register, type: Register, otherwise: Label): void {
  masm.branchImm(Condition.Equal, 4, array, 0, otherwise);
  masm.load(Access.U32, type, field(array, Header.Shape));
  masm.load(Access.U32, RESULT, field(type, ClassRecord.Component));
  masm.branchImm(Condition.Equal, 4, RESULT, 0, otherwise);
}

/** The sum is taken in 64 bits, where a negative operand is too large. */
function requireRange(masm: MacroAssembler, array: Register, start: Register, count: Register, otherwise: Label): void {
  const end = ARGUMENTS[5];
  masm.move(end, start);
  masm.integer(IntegerOp.Add, 8, end, count);
  masm.load(Access.U32, RESULT, field(array, Header.ArrayLength));
  masm.branch(Condition.Above, 8, end, RESULT, otherwise);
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

function markCards(masm: MacroAssembler, start: Register, byteCount: Register): void {
  const [card, last] = TEMPS;
  const next = new Label();
  masm.move(card, start);
  masm.loadAddress(last, element(start, byteCount, 0, -REFERENCE_SIZE));
  masm.integerImm(IntegerOp.Shr, 4, card, CARD_SHIFT);
  masm.integerImm(IntegerOp.Shr, 4, last, CARD_SHIFT);
  masm.bind(next);
  masm.storeInt(Access.U8, field(card, Space.Cards), CARD_DIRTY);
  masm.integerImm(IntegerOp.Add, 4, card, 1);
  masm.branch(Condition.BelowOrEqual, 4, card, last, next);
}

const arraycopy: Intrinsic = (masm, host) => {
  const [source, sourceStart, target, targetStart, count, scale] = ARGUMENTS;
  const [sourceType, targetType, first, second] = TEMPS;
  const [compatible, checkElements, copy, done] = [new Label(), new Label(), new Label(), new Label()];
  requireArray(masm, source, sourceType, host);
  requireArray(masm, target, targetType, host);
  requireRange(masm, source, sourceStart, count, host);
  requireRange(masm, target, targetStart, count, host);
  masm.branch(Condition.Equal, 4, sourceType, targetType, compatible);
  for (const type of [sourceType, targetType]) {
    masm.load(Access.U8, RESULT, field(type, Shape.Kind));
    masm.branchImm(Condition.NotEqual, 4, RESULT, ShapeKind.ReferenceArray, host);
  }
  emitSubtypeTest(masm, sourceType, targetType, first, second, checkElements);
  masm.jump(compatible);
  masm.bind(checkElements);
  requireElementsFit(masm, targetType, host);
  masm.load(Access.U32, sourceType, field(source, Header.Shape));

  masm.bind(compatible);
  masm.load(Access.U8, RESULT, field(sourceType, Shape.ElementShift));
  masm.moveInt(scale, 1);
  masm.integer(IntegerOp.Shl, 4, scale, RESULT);
  for (const index of [sourceStart, targetStart, count]) masm.integer(IntegerOp.Mul, 4, index, scale);
  masm.loadAddress(source, element(source, sourceStart, 0, Header.ArrayData));
  masm.loadAddress(target, element(target, targetStart, 0, Header.ArrayData));
  masm.load(Access.U8, RESULT, field(sourceType, Shape.Kind));
  masm.branchImm(Condition.NotEqual, 4, RESULT, ShapeKind.ReferenceArray, copy);
  masm.branchImm(Condition.Equal, 4, count, 0, done);
  markCards(masm, target, count);
  masm.bind(copy);
  masm.copyBytes(target, source, count);
  masm.bind(done);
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
