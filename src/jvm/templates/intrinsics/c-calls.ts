// Native methods that are one call to a C function, which costs far less than an exit to the host.
import { Header } from '../../../heap/layout.ts';
import type { Checksum } from '../../../host/system/zlib.ts';
import type { Register } from '../../../targets/address.ts';
import { Access, IntegerOp, type MacroAssembler } from '../../../targets/macro-assembler.ts';
import { target } from '../../../targets/target.ts';
import { ARGUMENTS, type Intrinsic, type IntrinsicTable, RESULT, TEMPS, withScratchSlots } from './intrinsic.ts';
import { loadNativeAddress } from './unsafe.ts';

const enum Clock {
  RealTime = 0,
  Monotonic = 1,
}

const NANOSECONDS_PER_SECOND = 1_000_000_000;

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
  'java/util/zip/CRC32': checksumMethods('crc32', '0'),
  'java/util/zip/Adler32': checksumMethods('adler32', ''),
};
