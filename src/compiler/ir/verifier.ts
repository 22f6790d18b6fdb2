// Checks the invariants of a graph whose blocks are all reachable:
//   - `blocks[i].id === i`, the entry has no predecessors, and both ends of each edge know of it, once
//   - a block ends in its only terminator, with the number of successors that it needs
//   - parameters open the entry, and `Result` and `Caught` open the successors of an `Invoke`
//   - a node is in exactly one block, which it names, unless it is a leaf
//   - operands have the number and types that the operation needs, and a safepoint has a state
//   - each definition dominates its uses, in frame states too, and only frame states use virtual objects
import { computeDominators, dominates, reversePostorder } from '../analysis/dominators.ts';
import { type Block, type Graph, type Node, forEachStateValue } from './graph.ts';
import { OPS, Op, Trait, VARIADIC, has } from './ops.ts';
import { Condition, Type, isFloat, isWide, typeOfMemory } from './types.ts';
import { isWellFormed } from './vector.ts';

export class InvalidGraph extends Error {}

export function verify(graph: Graph): void {
  graph.blocks.forEach((block, index) => check(block.id === index, block, 'is out of order'));
  for (const block of graph.blocks) verifyEdges(graph, block);
  const order = reversePostorder(graph);
  check(order.length === graph.blocks.length, graph.blocks[0], 'does not reach every block');
  computeDominators(order);

  // Phis have position 1, and 0 means that a node is in no block.
  const positions = new Int32Array(graph.nodeCount);
  for (const block of graph.blocks) {
    const place = (node: Node, position: number): void => {
      check(positions[node.id] === 0 && node.block === block, node, 'is not in the block that it names');
      check((node.op === Op.Phi) === (position === 1) && !has(node.op, Trait.Leaf), node, 'is in the wrong list');
      positions[node.id] = position;
    };
    for (const phi of block.phis) place(phi, 1);
    block.nodes.forEach((node, index) => place(node, index + 2));
  }

  const verifyUse = (user: Node, value: Node, block: Block, position: number): void => {
    const isDefined = value.replacement === null && value.type !== Type.Void && value.op !== Op.Virtual;
    if (isDefined && has(value.op, Trait.Leaf)) return;
    const isEarlier =
      value.block === block ? positions[value.id] < position : value.block && dominates(value.block, block);
    if (!isDefined || positions[value.id] === 0 || !isEarlier) check(false, user, `cannot use v${value.id}`);
  };
  for (const block of graph.blocks) {
    for (const phi of block.phis) {
      check(phi.inputs.length === block.predecessors.length, phi, 'needs one input for each predecessor');
      check(allHaveType(phi.inputs, phi.type), phi, 'merges different types');
      phi.inputs.forEach((input, index) => verifyUse(phi, input, block.predecessors[index], Infinity));
    }
    block.nodes.forEach((node, index) => {
      verifyNode(node, block, index);
      for (const input of node.inputs) verifyUse(node, input, block, positions[node.id]);
      forEachStateValue(node.state, (value) => verifyUse(node, value, block, positions[node.id]));
    });
  }
}

function check(holds: boolean, culprit: Node | Block, problem: string): void {
  if (holds) return;
  const name = 'op' in culprit ? `v${culprit.id} (${OPS[culprit.op].name})` : `b${culprit.id}`;
  throw new InvalidGraph(`${name} ${problem}`);
}

function verifyEdges(graph: Graph, block: Block): void {
  const { successors, predecessors } = block;
  check(block.nodes.length > 0 && has(block.terminator.op, Trait.Terminator), block, 'has no terminator');
  check(block.id > 0 || predecessors.length === 0, block, 'is the entry but has predecessors');
  check(new Set(successors).size === successors.length, block, 'has the same successor twice');
  check(new Set(predecessors).size === predecessors.length, block, 'has the same predecessor twice');
  check(block.weights.length === successors.length, block, 'needs one weight for each successor');
  const isPresent = (other: Block): boolean => graph.blocks[other.id] === other;
  const isLinked =
    successors.every((other) => isPresent(other) && other.predecessors.includes(block)) &&
    predecessors.every((other) => isPresent(other) && other.successors.includes(block));
  check(isLinked, block, 'has an edge that the other end does not know');
  check(hasRightSuccessors(block.terminator, successors), block, 'has the wrong successors');
}

function hasRightSuccessors(terminator: Node, successors: Block[]): boolean {
  switch (terminator.op) {
    case Op.Jump:
      return successors.length === 1;
    case Op.Branch:
      return successors.length === 2;
    case Op.Switch:
      return successors.length > 0 && terminator.table.every((index) => index < successors.length);
    case Op.Invoke:
      return successors.length === 2 && successors.every((block) => block.predecessors.length === 1);
    default:
      return successors.length === 0;
  }
}

function verifyNode(node: Node, block: Block, index: number): void {
  const { op, inputs } = node;
  check(OPS[op].arity === VARIADIC || OPS[op].arity === inputs.length, node, 'has the wrong number of inputs');
  check(!has(op, Trait.Terminator) || node === block.terminator, node, 'is not at the end of its block');
  check(!has(op, Trait.NeedsState) || node.state !== null, node, 'has no state');
  check(hasRightTypes(node), node, 'has the wrong types');
  if (op === Op.Param) {
    check(block.id === 0 && (index === 0 || block.nodes[index - 1].op === Op.Param), node, 'does not open the entry');
  } else if (op === Op.Result || op === Op.Caught) {
    const from = block.predecessors[0];
    const follows = from?.terminator.op === Op.Invoke && from.successors[op === Op.Result ? 0 : 1] === block;
    check(follows && index === 0, node, 'does not follow an invoke');
  }
}

function allHaveType(nodes: Node[], type: Type): boolean {
  return nodes.every((node) => node.type === type);
}

function isInteger(type: Type): boolean {
  return type === Type.I32 || type === Type.I64;
}

function isNumber(type: Type): boolean {
  return isInteger(type) || isFloat(type);
}

function isAddress(parts: Node[]): boolean {
  const [base, index] = parts;
  return base !== undefined && !isFloat(base.type) && parts.length <= 2 && (!index || isInteger(index.type));
}

function canCompare(condition: Condition, left: Type, right: Type): boolean {
  if (left !== right) return false;
  if (left === Type.Ref) return condition <= Condition.NotEqual;
  return condition < Condition.Below || isFloat(left) === condition >= Condition.NotLess;
}

function hasRightTypes(node: Node): boolean {
  const { op, type, inputs } = node;
  const first = inputs.length > 0 ? inputs[0].type : Type.Void;
  if (has(op, Trait.Conditional)) {
    return canCompare(node.imm, first, inputs[1].type) && allHaveType(inputs.slice(2), type);
  }
  switch (op) {
    case Op.MulHigh:
    case Op.Rem:
    case Op.And:
    case Op.Or:
    case Op.Xor:
    case Op.ByteSwap:
      return isInteger(type) && allHaveType(inputs, type);
    case Op.Shl:
    case Op.Shr:
    case Op.Sar:
    case Op.RotateLeft:
      return isInteger(type) && first === type && inputs[1].type === Type.I32;
    case Op.LeadingZeros:
    case Op.TrailingZeros:
    case Op.PopCount:
      return type === Type.I32 && isInteger(first);
    case Op.Sqrt:
    case Op.Round:
      return isFloat(type) && first === type;
    case Op.SignExtend:
      return type === Type.I32 && first === type && (node.imm === 8 || node.imm === 16);
    case Op.ZeroExtend:
      return type === Type.I64 && first === Type.I32;
    case Op.Convert:
      return isNumber(type) && isNumber(first) && type !== first;
    case Op.Bitcast:
      if (type === Type.Ref || first === Type.Ref) return type === Type.I32 || first === Type.I32;
      return isNumber(type) && isNumber(first) && type !== first && isWide(type) === isWide(first);
    case Op.Load:
      return node.access !== null && type === typeOfMemory(node.access.memory) && isAddress(inputs);
    case Op.Store:
      return node.access !== null && first === typeOfMemory(node.access.memory) && isAddress(inputs.slice(1));
    case Op.Vector:
      return first === Type.I32 && isWellFormed(node);
    case Op.Allocate:
    case Op.FrameObject:
      return type === Type.Ref && (inputs.length === 2 || inputs.length === 3) && allHaveType(inputs, Type.I32);
    case Op.Call:
    case Op.Invoke:
    case Op.TailCall:
      return first === Type.I32 && node.table.length === inputs.length - 1;
    case Op.Switch:
      return first === Type.I32;
    default:
      return !has(op, Trait.Pure) || (isNumber(type) && allHaveType(inputs, type));
  }
}
