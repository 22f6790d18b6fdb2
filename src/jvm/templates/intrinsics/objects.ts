// Intrinsics that read object headers and class records.
import { Header } from '../../../heap/layout.ts';
import { Global } from '../../../host/region.ts';
import { type Register, absolute, field } from '../../../targets/address.ts';
import { Label } from '../../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp, type MacroAssembler } from '../../../targets/macro-assembler.ts';
import { mirrorRecordField } from '../../linking/mirrors.ts';
import { ClassFlag, ClassRecord, HeaderWord } from '../../linking/records.ts';
import { HASH_INCREMENT, HASH_MULTIPLIER } from '../../runtime/objects.ts';
import { referentField } from '../../runtime/references.ts';
import { emitAllocation, emitArraySize, emitPrefixStep, emitSubtypeTest } from '../object-code.ts';
import { ARGUMENTS, type Intrinsic, type IntrinsicTable, RESULT, TEMPS } from './intrinsic.ts';

const [FIRST, SECOND] = ARGUMENTS;

export function loadClassRecord(masm: MacroAssembler, to: Register, mirror: Register): void {
  masm.load(Access.U32, to, field(mirror, mirrorRecordField.offset));
}

/** The mirror of the class record in `RESULT`, or null for no record. */
function loadMirror(masm: MacroAssembler): void {
  const done = new Label();
  masm.branchImm(Condition.Equal, 4, RESULT, 0, done);
  masm.load(Access.U32, RESULT, field(RESULT, ClassRecord.MirrorCell));
  masm.load(Access.U32, RESULT, field(RESULT, 0));
  masm.bind(done);
}

/** Answers true unless the test branches to its label. */
function answer(masm: MacroAssembler, test: (no: Label) => void): void {
  const no = new Label();
  masm.moveInt(RESULT, 0);
  test(no);
  masm.moveInt(RESULT, 1);
  masm.bind(no);
}

const identityHash: Intrinsic = (masm) => {
  const [again, done] = [new Label(), new Label()];
  const word = field(FIRST, Header.Word);
  masm.moveInt(RESULT, 0);
  masm.branchImm(Condition.Equal, 4, FIRST, 0, done);
  masm.bind(again);
  masm.load(Access.U32, RESULT, word);
  masm.integerImm(IntegerOp.Shr, 4, RESULT, HeaderWord.HashShift);
  masm.branchImm(Condition.NotEqual, 4, RESULT, 0, done);
  masm.load(Access.U32, RESULT, absolute(Global.HashSeed));
  masm.integerImm(IntegerOp.Mul, 4, RESULT, HASH_MULTIPLIER);
  masm.integerImm(IntegerOp.Add, 4, RESULT, HASH_INCREMENT);
  masm.store(Access.U32, absolute(Global.HashSeed), RESULT);
  masm.integerImm(IntegerOp.And, 4, RESULT, -1 << HeaderWord.HashShift);
  masm.load(Access.U32, SECOND, word);
  masm.integer(IntegerOp.Or, 4, RESULT, SECOND);
  masm.store(Access.U32, word, RESULT);
  masm.jump(again);
  masm.bind(done);
};

const clone: Intrinsic = (masm, host) => {
  const [copy, size, type] = TEMPS;
  const [, to, from, length] = ARGUMENTS;
  const sized = new Label();
  masm.load(Access.U32, type, field(FIRST, Header.Shape));
  masm.load(Access.U32, RESULT, field(type, ClassRecord.Flags));
  masm.branchBits(Condition.Equal, RESULT, ClassFlag.Cloneable, host);
  masm.load(Access.U32, size, field(type, ClassRecord.AllocationSize));
  masm.branchBits(Condition.Equal, RESULT, ClassFlag.Array, sized);
  masm.load(Access.U32, length, field(FIRST, Header.ArrayLength));
  emitArraySize(masm, size, type, length, RESULT);
  masm.bind(sized);
  masm.move(RESULT, size);
  emitAllocation(masm, copy, type, RESULT, host);
  // A new object needs no card marks.
  masm.move(to, copy);
  masm.move(from, FIRST);
  for (const address of [to, from]) emitPrefixStep(masm, IntegerOp.Sub, address, type, RESULT);
  masm.kernels.copy(to, from, size);
  masm.storeInt(Access.U32, field(copy, Header.Word), 0);
  masm.move(RESULT, copy);
};

const hasClassFlag =
  (flag: ClassFlag): Intrinsic =>
  (masm) =>
    answer(masm, (no) => {
      loadClassRecord(masm, FIRST, FIRST);
      masm.load(Access.U32, FIRST, field(FIRST, ClassRecord.Flags));
      masm.branchBits(Condition.Equal, FIRST, flag, no);
    });

const refersTo: Intrinsic = (masm) =>
  answer(masm, (no) => masm.branchMemory(Condition.NotEqual, 4, SECOND, field(FIRST, referentField.offset), no));

const clear: Intrinsic = (masm) => masm.storeInt(Access.U32, field(FIRST, referentField.offset), 0);

const classWord =
  (offset: ClassRecord): Intrinsic =>
  (masm) => {
    loadClassRecord(masm, RESULT, FIRST);
    masm.load(Access.U32, RESULT, field(RESULT, offset));
  };

const modifiers: Intrinsic = (masm, host, method) => {
  classWord(ClassRecord.Modifiers)(masm, host, method);
  masm.branchImm(Condition.Equal, 4, RESULT, 0, host);
  masm.narrow(Access.U16, RESULT);
};

export const objectIntrinsics: IntrinsicTable = {
  'java/lang/Object': {
    hashCode: identityHash,
    clone,
    getClass(masm) {
      masm.load(Access.U32, RESULT, field(FIRST, Header.Shape));
      loadMirror(masm);
    },
  },
  'java/lang/System': { identityHashCode: identityHash },
  'java/lang/Class': {
    isInterface: hasClassFlag(ClassFlag.Interface),
    isArray: hasClassFlag(ClassFlag.Array),
    isPrimitive: hasClassFlag(ClassFlag.Primitive),
    isHidden: hasClassFlag(ClassFlag.Hidden),
    getModifiers: modifiers,
    getSuperclass(masm, host, method) {
      classWord(ClassRecord.Superclass)(masm, host, method);
      loadMirror(masm);
    },
    isInstance: (masm) =>
      answer(masm, (no) => {
        masm.branchImm(Condition.Equal, 4, SECOND, 0, no);
        masm.load(Access.U32, SECOND, field(SECOND, Header.Shape));
        loadClassRecord(masm, FIRST, FIRST);
        emitSubtypeTest(masm, SECOND, FIRST, TEMPS[0], TEMPS[1], no);
      }),
    isAssignableFrom: (masm, host) =>
      answer(masm, (no) => {
        masm.branchImm(Condition.Equal, 4, SECOND, 0, host);
        loadClassRecord(masm, SECOND, SECOND);
        loadClassRecord(masm, FIRST, FIRST);
        emitSubtypeTest(masm, SECOND, FIRST, TEMPS[0], TEMPS[1], no);
      }),
  },
  'java/lang/ref/Reference': { refersTo0: refersTo, clear0: clear },
  'java/lang/ref/PhantomReference': { refersTo0: refersTo, clear0: clear },
  'java/security/AccessController': { ensureMaterializedForStackWalk: () => undefined },
  'jdk/internal/misc/Unsafe': {
    allocateInstance(masm, host) {
      const [type, size] = TEMPS;
      masm.branchImm(Condition.Equal, 4, SECOND, 0, host);
      loadClassRecord(masm, type, SECOND);
      masm.load(Access.U32, size, field(type, ClassRecord.Flags));
      masm.branchBits(Condition.Equal, size, ClassFlag.Initialized, host);
      masm.load(Access.U32, size, field(type, ClassRecord.AllocationSize));
      emitAllocation(masm, RESULT, type, size, host);
    },
  },
};
