// Solves constants, nullness, integer ranges and reachability together, with one lattice value for each SSI name: an
// interval, and upper bounds in terms of array lengths. This is the forward engine of the thesis named in `ssi.ts`.
//
// Values start empty and only the reached edges feed a phi, as in conditional constant propagation. The lattice is
// too tall to climb, so a phi that keeps changing is widened.
import type { Node } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';
import { Condition, MAX_INT, MIN_INT, Type } from '../ir/types.ts';
import { dominates } from './dominators.ts';
import { type Facts, hasIdentity } from './facts.ts';
import { type Bound, NO_BOUNDS, type Name, NameKind, type Ssi } from './ssi.ts';

const MOST_BOUNDS = 4;
/** A phi is widened from this change on. Its first change is from empty. */
const EXACT_CHANGES = 2;
/** Loops nested so deeply that they need more sweeps than this are not analysed. */
const MOST_SWEEPS = 40;

export class SparseRanges {
  /** The value being computed. */
  private low = 0;
  private high = 0;
  private bounds = NO_BOUNDS;

  /** `facts` knows no facts: it gives the range that an operation has anywhere. */
  constructor(
    private readonly ssi: Ssi,
    private readonly facts: Facts,
  ) {}

  /** The work list is the pending names, taken in order. Returns false if it gave up, and the values mean nothing. */
  solve(): boolean {
    const { names } = this.ssi;
    for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
      let changed = false;
      for (let i = 0; i < names.length; i++) if (names[i].isPending && this.update(names[i])) changed = true;
      if (!changed) return true;
    }
    return false;
  }

  /** Whether `left condition right` is possible. */
  mayHold(condition: Condition, left: Name, right: Name): boolean {
    this.restrict(condition, left, right);
    if (this.low > this.high) return false;
    if (condition >= Condition.Below && (left.low < 0 || right.low < 0)) return true;
    const signed = condition >= Condition.Below ? condition - (Condition.Below - Condition.Less) : condition;
    if (signed === Condition.NotEqual) return true;
    const allowsEqual = signed !== Condition.Less && signed !== Condition.Greater;
    const least = allowsEqual ? 0 : 1;
    const needsLeftAbove = signed === Condition.Greater || signed === Condition.GreaterOrEqual;
    return needsLeftAbove ? slackTo(left.bounds, right.node) >= least : slackTo(right.bounds, left.node) >= least;
  }

  private update(name: Name): boolean {
    name.isPending = false;
    this.evaluate(name);
    if (this.low > this.high) return false;
    if (name.kind === NameKind.Phi && !name.isEmpty) this.widen(name);
    if (this.low === name.low && this.high === name.high && areSame(this.bounds, name.bounds)) return false;
    name.low = this.low;
    name.high = this.high;
    name.bounds = this.bounds;
    name.changes++;
    for (let i = 0; i < name.users.length; i++) name.users[i].isPending = true;
    return true;
  }

  private evaluate(name: Name): void {
    const { inputs } = name;
    switch (name.kind) {
      case NameKind.Given:
        return this.evaluateGiven(name.node);
      case NameKind.Result:
        if (inputs[0].isEmpty || inputs[1].isEmpty) return this.set(1, 0);
        if (!this.evaluateMean(inputs)) this.evaluateResult(name.node, inputs[0], inputs[1]);
        if (this.low < MIN_INT || this.high > MAX_INT) this.set(MIN_INT, MAX_INT);
        return;
      case NameKind.Phi:
        return this.evaluatePhi(name);
      case NameKind.Sigma:
        this.restrict(name.condition, inputs[0], inputs[1]);
        return this.restrictBounds(name.condition, inputs[0], inputs[1]);
      case NameKind.Edge:
        return this.set(!inputs[0].isEmpty && this.mayHold(name.condition, inputs[1], inputs[2]) ? 0 : 1, 0);
      case NameKind.Block:
        return this.set(inputs.every(isEmpty) ? 1 : 0, 0);
    }
  }

  private set(low: number, high: number, bounds = NO_BOUNDS): void {
    this.low = low;
    this.high = high;
    this.bounds = bounds;
  }

  private evaluateGiven(node: Node): void {
    if (node.type === Type.Ref) {
      const isConstant = node.op === Op.Const;
      const isSet = hasIdentity(node) || (isConstant && node.imm !== 0);
      return this.set(isSet ? 1 : 0, isConstant && !isSet ? 0 : 1);
    }
    this.facts.findRange(node, 0);
    this.set(this.facts.low, this.facts.high);
  }

  /** The bounds of a name, and that a limit is at most itself. */
  private boundsOf({ node, bounds }: Name): readonly Bound[] {
    return this.ssi.isLimit[node.id] === 1 ? intersection([{ limit: node, slack: 0 }], bounds) : bounds;
  }

  /** It works on whole numbers, so a result that may wrap falls outside the `I32`s. */
  private evaluateResult({ op }: Node, left: Name, right: Name): void {
    const { low, high } = left;
    const shift = right.low === right.high ? right.low & 31 : -1;
    const own = this.boundsOf(left);
    switch (op) {
      case Op.Add:
        return this.set(
          low + right.low,
          high + right.high,
          intersection(moved(own, right.high), moved(this.boundsOf(right), high)),
        );
      case Op.Sub:
        return this.set(low - right.high, high - right.low, moved(own, -right.low));
      case Op.Mul: {
        const corners = [low * right.low, low * right.high, high * right.low, high * right.high];
        return this.set(Math.min(...corners), Math.max(...corners));
      }
      case Op.Shl:
        return shift < 0 ? this.set(MIN_INT, MAX_INT) : this.set(low * 2 ** shift, high * 2 ** shift);
      case Op.And:
        if (low < 0 && right.low < 0) return this.set(MIN_INT, MAX_INT);
        if (low < 0 || right.low < 0) return this.setAtMost(low < 0 ? right : left);
        return this.set(0, Math.min(high, right.high), intersection(own, this.boundsOf(right)));
      case Op.Shr:
      case Op.Sar:
        if (shift < 0) return low >= 0 ? this.setAtMost(left) : this.set(MIN_INT, MAX_INT);
        if (low >= 0) return this.set(low >> shift, high >> shift, own);
        return op === Op.Sar ? this.set(low >> shift, high >> shift) : this.set(0, -1 >>> shift);
      case Op.Div:
        if (low < 0 || right.low < 1) return this.set(MIN_INT, MAX_INT);
        return this.set(Math.floor(low / right.high), Math.floor(high / right.low), own);
      case Op.Rem: {
        const most = Math.max(-right.low, right.high, 1) - 1;
        return this.set(low >= 0 ? 0 : -most, most, right.low >= 0 ? moved(this.boundsOf(right), -1) : NO_BOUNDS);
      }
      case Op.Min:
        return this.set(Math.min(low, right.low), Math.min(high, right.high), intersection(own, this.boundsOf(right)));
      default: {
        const least = op === Op.Max ? Math.max(low, right.low) : Math.min(low, right.low);
        return this.set(least, Math.max(high, right.high), union(own, this.boundsOf(right)));
      }
    }
  }

  private setAtMost(name: Name): void {
    this.set(0, name.high, this.boundsOf(name));
  }

  /** `(a + b) >>> 1` lies between `a` and `b` if neither is negative, even when the sum wraps. */
  private evaluateMean(inputs: Name[]): boolean {
    if (inputs.length === 2) return false;
    const [, count, a, b] = inputs;
    if (count.low !== 1 || count.high !== 1 || a.low < 0 || b.low < 0) return false;
    this.set((a.low + b.low) >>> 1, (a.high + b.high) >>> 1, union(this.boundsOf(a), this.boundsOf(b)));
    return true;
  }

  private evaluatePhi({ inputs, block }: Name): void {
    this.set(MAX_INT, MIN_INT);
    for (let i = 0; i < inputs.length; i += 2) {
      const input = inputs[i + 1];
      if (inputs[i].isEmpty || input.isEmpty) continue;
      const bounds = this.low > this.high ? this.boundsOf(input) : union(this.bounds, this.boundsOf(input));
      this.set(Math.min(this.low, input.low), Math.max(this.high, input.high), bounds);
    }
    if (this.bounds.length === 0) return;
    // Any other limit may be computed again while the phi keeps its value.
    this.bounds = this.bounds.filter(
      ({ limit }) => limit.block !== block && (!limit.block || dominates(limit.block, block!)),
    );
  }

  /** A phi never shrinks. A lower end stops at 0 and -1 on its way down, since indices do. */
  private widen(phi: Name): void {
    let low = Math.min(this.low, phi.low);
    let high = Math.max(this.high, phi.high);
    let bounds = union(phi.bounds, this.bounds);
    if (phi.changes >= EXACT_CHANGES && phi.node.type === Type.I32) {
      if (low < phi.low) low = low >= -1 ? Math.min(low, 0) : MIN_INT;
      if (high > phi.high) high = high < MAX_INT ? MAX_INT - 1 : MAX_INT;
      bounds = bounds.filter(({ limit, slack }) => slack === slackTo(phi.bounds, limit));
    }
    this.set(low, high, bounds);
  }

  /** The part of the interval of `value` for which the comparison can hold. */
  private restrict(condition: Condition, value: Name, other: Name): void {
    let { low, high } = value;
    if (value.isEmpty || other.isEmpty) return this.set(1, 0);
    if (condition >= Condition.Below) {
      // An unsigned comparison agrees with the signed one if neither side is negative.
      if (other.low >= 0 && (condition === Condition.Below || condition === Condition.BelowOrEqual))
        low = Math.max(low, 0);
      if (low < 0 || other.low < 0) return this.set(low, high);
      condition -= Condition.Below - Condition.Less;
    }
    if (condition === Condition.NotEqual) {
      // Two references that are not null may still differ.
      const excludes = other.low === other.high && (other.node.type === Type.I32 || other.low === 0);
      return this.set(excludes && low === other.low ? low + 1 : low, excludes && high === other.low ? high - 1 : high);
    }
    if (condition === Condition.Less) high = Math.min(high, other.high - 1);
    else if (condition === Condition.Greater) low = Math.max(low, other.low + 1);
    if (condition === Condition.Equal || condition === Condition.LessOrEqual) high = Math.min(high, other.high);
    if (condition === Condition.Equal || condition === Condition.GreaterOrEqual) low = Math.max(low, other.low);
    this.set(low, high);
  }

  private restrictBounds(condition: Condition, value: Name, other: Name): void {
    const isSigned = condition < Condition.Below || other.low >= 0;
    const isLess = condition === Condition.Less || condition === Condition.Below;
    const isAtMost =
      condition === Condition.LessOrEqual || condition === Condition.BelowOrEqual || condition === Condition.Equal;
    this.bounds = value.bounds;
    if (isSigned && (isLess || isAtMost))
      this.bounds = intersection(moved(this.boundsOf(other), isLess ? -1 : 0), value.bounds);
  }
}

function isEmpty(name: Name): boolean {
  return name.isEmpty;
}

function slackTo(bounds: readonly Bound[], limit: Node): number {
  for (let i = 0; i < bounds.length; i++) if (bounds[i].limit === limit) return bounds[i].slack;
  return Infinity;
}

/** A bound that is far above its limit is of no use. */
function moved(bounds: readonly Bound[], by: number): readonly Bound[] {
  if (bounds.length === 0 || by === 0) return bounds;
  return by > 0xffff ? NO_BOUNDS : bounds.map(({ limit, slack }) => ({ limit, slack: slack + by }));
}

/** What holds if both lists do. */
function intersection(first: readonly Bound[], second: readonly Bound[]): readonly Bound[] {
  if (first.length === 0 || second.length === 0) return first.length === 0 ? second : first;
  const tighter = first.filter(({ limit, slack }) => slack <= slackTo(second, limit));
  return [...tighter, ...second.filter(({ limit, slack }) => slack < slackTo(first, limit))].slice(0, MOST_BOUNDS);
}

/** What holds if one of the lists does. */
function union(first: readonly Bound[], second: readonly Bound[]): readonly Bound[] {
  if (first.length === 0 || second.length === 0) return NO_BOUNDS;
  const loosened = first.map(({ limit, slack }) => ({ limit, slack: Math.max(slack, slackTo(second, limit)) }));
  return loosened.filter(({ slack }) => slack !== Infinity);
}

function areSame(first: readonly Bound[], second: readonly Bound[]): boolean {
  if (first === second) return true;
  return first.length === second.length && first.every(({ limit, slack }) => slackTo(second, limit) === slack);
}
