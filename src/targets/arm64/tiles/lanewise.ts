// NEON instructions for the steps of a vector loop. A value fills as much of its register as its lanes need, so with
// two lanes an `I32` takes 8 bytes and an `I64` 16. The rest is computed too, and ignored.
import type { Register } from '../../address.ts';
import { sizeOf } from '../../common/operands.ts';
import type { LaneWriter } from '../../common/vector-loop.ts';
import type { Step } from '../../lanes.ts';
import { Operation } from '../../tiles.ts';
import { Condition, Memory, Type, isFloat, mirror, negate } from '../../value-types.ts';
import type { Size } from '../encoder.ts';
import { Multiply, Neon, NeonFloat, NeonLeft, NeonRight } from '../opcodes.ts';
import { A64, ADDRESS, FLOAT_SCRATCH as SCRATCH, VALUE } from '../registers.ts';
import type { Arm64Writer } from './writer.ts';

// prettier-ignore
const FLOAT_OPERATIONS = new Map([
  [Operation.Add, NeonFloat.Fadd], [Operation.Sub, NeonFloat.Fsub], [Operation.Mul, NeonFloat.Fmul],
  [Operation.Div, NeonFloat.Fdiv], [Operation.Min, NeonFloat.Fmin], [Operation.Max, NeonFloat.Fmax],
  [Operation.Neg, NeonFloat.Fneg], [Operation.Abs, NeonFloat.Fabs], [Operation.Sqrt, NeonFloat.Fsqrt],
]);
// prettier-ignore
const INTEGER_OPERATIONS = new Map([
  [Operation.Add, Neon.Add], [Operation.Sub, Neon.Sub], [Operation.Mul, Neon.Mul], [Operation.Min, Neon.Smin],
  [Operation.Max, Neon.Smax], [Operation.Neg, Neon.Neg], [Operation.Abs, Neon.Abs],
]);
// prettier-ignore
const BITWISE_OPERATIONS = new Map([[Operation.And, Neon.And], [Operation.Or, Neon.Orr], [Operation.Xor, Neon.Eor]]);

const ASCENDING_BYTES = 0x03_02_01_00;

/** `source` is the type of the first input. */
export function hasInstructions({ operation, type, inputs }: Step, source: Type): boolean {
  switch (operation) {
    case Operation.SignExtend:
    case Operation.ZeroExtend:
    case Operation.Bitcast:
    case Operation.Select:
      return true;
    case Operation.Shl:
    case Operation.Shr:
    case Operation.Sar:
      return inputs.length === 1 || type === Type.I32;
    case Operation.RotateLeft:
      return inputs.length === 1;
    case Operation.Convert:
      // By way of a double, a long would be rounded twice.
      return source !== Type.I64 || type !== Type.F32;
    default:
      return isFloat(type)
        ? FLOAT_OPERATIONS.has(operation)
        : INTEGER_OPERATIONS.has(operation) || BITWISE_OPERATIONS.has(operation);
  }
}

export class Lanewise implements LaneWriter {
  constructor(
    private readonly out: Arm64Writer,
    private readonly lanes: number,
    /** The size of an `I32` lane. It is less than 4 if only the low bits of every value matter. */
    private readonly intSize: number,
  ) {}

  laneSize(type: Type): number {
    return type === Type.I32 ? this.intSize : sizeOf(type);
  }

  move(to: Register, from: Register): void {
    this.out.neon(Neon.Orr, 1, to, from, from);
  }

  clear(to: Register): void {
    this.out.neon(Neon.Eor, 1, to, to, to);
  }

  toGeneral(size: Size, to: Register, from: Register): void {
    this.out.mov(size, to, from);
  }

  countFrom(to: Register, first: Register): void {
    const { out } = this;
    out.moveInt(4, VALUE, ASCENDING_BYTES);
    out.mov(4, SCRATCH, VALUE);
    this.widen(Memory.U8, SCRATCH);
    out.duplicateGeneral(4, to, first);
    out.neon(Neon.Add, 4, to, to, SCRATCH);
  }

  /** From elements of a narrow kind to `I32`. */
  widen(memory: Memory, vector: Register): void {
    const op = memory === Memory.I8 || memory === Memory.I16 ? NeonLeft.Sshll : NeonLeft.Ushll;
    for (let size = memory <= Memory.U8 ? 1 : 2; size < 4; size *= 2) this.out.neonLeft(op, size, vector, vector, 0);
  }

  /** From `I32` to elements of `size` bytes. */
  narrow(size: number, to: Register, from: Register): void {
    this.out.neon(Neon.Xtn, 2, to, from);
    if (size === 1) this.out.neon(Neon.Xtn, 1, to, to);
  }

  reduce(step: Step, single: Register, vector: Register, [other, combined]: readonly Register[]): void {
    for (let lane = 0; lane < this.lanes; lane++) {
      this.out.duplicateLane(sizeOf(step.type), other, vector, lane);
      this.compute(step, step.type, combined, [other, single]);
      this.move(single, combined);
    }
  }

  compute(step: Step, source: Type, to: Register, inputs: readonly Register[]): void {
    const { operation, type } = step;
    if (operation === Operation.Select) this.select(step.imm, source, sizeOf(type), to, inputs);
    else if (operation === Operation.Bitcast) this.move(to, inputs[0]);
    else if (operation === Operation.Convert) this.convert(type, source, to, inputs[0]);
    else if (isFloat(type))
      this.out.neonFloat(FLOAT_OPERATIONS.get(operation)!, sizeOf(type), to, inputs[0], inputs[1]);
    else this.computeInteger(step, to, inputs[0], inputs[1]);
  }

  private computeInteger({ operation, type, imm }: Step, to: Register, left: Register, right?: Register): void {
    const { out } = this;
    const size = this.laneSize(type);
    if (size === 8 && operation === Operation.Mul) return this.multiplyLongs(to, left, right!);
    if (size === 8 && (operation === Operation.Min || operation === Operation.Max)) {
      const condition = operation === Operation.Min ? Condition.Less : Condition.Greater;
      return this.select(condition, type, size, to, [left, right!, left, right!]);
    }
    if (INTEGER_OPERATIONS.has(operation)) return out.neon(INTEGER_OPERATIONS.get(operation)!, size, to, left, right);
    if (BITWISE_OPERATIONS.has(operation)) return out.neon(BITWISE_OPERATIONS.get(operation)!, 1, to, left, right);
    if (operation === Operation.ZeroExtend) return out.neonLeft(NeonLeft.Ushll, 4, to, left, 0);
    if (operation === Operation.SignExtend) {
      if (size < 4) return this.move(to, left);
      out.neonLeft(NeonLeft.Shl, size, to, left, 32 - imm);
      return out.neonRight(NeonRight.Sshr, size, to, to, 32 - imm);
    }
    if (right === undefined) return this.shiftByConstant(operation, size, to, left, imm);
    // A negative count shifts to the right.
    if (operation !== Operation.Shl) out.neon(Neon.Neg, size, to, right);
    out.neon(
      operation === Operation.Sar ? Neon.Sshl : Neon.Ushl,
      size,
      to,
      left,
      operation === Operation.Shl ? right : to,
    );
  }

  private shiftByConstant(operation: Operation, size: number, to: Register, from: Register, count: number): void {
    const { out } = this;
    if (count === 0 || operation === Operation.Shl) return out.neonLeft(NeonLeft.Shl, size, to, from, count);
    if (operation === Operation.Shr) return out.neonRight(NeonRight.Ushr, size, to, from, count);
    if (operation === Operation.Sar) return out.neonRight(NeonRight.Sshr, size, to, from, count);
    out.neonLeft(NeonLeft.Shl, size, to, from, count);
    out.neonRight(NeonRight.Sri, size, to, from, 8 * size - count);
  }

  /** NEON multiplies no more than 32 bits, so each lane goes through the general registers. */
  private multiplyLongs(to: Register, left: Register, right: Register): void {
    const { out } = this;
    for (let lane = 0; lane < this.lanes; lane++) {
      out.laneToGeneral(8, VALUE, left, lane);
      out.laneToGeneral(8, ADDRESS, right, lane);
      out.multiply(Multiply.Madd, 8, VALUE, VALUE, ADDRESS, A64.zero);
      out.insertGeneral(8, to, lane, VALUE);
    }
  }

  /** A value is widened before it changes its kind, and narrowed afterwards. */
  private convert(type: Type, source: Type, to: Register, from: Register): void {
    const { out } = this;
    const size = Math.max(sizeOf(type), sizeOf(source));
    if (sizeOf(source) < size) {
      if (isFloat(source)) out.neonFloat(NeonFloat.Fcvtl, size, to, from);
      else out.neonLeft(NeonLeft.Sshll, 4, to, from, 0);
      from = to;
    }
    if (isFloat(type) !== isFloat(source)) {
      out.neonFloat(isFloat(type) ? NeonFloat.Scvtf : NeonFloat.Fcvtzs, size, to, from);
      from = to;
    }
    if (sizeOf(type) === size) return;
    if (isFloat(type)) out.neonFloat(NeonFloat.Fcvtn, size, to, from);
    else out.neon(isFloat(source) ? Neon.Sqxtn : Neon.Xtn, 4, to, from);
  }

  private select(condition: Condition, source: Type, size: number, to: Register, inputs: readonly Register[]): void {
    const { out } = this;
    const [left, right, ifTrue, ifFalse] = inputs;
    const compared = sizeOf(source);
    // The instructions test only for equal and greater, and on floats for greater or equal.
    const isNegation = isFloat(source)
      ? condition === Condition.NotEqual || condition >= Condition.NotLess
      : condition % 2 === 1;
    if (isNegation) return this.select(negate(condition, source), source, size, to, [left, right, ifFalse, ifTrue]);
    if (condition === Condition.Less || condition === Condition.LessOrEqual || condition === Condition.Below) {
      return this.select(mirror(condition), source, size, to, [right, left, ifTrue, ifFalse]);
    }
    if (isFloat(source)) {
      const ordering = condition === Condition.Greater ? NeonFloat.Fcmgt : NeonFloat.Fcmge;
      out.neonFloat(condition === Condition.Equal ? NeonFloat.Fcmeq : ordering, compared, to, left, right);
    } else {
      const ordering = condition === Condition.Greater ? Neon.Cmgt : Neon.Cmhi;
      out.neon(condition === Condition.Equal ? Neon.Cmeq : ordering, compared, to, left, right);
    }
    if (compared < size) out.neonLeft(NeonLeft.Sshll, 4, to, to, 0);
    else if (compared > size) out.neon(Neon.Xtn, 4, to, to);
    out.neon(Neon.Bsl, 1, to, ifTrue, ifFalse);
  }
}
