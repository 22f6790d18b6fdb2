// AArch64 as a `BackEnd`: the registers that the allocator may use, and the tile for each operation.
import { CallTiles, type Convention } from '../../common/calls.ts';
import { sizeOf } from '../../common/operands.ts';
import type { Step } from '../../lanes.ts';
import { type BackEnd, type CardMark, Operation, type Place, type Term, type Tiles } from '../../tiles.ts';
import { type Condition, Type, isFloat } from '../../value-types.ts';
import { Alu, Binary, Bitfield, Cc, Crossing, FloatBinary, FloatUnary, Plain, Unary } from '../opcodes.ts';
import {
  A64,
  ARGUMENTS,
  CALLEE,
  C_ARGUMENTS,
  C_FLOAT_ARGUMENTS,
  C_PRESERVED,
  FLOAT,
  GENERAL,
  RESULT,
  registerName,
} from '../registers.ts';
import * as conditions from './conditions.ts';
import * as integer from './integer.ts';
import * as memory from './memory.ts';
import { Arm64Patterns } from './patterns.ts';
import { Tiler } from './tiler.ts';
import { canVectorize, vectorLoop } from './vector-loop.ts';
import { Arm64Writer } from './writer.ts';

const ALLOCATED = [...GENERAL, ...FLOAT];
const CONVENTION: Convention = {
  callee: CALLEE,
  result: RESULT,
  arguments: ARGUMENTS,
  clobbered: ALLOCATED,
  c: {
    arguments: C_ARGUMENTS,
    floatArguments: C_FLOAT_ARGUMENTS,
    result: A64.x0,
    clobbered: ALLOCATED.filter((register) => !C_PRESERVED.includes(register)),
  },
};

/** In the order of the IR's `Rounding`. */
const ROUNDINGS = [FloatUnary.Frintn, FloatUnary.Frintm, FloatUnary.Frintp];

export function createBackEnd(): BackEnd {
  return {
    registers: { classes: [GENERAL, FLOAT], nameOf: registerName },
    patterns: (matching) => new Arm64Patterns(matching),
    canVectorize,
    start(selection) {
      const writer = new Arm64Writer();
      return { writer, tiles: new Arm64Tiles(new Tiler(selection, writer), CONVENTION) };
    },
  };
}

/** The instructions treat NaN and the two zeros as the IR does, so each operation is one instruction. */
function computeFloat(t: Tiler, operation: Operation, term: Term): void {
  const { out } = t;
  const size = sizeOf(term.type);
  const unary = (op: FloatUnary): void => t.unary(term, (to, from) => out.floatUnary(op, size, to, from));
  const binary = (op: FloatBinary): void =>
    t.binary(term, term.inputs, (to, a, b) => out.floatBinary(op, size, to, a, b));
  // prettier-ignore
  switch (operation) {
    case Operation.Add: return binary(FloatBinary.Fadd);
    case Operation.Sub: return binary(FloatBinary.Fsub);
    case Operation.Mul: return binary(FloatBinary.Fmul);
    case Operation.Div: return binary(FloatBinary.Fdiv);
    case Operation.Min: return binary(FloatBinary.Fmin);
    case Operation.Max: return binary(FloatBinary.Fmax);
    case Operation.Neg: return unary(FloatUnary.Fneg);
    case Operation.Abs: return unary(FloatUnary.Fabs);
    case Operation.Sqrt: return unary(FloatUnary.Fsqrt);
    case Operation.Round: return unary(ROUNDINGS[term.imm]);
    default: throw new Error(`no tile computes operation ${operation} on floats`);
  }
}

function computeInteger(t: Tiler, operation: Operation, term: Term): void {
  const { out } = t;
  const size = sizeOf(term.inputs[0].type);
  // prettier-ignore
  switch (operation) {
    case Operation.Add: return integer.sum(t, term, Alu.Add);
    case Operation.Sub: return integer.sum(t, term, Alu.Sub);
    case Operation.Mul: return integer.multiply(t, term);
    case Operation.MulHigh: return integer.multiplyHigh(t, term);
    case Operation.Div: return integer.divide(t, term, false);
    case Operation.Rem: return integer.divide(t, term, true);
    case Operation.Neg: return t.unary(term, (to, from) => out.negate(size, to, from));
    case Operation.And: return integer.logical(t, term, Alu.And, Alu.Bic);
    case Operation.Or: return integer.logical(t, term, Alu.Orr, Alu.Orn);
    case Operation.Xor: return integer.logical(t, term, Alu.Eor, Alu.Eon);
    case Operation.Shl: return integer.shift(t, term, operation, Binary.Lsl);
    case Operation.Shr: return integer.shift(t, term, operation, Binary.Lsr);
    case Operation.Sar: return integer.shift(t, term, operation, Binary.Asr);
    case Operation.RotateLeft: return integer.shift(t, term, operation, Binary.Ror);
    case Operation.LeadingZeros: return t.unary(term, (to, from) => out.unary(Unary.Clz, size, to, from));
    case Operation.TrailingZeros: return t.unary(term, (to, from) => out.countTrailingZeros(size, to, from));
    case Operation.PopCount: return t.unary(term, (to, from) => out.countOnes(size, to, from));
    case Operation.ByteSwap: return t.unary(term, (to, from) => out.unary(Unary.Rev, size, to, from));
    case Operation.Abs: return integer.absoluteValue(t, term);
    case Operation.Min: return integer.extremum(t, term, Cc.Less);
    case Operation.Max: return integer.extremum(t, term, Cc.Greater);
    case Operation.SignExtend: return t.unary(term, (to, from) => out.extractBits(Bitfield.Sbfm, 4, to, from, 0, term.imm));
    case Operation.ZeroExtend: return copy(t, term);
    case Operation.Compare: return conditions.compareToValue(t, term);
    default: throw new Error(`no tile computes operation ${operation} on integers`);
  }
}

/** For an operation that changes no bit. It vanishes if the result gets the register of the input. */
function copy(t: Tiler, term: Term): void {
  const { out } = t;
  const [input] = term.inputs;
  const result = t.define(term);
  const from = isFloat(input.type) === isFloat(term.type) ? t.sharedRegister(input) : t.register(input);
  t.finish(() => out.copyBits(sizeOf(input.type), out.at(result), out.at(from)));
}

/** `fcvtzs` saturates, and gives 0 for NaN. */
function convert(t: Tiler, term: Term): void {
  const { out } = t;
  const { type } = term;
  const source = term.inputs[0].type;
  t.unary(term, (to, from) => {
    if (isFloat(source) && isFloat(type)) out.floatUnary(FloatUnary.Fcvt, sizeOf(source), to, from);
    else if (isFloat(source)) out.cross(Crossing.Fcvtzs, sizeOf(type), sizeOf(source), to, from);
    else if (isFloat(type)) out.cross(Crossing.Scvtf, sizeOf(source), sizeOf(type), to, from);
    else if (type === Type.I64) out.extractBits(Bitfield.Sbfm, 8, to, from, 0, 32);
    else out.mov(4, to, from);
  });
}

class Arm64Tiles extends CallTiles<Tiler> implements Tiles {
  compute(operation: Operation, term: Term): void {
    if (operation === Operation.Select) conditions.select(this.t, term);
    else if (operation === Operation.Convert) convert(this.t, term);
    else if (operation === Operation.Bitcast) copy(this.t, term);
    else if (isFloat(term.type)) computeFloat(this.t, operation, term);
    else computeInteger(this.t, operation, term);
  }

  load(result: Term, place: Place, mayFault: boolean): void {
    memory.load(this.t, result, place, mayFault);
  }

  store(place: Place, value: Term, mayFault: boolean): void {
    memory.store(this.t, place, value, mayFault);
  }

  modify(): void {
    throw new Error('no AArch64 pattern offers a tile that modifies memory');
  }

  markCard(place: Place, mark: CardMark): void {
    memory.markCard(this.t, place, mark);
  }

  vectorLoop(result: Term | null, steps: readonly Step[], operands: readonly Term[]): void {
    vectorLoop(this.t, result, steps, operands);
  }

  allocate(result: Term, stub: number, operands: readonly Term[], prefix: number): void {
    memory.allocate(this.t, result, stub, operands, prefix);
  }

  frameObject(result: Term, offset: number, size: number, prefix: number): void {
    memory.frameObject(this.t, result, offset, size, prefix);
  }

  guard(condition: Condition, left: Term, right: Term, stub: number): void {
    conditions.guard(this.t, condition, left, right, stub);
  }

  branch(condition: Condition, left: Term, right: Term, isLikely: boolean): void {
    conditions.branch(this.t, condition, left, right, isLikely);
  }

  switch(key: Term, low: number, table: readonly number[]): void {
    conditions.jumpThroughTable(this.t, key, low, table);
  }

  trap(): void {
    this.t.finish(() => this.t.out.instruction(Plain.Udf));
  }
}
