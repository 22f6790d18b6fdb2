// What the pure operations compute. The folder and the reference interpreter both ask here.
import { Op, Rounding } from './ops.ts';
import { Condition, MAX_INT, MIN_INT, Type } from './types.ts';

/** An `I64` is a signed bigint, an `I32` a signed number and a `Ref` an unsigned one. */
export type Value = number | bigint;

const MAX_LONG = 2n ** 63n - 1n;
const MIN_LONG = -(2n ** 63n);
const scratch = new DataView(new ArrayBuffer(8));

function unsigned(value: Value): Value {
  return typeof value === 'bigint' ? BigInt.asUintN(64, value) : value >>> 0;
}

export function holds(condition: Condition, left: Value, right: Value): boolean {
  switch (condition) {
    case Condition.Equal:
      return left === right;
    case Condition.NotEqual:
      return left !== right;
    case Condition.Less:
      return left < right;
    case Condition.GreaterOrEqual:
      return left >= right;
    case Condition.Greater:
      return left > right;
    case Condition.LessOrEqual:
      return left <= right;
    case Condition.Below:
    case Condition.AboveOrEqual:
    case Condition.Above:
    case Condition.BelowOrEqual:
      return holds(condition - Condition.Below + Condition.Less, unsigned(left), unsigned(right));
    default:
      return !holds(condition - Condition.NotLess + Condition.Less, left, right);
  }
}

/** Applies an operation of one or two operands. `operandType` is the type of the first. */
export function evaluate(op: Op, type: Type, operandType: Type, imm: number, left: Value, right: Value): Value {
  if (op === Op.Convert) return convert(type, operandType, left);
  if (op === Op.Bitcast && type === Type.Ref) return unsigned(left);
  if (op === Op.Bitcast) return bitcast(operandType, left);
  if (op === Op.Compare) return holds(imm, left, right) ? 1 : 0;
  if (op === Op.ZeroExtend) return BigInt(unsigned(left));
  if (operandType === Type.I32) return evaluateInt(op, imm, left as number, right as number) | 0;
  if (operandType === Type.I64) {
    const result = evaluateLong(op, left as bigint, BigInt(right));
    return type === Type.I64 ? BigInt.asIntN(64, result) : Number(result);
  }
  const result = evaluateFloat(op, imm, left as number, right as number);
  return type === Type.F32 ? Math.fround(result) : result;
}

function evaluateInt(op: Op, imm: number, a: number, b: number): number {
  // prettier-ignore
  switch (op) {
    case Op.Add: return a + b;
    case Op.Sub: return a - b;
    case Op.Mul: return Math.imul(a, b);
    case Op.MulHigh: return Number((BigInt(a) * BigInt(b)) >> 32n);
    case Op.Div: return a / b;
    case Op.Rem: return a % b;
    case Op.Neg: return -a;
    case Op.And: return a & b;
    case Op.Or: return a | b;
    case Op.Xor: return a ^ b;
    case Op.Shl: return a << b;
    case Op.Shr: return a >>> b;
    case Op.Sar: return a >> b;
    case Op.RotateLeft: return (a << b) | (a >>> -b);
    case Op.LeadingZeros: return Math.clz32(a);
    case Op.TrailingZeros: return a === 0 ? 32 : 31 - Math.clz32(a & -a);
    case Op.PopCount: return countOnes(a >>> 0);
    case Op.ByteSwap: return (a << 24) | ((a & 0xff00) << 8) | ((a >>> 8) & 0xff00) | (a >>> 24);
    case Op.Abs: return Math.abs(a);
    case Op.Min: return Math.min(a, b);
    case Op.Max: return Math.max(a, b);
    case Op.SignExtend: return (a << (32 - imm)) >> (32 - imm);
    default: throw new Error(`operation ${op} does not apply to i32`);
  }
}

function evaluateLong(op: Op, a: bigint, b: bigint): bigint {
  const bits = BigInt.asUintN(64, a);
  const count = b & 63n;
  // prettier-ignore
  switch (op) {
    case Op.Add: return a + b;
    case Op.Sub: return a - b;
    case Op.Mul: return a * b;
    case Op.MulHigh: return (a * b) >> 64n;
    case Op.Div: return a / b;
    case Op.Rem: return a % b;
    case Op.Neg: return -a;
    case Op.And: return a & b;
    case Op.Or: return a | b;
    case Op.Xor: return a ^ b;
    case Op.Shl: return a << count;
    case Op.Shr: return bits >> count;
    case Op.Sar: return a >> count;
    case Op.RotateLeft: return (bits << count) | (bits >> (64n - count));
    case Op.LeadingZeros: return BigInt(64 - bitLength(bits));
    case Op.TrailingZeros: return a === 0n ? 64n : BigInt(bitLength(bits & -bits) - 1);
    case Op.PopCount: return BigInt(countOnes(bits));
    case Op.ByteSwap: scratch.setBigInt64(0, a, true); return scratch.getBigInt64(0, false);
    case Op.Abs: return a < 0n ? -a : a;
    case Op.Min: return a < b ? a : b;
    case Op.Max: return a > b ? a : b;
    default: throw new Error(`operation ${op} does not apply to i64`);
  }
}

function evaluateFloat(op: Op, imm: number, a: number, b: number): number {
  // prettier-ignore
  switch (op) {
    case Op.Add: return a + b;
    case Op.Sub: return a - b;
    case Op.Mul: return a * b;
    case Op.Div: return a / b;
    case Op.Neg: return -a;
    case Op.Abs: return Math.abs(a);
    case Op.Min: return Math.min(a, b);
    case Op.Max: return Math.max(a, b);
    case Op.Sqrt: return Math.sqrt(a);
    case Op.Round: return round(imm, a);
    default: throw new Error(`operation ${op} does not apply to floats`);
  }
}

function round(direction: Rounding, value: number): number {
  if (direction === Rounding.Down) return Math.floor(value);
  if (direction === Rounding.Up) return Math.ceil(value);
  const isTie = Math.abs(value % 1) === 0.5;
  return isTie ? 2 * Math.round(value / 2) : Math.round(value);
}

export function bitLength(value: bigint): number {
  return value === 0n ? 0 : value.toString(2).length;
}

function countOnes(value: Value): number {
  return value.toString(2).replaceAll('0', '').length;
}

function convert(to: Type, from: Type, value: Value): Value {
  if (typeof value === 'bigint') {
    if (to === Type.I32) return Number(BigInt.asIntN(32, value));
    return to === Type.F32 ? longToFloat(value) : Number(value);
  }
  if (to === Type.F32) return Math.fround(value);
  if (to === Type.F64) return value;
  if (to === Type.I32) return Math.max(MIN_INT, Math.min(MAX_INT, value)) | 0;
  if (from === Type.I32) return BigInt(value);
  if (Number.isNaN(value)) return 0n;
  if (Math.abs(value) >= 2 ** 63) return value > 0 ? MAX_LONG : MIN_LONG;
  return BigInt(Math.trunc(value));
}

/** Going through a double would round twice, so the bits that a double loses are first gathered into one. */
function longToFloat(value: bigint): number {
  const lostBits = 0x7ffn;
  const isExact = Math.abs(Number(value)) < 2 ** 53 || (value & lostBits) === 0n;
  return Math.fround(Number(isExact ? value : (value & ~lostBits) | (lostBits + 1n)));
}

function bitcast(from: Type, value: Value): Value {
  switch (from) {
    case Type.Ref:
      return (value as number) | 0;
    case Type.I32:
      scratch.setInt32(0, value as number);
      return scratch.getFloat32(0);
    case Type.F32:
      scratch.setFloat32(0, value as number);
      return scratch.getInt32(0);
    case Type.I64:
      scratch.setBigInt64(0, value as bigint);
      return scratch.getFloat64(0);
    default:
      scratch.setFloat64(0, value as number);
      return scratch.getBigInt64(0);
  }
}
