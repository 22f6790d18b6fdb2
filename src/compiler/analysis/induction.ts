// Recognizes counted loops: those that go on only while an integer counter, moved by an invariant step, is within an
// invariant limit.
import type { Block, Node } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';
import { Condition, Type, mirror, negate } from '../ir/types.ts';
import { dominates } from './dominators.ts';
import type { Loop, Loops } from './loops.ts';

export interface Counter {
  readonly phi: Node;
  readonly start: Node;
  /** If it is not a constant, the loop counts only if it is positive. */
  readonly step: Node;
  readonly limit: Node;
  /** `Less` or `LessOrEqual` when counting up, and `Greater` or `GreaterOrEqual` when counting down. */
  readonly condition: Condition;
  /** `phi condition limit` holds in the blocks that this one dominates. */
  readonly body: Block;
}

export function findCounter(loop: Loop, loops: Loops, type: Type = Type.I32): Counter | null {
  for (const block of loop.blocks) {
    const branch = block.terminator;
    if (branch.op !== Op.Branch || branch.inputs[0].type !== type) continue;
    const staysIfTrue = loops.contains(loop, block.successors[0]);
    if (staysIfTrue === loops.contains(loop, block.successors[1])) continue;
    const body = block.successors[staysIfTrue ? 0 : 1];
    if (body.predecessors.length > 1 || !loop.latches.every((latch) => dominates(body, latch))) continue;
    const condition = staysIfTrue ? branch.imm : negate(branch.imm, Type.I32);
    const [left, right] = branch.inputs;
    const counter =
      asCounter(loop, loops, left, condition, right, body) ??
      asCounter(loop, loops, right, mirror(condition), left, body);
    if (counter !== null) return counter;
  }
  return null;
}

function asCounter(
  loop: Loop,
  loops: Loops,
  phi: Node,
  condition: Condition,
  limit: Node,
  body: Block,
): Counter | null {
  const { header, latches } = loop;
  if (phi.op !== Op.Phi || phi.block !== header || loops.contains(loop, limit.block)) return null;
  const next = phi.inputs[header.predecessors.indexOf(latches[0])];
  const others = phi.inputs.filter((input) => input !== next);
  if (next.op !== Op.Add || !next.inputs.includes(phi) || others.length !== 1) return null;
  if (header.predecessors.length !== latches.length + 1) return null;
  const step = next.inputs[next.inputs[0] === phi ? 1 : 0];
  if (loops.contains(loop, step.block)) return null;
  const countsDown = step.op === Op.Const && step.imm < 0;
  const approachesLimit = countsDown
    ? condition === Condition.Greater || condition === Condition.GreaterOrEqual
    : condition === Condition.Less || condition === Condition.LessOrEqual;
  return approachesLimit ? { phi, start: others[0], step, limit, condition, body } : null;
}
