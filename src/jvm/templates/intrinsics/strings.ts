// The loops behind String and the charset encoders. A string's characters lie in a byte array, one or two bytes each.
import { type Register, element, field } from '../../../targets/address.ts';
import { Header } from '../../../heap/layout.ts';
import { Label } from '../../../targets/code-buffer.ts';
import { type CharacterShift, Text } from '../../../targets/kernels.ts';
import { Access, Condition, IntegerOp, type MacroAssembler } from '../../../targets/macro-assembler.ts';
import { arraysAreEqual, hashOfArray } from './array-contents.ts';
import { ARGUMENTS, type Intrinsic, type IntrinsicTable, RESULT, TEMPS, returnInt } from './intrinsic.ts';
import { elementsOf, loadElementAddress, loadLength, requirePrefix, requireRange, requireSpan } from './spans.ts';

const LATIN1 = 0;
const UTF16 = 1;
const CHARACTER_ACCESSES = [Access.U8, Access.U16];
const ASCII_LIMIT = 0x80;
const LATIN1_LIMIT = 0x100;

/** What holds 16-bit characters, as log2 of the elements that one takes. */
const enum Holder {
  Chars = 0,
  Bytes = 1,
}

/** (first, second) */
const compare =
  (firstShift: CharacterShift, secondShift: CharacterShift): Intrinsic =>
  (masm, fallback) => {
    const [first, second] = ARGUMENTS;
    const [common, secondLength, difference, excess] = TEMPS;
    const isPrefix = new Label();
    const loadCharacter = (to: Register, array: Register, shift: CharacterShift): void =>
      masm.load(CHARACTER_ACCESSES[shift], to, element(array, RESULT, shift, Header.ArrayData));
    loadLength(masm, difference, first, fallback);
    loadLength(masm, secondLength, second, fallback);
    if (firstShift === UTF16) masm.integerImm(IntegerOp.Shr, 4, difference, 1);
    if (secondShift === UTF16) masm.integerImm(IntegerOp.Shr, 4, secondLength, 1);
    masm.integer(IntegerOp.Sub, 4, difference, secondLength);
    // The lesser length, without a branch that would be hard to predict.
    masm.move(excess, difference);
    masm.integerImm(IntegerOp.Sar, 4, excess, 31);
    masm.integer(IntegerOp.And, 4, excess, difference);
    masm.loadAddress(common, element(secondLength, excess, 0, 0));

    const texts = [new Text(elementsOf(first), firstShift), new Text(elementsOf(second), secondShift)] as const;
    masm.kernels.mismatch(...texts, common, isPrefix);
    loadCharacter(second, second, secondShift);
    loadCharacter(RESULT, first, firstShift);
    masm.integer(IntegerOp.Sub, 4, RESULT, second);
    masm.return();
    masm.bind(isPrefix);
    masm.move(RESULT, difference);
  };

/** (text, character, start, end) */
const indexOfCharacter =
  (shift: CharacterShift): Intrinsic =>
  (masm, fallback) => {
    const [text, character, start, end] = ARGUMENTS;
    const [count] = TEMPS;
    const absent = new Label();
    masm.branchImm(Condition.AboveOrEqual, 4, character, 1 << (8 << shift), fallback);
    requireRange(masm, text, [start, end], count, fallback, shift);
    loadElementAddress(masm, text, text, start, shift);
    masm.kernels.find(new Text(field(text, 0), shift), count, character, absent);
    masm.integer(IntegerOp.Add, 4, RESULT, start);
    masm.return();
    masm.bind(absent);
    masm.moveInt(RESULT, -1);
  };

/** (text, its length, pattern, its length, start) */
const indexOfPattern =
  (textShift: CharacterShift, patternShift: CharacterShift): Intrinsic =>
  (masm, fallback) => {
    const [text, length, pattern, patternLength, start] = ARGUMENTS;
    const absent = new Label();
    requirePrefix(masm, text, length, fallback, textShift);
    requirePrefix(masm, pattern, patternLength, fallback, patternShift);
    masm.branchImm(Condition.Equal, 4, patternLength, 0, fallback);
    masm.branch(Condition.Above, 4, start, length, fallback);
    masm.integer(IntegerOp.Sub, 4, length, patternLength);
    masm.branch(Condition.Greater, 4, start, length, absent);
    for (const array of [text, pattern]) masm.loadAddress(array, elementsOf(array));
    masm.kernels.search(textShift, patternShift, absent);
    masm.return();
    masm.bind(absent);
    masm.moveInt(RESULT, -1);
  };

const hasNegatives: Intrinsic = (masm, fallback) => {
  const [bytes, start, count] = ARGUMENTS;
  const none = new Label();
  requireSpan(masm, bytes, start, count, fallback);
  loadElementAddress(masm, bytes, bytes, start, 0);
  masm.kernels.findNegativeByte(field(bytes, 0), count, none);
  returnInt(masm, 1);
  masm.bind(none);
  masm.moveInt(RESULT, 0);
};

/** How many bytes come before the first negative one. */
const countPositives: Intrinsic = (masm, fallback) => {
  const [bytes, start, count] = ARGUMENTS;
  const none = new Label();
  requireSpan(masm, bytes, start, count, fallback);
  loadElementAddress(masm, bytes, bytes, start, 0);
  masm.kernels.findNegativeByte(field(bytes, 0), count, none);
  masm.return();
  masm.bind(none);
  masm.move(RESULT, count);
};

const [SOURCE, SOURCE_START, TARGET, TARGET_START, COUNT] = ARGUMENTS;

/** Checks the five arguments above, and leaves the addresses of the two spans in the first two temporaries. */
function locateSpans(masm: MacroAssembler, wide: 'source' | 'target', holder: Holder, fallback: Label): Register[] {
  const [from, to] = TEMPS;
  masm.branch(Condition.Equal, 4, SOURCE, TARGET, fallback);
  requireSpan(masm, SOURCE, SOURCE_START, COUNT, fallback, wide === 'source' ? holder : 0);
  requireSpan(masm, TARGET, TARGET_START, COUNT, fallback, wide === 'target' ? holder : 0);
  loadElementAddress(masm, from, SOURCE, SOURCE_START, wide === 'source' ? UTF16 : LATIN1);
  loadElementAddress(masm, to, TARGET, TARGET_START, wide === 'target' ? UTF16 : LATIN1);
  return [from, to];
}

const inflate =
  (holder: Holder): Intrinsic =>
  (masm, fallback) => {
    const [from, to] = locateSpans(masm, 'target', holder, fallback);
    masm.kernels.widen(field(to, 0), field(from, 0), COUNT);
  };

const encode =
  (holder: Holder, limit: number): Intrinsic =>
  (masm, fallback) => {
    const [from, to] = locateSpans(masm, 'source', holder, fallback);
    masm.kernels.narrow(field(to, 0), field(from, 0), COUNT, limit);
  };

/** Versions of the library differ in what a failure returns, so the bytecode answers for itself. */
const compress =
  (holder: Holder): Intrinsic =>
  (masm, fallback, method) => {
    encode(holder, LATIN1_LIMIT)(masm, fallback, method);
    masm.branch(Condition.NotEqual, 4, RESULT, COUNT, fallback);
  };

const getChars: Intrinsic = (masm, fallback) => {
  const [source, start, end, target, targetStart] = ARGUMENTS;
  const [count] = TEMPS;
  requireRange(masm, source, [start, end], count, fallback, Holder.Bytes);
  requireSpan(masm, target, targetStart, count, fallback);
  loadElementAddress(masm, source, source, start, UTF16);
  loadElementAddress(masm, target, target, targetStart, UTF16);
  masm.integerImm(IntegerOp.Shl, 4, count, UTF16);
  masm.kernels.copy(target, source, count);
};

export const stringIntrinsics: IntrinsicTable = {
  'java/lang/StringLatin1': {
    // String.equals uses this one for both coders.
    'equals([B[B)Z': arraysAreEqual(0),
    'hashCode([B)I': hashOfArray(Access.U8, 0),
    'compareTo([B[B)I': compare(LATIN1, LATIN1),
    'compareToUTF16([B[B)I': compare(LATIN1, UTF16),
    'indexOfChar([BIII)I': indexOfCharacter(LATIN1),
    'indexOf([BI[BII)I': indexOfPattern(LATIN1, LATIN1),
    'inflate([BI[CII)V': inflate(Holder.Chars),
    'inflate([BI[BII)V': inflate(Holder.Bytes),
  },
  'java/lang/StringUTF16': {
    'hashCode([B)I': hashOfArray(Access.U16, 0, Holder.Bytes),
    'compareTo([B[B)I': compare(UTF16, UTF16),
    'compareToLatin1([B[B)I': compare(UTF16, LATIN1),
    'indexOfChar([BIII)I': indexOfCharacter(UTF16),
    'indexOfUnsafe([BI[BII)I': indexOfPattern(UTF16, UTF16),
    'indexOfLatin1Unsafe([BI[BII)I': indexOfPattern(UTF16, LATIN1),
    'compress([CI[BII)I': compress(Holder.Chars),
    'compress([BI[BII)I': compress(Holder.Bytes),
    'getChars([BII[CI)V': getChars,
  },
  'java/lang/StringCoding': {
    'hasNegatives([BII)Z': hasNegatives,
    'countPositives([BII)I': countPositives,
    'implEncodeISOArray([BI[BII)I': encode(Holder.Bytes, LATIN1_LIMIT),
    'implEncodeAsciiArray([CI[BII)I': encode(Holder.Chars, ASCII_LIMIT),
  },
  'sun/nio/cs/ISO_8859_1$Encoder': { 'implEncodeISOArray([CI[BII)I': encode(Holder.Chars, LATIN1_LIMIT) },
};
