// Replaces integer division by a constant with shifts or a multiplication.
// Granlund and Montgomery, 1994, "Division by Invariant Integers using Multiplication", for signed quotients that are
// rounded towards zero. A 32-bit quotient is taken from a plain 64-bit product, which needs no fixed registers.
import { Facts } from '../analysis/facts.ts';
import { bitLength } from '../ir/arithmetic.ts';
import { append } from '../ir/edit.ts';
import type { Block, Graph, Node } from '../ir/graph.ts';
import { Op, Trait, has } from '../ir/ops.ts';
import { Condition, MAX_INT, Type, isFloat } from '../ir/types.ts';
import { widthOf } from './fold.ts';

/** For a dividend of no more bits, the multiplier fits in a signed 32-bit immediate. */
const SHORT_BITS = 30;

function dividesByConstant(node: Node): boolean {
  if ((node.op !== Op.Div && node.op !== Op.Rem) || isFloat(node.type)) return false;
  return node.inputs[1].op === Op.Const && Math.abs(node.inputs[1].imm) > 1;
}

/** `x % 2^n` is zero exactly when the low bits of `x` are, whatever its sign. */
function testsRemainderOfPowerOfTwo(node: Node): boolean {
  if (!has(node.op, Trait.Conditional) || node.imm > Condition.NotEqual) return false;
  const [left, right] = node.inputs;
  if (left.op !== Op.Rem || right.op !== Op.Const || right.imm !== 0 || !dividesByConstant(left)) return false;
  const divisor = left.inputs[1].imm;
  return divisor > 0 && divisor <= MAX_INT && (divisor & (divisor - 1)) === 0;
}

function testLowBitsInstead(graph: Graph, block: Block, test: Node): void {
  const { type, inputs } = test.inputs[0];
  test.inputs[0] = append(block, graph.newNode(Op.And, type, [inputs[0], graph.constant(type, inputs[1].imm - 1)]));
}

export function reduceDivisions(graph: Graph): void {
  if (!graph.blocks.some((block) => block.nodes.some(dividesByConstant))) return;
  const facts = new Facts(graph.blocks[0]);
  for (const block of graph.blocks) {
    facts.enter(block);
    const nodes = block.nodes;
    block.nodes = [];
    for (const node of nodes) {
      if (node.op === Op.Guard) facts.assume(node.imm, node.inputs[0], node.inputs[1]);
      if (testsRemainderOfPowerOfTwo(node)) testLowBitsInstead(graph, block, node);
      if (!dividesByConstant(node)) {
        block.nodes.push(node);
        continue;
      }
      const holds = (condition: Condition, limit: number): boolean =>
        facts.decide(condition, node.inputs[0], graph.constant(node.type, limit)) === true;
      const wide = shortSourceOf(node.inputs[0], facts);
      const isNatural = wide !== undefined || holds(Condition.GreaterOrEqual, 0);
      const isShort = wide !== undefined || (isNatural && holds(Condition.Less, 2 ** SHORT_BITS));
      node.replacement = new Division(graph, block, node, isNatural, isShort, wide).expand();
    }
  }
  graph.applyReplacements();
}

/** The `I64` of which the dividend is the low half, if that is itself short and not negative. */
function shortSourceOf({ op, inputs }: Node, facts: Facts): Node | undefined {
  const truncates = op === Op.Convert && inputs[0].type === Type.I64;
  return truncates && facts.unsignedLimit(inputs[0]) < 2 ** SHORT_BITS ? inputs[0] : undefined;
}

class Division {
  private readonly dividend: Node;
  private readonly width: number;

  constructor(
    private readonly graph: Graph,
    private readonly block: Block,
    private readonly node: Node,
    /** The dividend is not negative, so rounding down needs no correction. */
    private readonly isNatural: boolean,
    private readonly isShort: boolean,
    /** The dividend as an `I64`, if that is at hand. */
    private readonly wide: Node | undefined,
  ) {
    this.dividend = node.inputs[0];
    this.width = widthOf(node.type);
  }

  expand(): Node {
    const constant = this.node.inputs[1];
    const divisor = constant.type === Type.I64 ? constant.long : BigInt(constant.imm);
    const magnitude = divisor < 0n ? -divisor : divisor;
    const isPowerOfTwo = (magnitude & (magnitude - 1n)) === 0n;
    const log = bitLength(magnitude - 1n);
    const quotient = isPowerOfTwo ? this.shiftDown(log) : this.multiplyByReciprocal(magnitude, log);
    if (this.node.op === Op.Div) return divisor < 0n ? this.emit(Op.Neg, quotient.type, [quotient]) : quotient;
    const multiple = isPowerOfTwo
      ? this.shift(Op.Shl, quotient, log)
      : this.binary(Op.Mul, quotient, this.constant(magnitude));
    return this.binary(Op.Sub, this.dividend, multiple);
  }

  /** A negative dividend is first raised by the divisor less one, so that the shift rounds towards zero. */
  private shiftDown(log: number): Node {
    if (this.isNatural) return this.shift(Op.Shr, this.dividend, log);
    const signs = log === 1 ? this.dividend : this.shift(Op.Sar, this.dividend, this.width - 1);
    const bias = this.shift(Op.Shr, signs, this.width - log);
    return this.shift(Op.Sar, this.binary(Op.Add, this.dividend, bias), log);
  }

  private multiplyByReciprocal(magnitude: bigint, log: number): Node {
    const { dividend, width, isNatural } = this;
    const scale = (this.isShort && width === 32 ? SHORT_BITS : width - 1) + log;
    const multiplier = 2n ** BigInt(scale) / magnitude + 1n;
    let floor: Node;
    if (width === 32) {
      const wide = this.wide ?? this.emit(isNatural ? Op.ZeroExtend : Op.Convert, Type.I64, [dividend]);
      const product = this.binary(Op.Mul, wide, this.graph.long(multiplier));
      floor = this.emit(Op.Convert, Type.I32, [this.shift(isNatural ? Op.Shr : Op.Sar, product, scale)]);
    } else {
      // The multiplier has its top bit set, so it acts as itself less 2^64, and adding the dividend makes up for that.
      const high = this.binary(Op.MulHigh, dividend, this.graph.long(multiplier));
      floor = this.shift(Op.Sar, this.binary(Op.Add, high, dividend), log - 1);
    }
    return isNatural ? floor : this.binary(Op.Sub, floor, this.shift(Op.Sar, dividend, width - 1));
  }

  private constant(value: bigint): Node {
    return this.width === 64 ? this.graph.long(value) : this.graph.int(Number(value));
  }

  private shift(op: Op, value: Node, count: number): Node {
    return this.binary(op, value, this.graph.int(count));
  }

  private binary(op: Op, left: Node, right: Node): Node {
    return this.emit(op, left.type, [left, right]);
  }

  private emit(op: Op, type: Type, inputs: Node[]): Node {
    return append(this.block, this.graph.newNode(op, type, inputs));
  }
}
