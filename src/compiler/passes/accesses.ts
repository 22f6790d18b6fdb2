// Two late savings on loads and stores, each within one block.
// A guard against null is dropped if an access through the same reference follows with no effect between them: the
// access takes over its state, and faults in its place. And a new object needs no stores of zero and no card marks.
import { addressStart } from '../analysis/value-numbering.ts';
import { retain } from '../ir/edit.ts';
import type { Block, Graph, Node } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';
import { Condition, MEMORY_BYTES, Type } from '../ir/types.ts';
import { isMovable } from './code-motion.ts';
import { withoutCardMark } from './fold.ts';

/** This much is sure to be unmapped on each side of the region's start. */
const NULL_GUARD_BYTES = 1 << 20;
/** How far past a guard to look for its access. */
const LOOKAHEAD = 8;

export function refineAccesses(graph: Graph): void {
  for (const block of graph.blocks) {
    refineInitialization(block);
    foldNullChecks(block);
  }
}

function isFieldOf(object: Node, node: Node): boolean {
  const start = addressStart(node);
  return node.access !== null && node.inputs.length === start + 1 && node.inputs[start] === object;
}

function foldNullChecks(block: Block): void {
  const nodes = block.nodes;
  let kept = 0;
  for (let i = 0; i < nodes.length; i++) {
    const node = nodes[i];
    const access = isNullCheck(node) ? accessAfter(nodes, i) : null;
    if (access === null) {
      nodes[kept++] = node;
    } else {
      access.state = node.state;
      access.tag = node.tag;
    }
  }
  if (kept < nodes.length) nodes.length = kept;
}

function isNullCheck(node: Node): boolean {
  if (node.op !== Op.Guard || node.imm !== Condition.NotEqual) return false;
  return node.inputs[1].type === Type.Ref && node.inputs[1].op === Op.Const && node.inputs[1].imm === 0;
}

function accessAfter(nodes: Node[], guardAt: number): Node | null {
  const object = nodes[guardAt].inputs[0];
  for (let i = guardAt + 1; i <= guardAt + LOOKAHEAD; i++) {
    const node = nodes[i];
    if (isFieldOf(object, node)) {
      const displacement = node.access!.displacement;
      return node.state === null && Math.abs(displacement) < NULL_GUARD_BYTES - 8 ? node : null;
    }
    const isHarmlessLoad = node.op === Op.Load && node.state === null && node.inputs[0] !== object;
    // A watch with the guard's own state resumes where the check is made again.
    const isHarmlessWatch = node.op === Op.Watch && node.state === nodes[guardAt].state;
    if (!isHarmlessLoad && !isHarmlessWatch && !isMovable(node)) break;
  }
  return null;
}

function refineInitialization(block: Block): void {
  // The newest object, while nothing but its own stores has touched it, and the offset from which it is still zero.
  let fresh: Node | null = null;
  let zeroFrom = 0;
  retain(block.nodes, (node) => {
    if (node.op === Op.Allocate) {
      fresh = node;
      zeroFrom = 0 - node.imm;
    } else if (fresh !== null && node.op === Op.Store && isFieldOf(fresh, node)) {
      const { displacement, memory, marksCard } = node.access!;
      if (marksCard) node.access = withoutCardMark(node.access!);
      const isZero = node.inputs[0].op === Op.Const && Object.is(node.inputs[0].imm, 0);
      if (isZero && displacement >= zeroFrom && node.state === null) return false;
      zeroFrom = Math.max(zeroFrom, displacement + MEMORY_BYTES[memory]);
    } else if (node.op !== Op.Load && !isMovable(node)) {
      fresh = null;
    }
    return true;
  });
}
