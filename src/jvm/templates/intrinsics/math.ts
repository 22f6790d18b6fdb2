// Floating-point intrinsics. Floats travel as their bits, so the bit conversions have nothing to do.
import { target } from '../../../targets/target.ts';
import type { Register } from '../../../targets/address.ts';
import { Label } from '../../../targets/code-buffer.ts';
import { Condition, IntegerOp, type Width } from '../../../targets/macro-assembler.ts';
import { ARGUMENTS, type Intrinsic, type IntrinsicTable, RESULT } from './intrinsic.ts';

/** Methods of `Math` that run the C function of the same name, whose error and special cases are within Java's rules. */
export const LIBM_FUNCTIONS: readonly string[] = ['sin', 'cos', 'tan', 'log', 'log10', 'exp'];

const ONE_BITS = 0x3ff0_0000_0000_0000n;
const INFINITY_BITS = 0x7ff0_0000_0000_0000n;
const NAN_BITS = 0x7ff8_0000_0000_0000n;

const sameBits: Intrinsic = (masm) => masm.move(RESULT, ARGUMENTS[0]);

const sqrt: Intrinsic = (masm) => {
  masm.move(RESULT, ARGUMENTS[0]);
  masm.squareRoot(8, RESULT);
};

const libm: Intrinsic = (masm, _host, { name }) =>
  masm.callFloatFunction(target.cFunction(name), 8, ARGUMENTS[0], ARGUMENTS[2], RESULT);

/** C gives 1 for a base of 1 with a NaN power, and for a base of 1 or -1 with an infinite one. Java gives NaN. */
const pow: Intrinsic = (masm, host, method) => {
  const [base, , power, magnitude, bound] = ARGUMENTS;
  const ordinary = new Label();
  const loadMagnitude = (value: Register): void => {
    masm.move(magnitude, value);
    masm.integerImm(IntegerOp.Shl, 8, magnitude, 1);
  };
  loadMagnitude(power);
  masm.moveLong(bound, BigInt.asIntN(64, INFINITY_BITS << 1n));
  masm.branch(Condition.Below, 8, magnitude, bound, ordinary);
  loadMagnitude(base);
  masm.moveLong(bound, ONE_BITS << 1n);
  masm.branch(Condition.NotEqual, 8, magnitude, bound, ordinary);
  masm.moveLong(RESULT, NAN_BITS);
  masm.return();
  masm.bind(ordinary);
  libm(masm, host, method);
};

/** Without the instruction, the bytecode works the answer out exactly. */
const fma =
  (width: Width): Intrinsic =>
  (masm, fallback) => {
    const slots = width / 4;
    masm.kernels.fusedMultiplyAdd(width, ARGUMENTS[0], ARGUMENTS[slots], ARGUMENTS[2 * slots], fallback);
  };

export const mathIntrinsics: IntrinsicTable = {
  'java/lang/Float': { floatToRawIntBits: sameBits, intBitsToFloat: sameBits },
  'java/lang/Double': { doubleToRawLongBits: sameBits, longBitsToDouble: sameBits },
  'java/lang/StrictMath': { sqrt },
  'java/lang/Math': {
    sqrt,
    pow,
    'fma(FFF)F': fma(4),
    'fma(DDD)D': fma(8),
    ...Object.fromEntries(LIBM_FUNCTIONS.map((name) => [name, libm])),
  },
};
