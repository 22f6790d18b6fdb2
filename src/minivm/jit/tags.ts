// The two forms of an integer in the IR: its bits, 2n+1, and its number, n. Arithmetic yields bits that are made from
// a number, and the next operation looks through them, so a chain of operations tags only what it keeps.
import type { Builder } from '../../compiler/ir/builder.ts';
import type { Node } from '../../compiler/ir/graph.ts';
import { Op } from '../../compiler/ir/ops.ts';
import { constantOperand } from '../../compiler/passes/fold.ts';
import { INTEGER_TAG } from '../runtime/layout.ts';

/** The number must fit in 31 bits. */
export function tag(builder: Builder, number: Node): Node {
  return builder.binary(Op.Add, builder.binary(Op.Shl, number, builder.int(1)), builder.int(INTEGER_TAG));
}

/** The number from which `tag` made the bits, if it did. */
export function numberIn(bits: Node): Node | undefined {
  if (constantOperand(bits, Op.Add)?.imm !== INTEGER_TAG) return undefined;
  const doubled = bits.inputs[0];
  return constantOperand(doubled, Op.Shl)?.imm === 1 ? doubled.inputs[0] : undefined;
}

export function untag(builder: Builder, bits: Node): Node {
  return numberIn(bits) ?? builder.binary(Op.Sar, bits, builder.int(1));
}

/** Two operands that compare as the bits do: the numbers, if both are at hand. */
export function comparable(builder: Builder, left: Node, right: Node): { left: Node; right: Node } {
  const isAtHand = (bits: Node): boolean =>
    bits.op === Op.Const ? (bits.imm & INTEGER_TAG) !== 0 : numberIn(bits) !== undefined;
  if (!isAtHand(left) || !isAtHand(right)) return { left, right };
  return { left: untag(builder, left), right: untag(builder, right) };
}
