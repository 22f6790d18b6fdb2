// Tiles that compare. The comparison and its user are one instruction to the allocator, so they stay adjacent and
// the processor fuses them.
import type { Label } from '../../code-buffer.ts';
import { sizeOf } from '../../common/operands.ts';
import { type Encode, Operation, type Term } from '../../tiles.ts';
import { Condition, Memory, isFloat, mirror } from '../../value-types.ts';
import { Alu, Cc } from '../encoder.ts';
import { swapsFloats } from './patterns.ts';
import type { Tiler } from './tiler.ts';
import { type X64Writer } from './writer.ts';

/** A `Cc`, or one of two conditions on floats that take two flags. In both cases the lowest bit negates. */
type Flags = number;
const ORDERED_AND_EQUAL: Flags = 16;
const UNORDERED_OR_UNEQUAL: Flags = 17;

/** By `Condition`. */
// prettier-ignore
const INTEGER_FLAGS: readonly Flags[] = [
  Cc.Equal, Cc.NotEqual, Cc.Less, Cc.GreaterOrEqual, Cc.Greater, Cc.LessOrEqual,
  Cc.Below, Cc.AboveOrEqual, Cc.Above, Cc.BelowOrEqual,
];

interface Comparison {
  /** Sets the flags. */
  readonly compare: Encode;
  readonly holdsIf: Flags;
}

/** Declares the operands of a comparison, for an instruction that the caller finishes. */
function comparison(t: Tiler, condition: Condition, left: Term, right: Term): Comparison {
  if (isFloat(left.type)) return compareFloats(t, condition, left, right);
  if (t.isImmediate(right)) {
    return { compare: compareWithImmediate(t, left, right.imm), holdsIf: INTEGER_FLAGS[condition] };
  }
  const { out } = t;
  const swaps = t.isInMemory(left) && !t.isInMemory(right);
  const first = t.register(swaps ? right : left);
  const second = t.source(swaps ? left : right);
  return {
    compare: () => out.alu(Alu.Cmp, sizeOf(left.type), out.at(first), out.operand(second)),
    holdsIf: INTEGER_FLAGS[swaps ? mirror(condition) : condition],
  };
}

function compareWithImmediate(t: Tiler, left: Term, value: number): Encode {
  const { out, selection } = t;
  const size = sizeOf(left.type);
  if (value === 0 && selection.covers(left, Operation.And)) {
    const mask = left.inputs[1];
    const masked = t.source(left.inputs[0]);
    if (t.isImmediate(mask)) return () => out.testImm(size, out.operand(masked), mask.imm);
    const other = t.register(mask);
    return () => out.test(size, out.operand(masked), out.at(other));
  }
  const place = selection.coveredLoad(left);
  if (place !== null && place.memory <= Memory.U8) {
    const byte = t.addressing(place);
    return () => out.aluImm(Alu.Cmp, 1, out.address(byte), value);
  }
  const source = t.source(left);
  return () => {
    const operand = out.operand(source);
    if (value === 0 && typeof operand === 'number') out.test(size, operand, operand);
    else out.aluImm(Alu.Cmp, size, operand, value);
  };
}

function compareFloats(t: Tiler, condition: Condition, left: Term, right: Term): Comparison {
  const { out } = t;
  const swaps = swapsFloats(condition);
  const first = t.register(swaps ? right : left);
  const second = t.source(swaps ? left : right);
  return {
    compare: () => out.ucomis(sizeOf(left.type), out.at(first), out.operand(second)),
    holdsIf: floatFlags(swaps ? mirror(condition) : condition),
  };
}

function floatFlags(condition: Condition): Flags {
  if (condition === Condition.Equal) return ORDERED_AND_EQUAL;
  if (condition === Condition.NotEqual) return UNORDERED_OR_UNEQUAL;
  if (condition === Condition.Greater) return Cc.Above;
  if (condition === Condition.GreaterOrEqual) return Cc.AboveOrEqual;
  return condition === Condition.NotGreater ? Cc.BelowOrEqual : Cc.Below;
}

function jumpIf(out: X64Writer, flags: Flags, target: Label): void {
  if (flags === ORDERED_AND_EQUAL) {
    const unordered = out.skipIf(Cc.Parity);
    out.jcc(Cc.Equal, target);
    out.endSkip(unordered);
  } else if (flags === UNORDERED_OR_UNEQUAL) {
    out.jcc(Cc.NotEqual, target);
    out.jcc(Cc.Parity, target);
  } else {
    out.jcc(flags, target);
  }
}

function runIf(out: X64Writer, flags: Flags, encode: Encode): void {
  if (flags === UNORDERED_OR_UNEQUAL) {
    runIf(out, Cc.NotEqual, encode);
    return runIf(out, Cc.Parity, encode);
  }
  const unordered = flags === ORDERED_AND_EQUAL ? out.skipIf(Cc.Parity) : -1;
  const fails = out.skipIf(flags === ORDERED_AND_EQUAL ? Cc.NotEqual : flags ^ 1);
  encode();
  out.endSkip(fails);
  if (unordered >= 0) out.endSkip(unordered);
}

export function branch(t: Tiler, condition: Condition, left: Term, right: Term, isLikely: boolean): void {
  const { out } = t;
  const { compare, holdsIf } = comparison(t, condition, left, right);
  t.finish(() => {
    const { emission } = out;
    const ifTrue = emission.successor(0);
    const ifFalse = emission.successor(1);
    const negates = emission.isNext(ifTrue) || (!isLikely && !emission.isNext(ifFalse));
    compare();
    jumpIf(out, negates ? holdsIf ^ 1 : holdsIf, negates ? ifFalse : ifTrue);
    out.jump(negates ? ifTrue : ifFalse);
  });
}

export function guard(t: Tiler, condition: Condition, left: Term, right: Term, stub: number): void {
  const { out } = t;
  const { compare, holdsIf } = comparison(t, condition, left, right);
  t.selection.finishWithState(() => {
    compare();
    jumpIf(out, holdsIf ^ 1, out.lastExit(stub));
  });
}

export function compareToValue(t: Tiler, term: Term): void {
  const { out } = t;
  const result = t.defineEarly(term);
  const { compare, holdsIf } = comparison(t, term.imm, term.inputs[0], term.inputs[1]);
  t.finish(() => {
    const to = out.at(result);
    out.alu(Alu.Xor, 4, to, to);
    compare();
    if (holdsIf < ORDERED_AND_EQUAL) out.setcc(holdsIf, to);
    else runIf(out, holdsIf, () => out.movImm(4, to, 1));
  });
}

export function select(t: Tiler, term: Term): void {
  const { out } = t;
  const size = sizeOf(term.type);
  const result = t.define(term);
  const { compare, holdsIf } = comparison(t, term.imm, term.inputs[0], term.inputs[1]);
  const whenTrue = t.located(term.inputs[2], true);
  const whenFalse = t.located(term.inputs[3], true);
  t.finish(() => {
    const to = out.at(result);
    const startsTrue = out.operand(whenTrue) === to;
    const changesIf = startsTrue ? holdsIf ^ 1 : holdsIf;
    const other = out.operand(startsTrue ? whenFalse : whenTrue);
    compare();
    if (!startsTrue) out.fetch(size, to, out.operand(whenFalse));
    if (isFloat(term.type) || changesIf >= ORDERED_AND_EQUAL) runIf(out, changesIf, () => out.fetch(size, to, other));
    else out.cmov(changesIf, size, to, other);
  });
}
