// Removes branches: threads jumps past a test of a phi whose input decides it, and turns small unpredictable diamonds
// into selects.
import { constantValue, hasIdentity } from '../analysis/facts.ts';
import { holds } from '../ir/arithmetic.ts';
import { append, bypass, insertBeforeTerminator, keepOnlySuccessor, probability } from '../ir/edit.ts';
import { type Block, type Graph, NO_NODES, type Node, connect, visitThroughVirtuals } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';
import { Condition, Type, isFloat } from '../ir/types.ts';
import { isMovable } from './code-motion.ts';
import { tidy } from './tidy.ts';

/** The rarer arm must be taken at least this often, or the processor predicts the branch well enough. */
const UNPREDICTABLE = 0.18;
const MOST_SELECTS = 2;
const MOST_NODES_IN_ARM = 2;

export function threadJumps(graph: Graph): void {
  const candidates = graph.blocks.filter(onlyForwardsPhis);
  if (candidates.length === 0) return;
  const isUsedFarther = findPhisUsedFarther(graph);
  let changed = false;
  // A join that only jumps on hands its predecessors to the next block, so nested joins are seen as one.
  for (const block of candidates) {
    if (block.phis.some((phi) => isUsedFarther[phi.id])) continue;
    for (let i = block.predecessors.length - 1; i >= 0; i--) {
      const predecessor = block.predecessors[i];
      const target = predecessor.terminator.op === Op.Jump ? targetFrom(block, i) : null;
      if (target === null) continue;
      bypass(predecessor, block, target);
      changed = true;
    }
  }
  if (changed) tidy(graph);
}

function closesCycle(block: Block): boolean {
  return block.predecessors.some((predecessor) => predecessor.id >= block.id);
}

/** Loop headers are left alone, and gain no edges, so that loops keep their single entry. */
function onlyForwardsPhis(block: Block): boolean {
  if (block.phis.length === 0 || block.nodes.length > 1) return false;
  const op = block.terminator.op;
  return (op === Op.Branch || op === Op.Jump) && !closesCycle(block) && !block.successors.some(closesCycle);
}

/** Marks the phis that have a use other than their block's terminator and the phis on the edges out of their block. */
function findPhisUsedFarther(graph: Graph): Uint8Array {
  const isUsedFarther = new Uint8Array(graph.nodeCount);
  const note = (value: Node): void => void (isUsedFarther[value.id] = 1);
  const mark = graph.newMark();
  for (const block of graph.blocks) {
    for (const phi of block.phis) {
      for (let i = 0; i < phi.inputs.length; i++)
        if (phi.inputs[i].block !== block.predecessors[i]) note(phi.inputs[i]);
    }
    for (const node of block.nodes) {
      for (const input of node.inputs) if (input.block !== block) note(input);
      for (let state = node.state; state !== null && state.mark !== mark; state = state.parent) {
        state.mark = mark;
        for (const value of state.values) if (value !== null) visitThroughVirtuals(value, note);
      }
    }
  }
  return isUsedFarther;
}

/** Where `block` goes when it is entered from predecessor `index`, if that is known. */
function targetFrom(block: Block, index: number): Block | null {
  const branch = block.terminator;
  if (branch.op === Op.Jump) return block.successors[0];
  const [tested, constant] = branch.inputs;
  if (tested.block !== block || constant.op !== Op.Const) return null;
  const input = tested.inputs[index];
  if (hasIdentity(input)) return block.successors[branch.imm === Condition.NotEqual ? 0 : 1];
  if (input.op !== Op.Const) return null;
  return block.successors[holds(branch.imm, constantValue(input), constantValue(constant)) ? 0 : 1];
}

export function formSelects(graph: Graph): void {
  let changed = false;
  for (const block of graph.blocks) if (block.terminator.op === Op.Branch && formSelect(graph, block)) changed = true;
  if (changed) tidy(graph);
}

function isCheap(node: Node): boolean {
  return node.op === Op.Jump || (isMovable(node) && !isFloat(node.type));
}

function isSmallArm(arm: Block): boolean {
  return arm.predecessors.length === 1 && arm.nodes.length <= MOST_NODES_IN_ARM + 1 && arm.nodes.every(isCheap);
}

function formSelect(graph: Graph, block: Block): boolean {
  // The last block on each side before the join: an arm, or `block` itself where the side is empty.
  const ends = block.successors.map((successor) => (isSmallArm(successor) ? successor : block));
  const [join, otherJoin] = ends.map((end, side) => (end === block ? block.successors[side] : end.successors[0]));
  if (join !== otherJoin || join === undefined) return false;
  const [whenTrue, whenFalse] = ends.map((end) => join.predecessors.indexOf(end));
  const differing = join.phis.filter((phi) => phi.inputs[whenTrue] !== phi.inputs[whenFalse]);
  if (differing.length > MOST_SELECTS || differing.some((phi) => isFloat(phi.type))) return false;
  const isPredictable = Math.min(probability(block, 0), probability(block, 1)) < UNPREDICTABLE;
  if (isPredictable && differing.length > 0) return false;

  const branch = block.terminator;
  for (const end of ends) {
    if (end !== block)
      for (const node of end.nodes.splice(0, end.nodes.length - 1)) insertBeforeTerminator(block, node);
  }
  block.nodes.pop();
  const merged = join.phis.map((phi) => {
    const choices = [phi.inputs[whenTrue], phi.inputs[whenFalse]];
    if (choices[0] === choices[1]) return choices[0];
    return append(block, graph.newNode(Op.Select, phi.type, [...branch.inputs, ...choices], branch.imm));
  });
  append(block, graph.newNode(Op.Jump, Type.Void, NO_NODES));
  for (const end of ends) if (end !== block) keepOnlySuccessor(end, null);
  keepOnlySuccessor(block, null);
  connect(block, join, 1);
  join.phis.forEach((phi, i) => phi.inputs.push(merged[i]));
  return true;
}
