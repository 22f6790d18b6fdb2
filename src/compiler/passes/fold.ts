// Local rewrites: constant folding, algebraic identities and canonical forms.
// The canonical forms are: a constant operand is on the right, and subtracting a constant is adding its negation.
import { type Facts, constantValue } from '../analysis/facts.ts';
import { addressStart } from '../analysis/value-numbering.ts';
import { type Value, evaluate } from '../ir/arithmetic.ts';
import { type Graph, type Node, current } from '../ir/graph.ts';
import { Op, Trait, has } from '../ir/ops.ts';
import { Access, Condition, MAX_INT, Memory, Type, isFloat, mirror, negate } from '../ir/types.ts';

/** Where a rewrite puts the nodes that it needs. They are folded in their turn. */
export interface Emitter {
  readonly graph: Graph;
  readonly facts: Facts;
  emit(op: Op, type: Type, inputs: Node[], imm?: number): Node;
}

export function constantNode(graph: Graph, type: Type, value: Value): Node {
  return typeof value === 'bigint' ? graph.long(value) : graph.constant(type, value);
}

function isConstant(node: Node, value: number): boolean {
  return node.op === Op.Const && node.imm === value;
}

function operand(node: Node, index: number): Node {
  return current(node.inputs[index]);
}

/** The constant right operand of `node`, if it is an `op` that has one. */
export function constantOperand(node: Node, op: Op): Node | null {
  if (node.op !== op) return null;
  const right = operand(node, 1);
  return right.op === Op.Const ? right : null;
}

/** Returns a simpler node with the value of the pure `node`, or null. It may put `node` itself in canonical form. */
export function fold(node: Node, out: Emitter): Node | null {
  if (has(node.op, Trait.Conditional)) return foldConditional(node, out);
  const inputs = node.inputs;
  if (has(node.op, Trait.Commutative) && inputs[0].op === Op.Const) inputs.reverse();
  const left = inputs[0];
  const right = inputs[inputs.length - 1];
  if (left.op === Op.Const && right.op === Op.Const) return foldConstants(node, left, right, out.graph);
  if (inputs.length === 1) return foldUnary(node, left, out);
  if (isFloat(node.type)) return foldFloat(node, left, right, out);
  return right.op === Op.Const ? foldWithConstant(node, left, right, out) : foldBinary(node, left, right, out);
}

function foldConstants(node: Node, left: Node, right: Node, graph: Graph): Node | null {
  if ((node.op === Op.Div || node.op === Op.Rem) && !isFloat(node.type) && right.imm === 0) return null;
  const value = evaluate(node.op, node.type, left.type, node.imm, constantValue(left), constantValue(right));
  // A constant cannot hold the sign and payload of a NaN.
  if (Number.isNaN(value)) return null;
  return constantNode(graph, node.type, value);
}

function foldUnary(node: Node, input: Node, out: Emitter): Node | null {
  switch (node.op) {
    case Op.Neg:
    case Op.Bitcast:
    case Op.ByteSwap:
      return input.op === node.op && input.inputs[0].type === node.type ? operand(input, 0) : null;
    case Op.SignExtend: {
      const limit = 1 << (node.imm - 1);
      out.facts.findRange(input);
      return out.facts.low >= -limit && out.facts.high < limit ? input : null;
    }
    case Op.Convert:
      return node.type === Type.I32 ? widenedInt(input) : null;
    default:
      return null;
  }
}

/** The `I32` that `node` extends to 64 bits, if it does. */
function widenedInt(node: Node): Node | null {
  const extendsInput = node.type === Type.I64 && (node.op === Op.Convert || node.op === Op.ZeroExtend);
  return extendsInput && node.inputs[0].type === Type.I32 ? operand(node, 0) : null;
}

function foldFloat(node: Node, left: Node, right: Node, out: Emitter): Node | null {
  if (node.op !== Op.Div || right.op !== Op.Const) return null;
  const exponent = Math.round(Math.log2(Math.abs(right.imm)));
  const hasExactReciprocal = Math.abs(exponent) < 100 && 2 ** exponent === Math.abs(right.imm);
  return hasExactReciprocal ? out.emit(Op.Mul, node.type, [left, out.graph.constant(node.type, 1 / right.imm)]) : null;
}

function foldWithConstant(node: Node, left: Node, right: Node, out: Emitter): Node | null {
  const { op, type } = node;
  const value = right.imm;
  switch (op) {
    case Op.Sub:
      return out.emit(Op.Add, type, [left, out.emit(Op.Neg, type, [right])]);
    case Op.Add:
    case Op.Xor:
      return value === 0 ? left : reassociate(node, left, right, out);
    case Op.Or:
      if (value === 0) return left;
      return value === -1 ? right : reassociate(node, left, right, out);
    case Op.And:
      return foldMask(node, left, right, out);
    case Op.Mul:
      if (value === 0) return right;
      if (value === -1) return out.emit(Op.Neg, type, [left]);
      if (value > 0 && value <= MAX_INT && (value & (value - 1)) === 0) {
        return out.emit(Op.Shl, type, [left, out.graph.int(31 - Math.clz32(value))]);
      }
      return reassociate(node, left, right, out);
    case Op.Div:
      if (value === 1) return left;
      return value === -1 ? out.emit(Op.Neg, type, [left]) : null;
    case Op.Rem:
      return value === 1 || value === -1 ? out.graph.constant(type, 0) : null;
    case Op.Shl:
    case Op.Shr:
    case Op.Sar:
    case Op.RotateLeft: {
      const count = value & (widthOf(type) - 1);
      node.inputs[1] = out.graph.int(count);
      return count === 0 ? left : null;
    }
    default:
      return null;
  }
}

export function widthOf(type: Type): number {
  return type === Type.I64 ? 64 : 32;
}

/** (x op c1) op c2 becomes x op (c1 op c2). */
function reassociate(node: Node, left: Node, right: Node, out: Emitter): Node | null {
  const inner = constantOperand(left, node.op);
  if (inner === null) return null;
  return out.emit(node.op, node.type, [operand(left, 0), out.emit(node.op, node.type, [inner, right])]);
}

function foldMask(node: Node, left: Node, mask: Node, out: Emitter): Node | null {
  if (mask.imm === 0) return mask;
  if (mask.imm === -1) return left;
  if (node.type === Type.I64) {
    const narrow = mask.imm === 0xffff_ffff ? widenedInt(left) : null;
    if (narrow !== null) return out.emit(Op.ZeroExtend, Type.I64, [narrow]);
  } else if ((mask.imm & (mask.imm + 1)) === 0) {
    out.facts.findRange(left);
    if (out.facts.low >= 0 && out.facts.high <= mask.imm) return left;
  }
  return reassociate(node, left, mask, out);
}

function foldBinary(node: Node, left: Node, right: Node, out: Emitter): Node | null {
  const { op, type } = node;
  if (left === right) {
    if (op === Op.Sub || op === Op.Xor) return out.graph.constant(type, 0);
    if (op === Op.And || op === Op.Or || op === Op.Min || op === Op.Max) return left;
  }
  if (op === Op.Sub) {
    if (isConstant(left, 0)) return out.emit(Op.Neg, type, [right]);
    if (left.op === Op.Add && operand(left, 0) === right) return operand(left, 1);
    if (left.op === Op.Add && operand(left, 1) === right) return operand(left, 0);
  }
  if (op === Op.Or) return foldRotation(left, right, out) ?? foldRotation(right, left, out);
  return null;
}

/** (x << n) | (x >>> (width - n)) for a constant n. */
function foldRotation(high: Node, low: Node, out: Emitter): Node | null {
  const up = constantOperand(high, Op.Shl);
  const down = constantOperand(low, Op.Shr);
  if (up === null || down === null || operand(high, 0) !== operand(low, 0)) return null;
  return up.imm + down.imm === widthOf(high.type) ? out.emit(Op.RotateLeft, high.type, [operand(high, 0), up]) : null;
}

function foldConditional(node: Node, out: Emitter): Node | null {
  normalizeComparison(node, out.graph);
  const [left, right, ifTrue, ifFalse] = node.inputs;
  const outcome = out.facts.decide(node.imm, left, right);
  if (node.op === Op.Compare) return outcome === undefined ? null : out.graph.int(outcome ? 1 : 0);
  if (outcome !== undefined || ifTrue === ifFalse) return outcome ? ifTrue : ifFalse;
  if (node.type !== Type.I32) return null;
  if (isConstant(ifTrue, 1) && isConstant(ifFalse, 0)) return out.emit(Op.Compare, Type.I32, [left, right], node.imm);
  if (isConstant(ifTrue, 0) && isConstant(ifFalse, 1)) {
    return out.emit(Op.Compare, Type.I32, [left, right], negate(node.imm, left.type));
  }
  return null;
}

/** Puts the comparison in a conditional node in canonical form, and looks through tests of a `Compare`. */
export function normalizeComparison(node: Node, graph: Graph): void {
  const inputs = node.inputs;
  const [left, right] = inputs;
  if (left.op === Op.Const && right.op !== Op.Const) {
    inputs[0] = right;
    inputs[1] = left;
    node.imm = mirror(node.imm);
  } else if (right.op !== Op.Const) {
    return;
  } else if (left.op === Op.Compare && node.imm <= Condition.NotEqual && (right.imm === 0 || right.imm === 1)) {
    const keepsSense = (node.imm === Condition.Equal) === (right.imm === 1);
    inputs[0] = operand(left, 0);
    inputs[1] = operand(left, 1);
    node.imm = keepsSense ? left.imm : negate(left.imm, inputs[0].type);
  } else if (left.op === Op.Convert && widenedInt(left) !== null && (right.imm | 0) === right.imm) {
    inputs[0] = operand(left, 0);
    inputs[1] = graph.int(right.imm);
  } else {
    return;
  }
  normalizeComparison(node, graph);
}

/** Moves a constant index into the displacement of a load or a store, and drops a card mark that null does not need. */
export function normalizeAccess(node: Node): void {
  const { memory, displacement, alias, shift, marksCard } = node.access!;
  const indexAt = addressStart(node) + 1;
  if (node.inputs.length > indexAt && node.inputs[indexAt].op === Op.Const) {
    const offset = displacement + node.inputs[indexAt].imm * 2 ** shift;
    const lowest = node.inputs[indexAt].type === Type.I64 ? -MAX_INT : 0;
    if (offset >= lowest && offset <= MAX_INT) {
      node.inputs.pop();
      node.access = new Access(memory, offset, alias, 0, marksCard);
    }
  }
  if (node.op === Op.Store && marksCard && node.inputs[0].op === Op.Const) node.access = withoutCardMark(node.access!);
}

export function withoutCardMark(access: Access): Access {
  return new Access(access.memory, access.displacement, access.alias, access.shift, false);
}

/** What a load yields after `value` was stored as `memory`: the operation that narrows it, or null if none is needed. */
export function narrowing(graph: Graph, memory: Memory, value: Node): Node | null {
  if (memory >= Memory.I32) return null;
  const bits = memory <= Memory.U8 ? 8 : 16;
  if (memory === Memory.I8 || memory === Memory.I16) return graph.newNode(Op.SignExtend, Type.I32, [value], bits);
  return graph.newNode(Op.And, Type.I32, [value, graph.int((1 << bits) - 1)]);
}
