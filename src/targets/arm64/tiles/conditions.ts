// Tiles that compare. The comparison and its user are one instruction to the allocator, so they stay adjacent.
import { NO_REGISTER } from '../../address.ts';
import type { Label } from '../../code-buffer.ts';
import { bitsOf, sizeOf } from '../../common/operands.ts';
import { type Encode, Operation, type Term } from '../../tiles.ts';
import { Condition, isFloat } from '../../value-types.ts';
import { NO_ENCODING, bitmaskEncoding, fitsSum } from '../immediates.ts';
import { Alu, Cc, INTEGER_CONDITIONS, Select } from '../opcodes.ts';
import { A64, VALUE } from '../registers.ts';
import type { Tiler } from './tiler.ts';

/** An unordered comparison sets the carry and the overflow, so each condition on floats needs just one test. */
const FLOAT_CONDITIONS: Readonly<Partial<Record<Condition, Cc>>> = {
  [Condition.Equal]: Cc.Equal,
  [Condition.NotEqual]: Cc.NotEqual,
  [Condition.Less]: Cc.Negative,
  [Condition.GreaterOrEqual]: Cc.GreaterOrEqual,
  [Condition.Greater]: Cc.Greater,
  [Condition.LessOrEqual]: Cc.BelowOrEqual,
  [Condition.NotLess]: Cc.NotNegative,
  [Condition.NotGreaterOrEqual]: Cc.Less,
  [Condition.NotGreater]: Cc.LessOrEqual,
  [Condition.NotLessOrEqual]: Cc.Above,
};

function flagsOf(condition: Condition, left: Term): Cc {
  return isFloat(left.type) ? FLOAT_CONDITIONS[condition]! : INTEGER_CONDITIONS[condition];
}

/** Declares the operands of a comparison, and returns the function that sets the flags. */
function comparison(t: Tiler, left: Term, right: Term): Encode {
  const { out } = t;
  const size = sizeOf(left.type);
  const isConstant = t.isConstant(right);
  if (isConstant && t.selection.covers(left, Operation.And)) return bitTest(t, left);
  const first = t.register(left);
  if (isFloat(left.type)) {
    const second = isConstant && right.imm === 0 ? null : t.register(right);
    return () => out.floatCompare(size, out.at(first), second === null ? NO_REGISTER : out.at(second));
  }
  if (isConstant && fitsSum(right.imm)) return () => out.compareConstant(size, out.at(first), right.imm);
  const apply = t.rightOperand(right);
  return () => apply(Alu.Subs, A64.zero, out.at(first));
}

function bitTest(t: Tiler, { type, inputs: [value, mask] }: Term): Encode {
  const { out } = t;
  const size = sizeOf(type);
  const first = t.register(value);
  const encoding = t.isConstant(mask) ? bitmaskEncoding(size, bitsOf(mask)) : NO_ENCODING;
  if (encoding !== NO_ENCODING) return () => out.logicalImmediate(Alu.Ands, size, A64.zero, out.at(first), encoding);
  const second = t.register(mask);
  return () => out.alu(Alu.Ands, size, A64.zero, out.at(first), out.at(second));
}

/** Declares the operands of a test, and returns the function that branches if it holds, or if it does not. */
function test(t: Tiler, condition: Condition, left: Term, right: Term): (holds: boolean, target: Label) => void {
  const { out } = t;
  const isWithZero = condition <= Condition.NotEqual && t.isConstant(right) && right.imm === 0;
  if (isWithZero && !isFloat(left.type) && !t.isCovered(left)) {
    const value = t.register(left);
    return (holds, target) =>
      out.branchIfZero(holds === (condition === Condition.Equal), sizeOf(left.type), out.at(value), target);
  }
  const compare = comparison(t, left, right);
  return (holds, target) => {
    compare();
    out.branchIf(flagsOf(condition, left) ^ (holds ? 0 : 1), target);
  };
}

export function branch(t: Tiler, condition: Condition, left: Term, right: Term, isLikely: boolean): void {
  const { out } = t;
  const branchIf = test(t, condition, left, right);
  t.finish(() => {
    const { emission } = out;
    const ifTrue = emission.successor(0);
    const ifFalse = emission.successor(1);
    const negates = emission.isNext(ifTrue) || (!isLikely && !emission.isNext(ifFalse));
    branchIf(!negates, negates ? ifFalse : ifTrue);
    out.jump(negates ? ifTrue : ifFalse);
  });
}

export function guard(t: Tiler, condition: Condition, left: Term, right: Term, stub: number): void {
  const branchIf = test(t, condition, left, right);
  t.selection.finishWithState(() => branchIf(false, t.out.lastExit(stub)));
}

export function compareToValue(t: Tiler, term: Term): void {
  const { out } = t;
  const [left, right] = term.inputs;
  const result = t.define(term);
  const compare = comparison(t, left, right);
  t.finish(() => {
    compare();
    out.setIf(flagsOf(term.imm, left), out.at(result));
  });
}

export function select(t: Tiler, term: Term): void {
  const { out } = t;
  const size = sizeOf(term.type);
  const [left, right, ...choices] = term.inputs;
  const result = t.define(term);
  const compare = comparison(t, left, right);
  const isZero = (choice: Term): boolean => !isFloat(term.type) && t.isConstant(choice) && choice.imm === 0;
  const handles = choices.map((choice) => (isZero(choice) ? null : t.register(choice)));
  t.finish(() => {
    const [ifTrue, ifFalse] = handles.map((handle) => (handle === null ? A64.zero : out.at(handle)));
    compare();
    if (isFloat(term.type)) out.floatSelect(size, out.at(result), ifTrue, ifFalse, flagsOf(term.imm, left));
    else out.select(Select.Csel, size, out.at(result), ifTrue, ifFalse, flagsOf(term.imm, left));
  });
}

export function jumpThroughTable(t: Tiler, key: Term, low: number, table: readonly number[]): void {
  const { out } = t;
  const keyHandle = t.register(key);
  t.finish(() => {
    const { emission } = out;
    out.addConstant(4, VALUE, out.at(keyHandle), -low);
    out.compareConstant(4, VALUE, table.length);
    out.branchIf(Cc.AboveOrEqual, emission.successor(0));
    out.jumpThroughTable(
      VALUE,
      table.map((successor) => emission.successor(successor)),
    );
  });
}
