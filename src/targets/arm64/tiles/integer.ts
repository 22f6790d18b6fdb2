// Tiles for integer arithmetic. Every instruction has three addresses, so none ties its result to an input.
import { bitsOf, sizeOf } from '../../common/operands.ts';
import { Operation, type Place, type Term } from '../../tiles.ts';
import { MEMORY_BYTES, Type } from '../../value-types.ts';
import { NO_ENCODING, bitmaskEncoding, fitsSum } from '../immediates.ts';
import { Alu, Binary, Bitfield, Cc, Multiply, Select, Shift } from '../opcodes.ts';
import { A64, VALUE } from '../registers.ts';
import { widthOfMask } from './patterns.ts';
import { type Tiler, shiftOf } from './tiler.ts';

/** `left op right`, where the tile may cover a shift or an extension of the right operand. */
function withRightOperand(t: Tiler, term: Term, op: Alu, left: Term, right: Term): void {
  const { out } = t;
  const result = t.define(term);
  const first = t.register(left);
  const apply = t.rightOperand(right);
  t.finish(() => apply(op, out.at(result), out.at(first)));
}

/** The inputs, with the one that the tile covers on the right. */
function coveredLast(t: Tiler, { inputs }: Term): readonly Term[] {
  return t.isCovered(inputs[0]) ? inputs.toReversed() : inputs;
}

export function sum(t: Tiler, term: Term, op: Alu.Add | Alu.Sub): void {
  const { out } = t;
  const size = sizeOf(term.type);
  const [left, right] = op === Alu.Add ? coveredLast(t, term) : term.inputs;
  if (t.isConstant(right) && fitsSum(right.imm)) {
    return t.unary(term, (to, from) => out.addConstant(size, to, from, op === Alu.Add ? right.imm : -right.imm));
  }
  if (!t.selection.covers(right, Operation.Mul)) return withRightOperand(t, term, op, left, right);
  const result = t.define(term);
  const [x, y, addend] = [...right.inputs, left].map((input) => t.register(input));
  const accumulation = op === Alu.Add ? Multiply.Madd : Multiply.Msub;
  t.finish(() => out.multiply(accumulation, size, out.at(result), out.at(x), out.at(y), out.at(addend)));
}

export function multiply(t: Tiler, term: Term): void {
  const { out } = t;
  const size = sizeOf(term.type);
  const [left, right] = term.inputs;
  if (t.isCovered(left)) {
    const op = t.selection.covers(left, Operation.Convert) ? Multiply.Smaddl : Multiply.Umaddl;
    return t.binary(term, [left.inputs[0], right.inputs[0]], (to, a, b) => out.multiply(op, 8, to, a, b, A64.zero));
  }
  // One more than a power of two takes one addition.
  const bits = t.isConstant(right) && right.imm > 2 && right.imm < 2 ** 31 ? 31 - Math.clz32(right.imm) : -1;
  if (bits > 0 && right.imm === 2 ** bits + 1) {
    return t.unary(term, (to, from) => out.alu(Alu.Add, size, to, from, from, Shift.Lsl, bits));
  }
  t.binary(term, term.inputs, (to, a, b) => out.multiply(Multiply.Madd, size, to, a, b, A64.zero));
}

export function multiplyHigh(t: Tiler, term: Term): void {
  const { out } = t;
  t.binary(term, term.inputs, (to, a, b) => {
    if (term.type === Type.I64) return out.binary(Binary.Smulh, 8, to, a, b);
    out.multiply(Multiply.Smaddl, 8, to, a, b, A64.zero);
    out.shiftImmediate(Shift.Lsr, 8, to, to, 32);
  });
}

/** `sdiv` gives MIN for MIN / -1, as the IR wants. */
export function divide(t: Tiler, term: Term, wantsRemainder: boolean): void {
  const { out } = t;
  const size = sizeOf(term.type);
  t.binary(term, term.inputs, (to, dividend, divisor) => {
    out.binary(Binary.Sdiv, size, wantsRemainder ? VALUE : to, dividend, divisor);
    if (wantsRemainder) out.multiply(Multiply.Msub, size, to, VALUE, divisor, dividend);
  });
}

function loadUnsigned(t: Tiler, term: Term, place: Place): void {
  const result = t.define(term);
  const address = t.addressing(place);
  t.finish(() => t.out.load(MEMORY_BYTES[place.memory], t.out.at(result), address()));
}

function extractField(t: Tiler, term: Term, shifted: Term, mask: Term): void {
  const { out } = t;
  const [, lowest] = shiftOf(Operation.Shr, shifted);
  const result = t.define(term);
  const input = t.register(shifted.inputs[0]);
  t.finish(() =>
    out.extractBits(Bitfield.Ubfm, sizeOf(term.type), out.at(result), out.at(input), lowest, widthOfMask(mask)),
  );
}

/** `inverting` is the instruction that inverts its right operand first. */
export function logical(t: Tiler, term: Term, op: Alu, inverting: Alu): void {
  const { out, selection } = t;
  const size = sizeOf(term.type);
  const [first, second] = term.inputs;
  if (t.isConstant(second)) {
    const place = selection.coveredLoad(first);
    if (place !== null) return loadUnsigned(t, term, place);
    if (selection.covers(first, Operation.Shr) || selection.covers(first, Operation.Sar)) {
      return extractField(t, term, first, second);
    }
    if (op === Alu.Eor && second.imm === -1)
      return t.unary(term, (to, from) => out.alu(Alu.Orn, size, to, A64.zero, from));
    const encoding = bitmaskEncoding(size, bitsOf(second));
    if (encoding === NO_ENCODING) return t.binary(term, term.inputs, (to, a, b) => out.alu(op, size, to, a, b));
    return t.unary(term, (to, from) => out.logicalImmediate(op, size, to, from, encoding));
  }
  const [left, right] = coveredLast(t, term);
  if (!selection.covers(right, Operation.Xor)) return withRightOperand(t, term, op, left, right);
  t.binary(term, [left, right.inputs[0]], (to, a, b) => out.alu(inverting, size, to, a, b));
}

export function shift(t: Tiler, term: Term, operation: Operation, op: Binary): void {
  const { out } = t;
  const size = sizeOf(term.type);
  const [value, count] = term.inputs;
  if (t.isConstant(count)) {
    const [kind, amount] = shiftOf(operation, term);
    return t.unary(term, (to, from) => out.shiftImmediate(kind, size, to, from, amount));
  }
  t.binary(term, [value, t.lowBitsOf(count)], (to, from, amount) => {
    if (op === Binary.Ror) out.negate(4, VALUE, amount);
    out.binary(op, size, to, from, op === Binary.Ror ? VALUE : amount);
  });
}

export function absoluteValue(t: Tiler, term: Term): void {
  const { out } = t;
  const size = sizeOf(term.type);
  t.unary(term, (to, from) => {
    out.compareConstant(size, from, 0);
    out.select(Select.Csneg, size, to, from, from, Cc.GreaterOrEqual);
  });
}

export function extremum(t: Tiler, term: Term, leftWinsIf: Cc): void {
  const { out } = t;
  const size = sizeOf(term.type);
  t.binary(term, term.inputs, (to, left, right) => {
    out.compare(size, left, right);
    out.select(Select.Csel, size, to, left, right, leftWinsIf);
  });
}
