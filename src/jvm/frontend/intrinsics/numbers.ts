// Arithmetic and bit operations that the IR has as single nodes.
import { Op, Rounding } from '../../../compiler/ir/ops.ts';
import { Condition, Type } from '../../../compiler/ir/types.ts';
import { target } from '../../../targets/target.ts';
import { LIBM_FUNCTIONS } from '../../templates/intrinsics/math.ts';
import type { Intrinsic, IntrinsicTable } from './intrinsic.ts';

/** The result has the type of the first operand unless `type` is given. */
function operation(op: Op, type?: Type, imm = 0): Intrinsic {
  return (a, operands) => a.builder.emit(op, type ?? operands[0].type, operands.slice(), imm);
}

/** Every NaN has the bits of the canonical one. */
function canonicalBits(type: Type, nanBits: bigint): Intrinsic {
  return ({ builder }, [value]) => {
    const nan = type === Type.I64 ? builder.graph.long(nanBits) : builder.int(Number(nanBits));
    return builder.select(Condition.Equal, value, value, builder.unary(Op.Bitcast, value, type), nan);
  };
}

const callLibm: Intrinsic = (a, operands, { name }) =>
  a.builder.emit(Op.CallC, Type.F64, operands.slice(), target.cFunction(name));

const MATH: Record<string, Intrinsic> = {
  abs: operation(Op.Abs),
  min: operation(Op.Min),
  max: operation(Op.Max),
  sqrt: operation(Op.Sqrt),
  floor: operation(Op.Round, Type.F64, Rounding.Down),
  ceil: operation(Op.Round, Type.F64, Rounding.Up),
  rint: operation(Op.Round, Type.F64, Rounding.NearestEven),
  multiplyHigh: operation(Op.MulHigh),
};

const BITS: Record<string, Intrinsic> = {
  bitCount: operation(Op.PopCount, Type.I32),
  numberOfLeadingZeros: operation(Op.LeadingZeros, Type.I32),
  numberOfTrailingZeros: operation(Op.TrailingZeros, Type.I32),
  reverseBytes: operation(Op.ByteSwap),
  rotateLeft: operation(Op.RotateLeft),
  rotateRight: ({ builder }, [value, count]) => builder.binary(Op.RotateLeft, value, builder.unary(Op.Neg, count)),
};

export const NUMBER_INTRINSICS: IntrinsicTable = {
  'java/lang/Math': { ...MATH, ...Object.fromEntries(LIBM_FUNCTIONS.map((name) => [name, callLibm])) },
  'java/lang/StrictMath': MATH,
  'java/lang/Integer': BITS,
  'java/lang/Long': BITS,
  'java/lang/Float': {
    floatToRawIntBits: operation(Op.Bitcast, Type.I32),
    floatToIntBits: canonicalBits(Type.I32, 0x7fc0_0000n),
    intBitsToFloat: operation(Op.Bitcast, Type.F32),
  },
  'java/lang/Double': {
    doubleToRawLongBits: operation(Op.Bitcast, Type.I64),
    doubleToLongBits: canonicalBits(Type.I64, 0x7ff8_0000_0000_0000n),
    longBitsToDouble: operation(Op.Bitcast, Type.F64),
  },
};
