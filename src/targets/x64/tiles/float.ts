// Tiles for floating point and for conversions. A scalar SSE instruction keeps the rest of its destination, and so
// waits for it: every tile here makes that destination an input, or clears it first.
import { cFunction } from '../c-functions.ts';
import type { Register } from '../../address.ts';
import { Label } from '../../code-buffer.ts';
import { sizeOf } from '../../common/operands.ts';
import { Operation, type Term } from '../../tiles.ts';
import { Type, isFloat } from '../../value-types.ts';
import { Alu, Cc, type Operand, Packed, Sse, Unary } from '../encoder.ts';
import { fromSource, inPlace } from './integer.ts';
import type { Tiler } from './tiler.ts';
import { SCRATCH } from './writer.ts';

/** In the order of the IR's `Rounding`, which is also the order of the instruction's modes. */
const ROUNDING_FUNCTIONS = ['nearbyint', 'floor', 'ceil'];
const NO_INEXACT_EXCEPTION = 8;

export function arithmetic(t: Tiler, term: Term, operation: Sse): void {
  const { out } = t;
  const size = sizeOf(term.type);
  const swaps = (operation === Sse.Add || operation === Sse.Mul) && t.isInMemory(term.inputs[0]);
  const left = term.inputs[swaps ? 1 : 0];
  const right = term.inputs[swaps ? 0 : 1];
  if (t.features.avx) {
    const result = t.define(term);
    const first = t.register(left);
    const second = t.source(right);
    return t.finish(() => out.avx(operation, size, out.at(result), out.at(first), out.operand(second)));
  }
  const result = t.defineOver(term, left);
  const second = t.source(right);
  t.finish(() => out.sse(operation, size, out.at(result), out.operand(second)));
}

/** Flips the sign bit with `Packed.Xor`, or clears it with `Packed.And`. */
export function changeSign(t: Tiler, term: Term, operation: Packed): void {
  const { out } = t;
  const size = sizeOf(term.type);
  const sign = 1n << BigInt(8 * size - 1);
  const mask = out.constant(operation === Packed.Xor ? sign : sign - 1n);
  fromSource(t, term, (to, from) => {
    if (t.features.avx && typeof from === 'number') return out.avxPacked(operation, to, from, mask);
    out.fetch(size, to, from);
    out.packed(operation, to, mask);
  });
}

/** A square root, or a change of precision. */
export function unary(t: Tiler, term: Term, operation: Sse): void {
  const { out } = t;
  const size = sizeOf(term.inputs[0].type);
  fromSource(t, term, (to, from) => {
    if (t.features.avx && typeof from === 'number') return out.avx(operation, size, to, from, from);
    out.fetch(size, to, from);
    out.sse(operation, size, to, to);
  });
}

/** The C function that stands in for `round` without SSE4.1. */
export function roundingFunction({ type, imm }: Term): number {
  return cFunction(ROUNDING_FUNCTIONS[imm] + (type === Type.F32 ? 'f' : ''));
}

export function round(t: Tiler, term: Term): void {
  const { out } = t;
  const size = sizeOf(term.type);
  fromSource(t, term, (to, from) => {
    out.fetch(size, to, from);
    out.round(size, to, to, term.imm | NO_INEXACT_EXCEPTION);
  });
}

/** The instructions are right unless the inputs compare equal, as two zeros do, or one is NaN. */
export function extremum(t: Tiler, term: Term, operation: Sse): void {
  const { out } = t;
  const size = sizeOf(term.type);
  const result = t.defineOver(term, term.inputs[0]);
  const second = t.register(term.inputs[1]);
  t.finish(() => {
    const to = out.at(result);
    const other = out.at(second);
    const done = new Label();
    out.ucomis(size, to, other);
    out.detourIf(Cc.Equal, done, () => {
      const unordered = out.skipIf(Cc.Parity);
      out.packed(operation === Sse.Min ? Packed.Or : Packed.And, to, other);
      out.jmp(done);
      out.endSkip(unordered);
      out.sse(Sse.Add, size, to, other);
    });
    out.sse(operation, size, to, other);
    out.bind(done);
  });
}

function hasEmptyHighHalf(t: Tiler, term: Term): boolean {
  if (t.selection.operationOf(term) !== Operation.Shr) return false;
  const count = term.inputs[1];
  return t.isConstant(count) && (count.imm & 63) >= 32;
}

export function convert(t: Tiler, term: Term): void {
  const { out } = t;
  const input = term.inputs[0];
  if (isFloat(input.type)) return isFloat(term.type) ? unary(t, term, Sse.Convert) : truncate(t, term);
  if (term.type === Type.I32 && hasEmptyHighHalf(t, input)) return inPlace(t, term, () => {});
  fromSource(t, term, (to, from) => {
    if (term.type === Type.I32) return out.mov(4, to, from);
    if (term.type === Type.I64) return out.movsx(8, 4, to, from);
    out.packed(Packed.Xor, to, to);
    out.cvtsi2s(sizeOf(term.type), sizeOf(input.type), to, from);
  });
}

/** The instruction answers MIN whenever it cannot convert, and only MIN overflows when 1 is subtracted. */
function truncate(t: Tiler, term: Term): void {
  const { out } = t;
  const size = sizeOf(term.type);
  const floatSize = sizeOf(term.inputs[0].type);
  const result = t.define(term);
  const input = t.register(term.inputs[0]);
  t.finish(() => {
    const to = out.at(result);
    const done = new Label();
    out.cvtts2si(size, floatSize, to, out.at(input));
    out.aluImm(Alu.Cmp, size, to, 1);
    out.detourIf(Cc.Overflow, done, () => {
      out.packed(Packed.Xor, SCRATCH, SCRATCH);
      out.ucomis(floatSize, SCRATCH, out.at(input));
      out.jcc(Cc.Above, done);
      out.unary(Unary.Not, size, to);
      out.jcc(Cc.NoParity, done);
      out.alu(Alu.Xor, 4, to, to);
    });
    out.bind(done);
  });
}

export function bitcast(t: Tiler, term: Term): void {
  const { out } = t;
  const size = sizeOf(term.type);
  const fromFloat = isFloat(term.inputs[0].type);
  fromSource(t, term, (to: Register, from: Operand) => {
    if (typeof from !== 'number' || fromFloat === isFloat(term.type)) out.fetch(size, to, from);
    else if (fromFloat) out.movFromXmm(size, to, from);
    else out.movToXmm(size, to, from);
  });
}
