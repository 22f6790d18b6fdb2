// Recognizes the `I32` values of a loop that are a multiple of its counter plus something invariant, modulo 2^32.
import type { Node } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';
import { Type } from '../ir/types.ts';
import { dominates } from './dominators.ts';
import { type Loop, type Loops, isAcyclic } from './loops.ts';
import { addressStart } from './value-numbering.ts';

const DEEPEST = 6;

export class Affine {
  constructor(
    private readonly loops: Loops,
    private readonly loop: Loop,
    private readonly counter: Node,
  ) {}

  isInvariant(node: Node): boolean {
    return !this.loops.contains(this.loop, node.block);
  }

  /** The multiple: NaN if it is invariant but not constant, and null if the value is not of this form. */
  strideOf(node: Node, depth: number = DEEPEST): number | null {
    if (node === this.counter) return 1;
    if (node.type !== Type.I32) return null;
    if (this.isInvariant(node)) return 0;
    const { op, inputs } = node;
    if (depth === 0 || (op !== Op.Add && op !== Op.Sub && op !== Op.Neg && op !== Op.Mul && op !== Op.Shl)) return null;
    const left = this.strideOf(inputs[0], depth - 1);
    if (left === null) return null;
    if (op === Op.Neg) return wrapped(-left);
    const right = this.strideOf(inputs[1], depth - 1);
    if (right === null) return null;
    if (op === Op.Add || op === Op.Sub) return wrapped(op === Op.Add ? left + right : left - right);
    if (inputs[1].op === Op.Const && !Number.isNaN(left)) {
      return op === Op.Mul ? Math.imul(left, inputs[1].imm) : left << inputs[1].imm;
    }
    return right === 0 || (op === Op.Mul && left === 0) ? NaN : null;
  }

  /** What a value that has a stride is when the counter is `value`. */
  valueAt(node: Node, value: Node, emit: (op: Op, inputs: Node[]) => Node): Node {
    if (node === this.counter) return value;
    if (this.isInvariant(node)) return node;
    return emit(
      node.op,
      node.inputs.map((input) => this.valueAt(input, value, emit)),
    );
  }
}

/** Whether every iteration reaches an element of an array, a constant way beyond the last, however the loop ends. */
export function walksArray(loop: Loop, loops: Loops): boolean {
  const { header, latches } = loop;
  if (latches.length > 1 || !isAcyclic(loop)) return false;
  const back = header.predecessors.indexOf(latches[0]);
  return header.phis.some((phi) => {
    const next = phi.inputs[back];
    if (phi.type !== Type.I32 || variablePart(next) !== phi) return false;
    const affine = new Affine(loops, loop, phi);
    const moves = (node: Node): boolean => {
      const index = node.access === null ? undefined : node.inputs[addressStart(node) + 1];
      return index !== undefined && Math.imul(affine.strideOf(index) ?? 0, constantPart(next)) !== 0;
    };
    return loop.blocks.some((block) => block.nodes.some(moves) && dominates(block, latches[0]));
  });
}

function wrapped(stride: number): number {
  return Number.isNaN(stride) ? stride : stride | 0;
}

/** `node` without the constants that are added to it. */
export function variablePart(node: Node): Node {
  while (node.op === Op.Add && node.inputs[1].op === Op.Const) node = node.inputs[0];
  return node;
}

/** The sum of those constants, for an `I32`. */
export function constantPart(node: Node): number {
  let sum = 0;
  for (; node.op === Op.Add && node.inputs[1].op === Op.Const; node = node.inputs[0]) sum += node.inputs[1].imm;
  return sum | 0;
}
