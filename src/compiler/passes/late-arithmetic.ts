// Makes `I32` nodes for the passes that run after the last simplification, in the form that the back end expects.
import { evaluate } from '../ir/arithmetic.ts';
import type { Graph, Node } from '../ir/graph.ts';
import { Op, Trait, has } from '../ir/ops.ts';
import { Type, mirror } from '../ir/types.ts';

/** Returns a constant, one of the inputs, or a new node that is in no block yet. `op` is pure and does not divide. */
export function emitInteger(graph: Graph, op: Op, inputs: Node[], imm = 0): Node {
  const left = inputs[0];
  const right = inputs[op === Op.Neg ? 0 : 1];
  if (left.op === Op.Const && right.op === Op.Const && op !== Op.Select) {
    return graph.int(Number(evaluate(op, Type.I32, Type.I32, imm, left.imm, right.imm)));
  }
  if (left.op === Op.Const && right.op !== Op.Const) {
    if (has(op, Trait.Commutative)) return emitInteger(graph, op, [right, left]);
    if (op === Op.Select) return emitInteger(graph, op, [right, left, inputs[2], inputs[3]], mirror(imm));
  }
  if ((op === Op.Add || op === Op.Sub) && right === graph.int(0)) return left;
  return graph.newNode(op, Type.I32, inputs, imm);
}
