// Unsigned division from the IR's signed one. The 64-bit form is that of Warren 2012, "Hacker's Delight".
import type { Builder } from '../compiler/ir/builder.ts';
import type { Node } from '../compiler/ir/graph.ts';
import { Op } from '../compiler/ir/ops.ts';
import { Condition, Type } from '../compiler/ir/types.ts';

/** `op` is `Div` or `Rem`, and the divisor is not zero. */
export function divideUnsigned(ir: Builder, op: Op, dividend: Node, divisor: Node): Node {
  const widened = (value: Node): Node => ir.unary(Op.ZeroExtend, value, Type.I64);
  if (dividend.type === Type.I32)
    return ir.unary(Op.Convert, ir.binary(op, widened(dividend), widened(divisor)), Type.I32);

  // Halving the dividend makes it positive, and leaves the quotient at most one short.
  const zero = ir.graph.long(0n);
  const half = ir.binary(Op.Div, ir.binary(Op.Shr, dividend, ir.int(1)), divisor);
  const estimate = ir.select(Condition.Less, divisor, zero, zero, ir.binary(Op.Shl, half, ir.int(1)));
  const restAfter = (quotient: Node): Node => ir.binary(Op.Sub, dividend, ir.binary(Op.Mul, quotient, divisor));
  const quotient = ir.binary(
    Op.Add,
    estimate,
    widened(ir.compare(Condition.AboveOrEqual, restAfter(estimate), divisor)),
  );
  return op === Op.Div ? quotient : restAfter(quotient);
}
