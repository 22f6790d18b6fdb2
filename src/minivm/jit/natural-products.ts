// Lets one comparison check all of `a * b + c` where a loop divides it, as in hashes, random numbers and long arithmetic.
// Taken as unsigned and computed in 64 bits, the result is small only if no part of it has overflowed and it is not
// negative. The division already has a path for any other dividend, so the product's own check moves there.
// This runs once the graph is built, because only then have the checks of a loop's own integers gone.
import { holds } from '../../compiler/ir/arithmetic.ts';
import { insertBeforeTerminator, prepend } from '../../compiler/ir/edit.ts';
import { type Block, type FrameState, type Graph, type Node, current } from '../../compiler/ir/graph.ts';
import { Op, Trait, has } from '../../compiler/ir/ops.ts';
import { Type } from '../../compiler/ir/types.ts';
import { MAX_INTEGER } from '../assembly/opcodes.ts';

export interface Product {
  readonly factors: readonly [Node, Node];
  /** The state of its check. */
  readonly overflow: FrameState;
}

/** A branch on whether a product, or its sum with `addend`, lies between 0 and the greatest integer. */
export interface ProductTest {
  readonly product: Product;
  readonly addend: Node | undefined;
  readonly branch: Node;
  readonly natural: Block;
  readonly other: Block;
  readonly join: Block;
}

export function mergeProductChecks(graph: Graph, tests: readonly ProductTest[]): void {
  for (const test of tests) {
    const { nodes } = test.branch.block!;
    const last = nodes.findLastIndex((node) => node !== test.branch && !isSilent(node));
    // Past any other check it cannot move, or the wrong one of two faults would be reported.
    if (last < 0 || nodes[last].state !== test.product.overflow) continue;
    prepend(test.other, nodes.splice(last, 1)[0]);
    testWideResult(graph, test);
  }
}

function isSilent({ op, imm, inputs }: Node): boolean {
  if (op !== Op.Guard) return has(op, Trait.Pure);
  return inputs[0].op === Op.Const && inputs[1].op === Op.Const && holds(imm, inputs[0].imm, inputs[1].imm);
}

function testWideResult(graph: Graph, { product, addend, branch, natural, join }: ProductTest): void {
  const block = branch.block!;
  const emit = (op: Op, inputs: Node[]): Node => insertBeforeTerminator(block, graph.newNode(op, Type.I64, inputs));
  const widen = (number: Node): Node => emit(Op.ZeroExtend, [current(number)]);
  let wide = emit(Op.Mul, product.factors.map(widen));
  if (addend !== undefined) wide = emit(Op.Add, [wide, widen(addend)]);
  const dividend = branch.inputs[0];
  branch.inputs = [wide, graph.constant(Type.I64, MAX_INTEGER)];

  // The quotient and the remainder come from the low half, which leaves the signed computation to the other path.
  for (const user of [natural, join]) {
    const low = graph.newNode(Op.Convert, Type.I32, [wide]);
    for (const node of user.nodes)
      if (node.inputs.includes(dividend)) node.inputs = node.inputs.map((input) => (input === dividend ? low : input));
    prepend(user, low);
  }
}
