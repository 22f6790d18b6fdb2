// Runs the portable macro-assembler on this processor, with the constants, addresses and distances that are awkward
// for some CPU.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Space, bytes, regionBase } from '../../src/host/region.ts';
import { NO_REGISTER, absolute, element, field, pointee } from '../../src/targets/address.ts';
import { Label } from '../../src/targets/code-buffer.ts';
import { Access, Condition, IntegerOp } from '../../src/targets/macro-assembler.ts';
import { target } from '../../src/targets/target.ts';

const {
  result: RESULT,
  arguments: [A, B, C],
} = target.registers;
const CELL = Space.Metadata + 0x20_0000;
// prettier-ignore
const CONSTANTS = [
  0, 1, -1, 255, -256, -257, 4095, 4096, 4097, -4097, 0xffff, 0x1_0000, -0x1_0000, -0x1_0001, 0xff_f000, 0xff_f001,
  0x100_0000, 0x1234_5678, -0x1234_5678, 0x7fff_ffff, -0x8000_0000,
];
const LONGS = [0n, -1n, 0x8000_0000n, -(1n << 63n), 0xffff_0000_1234n, -0x1234_0000_0001n, 0x1234_5678_9abc_def0n];

const masm = target.createAssembler();
const hostCall = target.createHostCall();

/** All 64 bits of the result register. */
function run(emit, first = 0, second = 0) {
  emit();
  masm.store(Access.I64, absolute(CELL), RESULT);
  masm.return();
  hostCall(masm.finish(), first, second);
  return bytes.readBigInt64LE(CELL);
}

function branches(emit) {
  const taken = new Label();
  const emitBoth = () => {
    masm.moveInt(RESULT, 1);
    emit(taken);
    masm.moveInt(RESULT, 0);
    masm.bind(taken);
  };
  return run(emitBoth) === 1n;
}

test('constants of any size are moved, stored, computed with and compared', () => {
  const operations = [
    [IntegerOp.Add, (a, b) => a + b],
    [IntegerOp.Sub, (a, b) => a - b],
    [IntegerOp.Mul, (a, b) => a * b],
    [IntegerOp.And, (a, b) => a & b],
    [IntegerOp.Xor, (a, b) => a ^ b],
  ];
  for (const value of LONGS)
    assert.equal(
      run(() => masm.moveLong(RESULT, value)),
      value,
    );
  for (const constant of CONSTANTS) {
    const [left, right] = [LONGS.at(-1), BigInt(constant)];
    run(() => masm.storeInt(Access.I64, absolute(CELL + 8), constant));
    assert.equal(bytes.readBigInt64LE(CELL + 8), right);
    run(() => masm.addToMemory(absolute(CELL + 8), constant));
    assert.equal(bytes.readInt32LE(CELL + 8), (2 * constant) | 0);
    for (const width of [4, 8]) {
      for (const [operation, compute] of operations) {
        const actual = run(() => (masm.moveLong(RESULT, left), masm.integerImm(operation, width, RESULT, constant)));
        const expected = BigInt.asIntN(64, BigInt.asUintN(8 * width, compute(left, right)));
        assert.equal(actual, expected, `operation ${operation} of width ${width} with ${constant}`);
      }
      for (const other of [right - 1n, right, right + 1n].map((value) => BigInt.asIntN(8 * width, value))) {
        const holds = (condition) =>
          branches((taken) => (masm.moveLong(A, other), masm.branchImm(condition, width, A, constant, taken)));
        assert.equal(holds(Condition.Less), other < right);
        assert.equal(holds(Condition.Below), BigInt.asUintN(8 * width, other) < BigInt.asUintN(8 * width, right));
      }
    }
  }
});

test('an address may have any displacement and any scale', () => {
  const place = 0x9000_0003;
  bytes.writeBigInt64LE(0x1122_3344_5566_7788n, place);
  for (const displacement of CONSTANTS.filter((constant) => place - constant < 2 ** 32)) {
    for (const [access, expected] of [
      [Access.U8, 0x88n],
      [Access.U32, 0x5566_7788n],
      [Access.I64, 0x1122_3344_5566_7788n],
    ]) {
      const base = place - displacement;
      const load = (address, ...operands) => {
        const emit = () => (masm.moveLong(C, BigInt(regionBase + base - 40)), masm.load(access, RESULT, address));
        assert.equal(run(emit, ...operands), expected, JSON.stringify(address));
      };
      load(field(A, displacement), base);
      for (const shift of [0, 2, 3]) {
        load(element(A, B, shift, displacement), base - 40, 40 >> shift);
        load(pointee(C, displacement, B, shift), 0, 40 >> shift);
        if (base % 8 === 0) load(element(NO_REGISTER, B, shift, displacement), 0, base >>> shift);
      }
    }
  }
});

test('a conditional branch reaches across megabytes, both ways', () => {
  const [top, end] = [new Label(), new Label()];
  const emit = () => {
    masm.moveInt(RESULT, 0);
    masm.bind(top);
    masm.branchImm(Condition.Equal, 4, A, 0, end);
    while (masm.position < 2_500_000) masm.load(Access.U32, C, absolute(CELL));
    masm.integerImm(IntegerOp.Add, 4, RESULT, 1);
    masm.integerImm(IntegerOp.Sub, 4, A, 1);
    masm.branch(Condition.NotEqual, 4, RESULT, B, top);
    masm.bind(end);
  };
  assert.equal(run(emit, 3, 5), 3n);
});

test('code that has run can be patched', () => {
  const [skipped, stub] = [new Label(), (masm.integerImm(IntegerOp.Add, 4, RESULT, 10), masm.return(), masm.finish())];
  masm.moveInt(RESULT, 1);
  masm.callCode(stub);
  const returnAddress = masm.position;
  const jump = masm.cancellableJump(skipped);
  masm.integerImm(IntegerOp.Add, 4, RESULT, 100);
  masm.bind(skipped);
  masm.return();
  const code = masm.finish();
  assert.equal(hostCall(code, 0, 0), 11);
  target.cancelJump(code + jump);
  assert.equal(hostCall(code, 0, 0), 111);
  const restore = target.cancelCall(code + returnAddress);
  assert.equal(hostCall(code, 0, 0), 101);
  restore();
  assert.equal(hostCall(code, 0, 0), 111);
});
