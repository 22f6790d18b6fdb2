// Uses the sparse analysis of ranges to drop guards, decide branches, replace constant phis, and divide values that
// are never negative with a shift or a mask. `Facts` has already done what needs no phi, and the rest repays its cost
// only in a function that spends its time in loops. A simplification must follow.
import { Facts } from '../analysis/facts.ts';
import { SparseRanges } from '../analysis/sparse-ranges.ts';
import { Ssi, type Use } from '../analysis/ssi.ts';
import { keepOnlySuccessor, retain } from '../ir/edit.ts';
import { type Graph, NO_NODES, type Node } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';
import { Type, negate } from '../ir/types.ts';
import { tidy } from './tidy.ts';

/** Of some block in a loop, for each call. */
const LEAST_FREQUENCY = 1;

export function propagateRanges(graph: Graph): void {
  if (!graph.blocks.some((block) => block.loopDepth > 0 && block.frequency >= LEAST_FREQUENCY)) return;
  const ssi = new Ssi(graph);
  const ranges = new SparseRanges(ssi, new Facts(graph.blocks[0]));
  if (!ranges.solve()) return;

  let needsTidying = false;
  const needless = new Set<Node>();
  for (const use of ssi.uses) {
    const { node, left, right } = use;
    if (left.isEmpty || right.isEmpty) continue;
    if (node.op === Op.Div || node.op === Op.Rem) {
      divideByShifting(graph, use);
    } else if (node.op === Op.Guard) {
      if (!ranges.mayHold(negate(node.imm, Type.I32), left, right)) needless.add(node);
    } else {
      const mayBeTrue = ranges.mayHold(node.imm, left, right);
      if (mayBeTrue === ranges.mayHold(negate(node.imm, Type.I32), left, right)) continue;
      keepOnlySuccessor(node.block!, node.block!.successors[mayBeTrue ? 0 : 1]);
      node.op = Op.Jump;
      node.inputs = NO_NODES;
      needsTidying = true;
    }
  }
  for (const { node, low, high } of ssi.phis) {
    if (low !== high || (node.type === Type.Ref && low !== 0)) continue;
    node.replacement = graph.constant(node.type, low);
    needsTidying = true;
  }
  if (needless.size > 0) for (const block of graph.blocks) retain(block.nodes, (node) => !needless.has(node));
  if (needsTidying) tidy(graph);
}

function divideByShifting(graph: Graph, { node, left, right }: Use): void {
  const divisor = right.low;
  if (left.low < 0 || divisor !== right.high || divisor < 1 || (divisor & (divisor - 1)) !== 0) return;
  node.inputs[1] = graph.int(node.op === Op.Div ? 31 - Math.clz32(divisor) : divisor - 1);
  node.op = node.op === Op.Div ? Op.Shr : Op.And;
}
