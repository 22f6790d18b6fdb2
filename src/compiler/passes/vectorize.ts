// Puts a `Vector` node before each counted loop that works element by element on arrays. The node does all of the
// iterations, or none if its arrays turn out to overlap, and the loop itself goes on from there. So the control flow
// does not change, and whatever uses the loop's values still finds them.
//
// The loop must have no guard left, step by one, and carry at most one other value: an integer reduction. A branch
// whose arms only compute becomes a select.
import { MOST_LANES, Step, StepKind, type VectorSupport, packSteps } from '../../targets/lanes.ts';
import { constantPart, variablePart } from '../analysis/affine.ts';
import { type CountedLoop, expectTrips, findHotLoops } from '../analysis/counted-loops.ts';
import { addressStart } from '../analysis/value-numbering.ts';
import { evaluate } from '../ir/arithmetic.ts';
import { insertBeforeTerminator } from '../ir/edit.ts';
import type { Block, Graph, Node } from '../ir/graph.ts';
import { Op, Trait, has } from '../ir/ops.ts';
import { Alias, Condition, MEMORY_BYTES, Memory, Type, isFloat, mirror } from '../ir/types.ts';
import { OPERATION_OF } from '../select/machine-code.ts';
import { isMovable } from './code-motion.ts';
import { removeDeadCode } from './dead-code.ts';
import { widthOf } from './fold.ts';

const FEWEST_TRIPS = 12;
const MOST_NODES = 80;
/** Accesses whose indices differ by a constant up to this share their operands. */
const NEARBY = 1 << 16;
const REDUCTIONS = [Op.Add, Op.And, Op.Or, Op.Xor, Op.Min, Op.Max];

export function vectorizeLoops(graph: Graph, isSupported: VectorSupport | undefined): void {
  if (isSupported === undefined) return;
  let changed = false;
  for (const hot of findHotLoops(graph, FEWEST_TRIPS)) {
    if (hot.counter.step !== graph.int(1) || hot.hasEarlyExit || hot.loop.header.phis.length > 2) continue;
    if (new Vectorizer(graph, hot).run(isSupported)) changed = true;
  }
  if (changed) removeDeadCode(graph);
}

/** A load or a store of the loop. */
interface Element {
  readonly node: Node;
  readonly base: Node;
  readonly index: Node;
  readonly isFixed: boolean;
  /** Where its base is among the operands, and the index that the next operand is the first value of. */
  readonly operand: number;
  readonly anchor: Node;
}

class Vectorizer {
  private readonly steps: Step[] = [];
  /** The first is to be the count. */
  private readonly operands: Node[];
  private readonly stepOf = new Map<Node, number>();
  private readonly elements: Element[] = [];
  /** The selects that stand for the phis of the body. */
  private readonly selects = new Map<Node, Node>();
  private readonly accumulator: Node | undefined;
  private readonly carriers = new Set<Node>();
  private reduction: Op | null = null;
  /** For the preheader, should all go well. */
  private readonly prelude: Node[] = [];
  private hasFailed = false;

  constructor(
    private readonly graph: Graph,
    private readonly hot: CountedLoop,
  ) {
    this.operands = [graph.int(0)];
    this.accumulator = hot.loop.header.phis.find((phi) => phi !== hot.counter.phi);
  }

  run(isSupported: VectorSupport): boolean {
    const { hot, accumulator } = this;
    const body = this.flatten();
    if (body === null || body.length > MOST_NODES) return false;
    if (accumulator !== undefined && !this.findReduction(accumulator, body)) return false;
    for (const node of body) if (node.access !== null && !this.addAccess(node)) return false;
    if (accumulator !== undefined) {
      const term = this.termOf(accumulator.inputs[hot.back], new Map());
      const next = this.graph.newNode(this.reduction!, accumulator.type, [accumulator, term]);
      this.add(new Step(StepKind.Accumulate, accumulator.type, [this.valueOf(next)]));
    }
    if (this.hasFailed || this.elements.length === 0 || !isSupported(this.steps)) return false;
    const end = this.findEnd();
    if (end === null) return false;

    this.operands[0] = this.emit(Op.Sub, [end, hot.counter.start]);
    const vector = this.graph.newNode(Op.Vector, accumulator?.type ?? Type.Void, this.operands);
    vector.table = packSteps(this.steps);
    for (const node of [...this.prelude, vector]) insertBeforeTerminator(hot.preheader, node);
    hot.counter.phi.inputs[hot.entry] = end;
    if (accumulator !== undefined) accumulator.inputs[hot.entry] = vector;
    expectTrips(hot, 0.1);
    return true;
  }

  /** The nodes of an iteration in order, or null if it has control flow or effects that lanes cannot have. */
  private flatten(): Node[] | null {
    const { header } = this.hot.loop;
    const body = header.nodes.slice(0, -1);
    if (body.some((node) => node.op === Op.Store)) return null;
    for (let block: Block | null = this.hot.counter.body; block !== header;) {
      body.push(...block.nodes.slice(0, -1));
      block = block.terminator.op === Op.Jump ? block.successors[0] : this.flattenBranch(block, body);
      if (block === null) return null;
    }
    return body.every((node) => isMovable(node) || (node.access !== null && node.state === null)) ? body : null;
  }

  /** Returns the block where the arms meet. */
  private flattenBranch(block: Block, body: Node[]): Block | null {
    const branch = block.terminator;
    if (branch.op !== Op.Branch) return null;
    const ends = block.successors.map((arm) => (arm.predecessors.length === 1 ? arm : block));
    const [join, otherJoin] = ends.map((end, side) => (end === block ? block.successors[side] : end.successors[0]));
    if (join !== otherJoin || join.predecessors.length !== 2 || join === this.hot.loop.header) return null;
    for (const end of ends) {
      if (end === block) continue;
      const nodes = end.nodes.slice(0, -1);
      if (end.terminator.op !== Op.Jump || !nodes.every(isMovable)) return null;
      body.push(...nodes);
    }
    for (const phi of join.phis) {
      const choices = ends.map((end) => phi.inputs[join.predecessors.indexOf(end)]);
      const select = this.graph.newNode(Op.Select, phi.type, [...branch.inputs, ...choices], branch.imm);
      this.selects.set(phi, select);
    }
    // Each phi is defined by its select, and marks the place of that in the body.
    for (const phi of join.phis) body.push(this.selects.get(phi)!);
    return join;
  }

  /** The operation that computes `node` in a lane. */
  private meaningOf(node: Node): Node {
    const meaning = this.selects.get(node) ?? node;
    if (meaning.op !== Op.Select || isFloat(meaning.type)) return meaning;
    const [left, right, ifTrue, ifFalse] = meaning.inputs;
    const picksOperand = (ifTrue === left && ifFalse === right) || (ifTrue === right && ifFalse === left);
    if (!picksOperand || meaning.imm < Condition.Less || meaning.imm > Condition.LessOrEqual) return meaning;
    const leftIsLess = meaning.imm === Condition.Less || meaning.imm === Condition.LessOrEqual;
    return this.graph.newNode(leftIsLess === (ifTrue === left) ? Op.Min : Op.Max, meaning.type, [left, right]);
  }

  // Reductions

  private carries(node: Node): boolean {
    return this.carriers.has(this.selects.get(node) ?? node);
  }

  private findReduction(accumulator: Node, body: Node[]): boolean {
    if (accumulator.type !== Type.I32 && accumulator.type !== Type.I64) return false;
    this.carriers.add(accumulator);
    for (const node of body) {
      if (!node.inputs.some((input) => this.carries(input))) continue;
      if (node.access !== null) return false;
      this.carriers.add(node);
    }
    return this.isReduction(accumulator.inputs[this.hot.back], new Set([accumulator])) && this.reduction !== null;
  }

  /** Whether `value` is the accumulator combined, by one operation throughout, with values that do not depend on it. */
  private isReduction(value: Node, accepted: Set<Node>): boolean {
    if (accepted.has(value)) return true;
    if (!this.carries(value)) return false;
    accepted.add(value);
    const { op, inputs } = this.meaningOf(value);
    if (inputs.length < 2) return false;
    const [left, right] = [this.carries(inputs[0]), this.carries(inputs[1])];
    if (op === Op.Select) return !left && !right && inputs.slice(2).every((arm) => this.isReduction(arm, accepted));
    const combination = op === Op.Sub && left ? Op.Add : op;
    this.reduction ??= combination;
    if (left === right || combination !== this.reduction || !REDUCTIONS.includes(combination)) return false;
    return this.isReduction(inputs[left ? 0 : 1], accepted);
  }

  /** What an iteration contributes to a reduction's `value`. A round then waits for the last by one operation only. */
  private termOf(value: Node, known: Map<Node, Node>): Node {
    const identity = identityOf(this.graph, this.reduction!, value.type);
    if (value === this.accumulator) return identity;
    if (!this.carries(value)) return value;
    let term = known.get(value);
    if (term !== undefined) return term;
    const { op, type, inputs, imm } = this.meaningOf(value);
    const terms = inputs.map((input) => this.termOf(input, known));
    const isLone = op === this.reduction && terms.includes(identity);
    term = isLone ? terms[terms[0] === identity ? 1 : 0] : this.graph.newNode(op, type, terms, imm);
    known.set(value, term);
    return term;
  }

  // Steps

  private addAccess(node: Node): boolean {
    const { affine } = this.hot;
    const { memory, shift, displacement, alias } = node.access!;
    const [base, index = this.graph.int(0)] = node.inputs.slice(addressStart(node));
    const size = MEMORY_BYTES[memory];
    if (base.type !== Type.Ref || !affine.isInvariant(base) || memory === Memory.Ref || alias === Alias.Any)
      return false;
    const stride = index.type === Type.I32 ? affine.strideOf(index) : null;
    const isFixed = stride === 0 && node.op === Op.Load;
    if ((stride !== 1 && !isFixed) || (1 << shift !== size && index !== this.graph.int(0))) return false;

    const neighbour = this.elements.find(
      (other) =>
        other.base === base &&
        MEMORY_BYTES[other.node.access!.memory] === size &&
        Math.abs(distance(other.anchor, index) ?? Infinity) <= NEARBY,
    );
    const anchor = neighbour?.anchor ?? index;
    const operand = neighbour?.operand ?? this.operands.push(base, this.firstValue(index)) - 2;
    this.elements.push({ node, base, index, isFixed, operand, anchor });
    const inputs = node.op === Op.Store ? [this.valueOf(node.inputs[0])] : [];
    const kind = node.op === Op.Store ? StepKind.Store : isFixed ? StepKind.LoadFixed : StepKind.Load;
    const { type } = node.op === Op.Store ? node.inputs[0] : node;
    const offset = displacement + distance(anchor, index)! * size;
    this.stepOf.set(node, this.add(new Step(kind, type, inputs, operand, memory, offset)));
    return true;
  }

  private add(step: Step): number {
    return this.steps.push(step) - 1;
  }

  private valueOf(node: Node): number {
    let position = this.stepOf.get(node);
    if (position === undefined) this.stepOf.set(node, (position = this.add(this.stepFor(node))));
    return position;
  }

  private stepFor(node: Node): Step {
    const { graph, hot } = this;
    const { type } = node;
    if (type === Type.Ref) this.hasFailed = true;
    // A node in no block is either a leaf or one that this pass has made up.
    const isMadeUp = node.block === null && node.inputs.length > 0;
    if (!isMadeUp && hot.affine.isInvariant(node))
      return new Step(StepKind.Operand, type, [], this.operands.push(node) - 1);
    if (node === this.accumulator) {
      const operand = this.operands.push(node.inputs[hot.entry]) - 1;
      return new Step(StepKind.Partial, type, [], operand, OPERATION_OF[this.reduction!]);
    }
    const compute = (op: Op, inputs: number[], imm = 0): Step =>
      new Step(StepKind.Compute, type, inputs, 0, OPERATION_OF[op], imm);
    if (node === hot.counter.phi) {
      const iteration = new Step(StepKind.Iteration, type, []);
      const { start } = hot.counter;
      return start === graph.int(0) ? iteration : compute(Op.Add, [this.add(iteration), this.valueOf(start)]);
    }
    const { op, inputs, imm } = this.meaningOf(node);
    const valuesOf = (nodes: Node[]): number[] => nodes.map((input) => this.valueOf(input));
    if (op === Op.Compare) return compute(Op.Select, valuesOf([...inputs, graph.int(1), graph.int(0)]), imm);
    if (op !== Op.Shl && op !== Op.Shr && op !== Op.Sar && op !== Op.RotateLeft)
      return compute(op, valuesOf(inputs), imm);
    const [shifted, count] = inputs;
    const mask = widthOf(type) - 1;
    if (count.op === Op.Const) return compute(op, valuesOf([shifted]), count.imm & mask);
    const masked = new Step(StepKind.Compute, Type.I32, valuesOf([count, graph.int(mask)]), 0, OPERATION_OF[Op.And]);
    return compute(op, [this.valueOf(shifted), this.add(masked)]);
  }

  // The preheader

  /** The counter's value after the vector loop, or null if the iterations always depend on each other. */
  private findEnd(): Node | null {
    const { graph, elements } = this;
    const { start, limit, condition } = this.hot.counter;
    // If this sum wraps, nothing is done.
    const beyond = condition === Condition.Less ? limit : this.emit(Op.Add, [limit, graph.int(1)]);
    let end = this.emit(Op.Max, [start, beyond]);
    for (let i = 0; i < elements.length; i++) {
      for (const later of elements.slice(i + 1)) {
        const earlier = elements[i];
        const [first, second] = [earlier.node.access!, later.node.access!];
        if (first.alias !== second.alias || (earlier.node.op === Op.Load && later.node.op === Op.Load)) continue;
        if (first.shift !== second.shift && !earlier.isFixed && !later.isFixed) return null;
        const ifSameArray = this.endIfSameArray(earlier, later, end);
        if (ifSameArray === end) continue;
        if (earlier.base !== later.base) {
          end = this.emit(Op.Select, [earlier.base, later.base, ifSameArray, end], Condition.Equal);
        } else if (ifSameArray === start) {
          return null;
        } else {
          end = ifSameArray;
        }
      }
    }
    return end;
  }

  /** Lanes go wrong if the later access reaches an element a few iterations before the earlier one does. */
  private endIfSameArray(earlier: Element, later: Element, end: Node): Node {
    const { graph } = this;
    const { start } = this.hot.counter;
    if (earlier.node.access!.displacement !== later.node.access!.displacement) return start;
    const known = distance(earlier.index, later.index);
    if (known !== null) return known > 0 && known < MOST_LANES ? start : end;
    const gap = (from: Element, to: Element): Node =>
      this.emit(Op.Sub, [this.firstValue(to.index), this.firstValue(from.index)]);
    if (earlier.isFixed || later.isFixed) {
      const reachedAfter = earlier.isFixed ? gap(later, earlier) : gap(earlier, later);
      return this.emit(Op.Select, [reachedAfter, this.emit(Op.Sub, [end, start]), start, end], Condition.Below);
    }
    const lessOne = this.emit(Op.Add, [gap(earlier, later), graph.int(-1)]);
    return this.emit(Op.Select, [lessOne, graph.int(MOST_LANES - 1), start, end], Condition.Below);
  }

  private firstValue(index: Node): Node {
    return this.hot.affine.valueAt(index, this.hot.counter.start, (op, inputs) => this.emit(op, inputs));
  }

  /** No simplification follows, so this folds, and puts constants where the back end expects them. */
  private emit(op: Op, inputs: Node[], imm = 0): Node {
    const { graph } = this;
    const [left, right = left, ...choices] = inputs;
    if (left.op === Op.Const && right.op === Op.Const && op !== Op.Select) {
      return graph.int(Number(evaluate(op, Type.I32, Type.I32, imm, left.imm, right.imm)));
    }
    if (left.op === Op.Const && right.op !== Op.Const) {
      if (has(op, Trait.Commutative)) return this.emit(op, [right, left]);
      if (op === Op.Select) return this.emit(op, [right, left, ...choices], mirror(imm));
    }
    if ((op === Op.Add || op === Op.Sub) && right === graph.int(0)) return left;
    const node = graph.newNode(op, Type.I32, inputs, imm);
    this.prelude.push(node);
    return node;
  }
}

function identityOf(graph: Graph, op: Op, type: Type): Node {
  const least = -1n << BigInt(widthOf(type) - 1);
  const value = op === Op.Max ? least : op === Op.Min ? ~least : op === Op.And ? -1n : 0n;
  return type === Type.I64 ? graph.long(value) : graph.int(Number(value));
}

/** `to - from`, if it is a constant. */
function distance(from: Node, to: Node): number | null {
  return variablePart(from) === variablePart(to) ? (constantPart(to) - constantPart(from)) | 0 : null;
}
