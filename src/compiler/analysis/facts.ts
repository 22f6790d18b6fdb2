// What earlier guards and branches say about integers and references, and the ranges that follow from it.
// A fact is recorded while its block is being walked, and holds from there on in every block that the block dominates.
import { holds } from '../ir/arithmetic.ts';
import { type Block, type Node, current } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';
import { Alias, Condition, MAX_INT, MIN_INT, Memory, Type, isFloat, mirror, negate } from '../ir/types.ts';
import { dominates } from './dominators.ts';

/** The five ways in which two integers can compare, as bits. A condition is the set of those that satisfy it. */
const enum Outcome {
  Equal = 1,
  LessAndBelow = 2,
  LessAndAbove = 4,
  GreaterAndBelow = 8,
  GreaterAndAbove = 16,
  Less = LessAndBelow | LessAndAbove,
  Greater = GreaterAndBelow | GreaterAndAbove,
  Below = LessAndBelow | GreaterAndBelow,
  Above = LessAndAbove | GreaterAndAbove,
  Any = 31,
}

/** By condition. */
const OUTCOMES = [Outcome.Equal, Outcome.Less, Outcome.Greater, Outcome.Below, Outcome.Above].flatMap((outcomes) => [
  outcomes,
  Outcome.Any ^ outcomes,
]);

const LIMITS_ABOVE = [Condition.Less, Condition.LessOrEqual, Condition.Below, Condition.BelowOrEqual];

/** These two bound the work for one question. */
const FACTS_CONSULTED = 12;
const RANGE_DEPTH = 3;

class Fact {
  constructor(
    readonly block: Block,
    readonly condition: Condition,
    readonly other: Node,
    readonly older: Fact | null,
  ) {}
}

export function constantValue(node: Node): number | bigint {
  return node.type === Type.I64 ? node.long : node.imm;
}

/** Whether the node is an object that no other such node can be. */
export function hasIdentity(node: Node): boolean {
  return node.op === Op.Root || node.op === Op.Allocate;
}

export class Facts {
  /** The result of `findRange`. */
  low = 0;
  high = 0;
  /** By node id. */
  private readonly newest: (Fact | null)[] = [];

  /** `block` is where facts are recorded and questions asked. */
  constructor(public block: Block) {}

  /** Goes on in a block that has all of its predecessors, and learns from the branch that leads there. */
  enter(block: Block): void {
    this.block = block;
    if (block.predecessors.length !== 1) return;
    const from = block.predecessors[0];
    const branch = from.terminator;
    if (branch.op !== Op.Branch) return;
    const left = current(branch.inputs[0]);
    const condition = from.successors[0] === block ? branch.imm : negate(branch.imm, left.type);
    this.assume(condition, left, current(branch.inputs[1]));
  }

  assume(condition: Condition, left: Node, right: Node): void {
    if (isFloat(left.type)) return;
    this.record(left, condition, right);
    this.record(right, mirror(condition), left);
  }

  /** Whether the comparison holds here, or undefined if that is not known. */
  decide(condition: Condition, left: Node, right: Node): boolean | undefined {
    if (left.op === Op.Const) {
      if (right.op === Op.Const) return holds(condition, constantValue(left), constantValue(right));
      return this.decide(mirror(condition), right, left);
    }
    if (isFloat(left.type)) return undefined;
    const possible = this.possibleOutcomes(left, right);
    if ((possible & ~OUTCOMES[condition]) === 0) return true;
    return (possible & OUTCOMES[condition]) === 0 ? false : undefined;
  }

  /** The leaf that `node` is known to equal here, or else `node`. */
  refine(node: Node): Node {
    let fact = this.factsOf(node);
    for (let i = 0; fact !== null && i < FACTS_CONSULTED; fact = fact.older, i++) {
      const isConstant = fact.condition === Condition.Equal && fact.other.block === null;
      if (isConstant && dominates(fact.block, this.block)) return fact.other;
    }
    return node;
  }

  /** Sets `low` and `high` to bounds of an `I32` that hold here. */
  findRange(node: Node, depth: number = RANGE_DEPTH): void {
    this.findRangeOfOperation(node, depth);
    if (depth === 0) return;
    let { low, high } = this;
    let fact = this.factsOf(node);
    for (let i = 0; fact !== null && i < FACTS_CONSULTED; fact = fact.older, i++) {
      if (!dominates(fact.block, this.block)) continue;
      const other = current(fact.other);
      // Only a constant may raise a lower bound: see how the `hoist` pass keeps loads behind their checks.
      if (other.op !== Op.Const && !LIMITS_ABOVE.includes(fact.condition)) continue;
      this.findRangeOfOperation(other, 0);
      this.boundByCondition(fact.condition, low);
      low = Math.max(low, this.low);
      high = Math.min(high, this.high);
    }
    // Contradictory facts mean dead code, where any range will do.
    this.setRange(low, Math.max(low, high));
  }

  /** The least constant that a non-negative `I64` is known not to exceed here, or else `Infinity`. */
  unsignedLimit(node: Node): number {
    let limit = Infinity;
    let fact = this.factsOf(node);
    for (let i = 0; fact !== null && i < FACTS_CONSULTED; fact = fact.older, i++) {
      const { op, imm } = current(fact.other);
      const isLimit = fact.condition === Condition.BelowOrEqual && op === Op.Const && imm >= 0;
      if (isLimit && dominates(fact.block, this.block)) limit = Math.min(limit, imm);
    }
    return limit;
  }

  private record(node: Node, condition: Condition, other: Node): void {
    if (node.block === null) return;
    while (this.newest.length <= node.id) this.newest.push(null);
    this.newest[node.id] = new Fact(this.block, condition, other, this.newest[node.id]);
  }

  private factsOf(node: Node): Fact | null {
    return node.id < this.newest.length ? this.newest[node.id] : null;
  }

  private possibleOutcomes(left: Node, right: Node): number {
    if (left === right) return Outcome.Equal;
    if (hasIdentity(left) && (hasIdentity(right) || right.op === Op.Const)) return Outcome.Any ^ Outcome.Equal;
    let possible: number = Outcome.Any;
    let fact = this.factsOf(left);
    for (let i = 0; fact !== null && i < FACTS_CONSULTED; fact = fact.older, i++) {
      if (current(fact.other) === right && dominates(fact.block, this.block)) possible &= OUTCOMES[fact.condition];
    }
    if (left.type !== Type.I32) return possible;

    this.findRange(left);
    const { low, high } = this;
    this.findRange(right);
    if (high < this.low || low > this.high) possible &= ~Outcome.Equal;
    if (high <= this.low) possible &= ~Outcome.Greater;
    if (low >= this.high) possible &= ~Outcome.Less;
    if (low >= 0) possible &= ~Outcome.LessAndAbove;
    if (this.low >= 0) possible &= ~Outcome.GreaterAndBelow;
    return possible;
  }

  /** Turns the range of the right operand into that of a left operand, at least `knownLow`, that satisfies `condition`. */
  private boundByCondition(condition: Condition, knownLow: number): void {
    const { low, high } = this;
    if (condition === Condition.Equal) return;
    if (condition === Condition.Less) this.setRange(MIN_INT, high - 1);
    else if (condition === Condition.LessOrEqual) this.setRange(MIN_INT, high);
    else if (condition === Condition.Greater) this.setRange(low + 1, MAX_INT);
    else if (condition === Condition.GreaterOrEqual) this.setRange(low, MAX_INT);
    else if (condition === Condition.Below && low >= 0) this.setRange(0, high - 1);
    else if (condition === Condition.BelowOrEqual && low >= 0) this.setRange(0, high);
    else if (condition === Condition.Above && low >= 0 && knownLow >= 0) this.setRange(low + 1, MAX_INT);
    else if (condition === Condition.NotEqual && low === high && low === knownLow) this.setRange(low + 1, MAX_INT);
    else this.setRange(MIN_INT, MAX_INT);
  }

  private findRangeOfOperation(node: Node, depth: number): void {
    switch (node.op) {
      case Op.Const:
        return this.setRange(node.imm, node.imm);
      case Op.Compare:
        return this.setRange(0, 1);
      case Op.LeadingZeros:
      case Op.TrailingZeros:
      case Op.PopCount:
        return this.setRange(0, 64);
      case Op.SignExtend:
        return this.setRange(-(1 << (node.imm - 1)), (1 << (node.imm - 1)) - 1);
      case Op.Load:
        return this.findRangeOfLoad(node.access!.memory, node.access!.alias);
      case Op.Add:
      case Op.Sub:
      case Op.And:
      case Op.Shr:
      case Op.Sar:
      case Op.Rem:
      case Op.Min:
      case Op.Max:
        if (depth > 0) return this.findRangeOfBinary(node, depth - 1);
    }
    this.setRange(MIN_INT, MAX_INT);
  }

  private findRangeOfLoad(memory: Memory, alias: number): void {
    if (memory === Memory.I8) this.setRange(-0x80, 0x7f);
    else if (memory === Memory.U8) this.setRange(0, 0xff);
    else if (memory === Memory.I16) this.setRange(-0x8000, 0x7fff);
    else if (memory === Memory.U16) this.setRange(0, 0xffff);
    else this.setRange(alias === Alias.Length ? 0 : MIN_INT, MAX_INT);
  }

  private findRangeOfBinary(node: Node, depth: number): void {
    this.findRange(current(node.inputs[1]), depth);
    const { low: rightLow, high: rightHigh } = this;
    this.findRange(current(node.inputs[0]), depth);
    const { low, high } = this;
    const shift = rightLow === rightHigh ? rightLow & 31 : 0;
    switch (node.op) {
      case Op.Add:
        return this.setRange(low + rightLow, high + rightHigh);
      case Op.Sub:
        return this.setRange(low - rightHigh, high - rightLow);
      case Op.And:
        if (low < 0 && rightLow < 0) return this.setRange(MIN_INT, MAX_INT);
        return this.setRange(0, Math.min(low < 0 ? MAX_INT : high, rightLow < 0 ? MAX_INT : rightHigh));
      case Op.Shr:
        return low >= 0 ? this.setRange(0, high >> shift) : this.setRange(0, -1 >>> shift);
      case Op.Sar:
        return this.setRange(Math.min(0, low >> shift), Math.max(0, high >> shift));
      case Op.Rem: {
        const most = Math.max(-rightLow, rightHigh, 1) - 1;
        return this.setRange(low >= 0 ? 0 : -most, most);
      }
      case Op.Min:
        return this.setRange(Math.min(low, rightLow), Math.min(high, rightHigh));
      default:
        return this.setRange(Math.max(low, rightLow), Math.max(high, rightHigh));
    }
  }

  /** Bounds that overflow say nothing. */
  private setRange(low: number, high: number): void {
    const fits = low >= MIN_INT && high <= MAX_INT && low <= high;
    this.low = fits ? low : MIN_INT;
    this.high = fits ? high : MAX_INT;
  }
}
