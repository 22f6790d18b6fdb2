// Tiles for integer arithmetic. Most are written in three-address form, and become one two-address instruction when
// the allocator follows the hint to share a register, or else get a move or an `lea` of their own choosing.
import { late, use } from '../../../regalloc/contract.ts';
import { NO_REGISTER, type Register, pointee } from '../../address.ts';
import { Label } from '../../code-buffer.ts';
import { NO_HANDLE, sizeOf } from '../../common/operands.ts';
import { type Handle, Operation, type Term } from '../../tiles.ts';
import { Type } from '../../value-types.ts';
import { Alu, Cc, type Operand, Shift, Unary } from '../encoder.ts';
import { X64 } from '../registers.ts';
import type { Tiler } from './tiler.ts';

const ONLY_RAX = [X64.rax];
const ONLY_RDX = [X64.rdx];

type Apply = (to: Register, other: Operand) => void;

/** An operand without the change of width that the tile covers. */
function unconverted(t: Tiler, term: Term): Term {
  const isCovered = t.selection.covers(term, Operation.Convert) || t.selection.covers(term, Operation.ZeroExtend);
  return isCovered ? term.inputs[0] : term;
}

/** `apply` computes `to = to op other`. With either input already in place, no move is needed. */
function commutative(
  t: Tiler,
  term: Term,
  apply: Apply,
  threeAddress?: (to: Register, a: Register, b: Register) => void,
): void {
  const { out } = t;
  const swaps = t.isInMemory(term.inputs[0]);
  const result = t.define(term);
  const first = t.located(unconverted(t, term.inputs[swaps ? 1 : 0]), true);
  const second = t.source(unconverted(t, term.inputs[swaps ? 0 : 1]), true);
  t.finish(() => {
    const to = out.at(result);
    const a = out.operand(first);
    const b = out.operand(second);
    if (a === to) return apply(to, b);
    if (b === to) return apply(to, a);
    if (threeAddress && typeof a === 'number' && typeof b === 'number') return threeAddress(to, a, b);
    // The second goes first, because its address may involve `to`.
    out.mov(sizeOf(term.type), to, b);
    apply(to, a);
  });
}

/** Copies the first input into the result, where `change` works on it. */
export function inPlace(t: Tiler, term: Term, change: (register: Register) => void): void {
  const { out } = t;
  const result = t.define(term);
  const input = t.source(term.inputs[0], true);
  t.finish(() => {
    out.fetch(sizeOf(term.type), out.at(result), out.operand(input));
    change(out.at(result));
  });
}

/** One instruction that reads the first input from anywhere and writes the result. */
export function fromSource(t: Tiler, term: Term, encode: Apply): void {
  const { out } = t;
  const result = t.define(term);
  const input = t.source(term.inputs[0], true);
  t.finish(() => encode(out.at(result), out.operand(input)));
}

function isInSum(t: Tiler, term: Term): boolean {
  return t.selection.covers(term, Operation.Shl) || t.selection.covers(term, Operation.Add);
}

/** One `lea` for a sum of a constant and up to two terms, of which one may be scaled. */
function addByAddress(t: Tiler, term: Term): void {
  const { out, selection } = t;
  const result = t.define(term);
  let base = NO_HANDLE;
  let index = NO_HANDLE;
  let shift = 0;
  let displacement = 0;
  const parts = term.inputs.flatMap((input) => (selection.covers(input, Operation.Add) ? input.inputs : input));
  const scaled = parts.findIndex((part) => selection.covers(part, Operation.Shl));
  parts.forEach((part, i) => {
    if (i === scaled) [index, shift] = [t.register(part.inputs[0]), part.inputs[1].imm];
    else if (t.isImmediate(part) && displacement === 0) displacement = part.imm;
    else if (base === NO_HANDLE) base = t.register(part);
    else index = t.register(part);
  });
  const at = (handle: Handle): Register => (handle === NO_HANDLE ? NO_REGISTER : out.at(handle));
  t.finish(() => out.lea(sizeOf(term.type), out.at(result), pointee(at(base), displacement, at(index), shift)));
}

export function add(t: Tiler, term: Term): void {
  const { out } = t;
  const size = sizeOf(term.type);
  const left = term.inputs[0];
  const right = term.inputs[1];
  // With a memory operand, any sum that the tile covers belongs to its address.
  const isAddress = (isInSum(t, left) && !t.isInMemory(right)) || (isInSum(t, right) && !t.isInMemory(left));
  if (isAddress) return addByAddress(t, term);
  if (!t.isImmediate(right)) {
    return commutative(
      t,
      term,
      (to, other) => out.alu(Alu.Add, size, to, other),
      (to, a, b) => out.lea(size, to, pointee(a, 0, b)),
    );
  }
  const { imm } = right;
  fromSource(t, term, (to, from) => {
    if (typeof from === 'number' && from !== to) return out.lea(size, to, pointee(from, imm));
    out.fetch(size, to, from);
    out.aluImm(Alu.Add, size, to, imm);
  });
}

export function subtract(t: Tiler, term: Term): void {
  const { out } = t;
  const size = sizeOf(term.type);
  const right = term.inputs[1];
  if (t.isImmediate(right)) return inPlace(t, term, (to) => out.aluImm(Alu.Sub, size, to, right.imm));
  const result = t.defineOver(term, unconverted(t, term.inputs[0]));
  const subtrahend = t.source(right);
  t.finish(() => out.alu(Alu.Sub, size, out.at(result), out.operand(subtrahend)));
}

function isPowerOfTwo(value: number): boolean {
  return (value & (value - 1)) === 0;
}

/** For a factor next to a power of two, as in `31 * hash`. The result is ready a cycle sooner than from `imul`. */
function multiplyByShifting(t: Tiler, term: Term, bits: number, correction: Alu): void {
  const { out } = t;
  const size = sizeOf(term.type);
  const result = t.defineEarly(term);
  const input = t.register(term.inputs[0]);
  t.finish(() => {
    out.mov(size, out.at(result), out.at(input));
    out.shiftImm(Shift.Shl, size, out.at(result), bits);
    out.alu(correction, size, out.at(result), out.at(input));
  });
}

export function multiply(t: Tiler, term: Term): void {
  const { out } = t;
  const size = sizeOf(term.type);
  const right = term.inputs[1];
  if (!t.isImmediate(right)) return commutative(t, term, (to, other) => out.imul(size, to, other));
  const factor = right.imm;
  if (t.selection.covers(term.inputs[0], Operation.ZeroExtend)) {
    const result = t.define(term);
    const narrow = t.register(term.inputs[0].inputs[0]);
    return t.finish(() => out.imulImm(size, out.at(result), out.at(narrow), factor));
  }
  const isLeaFactor = factor === 3 || factor === 5 || factor === 9;
  const power = isPowerOfTwo(factor + 1) ? factor + 1 : factor - 1;
  if (!isLeaFactor && factor > 2 && isPowerOfTwo(power) && !t.isInMemory(term.inputs[0])) {
    return multiplyByShifting(t, term, Math.log2(power), power > factor ? Alu.Sub : Alu.Add);
  }
  fromSource(t, term, (to, from) => {
    if (isLeaFactor && typeof from === 'number') out.lea(size, to, pointee(from, 0, from, Math.log2(factor - 1)));
    else out.imulImm(size, to, from, factor);
  });
}

export function multiplyHigh(t: Tiler, term: Term): void {
  const { out } = t;
  const left = term.inputs[0];
  const right = term.inputs[1];
  if (term.type === Type.I64) {
    // A constant goes straight into rax.
    t.defineIn(term, X64.rdx);
    t.registerIn(right, X64.rax);
    const other = t.source(left);
    return t.finish(() => out.unary(Unary.Imul, 8, out.operand(other)), ONLY_RAX);
  }
  if (t.isImmediate(right)) {
    return fromSource(t, term, (to, from) => {
      out.movsx(8, 4, to, from);
      out.imulImm(8, to, to, right.imm);
      out.shiftImm(Shift.Shr, 8, to, 32);
    });
  }
  const result = t.define(term);
  const wide = t.temporary();
  const first = t.located(left);
  const second = t.source(right);
  t.finish(() => {
    out.movsx(8, 4, out.at(wide), out.operand(second));
    out.movsx(8, 4, out.at(result), out.operand(first));
    out.imul(8, out.at(result), out.at(wide));
    out.shiftImm(Shift.Shr, 8, out.at(result), 32);
  });
}

/** `idiv` faults on MIN / -1, so that divisor takes a detour. */
export function divide(t: Tiler, term: Term, wantsRemainder: boolean): void {
  const { out, selection } = t;
  const size = sizeOf(term.type);
  const right = term.inputs[1];
  const mayOverflow = !t.isConstant(right) || right.imm === -1;
  t.defineIn(term, wantsRemainder ? X64.rdx : X64.rax);
  t.registerIn(term.inputs[0], X64.rax);
  const divisor = selection.operand(late(use(selection.valueOf(right))));
  const encode = (): void => {
    const done = new Label();
    if (mayOverflow) {
      out.aluImm(Alu.Cmp, size, out.at(divisor), -1);
      out.detourIf(Cc.Equal, done, () => {
        if (wantsRemainder) out.alu(Alu.Xor, 4, X64.rdx, X64.rdx);
        else out.unary(Unary.Neg, size, X64.rax);
      });
    }
    out.signExtendAccumulator(size);
    out.unary(Unary.Idiv, size, out.at(divisor));
    out.bind(done);
  };
  t.finish(encode, wantsRemainder ? ONLY_RAX : ONLY_RDX);
}

export function logical(t: Tiler, term: Term, operation: Alu): void {
  const { out } = t;
  const size = sizeOf(term.type);
  const left = term.inputs[0];
  const right = term.inputs[1];
  if (operation === Alu.And && t.isConstant(right)) {
    if (right.imm === 0xff) return fromSource(t, term, (to, from) => out.movzx(1, to, from));
    if (right.imm === 0xffff) return fromSource(t, term, (to, from) => out.movzx(2, to, from));
    if (right.imm === 0xffff_ffff) return fromSource(t, term, (to, from) => out.mov(4, to, from));
  }
  if (t.isImmediate(right)) {
    if (operation === Alu.Xor && right.imm === -1) return inPlace(t, term, (to) => out.unary(Unary.Not, size, to));
    return inPlace(t, term, (to) => out.aluImm(operation, size, to, right.imm));
  }
  const invertsLeft = t.selection.covers(left, Operation.Xor);
  if (invertsLeft || t.selection.covers(right, Operation.Xor)) {
    const result = t.define(term);
    const inverted = t.register((invertsLeft ? left : right).inputs[0]);
    const other = t.source(invertsLeft ? right : left);
    return t.finish(() => out.andn(size, out.at(result), out.at(inverted), out.operand(other)));
  }
  commutative(t, term, (to, other) => out.alu(operation, size, to, other));
}

export function shift(t: Tiler, term: Term, operation: Shift): void {
  const { out } = t;
  const size = sizeOf(term.type);
  const width = 8 * size;
  const count = term.inputs[1];
  if (t.isImmediate(count)) {
    const bits = count.imm & (width - 1);
    if (operation === Shift.Rol && t.features.bmi2) {
      return fromSource(t, term, (to, from) => out.rorx(size, to, from, -bits & (width - 1)));
    }
    return fromSource(t, term, (to, from) => {
      const doubles = operation === Shift.Shl && bits === 1 && typeof from === 'number';
      if (doubles) return out.lea(size, to, pointee(from, 0, from));
      out.fetch(size, to, from);
      out.shiftImm(operation, size, to, bits);
    });
  }
  if (operation !== Shift.Rol && t.features.bmi2) {
    const result = t.define(term);
    const value = t.source(term.inputs[0]);
    const amount = t.register(t.lowBitsOf(count));
    return t.finish(() => out.shiftx(operation, size, out.at(result), out.operand(value), out.at(amount)));
  }
  const result = t.defineOver(term, term.inputs[0]);
  t.registerIn(t.lowBitsOf(count), X64.rcx);
  t.finish(() => out.shiftByCl(operation, size, out.at(result)));
}

export function absoluteValue(t: Tiler, term: Term): void {
  const { out } = t;
  const size = sizeOf(term.type);
  const result = t.defineEarly(term);
  const input = t.register(term.inputs[0]);
  t.finish(() => {
    out.mov(size, out.at(result), out.at(input));
    out.unary(Unary.Neg, size, out.at(result));
    out.cmov(Cc.Sign, size, out.at(result), out.at(input));
  });
}

/** `losesIf` holds when the value in hand is not the one wanted. */
export function extremum(t: Tiler, term: Term, losesIf: Cc): void {
  const { out } = t;
  const size = sizeOf(term.type);
  commutative(t, term, (to, other) => {
    out.alu(Alu.Cmp, size, to, other);
    out.cmov(losesIf, size, to, other);
  });
}
