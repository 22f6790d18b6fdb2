// Carries what is known about integers through phis, once the graph is built and loops have all their edges.
// A phi that only merges integers needs no check of its tag. If they all come from numbers, it merges those instead,
// so that a loop does not tag a result only to untag it in the next turn.
import { retain } from '../../compiler/ir/edit.ts';
import type { Graph, Node } from '../../compiler/ir/graph.ts';
import { Op } from '../../compiler/ir/ops.ts';
import { Type } from '../../compiler/ir/types.ts';
import { constantOperand } from '../../compiler/passes/fold.ts';
import { INTEGER_TAG } from '../runtime/layout.ts';
import { numberIn } from './tags.ts';
import type { Words } from './words.ts';

export function refineIntegerPhis(graph: Graph, words: Words): void {
  const phis = graph.blocks.flatMap((block) => block.phis.filter((phi) => phi.type === Type.Ref));
  const integers = phisMergingOnly(phis, (word) => words.isInteger(word));
  if (integers.size === 0) return;
  const untaggable = phisMergingOnly([...integers], (word) => word.op === Op.Const || numberInWord(word) !== undefined);
  const numbers = new Map<Node, Node>();

  for (const block of graph.blocks) {
    retain(block.nodes, (node) => {
      const masks = constantOperand(node, Op.And)?.imm === INTEGER_TAG;
      if ((!masks && constantOperand(node, Op.Sar)?.imm !== 1) || node.inputs[0].op !== Op.Bitcast) return true;
      const word = node.inputs[0].inputs[0];
      if (masks && integers.has(word)) node.replacement = graph.int(INTEGER_TAG);
      else if (!masks && untaggable.has(word)) node.replacement = numberPhiFor(graph, word, numbers);
      return node.replacement === null;
    });
  }
  // The loop also meets the phis that it adds.
  for (const [phi, number] of numbers) {
    number.inputs = phi.inputs.map((word) =>
      word.op === Op.Const ? graph.int(word.imm >> 1) : (numberInWord(word) ?? numberPhiFor(graph, word, numbers)),
    );
  }
  for (const [phi, number] of numbers) replaceByTagged(graph, phi, number);
  graph.applyReplacements();
}

/** The largest set of the phis whose inputs are all accepted, or else in the set. */
function phisMergingOnly(phis: readonly Node[], accepts: (word: Node) => boolean): Set<Node> {
  const kept = new Set(phis);
  for (let size = -1; size !== kept.size;) {
    size = kept.size;
    for (const phi of kept) if (!phi.inputs.every((input) => kept.has(input) || accepts(input))) kept.delete(phi);
  }
  return kept;
}

function numberInWord(word: Node): Node | undefined {
  return word.op === Op.Bitcast ? numberIn(word.inputs[0]) : undefined;
}

/** A new one has no inputs yet. */
function numberPhiFor(graph: Graph, phi: Node, numbers: Map<Node, Node>): Node {
  let number = numbers.get(phi);
  if (number === undefined) numbers.set(phi, (number = graph.newNode(Op.Phi, Type.I32, [])));
  return number;
}

function replaceByTagged(graph: Graph, phi: Node, number: Node): void {
  const block = phi.block!;
  const doubled = graph.newNode(Op.Shl, Type.I32, [number, graph.int(1)]);
  const bits = graph.newNode(Op.Add, Type.I32, [doubled, graph.int(INTEGER_TAG)]);
  phi.replacement = graph.newNode(Op.Bitcast, Type.Ref, [bits]);
  for (const node of [number, doubled, bits, phi.replacement]) node.block = block;
  block.phis[block.phis.indexOf(phi)] = number;
  block.nodes.unshift(doubled, bits, phi.replacement);
}
