// x86-64 as a `BackEnd`: the registers that the allocator may use, and the tile for each operation.
import { type Register, pointee } from '../../address.ts';
import { CallTiles, type Convention } from '../../common/calls.ts';
import { sizeOf } from '../../common/operands.ts';
import type { Step } from '../../lanes.ts';
import { type BackEnd, type CardMark, Operation, type Place, type Term, type Tiles } from '../../tiles.ts';
import { type Condition, isFloat } from '../../value-types.ts';
import type { CpuFeatures } from '../cpu-features.ts';
import { Alu, Cc, Packed, Shift, Sse, Unary } from '../encoder.ts';
import { ARGUMENTS, CALLEE, C_ARGUMENTS, C_PRESERVED, RESULT, X64, registerName } from '../registers.ts';
import { countOnes, countZeros } from './bit-counts.ts';
import * as conditions from './conditions.ts';
import * as float from './float.ts';
import * as integer from './integer.ts';
import * as memory from './memory.ts';
import * as objects from './objects.ts';
import { X64Patterns } from './patterns.ts';
import { Tiler } from './tiler.ts';
import { canVectorize, vectorLoop } from './vector-loop.ts';
import { SCRATCH, X64Writer } from './writer.ts';

/** Those that need no prefix come first. As a base, r12 and r13 cost another byte. */
// prettier-ignore
const GENERAL: readonly Register[] = [
  X64.rax, X64.rcx, X64.rdx, X64.rbx, X64.rsi, X64.rdi, X64.rbp,
  X64.r8, X64.r9, X64.r10, X64.r11, X64.r14, X64.r12, X64.r13,
];
const FLOAT: readonly Register[] = Array.from({ length: SCRATCH - X64.xmm0 }, (_, i) => X64.xmm0 + i);

const ALLOCATED = [...GENERAL, ...FLOAT].sort((a, b) => a - b);
const CONVENTION: Convention = {
  callee: CALLEE,
  result: RESULT,
  arguments: ARGUMENTS,
  clobbered: ALLOCATED,
  c: {
    arguments: C_ARGUMENTS,
    floatArguments: FLOAT.slice(0, 8),
    result: X64.rax,
    clobbered: ALLOCATED.filter((register) => !C_PRESERVED.includes(register)),
  },
};

export function createBackEnd(features: CpuFeatures): BackEnd {
  return {
    registers: { classes: [GENERAL, FLOAT], nameOf: registerName },
    patterns: (matching) => new X64Patterns(matching, features),
    canVectorize: features.avx2 ? canVectorize : undefined,
    start(selection) {
      const writer = new X64Writer();
      return { writer, tiles: new X64Tiles(new Tiler(selection, writer, features), CONVENTION) };
    },
  };
}

function computeFloat(t: Tiler, operation: Operation, term: Term): void {
  // prettier-ignore
  switch (operation) {
    case Operation.Add: return float.arithmetic(t, term, Sse.Add);
    case Operation.Sub: return float.arithmetic(t, term, Sse.Sub);
    case Operation.Mul: return float.arithmetic(t, term, Sse.Mul);
    case Operation.Div: return float.arithmetic(t, term, Sse.Div);
    case Operation.Neg: return float.changeSign(t, term, Packed.Xor);
    case Operation.Abs: return float.changeSign(t, term, Packed.And);
    case Operation.Min: return float.extremum(t, term, Sse.Min);
    case Operation.Max: return float.extremum(t, term, Sse.Max);
    case Operation.Sqrt: return float.unary(t, term, Sse.Sqrt);
    case Operation.Round: return float.round(t, term);
    default: throw new Error(`no tile computes operation ${operation} on floats`);
  }
}

function computeInteger(t: Tiler, operation: Operation, term: Term): void {
  const { out } = t;
  const size = sizeOf(term.type);
  // prettier-ignore
  switch (operation) {
    case Operation.Add: return integer.add(t, term);
    case Operation.Sub: return integer.subtract(t, term);
    case Operation.Mul: return integer.multiply(t, term);
    case Operation.MulHigh: return integer.multiplyHigh(t, term);
    case Operation.Div: return integer.divide(t, term, false);
    case Operation.Rem: return integer.divide(t, term, true);
    case Operation.Neg: return integer.inPlace(t, term, (to) => out.unary(Unary.Neg, size, to));
    case Operation.And: return integer.logical(t, term, Alu.And);
    case Operation.Or: return integer.logical(t, term, Alu.Or);
    case Operation.Xor: return integer.logical(t, term, Alu.Xor);
    case Operation.Shl: return integer.shift(t, term, Shift.Shl);
    case Operation.Shr: return integer.shift(t, term, Shift.Shr);
    case Operation.Sar: return integer.shift(t, term, Shift.Sar);
    case Operation.RotateLeft: return integer.shift(t, term, Shift.Rol);
    case Operation.LeadingZeros: return countZeros(t, term, true);
    case Operation.TrailingZeros: return countZeros(t, term, false);
    case Operation.PopCount: return countOnes(t, term);
    case Operation.ByteSwap: return integer.inPlace(t, term, (to) => out.bswap(size, to));
    case Operation.Abs: return integer.absoluteValue(t, term);
    case Operation.Min: return integer.extremum(t, term, Cc.Greater);
    case Operation.Max: return integer.extremum(t, term, Cc.Less);
    case Operation.SignExtend: return integer.fromSource(t, term, (to, from) => out.movsx(4, term.imm === 8 ? 1 : 2, to, from));
    case Operation.ZeroExtend: return integer.fromSource(t, term, (to, from) => out.fetch(4, to, from));
    case Operation.Compare: return conditions.compareToValue(t, term);
    default: throw new Error(`no tile computes operation ${operation} on integers`);
  }
}

function jumpThroughTable(t: Tiler, key: Term, low: number, table: readonly number[]): void {
  const { out } = t;
  const indexHandle = t.temporary();
  const baseHandle = t.temporary();
  const keyHandle = t.register(key);
  t.finish(() => {
    const { emission } = out;
    const index = out.at(indexHandle);
    const base = out.at(baseHandle);
    out.lea(4, index, pointee(out.at(keyHandle), -low | 0));
    out.aluImm(Alu.Cmp, 4, index, table.length);
    out.jcc(Cc.AboveOrEqual, emission.successor(0));
    out.leaLabel(base, out.jumpTable(table.map((successor) => emission.successor(successor))));
    out.movsx(8, 4, index, pointee(base, 0, index, 2));
    out.alu(Alu.Add, 8, index, base);
    out.jmpIndirect(index);
  });
}

class X64Tiles extends CallTiles<Tiler> implements Tiles {
  compute(operation: Operation, term: Term): void {
    if (operation === Operation.Select) conditions.select(this.t, term);
    else if (operation === Operation.Convert) float.convert(this.t, term);
    else if (operation === Operation.Bitcast) float.bitcast(this.t, term);
    else if (operation === Operation.Round && !this.t.features.sse41)
      this.callC(term, float.roundingFunction(term), term.inputs);
    else if (isFloat(term.type)) computeFloat(this.t, operation, term);
    else computeInteger(this.t, operation, term);
  }

  load(result: Term, place: Place, mayFault: boolean): void {
    memory.load(this.t, result, place, mayFault);
  }

  store(place: Place, value: Term, mayFault: boolean): void {
    memory.store(this.t, place, value, mayFault);
  }

  modify(place: Place, operation: Operation, operand: Term): void {
    memory.modify(this.t, place, operation, operand);
  }

  markCard(place: Place, mark: CardMark): void {
    memory.markCard(this.t, place, mark);
  }

  vectorLoop(result: Term | null, steps: readonly Step[], operands: readonly Term[]): void {
    vectorLoop(this.t, result, steps, operands);
  }

  allocate(result: Term, stub: number, operands: readonly Term[], prefix: number): void {
    objects.allocate(this.t, result, stub, operands, prefix);
  }

  frameObject(result: Term, offset: number, size: number, prefix: number): void {
    objects.frameObject(this.t, result, offset, size, prefix);
  }

  guard(condition: Condition, left: Term, right: Term, stub: number): void {
    conditions.guard(this.t, condition, left, right, stub);
  }

  branch(condition: Condition, left: Term, right: Term, isLikely: boolean): void {
    conditions.branch(this.t, condition, left, right, isLikely);
  }

  switch(key: Term, low: number, table: readonly number[]): void {
    jumpThroughTable(this.t, key, low, table);
  }

  trap(): void {
    this.t.finish(() => this.t.out.ud2());
  }
}
