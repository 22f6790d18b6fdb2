// Changes to the control-flow graph that keep predecessors, successors and phis in step.
import { type Block, type Graph, NO_NODES, type Node, connect } from './graph.ts';
import { Op } from './ops.ts';
import { Type } from './types.ts';

export function append(block: Block, node: Node): Node {
  node.block = block;
  block.nodes.push(node);
  return node;
}

export function prepend(block: Block, node: Node): void {
  node.block = block;
  block.nodes.unshift(node);
}

export function insertBeforeTerminator(block: Block, node: Node): Node {
  const terminator = block.terminator;
  node.block = block;
  block.nodes[block.nodes.length - 1] = node;
  block.nodes.push(terminator);
  return node;
}

/** Forgets the edge on the side of `block` only. */
function removePredecessor(block: Block, predecessor: Block): void {
  const index = block.predecessors.indexOf(predecessor);
  block.predecessors.splice(index, 1);
  for (const phi of block.phis) phi.inputs.splice(index, 1);
}

/** Drops every edge out of `block` except the one to `kept`. */
export function keepOnlySuccessor(block: Block, kept: Block | null): void {
  for (const successor of block.successors) if (successor !== kept) removePredecessor(successor, block);
  block.successors = kept === null ? [] : [kept];
  block.weights = kept === null ? [] : [1];
}

/** Puts a new empty block on the edge to successor `index`. */
export function splitEdge(graph: Graph, from: Block, index: number): Block {
  const to = from.successors[index];
  const middle = graph.newBlock();
  middle.nodes = [graph.newNode(Op.Jump, Type.Void, NO_NODES)];
  middle.nodes[0].block = middle;
  middle.predecessors = [from];
  middle.successors = [to];
  middle.weights = [1];
  from.successors[index] = middle;
  to.predecessors[to.predecessors.indexOf(from)] = middle;
  return middle;
}

/** Sends `from`, which jumps to `through`, straight on to `to`, a successor of `through`. */
export function bypass(from: Block, through: Block, to: Block): void {
  const incoming = through.predecessors.indexOf(from);
  const outgoing = to.predecessors.indexOf(through);
  for (const phi of to.phis) {
    const input = phi.inputs[outgoing];
    phi.inputs.push(input.op === Op.Phi && input.block === through ? input.inputs[incoming] : input);
  }
  keepOnlySuccessor(from, null);
  connect(from, to, 1);
}

/** The share of the executions of `block` that go on to successor `index`. */
export function probability(block: Block, index: number): number {
  let total = 0;
  for (const weight of block.weights) total += weight;
  return total > 0 ? block.weights[index] / total : 1 / block.weights.length;
}

/** Removes the nodes that `keep` rejects, in place. */
export function retain(nodes: Node[], keep: (node: Node) => boolean): void {
  let kept = 0;
  for (let i = 0; i < nodes.length; i++) if (keep(nodes[i])) nodes[kept++] = nodes[i];
  if (kept < nodes.length) nodes.length = kept;
}
