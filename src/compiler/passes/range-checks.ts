// The part of `hoist` that needs a loop's counter. An index that moves in step with the counter is in range throughout
// if it is in the first and the last iteration, so those two are checked before the loop.
import type { Affine } from '../analysis/affine.ts';
import type { Counter } from '../analysis/induction.ts';
import { insertBeforeTerminator } from '../ir/edit.ts';
import { type Block, type Graph, HOISTED_TAG, type Node } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';
import { Alias, Condition, MAX_INT, MIN_INT, Type } from '../ir/types.ts';

/** A loop with no more iterations than this needs no poll. */
const BRIEF_TRIPS = 1 << 16;

export class RangeChecks {
  private hasGuardedCounter = false;
  private hasHoisted = false;
  private readonly countsDown: boolean;
  private readonly isStrict: boolean;

  constructor(
    private readonly graph: Graph,
    private readonly affine: Affine,
    private readonly counter: Counter,
    private readonly preheader: Block,
  ) {
    const { condition } = counter;
    this.countsDown = condition === Condition.Greater || condition === Condition.GreaterOrEqual;
    this.isStrict = condition === Condition.Less || condition === Condition.Greater;
  }

  /** Returns whether `check` is a range check that the loop no longer needs. */
  hoist(check: Node): boolean {
    const length = check.op === Op.Guard ? this.lengthFor(check) : null;
    if (length === null || !this.affine.isInvariant(length)) return false;
    const [index] = check.inputs;
    const stride = this.affine.strideOf(index);
    if (stride === null || stride === 0) return false;
    const { phi, step } = this.counter;
    this.guardCounter();
    if (index === phi && (step.op !== Op.Const || Math.abs(step.imm) === 1)) this.requireCounterBelow(length);
    else this.requireEndsBelow(index, stride, length);
    this.hasHoisted ||= length === check.inputs[1];
    return true;
  }

  /** The guard holds for indices from 0 up to this. Library code often checks the two ends apart, and signed. */
  private lengthFor({ imm, tag, inputs: [, bound] }: Node): Node | null {
    if (imm === Condition.Below) return bound;
    // The limit of an inner loop that is not entered may well be negative.
    if (tag === HOISTED_TAG) return null;
    if (imm === Condition.Less && bound.access?.alias === Alias.Length) return bound;
    return imm === Condition.GreaterOrEqual && bound === this.graph.int(0) ? this.graph.int(MAX_INT) : null;
  }

  /** Whether the loop goes round only a few times, or at most once for each element of some array. */
  isBrief(): boolean {
    const { start, limit } = this.counter;
    if (!this.hasGuardedCounter && !this.cannotOverflow()) return false;
    if (this.hasHoisted) return true;
    const [low, high] = this.countsDown ? [limit, start] : [start, limit];
    if (low.op === Op.Const && high.op === Op.Const && high.imm - low.imm <= BRIEF_TRIPS) return true;
    return low.op === Op.Const && low.imm >= -BRIEF_TRIPS && high.access?.alias === Alias.Length;
  }

  /** The commonest case, in a form that what is known about the start and the limit often decides. */
  private requireCounterBelow(length: Node): void {
    const { start, limit, condition } = this.counter;
    const floor = this.graph.int(condition === Condition.Greater ? -1 : 0);
    this.require(Condition.GreaterOrEqual, this.countsDown ? limit : start, floor);
    const below = condition === Condition.Less ? Condition.LessOrEqual : Condition.Less;
    this.require(below, this.countsDown ? start : limit, length);
  }

  /** The last index is the first plus a product in 64 bits, which cannot wrap. A loop that is not entered passes. */
  private requireEndsBelow(index: Node, stride: number, length: Node): void {
    const { graph, affine } = this;
    const { start, limit, condition } = this.counter;
    const at = (value: Node): Node => affine.valueAt(index, value, (op, inputs) => this.emit(op, Type.I32, inputs));
    const first = at(start);
    const factor = Number.isNaN(stride)
      ? this.emit(Op.Sub, Type.I32, [at(graph.int(1)), at(graph.int(0))])
      : graph.int(stride);
    const wide = (op: Op, ...inputs: Node[]): Node => this.emit(op, Type.I64, inputs);
    const moved = wide(Op.Mul, wide(Op.ZeroExtend, this.span()), wide(Op.Convert, factor));
    const wideFirst = wide(Op.ZeroExtend, first);
    const last = wide(this.countsDown ? Op.Sub : Op.Add, wideFirst, moved);
    const wideLength = wide(Op.ZeroExtend, length);
    const bound = this.emit(Op.Select, Type.I64, [start, limit, wideLength, graph.long(-1n)], condition);
    this.require(Condition.Below, wideFirst, bound);
    // Without an iteration the last index means nothing, and it may even be -1.
    const lastIfEntered = this.emit(Op.Select, Type.I64, [start, limit, last, wideFirst], condition);
    this.require(Condition.Below, lastIfEntered, bound);
  }

  /** How far the counter gets from its start, unsigned, in a loop that is entered. Unless the step is constant, at most. */
  private span(): Node {
    const { graph } = this;
    const { start, limit, step } = this.counter;
    let span = this.emit(Op.Sub, Type.I32, this.countsDown ? [start, limit] : [limit, start]);
    if (this.isStrict) span = this.emit(Op.Add, Type.I32, [span, graph.int(-1)]);
    if (step.op !== Op.Const) return span;
    const size = Math.abs(step.imm);
    if ((size & (size - 1)) === 0) return this.emit(Op.And, Type.I32, [span, graph.int(-size)]);
    const excess = this.emit(Op.Rem, Type.I64, [this.emit(Op.ZeroExtend, Type.I64, [span]), graph.long(BigInt(size))]);
    return this.emit(Op.Sub, Type.I32, [span, this.emit(Op.Convert, Type.I32, [excess])]);
  }

  /** Makes sure that the counter cannot wrap round, so that it stays between its start and its limit. */
  private guardCounter(): void {
    if (this.hasGuardedCounter || this.cannotOverflow()) return;
    this.hasGuardedCounter = true;
    const { graph, countsDown } = this;
    const { step, limit } = this.counter;
    if (!countsDown) this.require(Condition.Greater, step, graph.int(0));
    const farthest = this.emit(Op.Sub, Type.I32, [graph.int(countsDown ? MIN_INT : MAX_INT), step]);
    this.require(countsDown ? Condition.GreaterOrEqual : Condition.LessOrEqual, limit, farthest);
  }

  private cannotOverflow(): boolean {
    const { step, limit } = this.counter;
    if (step.op !== Op.Const || step.imm === 0) return false;
    if (limit.op === Op.Const) return ((limit.imm + step.imm) | 0) === limit.imm + step.imm;
    return Math.abs(step.imm) === 1 && this.isStrict;
  }

  private require(condition: Condition, left: Node, right: Node): void {
    const guard = this.emit(Op.Guard, Type.Void, [left, right], condition);
    guard.state = this.preheader.terminator.state;
    guard.tag = HOISTED_TAG;
  }

  private emit(op: Op, type: Type, inputs: Node[], imm = 0): Node {
    return insertBeforeTerminator(this.preheader, this.graph.newNode(op, type, inputs, imm));
  }
}
