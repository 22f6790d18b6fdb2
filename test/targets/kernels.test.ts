// Runs each bulk kernel natively, with and without the optional instructions, beside a plain TypeScript version.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { Space, bytes, i64 } from '../../src/host/region.ts';
import { absolute, field } from '../../src/targets/address.ts';
import { Label } from '../../src/targets/code-buffer.ts';
import { Text } from '../../src/targets/kernels.ts';
import { Access } from '../../src/targets/macro-assembler.ts';
import { target } from '../../src/targets/target.ts';
import { BASELINE_FEATURES, detectFeatures } from '../../src/targets/x64/cpu-features.ts';
import { X64MacroAssembler } from '../../src/targets/x64/macro-assembler.ts';
import { Random } from '../support/random.ts';

const { arguments: ARGUMENTS, result: RESULT } = target.registers;
const hostCall = target.createHostCall();
/** The features of each variant. AArch64 has none to choose from. */
const VARIANTS =
  process.arch === 'x64' ? { 'this processor': detectFeatures(), SSE2: BASELINE_FEATURES } : { NEON: undefined };

const OPERANDS = Space.Metadata + 0x10_0000;
const ANSWER = OPERANDS + 64;
// Above 2^31, where an address that was extended with its sign would be wrong.
const [FIRST, SECOND, THIRD, FOURTH] = [0, 1, 2, 3].map((i) => 0xc000_0000 + 0x1_0000 * i);
const LENGTHS = [...Array(70).keys(), 95, 96, 127, 128, 129, 255, 256, 257, 300, 700];
const MARGIN = 80;
const ABSENT = -1n;
const [A, B, C] = ARGUMENTS;

const random = new Random(7);
const randomBytes = (length) => Buffer.from(Uint8Array.from({ length }, () => random.int32()));
const read = (address, length) => Buffer.from(bytes.subarray(address, address + length));
const encode = (characters, shift) => Buffer.from((shift ? Uint16Array : Uint8Array).from(characters).buffer);
const places = (length) => (length < 70 ? [...Array(length + 1).keys()] : [0, 31, 32, 64, length - 1, length]);

/** A function of the argument registers that gives the result register, or `ABSENT` if the kernel took its label. */
function build(features, emit) {
  const masm = features === undefined ? target.createAssembler() : new X64MacroAssembler(features);
  const [absent, done] = [new Label(), new Label()];
  [...ARGUMENTS, RESULT].forEach((register, i) => masm.load(Access.I64, register, absolute(OPERANDS + 8 * i)));
  emit(masm.kernels, absent);
  masm.jump(done);
  masm.bind(absent);
  masm.moveLong(RESULT, ABSENT);
  masm.bind(done);
  masm.store(Access.I64, absolute(ANSWER), RESULT);
  masm.return();
  const code = masm.finish();
  return (...operands) => {
    operands.forEach((operand, i) => (i64[OPERANDS / 8 + i] = BigInt(operand)));
    hostCall(code, 0, 0);
    return Number(i64[ANSWER / 8]);
  };
}

/** Checks that `action` leaves `expected` at the address, and all around it as it was. */
function assertWrites(address, expected, action) {
  const around = read(address - MARGIN, expected.length + 2 * MARGIN);
  around.set(expected, MARGIN);
  action();
  assert.deepEqual(read(address - MARGIN, around.length), around);
}

function scramble(...addresses) {
  for (const address of addresses) bytes.set(randomBytes(6000 + MARGIN), address - MARGIN);
}

const toNumber = (words) => words.reduce((sum, word) => (sum << 32n) | BigInt(word), 0n);
const wordsAt = (address, length) => [...new Uint32Array(Uint8Array.from(read(address, 4 * length)).buffer)];
const encodeNumber = (value, length) =>
  Buffer.from(
    Uint32Array.from({ length }, (_, i) => Number(BigInt.asUintN(32, value >> BigInt(32 * (length - 1 - i))))).buffer,
  );

/** Mostly ones, so that carries run far. */
function putNumber(address, length, lowBits = 0n) {
  const value = toNumber(Array.from({ length }, () => (random.chance(0.6) ? -1 : random.int32()) >>> 0)) | lowBits;
  bytes.set(encodeNumber(value, length), address);
  return value;
}

for (const [name, features] of Object.entries(VARIANTS)) {
  describe(`kernels for ${name}`, () => {
    test('mismatch finds the first difference, and none past the end', () => {
      for (const [firstShift, secondShift] of [
        [0, 0],
        [0, 1],
        [1, 0],
        [1, 1],
      ]) {
        const mismatch = build(features, (kernels, absent) =>
          kernels.mismatch(new Text(field(A, 0), firstShift), new Text(field(B, 3), secondShift), C, absent),
        );
        for (const length of LENGTHS) {
          const text = [...randomBytes(length + MARGIN)];
          bytes.set(encode(text, firstShift), FIRST);
          for (const place of places(length)) {
            bytes.set(
              encode(text.with(place, text[place] ^ (1 << random.below(8 << secondShift))), secondShift),
              SECOND + 3,
            );
            assert.equal(mismatch(FIRST, SECOND, length), place < length ? place : -1);
          }
        }
      }
    });

    test('find and findNegativeByte stop at the first such character', () => {
      const find = (shift) => (kernels, absent) => kernels.find(new Text(field(A, 0), shift), B, C, absent);
      const negative = (kernels, absent) => kernels.findNegativeByte(field(A, 0), B, absent);
      for (const [emit, shift, filler, wanted] of [
        [find(0), 0, 1, 0xfe],
        [find(1), 1, 0x34f2, 0xf234],
        [negative, 0, 0x7f, 0x80],
      ]) {
        const scan = build(features, emit);
        for (const length of LENGTHS) {
          for (const place of places(length)) {
            bytes.set(
              encode(
                Array(length + MARGIN)
                  .fill(filler)
                  .fill(wanted, place),
                shift,
              ),
              FIRST + 2,
            );
            assert.equal(scan(FIRST + 2, length, wanted), place < length ? place : -1);
          }
        }
      }
    });

    test('search agrees with indexOf', () => {
      for (const [shift, patternShift] of [
        [0, 0],
        [1, 0],
        [1, 1],
      ]) {
        const search = build(features, (kernels, absent) => kernels.search(shift, patternShift, absent));
        const letters = (length, wide) =>
          Array.from({ length }, () => random.pick(wide ? [0xe1, 2, 0xe1, 2, 0x1e1] : [0xe1, 2]));
        for (let round = 0; round < 2000; round++) {
          const pattern = letters(random.between(1, 8), patternShift);
          const last = random.below(100);
          const first = random.between(0, last);
          const text = letters(last + MARGIN, shift);
          bytes.set(encode(text, shift), FIRST);
          bytes.set(encode(pattern, patternShift), SECOND);
          const expected = String.fromCharCode(...text).indexOf(String.fromCharCode(...pattern), first);
          assert.equal(search(FIRST, last, SECOND, pattern.length, first), expected <= last ? expected : -1);
        }
      }
    });

    test('copy moves overlapping ranges either way', () => {
      const copy = build(features, (kernels) => kernels.copy(A, B, C));
      for (const length of LENGTHS) {
        for (const to of [FIRST - 33, FIRST - 1, FIRST + 1, FIRST + 17, SECOND]) {
          bytes.set(randomBytes(length), FIRST);
          assertWrites(to, read(FIRST, length), () => copy(to, FIRST, length));
        }
      }
    });

    test('fill writes exactly its range', () => {
      for (const shift of [0, 1, 2, 3]) {
        const fill = build(features, (kernels) => kernels.fill(shift, A, B, C));
        for (const length of LENGTHS) {
          const to = FIRST + (random.below(32) << shift);
          const value = randomBytes(8);
          const expected = Buffer.alloc(length << shift, value.subarray(0, 1 << shift));
          assertWrites(to, expected, () => fill(to, length, value.readBigInt64LE()));
        }
      }
    });

    test('widen extends bytes with zeros', () => {
      const widen = build(features, (kernels) => kernels.widen(field(A, 0), field(B, 0), C));
      for (const length of LENGTHS) {
        scramble(SECOND);
        assertWrites(FIRST, encode(read(SECOND + 1, length), 1), () => widen(FIRST, SECOND + 1, length));
      }
    });

    test('narrow writes only what comes before a character that is too large', () => {
      for (const limit of [0x80, 0x100]) {
        const narrow = build(features, (kernels) => kernels.narrow(field(A, 0), field(B, 0), C, limit));
        for (const length of LENGTHS) {
          for (const place of places(length)) {
            const text = Array.from({ length: length + 1 }, () => random.pick([limit - 1, random.below(limit)]));
            bytes.set(encode(text.with(place, random.pick([limit, 0x7fff, 0x8000, 0xffff])), 1), SECOND);
            assertWrites(FIRST, encode(text.slice(0, place), 0), () =>
              assert.equal(narrow(FIRST, SECOND, length), place),
            );
          }
        }
      }
    });

    test('hash agrees with the loop', () => {
      const types = [
        [Access.I8, Int8Array],
        [Access.U8, Uint8Array],
        [Access.I16, Int16Array],
        [Access.U16, Uint16Array],
        [Access.U32, Int32Array],
      ];
      scramble(FIRST);
      for (const [access, Elements] of types) {
        const hash = build(features, (kernels) => kernels.hash(access, A, B, 33));
        for (const length of LENGTHS) {
          const seed = random.int32() >>> 0;
          const elements = new Elements(bytes.buffer, FIRST, length);
          const expected = elements.reduce((sum, element) => (Math.imul(sum, 33) + element) >>> 0, seed);
          assert.equal(hash(FIRST, length, 0, 0, 0, 0, seed), expected);
        }
      }
    });

    test('multiply and multiplyAdd agree with BigInt', () => {
      const multiply = build(features, (kernels) => kernels.multiply());
      const multiplyAdd = build(features, (kernels) => kernels.multiplyAdd());
      for (let m = 0; m < 12; m++) {
        for (let n = 0; n < 12; n++) {
          const [x, y] = [putNumber(SECOND, m), putNumber(THIRD, n)];
          assertWrites(FIRST, encodeNumber(x * y, m + n), () => multiply(FIRST, SECOND, m, THIRD, n));
          const word = putNumber(THIRD, 1);
          const sum = putNumber(FIRST, m) + x * word;
          assertWrites(FIRST, encodeNumber(sum, m), () =>
            assert.equal(multiplyAdd(FIRST, SECOND, m, word), Number(sum >> BigInt(32 * m))),
          );
        }
      }
    });

    test('montgomeryMultiply divides the product by the radix', () => {
      const multiply = build(features, (kernels) => kernels.montgomeryMultiply());
      for (let round = 0; round < 200; round++) {
        const length = 2 * random.between(1, 9);
        const [x, y, modulus] = [putNumber(SECOND, length), putNumber(THIRD, length), putNumber(FOURTH, length, 1n)];
        let inverse = 1n;
        for (let bits = 1; bits < 64; bits *= 2) inverse = BigInt.asUintN(64, inverse * (2n - modulus * inverse));
        multiply(FIRST, SECOND, THIRD, FOURTH, length, -inverse);
        assert.equal((toNumber(wordsAt(FIRST, length)) << BigInt(32 * length)) % modulus, (x * y) % modulus);
      }
    });

    test('shiftWords works in place', () => {
      for (const [order, to] of [
        ['ascending', FIRST],
        ['descending', FIRST + 4],
      ]) {
        const shift = build(features, (kernels) => kernels.shiftWords(order));
        for (const length of LENGTHS) {
          scramble(FIRST);
          const bits = random.between(1, 31);
          const shifted = toNumber(wordsAt(FIRST, length + 1)) >> BigInt(32 - bits);
          assertWrites(to, encodeNumber(shifted, length), () => shift(to, FIRST, length, bits));
        }
      }
    });

    test('fusedMultiplyAdd rounds once, or declines', () => {
      const fma = build(features, (kernels, absent) => kernels.fusedMultiplyAdd(4, A, B, C, absent));
      const bits = (value) => new Uint32Array(Float32Array.of(value).buffer)[0];
      const result = fma(bits(1 + 2 ** -20), bits(1 - 2 ** -20), bits(-1));
      assert.equal(result, (features?.fma ?? true) ? bits(-(2 ** -40)) : -1);
    });
  });
}
