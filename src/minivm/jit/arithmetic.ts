// Checked arithmetic on integers in the form 2n+1, as IR. The identities are those of Luthi and Perroud 2006,
// "Advanced Compiler Construction: Advanced Project", which does not check for overflow.
import type { Builder } from '../../compiler/ir/builder.ts';
import type { FrameState, Node } from '../../compiler/ir/graph.ts';
import { Op } from '../../compiler/ir/ops.ts';
import { Condition, MAX_INT, MIN_INT, Type } from '../../compiler/ir/types.ts';
import { MAX_INTEGER, Opcode } from '../assembly/opcodes.ts';
import { INTEGER_TAG } from '../runtime/layout.ts';

/** Takes and returns the bits of words. */
export class Arithmetic {
  /** For bits that were computed here: the number that they stand for, and the same bits in 64. */
  private readonly untagged = new Map<Node, Node>();
  private readonly widened = new Map<Node, Node>();

  constructor(private readonly builder: Builder) {}

  untag(bits: Node): Node {
    return this.untagged.get(bits) ?? this.withConstant(Op.Sar, bits, 1);
  }

  tag(value: Node): Node {
    return this.remember(
      this.untagged,
      this.withConstant(Op.Add, this.withConstant(Op.Shl, value, 1), INTEGER_TAG),
      value,
    );
  }

  withConstant(op: Op, left: Node, right: number): Node {
    return this.builder.binary(op, left, this.builder.graph.constant(left.type, right));
  }

  add(left: Node, right: Node, overflow: FrameState): Node {
    if (left.op === Op.Const && right.op !== Op.Const) return this.add(right, left, overflow);
    if (right.op === Op.Const) return this.addConstant(left, right.imm - INTEGER_TAG, overflow);
    return this.narrow(this.builder.binary(Op.Add, this.doubled(left), this.widen(right)), overflow);
  }

  subtract(left: Node, right: Node, overflow: FrameState): Node {
    if (right.op === Op.Const) return this.addConstant(left, INTEGER_TAG - right.imm, overflow);
    const difference = this.builder.binary(Op.Sub, this.widen(left), this.widen(right));
    return this.narrow(this.withConstant(Op.Add, difference, INTEGER_TAG), overflow);
  }

  multiply(left: Node, right: Node, overflow: FrameState): Node {
    if (left.op === Op.Const && right.op !== Op.Const) return this.multiply(right, left, overflow);
    const product = this.builder.binary(Op.Mul, this.doubled(left), this.widen(this.untag(right)));
    return this.narrow(this.withConstant(Op.Add, product, INTEGER_TAG), overflow);
  }

  /** For `DIV`, `REM` and `MOD`. The divisor has been checked for zero. */
  divide(opcode: Opcode, left: Node, right: Node, overflow: FrameState): Node {
    const { builder } = this;
    const [dividend, divisor] = [this.untag(left), this.untag(right)];
    const constant = divisor.op === Op.Const ? divisor.imm : 0;
    if (opcode === Opcode.Mod && constant > 0 && (constant & (constant - 1)) === 0)
      return this.withConstant(Op.And, left, 2 * constant - 1);
    if (opcode === Opcode.Div) {
      const quotient = builder.binary(Op.Div, dividend, divisor);
      // Only the least integer divided by -1 is too large.
      if (constant <= 0) builder.guard(Condition.LessOrEqual, quotient, builder.int(MAX_INTEGER), overflow, 0);
      return this.tag(quotient);
    }
    // By a constant, the remainder comes from the quotient, which a `DIV` of the same operands can then share.
    const remainder =
      constant === 0
        ? builder.binary(Op.Rem, dividend, divisor)
        : builder.binary(Op.Sub, dividend, builder.binary(Op.Mul, builder.binary(Op.Div, dividend, divisor), divisor));
    return this.tag(opcode === Opcode.Rem ? remainder : this.withSignOfDivisor(remainder, divisor));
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
    if (amount > 0) builder.guard(Condition.LessOrEqual, bits, builder.int(MAX_INT - amount), overflow, 0);
    if (amount < 0) builder.guard(Condition.GreaterOrEqual, bits, builder.int(MIN_INT - amount), overflow, 0);
    return this.withConstant(Op.Add, bits, amount);
  }

  private widen(bits: Node): Node {
    return this.widened.get(bits) ?? this.builder.unary(Op.Convert, bits, Type.I64);
  }

  /** 2n, in 64 bits. */
  private doubled(bits: Node): Node {
    return this.withConstant(Op.Add, this.widen(bits), -INTEGER_TAG);
  }

  /** Folding may yield an older node, whose other uses would not come after `form`. */
  private remember(forms: Map<Node, Node>, bits: Node, form: Node): Node {
    if (bits.id > form.id && bits.block === this.builder.block && form.block === bits.block) forms.set(bits, form);
    return bits;
  }

  private narrow(wide: Node, overflow: FrameState): Node {
    const bits = this.builder.unary(Op.Convert, wide, Type.I32);
    this.builder.guard(Condition.Equal, this.builder.unary(Op.Convert, bits, Type.I64), wide, overflow, 0);
    return this.remember(this.widened, bits, wide);
  }
}
