// Checked arithmetic on integers, as IR. It works on numbers, of which two can be added in 32 bits without wrapping.
// Only a constant is added to the bits themselves, as in Luthi and Perroud 2006, "Advanced Compiler Construction:
// Advanced Project", which does not check for overflow.
import { dominates } from '../../compiler/analysis/dominators.ts';
import { type Builder, RARELY } from '../../compiler/ir/builder.ts';
import { append } from '../../compiler/ir/edit.ts';
import type { FrameState, Node } from '../../compiler/ir/graph.ts';
import { Op, Trait, has } from '../../compiler/ir/ops.ts';
import { Condition, MAX_INT, MIN_INT, Type } from '../../compiler/ir/types.ts';
import { MAX_INTEGER, MIN_INTEGER, Opcode } from '../assembly/opcodes.ts';
import { INTEGER_TAG } from '../runtime/layout.ts';
import type { Product, ProductTest } from './natural-products.ts';
import { numberIn, tag, untag } from './tags.ts';

function isNegativeConstant({ op, imm }: Node): boolean {
  return op === Op.Const && imm < 0;
}

/** Takes and returns the bits of words. */
export class Arithmetic {
  readonly productTests: ProductTest[] = [];
  private readonly products = new Map<Node, Product>();
  /** The latest quotient of each dividend. Value numbering cannot share one that is a phi. */
  private readonly quotients = new Map<Node, { divisor: Node; quotient: Node }>();
  private latestSum: { sum: Node; overflow: FrameState } | undefined = undefined;

  constructor(private readonly builder: Builder) {}

  withConstant(op: Op, left: Node, right: number): Node {
    return this.builder.binary(op, left, this.builder.graph.constant(left.type, right));
  }

  add(left: Node, right: Node, overflow: FrameState): Node {
    if (left.op === Op.Const && right.op !== Op.Const) return this.add(right, left, overflow);
    if (right.op === Op.Const) return this.addConstant(left, right.imm >> 1, overflow);
    return this.addNumbers(Op.Add, left, right, overflow);
  }

  subtract(left: Node, right: Node, overflow: FrameState): Node {
    if (right.op === Op.Const) return this.addConstant(left, -(right.imm >> 1), overflow);
    return this.addNumbers(Op.Sub, left, right, overflow);
  }

  multiply(left: Node, right: Node, overflow: FrameState): Node {
    const { builder } = this;
    if (left.op === Op.Const && right.op !== Op.Const) return this.multiply(right, left, overflow);
    const [number, factor] = [untag(builder, left), untag(builder, right)];
    if (factor.op === Op.Const && factor.imm > 0) {
      this.requireWithin(number, Math.ceil(MIN_INTEGER / factor.imm), Math.floor(MAX_INTEGER / factor.imm), overflow);
      return this.noteProduct(builder.binary(Op.Mul, number, factor), { factors: [number, factor], overflow });
    }
    const widen = (narrow: Node): Node => builder.unary(Op.Convert, narrow, Type.I64);
    const product = builder.binary(Op.Mul, widen(number), widen(factor));
    this.requireWithin(product, MIN_INTEGER, MAX_INTEGER, overflow);
    return this.noteProduct(builder.unary(Op.Convert, product, Type.I32), { factors: [number, factor], overflow });
  }

  private noteProduct(number: Node, product: Product): Node {
    if (!product.factors.some(isNegativeConstant)) this.products.set(number, product);
    return tag(this.builder, number);
  }

  /** If the number is a product or has one as a term: that product, and the other term. */
  private productIn(number: Node): Pick<ProductTest, 'product' | 'addend'> | undefined {
    const terms = number.op === Op.Add ? number.inputs : [number];
    const index = terms.findLastIndex((term) => this.products.has(term));
    if (index < 0 || terms.some(isNegativeConstant)) return undefined;
    return { product: this.products.get(terms[index])!, addend: terms[1 - index] };
  }

  /** For `DIV`, `REM` and `MOD`. The divisor has been checked for zero. */
  divide(opcode: Opcode, left: Node, right: Node, overflow: FrameState, isInLoop: boolean): Node {
    const { builder } = this;
    const [dividend, divisor] = [untag(builder, left), untag(builder, right)];
    const constant = divisor.op === Op.Const ? divisor.imm : 0;
    const favoursNaturals = isInLoop && constant > 1;
    if (opcode === Opcode.Mod) {
      if (constant > 0 && (constant & (constant - 1)) === 0) {
        if (numberIn(left) === undefined) return this.withConstant(Op.And, left, 2 * constant - 1);
        return tag(builder, this.withConstant(Op.And, dividend, constant - 1));
      }
      const remainder = (): Node => builder.binary(Op.Rem, dividend, divisor);
      const modulus = (): Node => this.withSignOfDivisor(remainder(), divisor);
      return tag(builder, favoursNaturals ? this.forEachSign(dividend, modulus) : modulus());
    }
    if (opcode === Opcode.Rem && constant === 0) return tag(builder, builder.binary(Op.Rem, dividend, divisor));

    const quotient = favoursNaturals
      ? this.quotientBySign(dividend, divisor)
      : builder.binary(Op.Div, dividend, divisor);
    // By a constant, the remainder comes from the quotient, which a `DIV` of the same operands can then share.
    if (opcode === Opcode.Rem)
      return tag(builder, builder.binary(Op.Sub, dividend, builder.binary(Op.Mul, quotient, divisor)));
    // Only the least integer divided by -1 is too large.
    if (constant <= 0) builder.guard(Condition.LessOrEqual, quotient, builder.int(MAX_INTEGER), overflow, 0);
    return tag(builder, quotient);
  }

  private quotientBySign(dividend: Node, divisor: Node): Node {
    const { builder } = this;
    const earlier = this.quotients.get(dividend);
    if (earlier?.divisor === divisor && dominates(earlier.quotient.block!, builder.block)) return earlier.quotient;
    const quotient = this.forEachSign(dividend, () => builder.binary(Op.Div, dividend, divisor));
    if (quotient.op === Op.Phi) this.quotients.set(dividend, { divisor, quotient });
    return quotient;
  }

  /**
   * Builds the computation twice. Dividends are seldom negative, and where the passes know that one is not, they leave
   * out the corrections that would lengthen each turn of a loop.
   */
  private forEachSign(dividend: Node, compute: () => Node): Node {
    const { builder } = this;
    if (builder.decide(Condition.Less, dividend, builder.int(0)) !== undefined) return compute();
    const [natural, negative, join] = [builder.newBlock(), builder.newBlock(), builder.newBlock()];
    // One comparison shows that a sum is neither negative nor too large, so only the other path checks for overflow.
    const check = this.withdrawCheckOf(dividend);
    builder.branch(Condition.Above, dividend, builder.int(MAX_INTEGER), negative, natural, RARELY);
    const branch = builder.block.terminator;
    const terms = branch.op === Op.Branch ? this.productIn(dividend) : undefined;
    if (terms !== undefined) this.productTests.push({ ...terms, branch, natural, other: negative, join });
    const results: Node[] = [];
    for (const block of [natural, negative]) {
      if (!builder.enterIfReached(block)) continue;
      if (block === negative && check !== undefined) append(block, check);
      results.push(compute());
      builder.jump(join);
    }
    builder.enter(join);
    return builder.phi(results);
  }

  /** Takes the guard of the latest sum out of the block, if this is that sum and nothing with an effect has followed. */
  private withdrawCheckOf(number: Node): Node | undefined {
    const { nodes } = this.builder.block;
    const last = nodes.findLastIndex(({ op }) => !has(op, Trait.Pure));
    const isItsGuard = this.latestSum?.sum === number && last >= 0 && nodes[last].state === this.latestSum.overflow;
    return isItsGuard ? nodes.splice(last, 1)[0] : undefined;
  }

  private withSignOfDivisor(remainder: Node, divisor: Node): Node {
    const { builder } = this;
    const zero = builder.int(0);
    const signed = builder.select(Condition.Less, divisor, zero, builder.unary(Op.Neg, remainder), remainder);
    return builder.select(Condition.Less, signed, zero, builder.binary(Op.Add, remainder, divisor), remainder);
  }

  /** The check is a plain comparison, which a test before it often makes needless. */
  private addConstant(bits: Node, amount: number, overflow: FrameState): Node {
    const { builder } = this;
    const number = numberIn(bits);
    const [value, step] = number ? [number, amount] : [bits, 2 * amount];
    const [least, most] = number ? [MIN_INTEGER, MAX_INTEGER] : [MIN_INT + INTEGER_TAG, MAX_INT];
    if (step > 0) builder.guard(Condition.LessOrEqual, value, builder.int(most - step), overflow, 0);
    if (step < 0) builder.guard(Condition.GreaterOrEqual, value, builder.int(least - step), overflow, 0);
    const sum = this.withConstant(Op.Add, value, step);
    if (number) this.latestSum = { sum, overflow };
    return number ? tag(builder, sum) : sum;
  }

  private addNumbers(op: Op, left: Node, right: Node, overflow: FrameState): Node {
    const { builder } = this;
    const sum = builder.binary(op, untag(builder, left), untag(builder, right));
    this.requireWithin(sum, MIN_INTEGER, MAX_INTEGER, overflow);
    this.latestSum = { sum, overflow };
    return tag(builder, sum);
  }

  /** Both ends in one unsigned comparison. */
  private requireWithin(number: Node, least: number, most: number, overflow: FrameState): void {
    const { builder } = this;
    const span = builder.graph.constant(number.type, most - least);
    builder.guard(Condition.BelowOrEqual, this.withConstant(Op.Add, number, -least), span, overflow, 0);
  }
}
