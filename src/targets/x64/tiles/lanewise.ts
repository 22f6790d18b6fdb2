// AVX2 instructions for the steps of a vector loop. A value fills as much of its register as its lanes need, so with
// four lanes an `I32` takes 16 bytes and an `I64` 32. The result's register is never that of an input.
import type { Address, Register } from '../../address.ts';
import { sizeOf } from '../../common/operands.ts';
import type { LaneWriter } from '../../common/vector-loop.ts';
import type { Step } from '../../lanes.ts';
import { Operation } from '../../tiles.ts';
import { Condition, Type, isFloat } from '../../value-types.ts';
import { type Operand, Sse, VexMap, VexPrefix } from '../encoder.ts';
import { SCRATCH, type X64Writer } from './writer.ts';

/** An opcode with the prefix 66, and above it the number of its page less one. */
// prettier-ignore
const enum Code {
  PackWords = 0x67, FromGeneral = 0x6e, Move = 0x6f, Shuffle = 0x70, ShiftDwords = 0x72, ShiftQwords = 0x73,
  ToGeneral = 0x7e, Store = 0x7f, CompareFloats = 0xc2, StoreQword = 0xd6, And = 0xdb, Or = 0xeb, Xor = 0xef,
  MultiplyHalves = 0xf4, ConvertFloats = 0x5a, DwordsToFloats = 0x5b, DwordsToDoubles = 0xe6,
  AbsDwords = 0x11e, SignedBytes = 0x121, SignedWords = 0x123, SignedDwords = 0x125, PackDwords = 0x12b,
  UnsignedBytes = 0x131, UnsignedWords = 0x133, UnsignedDwords = 0x135, MinDwords = 0x139, MaxDwords = 0x13d,
  ShiftEachRight = 0x145, ShiftEachSigned = 0x146, ShiftEachLeft = 0x147,
  PermuteQwords = 0x200, StoreByte = 0x214, StoreWord = 0x215, ExtractHalf = 0x239, Blend = 0x24c,
}

/** By the size of a lane. */
type Codes = Readonly<Record<number, number>>;
const ADD: Codes = { 1: 0xfc, 2: 0xfd, 4: 0xfe, 8: 0xd4 };
const SUBTRACT: Codes = { 1: 0xf8, 2: 0xf9, 4: 0xfa, 8: 0xfb };
const MULTIPLY: Codes = { 2: 0xd5, 4: 0x140 };
const EQUAL: Codes = { 4: 0x76, 8: 0x129 };
const GREATER: Codes = { 4: 0x66, 8: 0x137 };
const BROADCAST: Codes = { 1: 0x178, 2: 0x179, 4: 0x158, 8: 0x159 };

/** By `Memory`, for the narrow kinds. */
const WIDEN = [Code.SignedBytes, Code.UnsignedBytes, Code.SignedWords, Code.UnsignedWords];
/** By `Condition`. Floats have no unsigned ones. */
const FLOAT_PREDICATES = [0x00, 0x04, 0x11, 0x1d, 0x1e, 0x12, -1, -1, -1, -1, 0x15, 0x19, 0x1a, 0x16];

// prettier-ignore
const enum Direction { Right = 2, Signed = 4, Left = 6 }
// prettier-ignore
const enum Order { EvenFirst = 0b11_01_10_00, SwapQwords = 0b01_00_11_10, SwapDwords = 0b10_11_00_01 }

const VZEROUPPER = [0xc5, 0xf8, 0x77];
const ASCENDING_BYTES = 0x07_06_05_04_03_02_01_00n;

/** `source` is the type of the first input. */
export function hasInstructions({ operation, type, imm, inputs }: Step, source: Type): boolean {
  switch (operation) {
    case Operation.Add:
    case Operation.Sub:
    case Operation.Mul:
    case Operation.Neg:
    case Operation.And:
    case Operation.Or:
    case Operation.Xor:
    case Operation.Sqrt:
    case Operation.SignExtend:
    case Operation.ZeroExtend:
    case Operation.Bitcast:
      return true;
    case Operation.Div:
      return isFloat(type);
    case Operation.Min:
    case Operation.Max:
      return !isFloat(type);
    case Operation.Abs:
      return type !== Type.I64;
    case Operation.Shl:
    case Operation.Shr:
    case Operation.Sar:
      return inputs.length === 1 || type === Type.I32;
    case Operation.RotateLeft:
      return inputs.length === 1;
    case Operation.Convert:
      return source === Type.I32 || isFloat(source) === isFloat(type);
    case Operation.Select:
      return isFloat(source) || imm < Condition.Below;
    default:
      return false;
  }
}

export class Lanewise implements LaneWriter {
  constructor(
    private readonly out: X64Writer,
    private readonly lanes: number,
    /** The size of an `I32` lane. It is less than 4 if only the low bits of every value matter. */
    private readonly intSize: number,
  ) {}

  laneSize(type: Type): number {
    return type === Type.I32 ? this.intSize : sizeOf(type);
  }

  /** `size` is that of the widest lanes that the instruction reads or writes, or 0 for a half register. */
  private emit(code: number, size: number, to: number, left: Register, right: Operand, prefix = VexPrefix.X66): void {
    this.out.vex(prefix, VexMap.X0F + (code >> 8), false, code & 0xff, to, left, right, size * this.lanes === 32);
  }

  private emitFloat(code: number, size: number, to: Register, left: Register, right: Register): void {
    this.emit(code, size, to, left, right, size === 8 ? VexPrefix.X66 : VexPrefix.None);
  }

  // Moves

  move(to: Register, from: Register): void {
    this.out.vex(VexPrefix.X66, VexMap.X0F, false, Code.Move, to, 0, from, true);
  }

  clear(to: Register): void {
    this.emit(Code.Xor, 0, to, to, to);
  }

  fromGeneral(size: number, to: Register, from: Operand): void {
    this.out.vex(VexPrefix.X66, VexMap.X0F, size === 8, Code.FromGeneral, to, 0, from);
  }

  toGeneral(size: number, to: Operand, from: Register): void {
    this.out.vex(VexPrefix.X66, VexMap.X0F, size === 8, Code.ToGeneral, from, 0, to);
  }

  /** From memory or a vector register. */
  broadcast(size: number, to: Register, from: Operand): void {
    this.out.vex(VexPrefix.X66, VexMap.X0F38, false, BROADCAST[size] & 0xff, to, 0, from, true);
  }

  countFrom(to: Register, first: Register): void {
    this.fromGeneral(4, to, first);
    this.broadcast(4, to, to);
    this.emit(Code.UnsignedBytes, 4, SCRATCH, 0, this.out.constant(ASCENDING_BYTES));
    this.emit(ADD[4], 4, to, to, SCRATCH);
  }

  load(bytes: number, to: Register, from: Address): void {
    if (bytes <= 8) this.broadcast(bytes, to, from);
    else this.out.vex(VexPrefix.XF3, VexMap.X0F, false, Code.Move, to, 0, from, bytes === 32);
  }

  store(bytes: number, to: Address, from: Register): void {
    if (bytes >= 16) return this.out.vex(VexPrefix.XF3, VexMap.X0F, false, Code.Store, from, 0, to, bytes === 32);
    if (bytes >= 4) return this.emit(bytes === 8 ? Code.StoreQword : Code.ToGeneral, 0, from, 0, to);
    this.emit(bytes === 2 ? Code.StoreWord : Code.StoreByte, 0, from, 0, to);
    this.out.emit8(0);
  }

  /** From the narrow elements that `step` loads to `I32`. */
  widen(step: Step, to: Register, from: Operand): void {
    this.emit(WIDEN[step.memory], 4, to, 0, from);
  }

  /** From `I32` to elements of `size` bytes. The packing instructions saturate, so the high bits are cleared first. */
  narrow(size: number, to: Register, from: Register): void {
    this.shift(Direction.Left, 4, to, from, 32 - 8 * size);
    this.shift(Direction.Right, 4, to, to, 32 - 8 * size);
    this.upperHalf(SCRATCH, to);
    this.emit(Code.PackDwords, 0, to, to, SCRATCH);
    if (size === 1) this.emit(Code.PackWords, 0, to, to, to);
  }

  reduce(step: Step, single: Register, vector: Register, spares: readonly Register[]): void {
    const [other, combined] = spares;
    const size = sizeOf(step.type);
    for (let bytes = (size * this.lanes) / 2; bytes >= size; bytes /= 2) {
      if (bytes === 16) this.upperHalf(other, vector);
      else this.shuffle(0, other, vector, bytes === 8 ? Order.SwapQwords : Order.SwapDwords);
      this.compute(step, step.type, combined, [vector, other]);
      this.move(vector, combined);
    }
    this.compute(step, step.type, combined, [vector, single]);
    this.move(single, combined);
  }

  /** Code with SSE instructions is slow until this has run. It keeps every scalar value. */
  leave(): void {
    this.out.raw(VZEROUPPER);
  }

  private upperHalf(to: Register, from: Register): void {
    this.out.vex(VexPrefix.X66, VexMap.X0F3A, false, Code.ExtractHalf & 0xff, from, 0, to, true);
    this.out.emit8(1);
  }

  private shuffle(size: number, to: Register, from: Register, order: Order): void {
    this.emit(Code.Shuffle, size, to, 0, from);
    this.out.emit8(order);
  }

  private lowHalves(to: Register, from: Register): void {
    this.shuffle(8, to, from, Order.EvenFirst);
    this.out.vex(VexPrefix.X66, VexMap.X0F3A, true, Code.PermuteQwords & 0xff, to, 0, to, true);
    this.out.emit8(Order.EvenFirst);
  }

  // Arithmetic

  compute(step: Step, source: Type, to: Register, inputs: readonly Register[]): void {
    const { operation, type } = step;
    if (operation === Operation.Select) this.select(step.imm, source, sizeOf(type), to, inputs);
    else if (operation === Operation.Bitcast) this.move(to, inputs[0]);
    else if (operation === Operation.Convert) this.convert(type, source, to, inputs[0]);
    else if (isFloat(type)) this.computeFloat(operation, sizeOf(type), to, inputs[0], inputs[1]);
    else this.computeInteger(step, to, inputs[0], inputs[1]);
  }

  private computeFloat(operation: Operation, size: number, to: Register, left: Register, right: Register): void {
    // prettier-ignore
    switch (operation) {
      case Operation.Add: return this.emitFloat(Sse.Add, size, to, left, right);
      case Operation.Sub: return this.emitFloat(Sse.Sub, size, to, left, right);
      case Operation.Mul: return this.emitFloat(Sse.Mul, size, to, left, right);
      case Operation.Div: return this.emitFloat(Sse.Div, size, to, left, right);
      case Operation.Sqrt: return this.emitFloat(Sse.Sqrt, size, to, 0, left);
    }
    const sign = 1n << BigInt(8 * size - 1);
    this.broadcast(size, to, this.out.constant(operation === Operation.Neg ? BigInt.asIntN(64, sign) : sign - 1n));
    this.emit(operation === Operation.Neg ? Code.Xor : Code.And, size, to, to, left);
  }

  private computeInteger(step: Step, to: Register, left: Register, right: Register): void {
    const { operation, imm } = step;
    const size = this.laneSize(step.type);
    switch (operation) {
      case Operation.Add:
        return this.emit(ADD[size], size, to, left, right);
      case Operation.Sub:
        return this.emit(SUBTRACT[size], size, to, left, right);
      case Operation.Mul:
        return size === 8 ? this.multiplyLongs(to, left, right) : this.emit(MULTIPLY[size], size, to, left, right);
      case Operation.And:
        return this.emit(Code.And, size, to, left, right);
      case Operation.Or:
        return this.emit(Code.Or, size, to, left, right);
      case Operation.Xor:
        return this.emit(Code.Xor, size, to, left, right);
      case Operation.Neg:
        this.clear(to);
        return this.emit(SUBTRACT[size], size, to, to, left);
      case Operation.Abs:
        return this.emit(Code.AbsDwords, size, to, 0, left);
      case Operation.Min:
        if (size === 4) return this.emit(Code.MinDwords, size, to, left, right);
        return this.select(Condition.Less, Type.I64, size, to, [left, right, left, right]);
      case Operation.Max:
        if (size === 4) return this.emit(Code.MaxDwords, size, to, left, right);
        return this.select(Condition.Greater, Type.I64, size, to, [left, right, left, right]);
      case Operation.ZeroExtend:
        return this.emit(Code.UnsignedDwords, size, to, 0, left);
      case Operation.SignExtend:
        if (size < 4) return this.move(to, left);
        this.shift(Direction.Left, size, to, left, 32 - imm);
        return this.shift(Direction.Signed, size, to, to, 32 - imm);
    }
    if (step.inputs.length === 1) return this.shiftByConstant(operation, size, to, left, imm);
    const rightwards = operation === Operation.Shr ? Code.ShiftEachRight : Code.ShiftEachSigned;
    this.emit(operation === Operation.Shl ? Code.ShiftEachLeft : rightwards, size, to, left, right);
  }

  private shiftByConstant(operation: Operation, size: number, to: Register, from: Register, count: number): void {
    if (operation === Operation.Shl) return this.shift(Direction.Left, size, to, from, count);
    if (operation === Operation.Shr) return this.shift(Direction.Right, size, to, from, count);
    if (operation === Operation.RotateLeft) {
      this.shift(Direction.Left, size, to, from, count);
      this.shift(Direction.Right, size, SCRATCH, from, 8 * size - count);
    } else if (size === 4) {
      return this.shift(Direction.Signed, size, to, from, count);
    } else {
      // There is no signed shift of 64 bits, so the copies of the sign come from a comparison.
      this.clear(SCRATCH);
      this.emit(GREATER[size], size, SCRATCH, SCRATCH, from);
      this.shift(Direction.Left, size, SCRATCH, SCRATCH, 64 - count);
      this.shift(Direction.Right, size, to, from, count);
    }
    this.emit(Code.Or, size, to, to, SCRATCH);
  }

  private shift(direction: Direction, size: number, to: Register, from: Register, count: number): void {
    this.emit(size === 8 ? Code.ShiftQwords : Code.ShiftDwords, size, direction, to, from);
    this.out.emit8(count);
  }

  /** From three products of 32-bit halves. */
  private multiplyLongs(to: Register, left: Register, right: Register): void {
    this.shift(Direction.Right, 8, SCRATCH, left, 32);
    this.emit(Code.MultiplyHalves, 8, SCRATCH, SCRATCH, right);
    this.shift(Direction.Right, 8, to, right, 32);
    this.emit(Code.MultiplyHalves, 8, to, to, left);
    this.emit(ADD[8], 8, SCRATCH, SCRATCH, to);
    this.shift(Direction.Left, 8, SCRATCH, SCRATCH, 32);
    this.emit(Code.MultiplyHalves, 8, to, left, right);
    this.emit(ADD[8], 8, to, to, SCRATCH);
  }

  private convert(type: Type, source: Type, to: Register, from: Register): void {
    if (source === Type.I64) this.lowHalves(to, from);
    else if (isFloat(source))
      this.emit(Code.ConvertFloats, 8, to, 0, from, type === Type.F32 ? VexPrefix.X66 : VexPrefix.None);
    else if (type === Type.I64) this.emit(Code.SignedDwords, 8, to, 0, from);
    else if (type === Type.F32) this.emit(Code.DwordsToFloats, 4, to, 0, from, VexPrefix.None);
    else this.emit(Code.DwordsToDoubles, 8, to, 0, from, VexPrefix.XF3);
  }

  private select(condition: Condition, source: Type, size: number, to: Register, inputs: readonly Register[]): void {
    const [left, right, ifTrue, ifFalse] = inputs;
    const compared = sizeOf(source);
    if (isFloat(source)) {
      this.emitFloat(Code.CompareFloats, compared, SCRATCH, left, right);
      this.out.emit8(FLOAT_PREDICATES[condition]);
    } else if (condition <= Condition.NotEqual) {
      this.emit(EQUAL[compared], compared, SCRATCH, left, right);
    } else if (condition <= Condition.GreaterOrEqual) {
      this.emit(GREATER[compared], compared, SCRATCH, right, left);
    } else {
      this.emit(GREATER[compared], compared, SCRATCH, left, right);
    }
    if (compared < size) this.emit(Code.SignedDwords, size, SCRATCH, 0, SCRATCH);
    else if (compared > size) this.lowHalves(SCRATCH, SCRATCH);
    // Each odd condition on integers was tested as its negation.
    const isNegated = !isFloat(source) && (condition & 1) === 1;
    this.emit(Code.Blend, size, to, isNegated ? ifTrue : ifFalse, isNegated ? ifFalse : ifTrue);
    this.out.emit8((SCRATCH & 15) << 4);
  }
}
