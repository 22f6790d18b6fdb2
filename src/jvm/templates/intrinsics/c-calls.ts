// Methods that are one call to a C function, which costs far less than an exit to the host.
import { Header } from '../../../heap/layout.ts';
import { THIS_PROCESS, dlsym } from '../../../host/libc.ts';
import { regionBase } from '../../../host/region.ts';
import type { Checksum } from '../../../host/system/zlib.ts';
import { type Register, field } from '../../../targets/address.ts';
import { Label } from '../../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp, type MacroAssembler } from '../../../targets/macro-assembler.ts';
import { target } from '../../../targets/target.ts';
import { ARGUMENTS, type Intrinsic, type IntrinsicTable, RESULT, TEMPS, withScratchSlots } from './intrinsic.ts';
import { elementsOf, loadElementAddress, requireSpan } from './spans.ts';
import { loadNativeAddress } from './unsafe.ts';

const enum Clock {
  RealTime = 0,
  Monotonic = 1,
}

const NANOSECONDS_PER_SECOND = 1_000_000_000;

/** `Instant` asks again with a nearer offset when the difference is this large. */
const MAX_ADJUSTMENT_SECONDS = 1n << 32n;

const readClock =
  (clock: Clock, unitsPerSecond: number): Intrinsic =>
  (masm) =>
    withScratchSlots(masm, 2, (slot) => {
      const [id, time, fraction] = ARGUMENTS;
      const unit = NANOSECONDS_PER_SECOND / unitsPerSecond;
      masm.moveInt(id, clock);
      masm.loadAddress(time, slot(0));
      masm.callIntegerFunction(target.cFunction('clock_gettime'), [id, time], RESULT);
      masm.load(Access.I64, RESULT, slot(0));
      masm.integerImm(IntegerOp.Mul, 8, RESULT, unitsPerSecond);
      masm.load(Access.U32, fraction, slot(1));
      if (unit !== 1) masm.integerImm(IntegerOp.Div, 4, fraction, unit);
      masm.integer(IntegerOp.Add, 8, RESULT, fraction);
    });

/** The nanoseconds since a given second of the epoch, or -1 if that is too far away. */
const nanoTimeAdjustment: Intrinsic = (masm) =>
  withScratchSlots(masm, 3, (slot) => {
    const [first, second] = ARGUMENTS;
    const done = new Label();
    masm.store(Access.I64, slot(2), first);
    masm.moveInt(first, Clock.RealTime);
    masm.loadAddress(second, slot(0));
    masm.callIntegerFunction(target.cFunction('clock_gettime'), [first, second], RESULT);
    const [seconds, other] = TEMPS;
    masm.load(Access.I64, seconds, slot(0));
    masm.load(Access.I64, other, slot(2));
    masm.integer(IntegerOp.Sub, 8, seconds, other);
    masm.moveLong(RESULT, -1n);
    masm.moveLong(other, MAX_ADJUSTMENT_SECONDS);
    masm.branch(Condition.GreaterOrEqual, 8, seconds, other, done);
    masm.moveLong(other, -MAX_ADJUSTMENT_SECONDS);
    masm.branch(Condition.LessOrEqual, 8, seconds, other, done);
    masm.integerImm(IntegerOp.Mul, 8, seconds, NANOSECONDS_PER_SECOND);
    masm.load(Access.I64, RESULT, slot(1));
    masm.integer(IntegerOp.Add, 8, RESULT, seconds);
    masm.bind(done);
  });

/**
 * One block of a digest, by the OpenSSL in Node, which uses the CPU's instructions for it. Its function reads and writes
 * only the words that its context begins with, and the library's array `state` has the same ones.
 */
function digestBlock(name: string, blockSize: number): Record<string, Intrinsic> {
  return {
    'implCompress0([BI)V'(masm, fallback, { owner }) {
      const stateField = owner.declaredField('state');
      if (stateField === undefined || dlsym(THIS_PROCESS, name) === 0) return masm.jump(fallback);
      const [self, array, start] = ARGUMENTS;
      const [state, block] = TEMPS;
      masm.moveInt(block, blockSize);
      requireSpan(masm, array, start, block, fallback);
      masm.load(Access.U32, state, field(self, stateField.offset));
      masm.loadAddress(state, elementsOf(state));
      loadElementAddress(masm, block, array, start, 0);
      masm.moveLong(RESULT, BigInt(regionBase));
      for (const pointer of [state, block]) masm.integer(IntegerOp.Add, 8, pointer, RESULT);
      masm.callIntegerFunction(target.cFunction(name), [state, block], RESULT);
    },
  };
}

/** The methods' callers have checked the ranges. CRC32's names end in a zero. */
function checksumMethods(checksum: Checksum, suffix: string): Record<string, Intrinsic> {
  const [bytes] = TEMPS;
  const update = (masm: MacroAssembler, count: Register): void => {
    masm.callIntegerFunction(target.cFunction(checksum), [ARGUMENTS[0], bytes, count], RESULT);
    masm.narrow(Access.U32, RESULT);
  };
  return {
    'update(II)I': (masm) =>
      withScratchSlots(masm, 1, (slot) => {
        const [, byte, count] = ARGUMENTS;
        masm.store(Access.U8, slot(0), byte);
        masm.loadAddress(bytes, slot(0));
        masm.moveInt(count, 1);
        update(masm, count);
      }),
    [`updateBytes${suffix}(I[BII)I`](masm: MacroAssembler) {
      const [, array, start, count] = ARGUMENTS;
      loadNativeAddress(masm, bytes, array, start);
      masm.integerImm(IntegerOp.Add, 8, bytes, Header.ArrayData);
      update(masm, count);
    },
    [`updateByteBuffer${suffix}(IJII)I`](masm: MacroAssembler) {
      const [, address, , start, count] = ARGUMENTS;
      masm.move(bytes, address);
      masm.integer(IntegerOp.Add, 8, bytes, start);
      update(masm, count);
    },
  };
}

export const cCallIntrinsics: IntrinsicTable = {
  'java/lang/System': {
    nanoTime: readClock(Clock.Monotonic, NANOSECONDS_PER_SECOND),
    currentTimeMillis: readClock(Clock.RealTime, 1000),
  },
  'jdk/internal/misc/VM': { getNanoTimeAdjustment: nanoTimeAdjustment },
  'sun/security/provider/SHA': digestBlock('SHA1_Transform', 64),
  'sun/security/provider/SHA2': digestBlock('SHA256_Transform', 64),
  'sun/security/provider/SHA5': digestBlock('SHA512_Transform', 128),
  'java/util/zip/CRC32': checksumMethods('crc32', '0'),
  'java/util/zip/Adler32': checksumMethods('adler32', ''),
};
