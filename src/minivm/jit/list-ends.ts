// Saves a test for each element of a list. Code asks whether a word is the empty list, and if not, checks that it is an
// object. An object is never the empty list, so the branch can ask the second question, and only the end of the list both.
import { insertBeforeTerminator, prepend } from '../../compiler/ir/edit.ts';
import type { Block, Graph, Node } from '../../compiler/ir/graph.ts';
import { Op, Trait, has } from '../../compiler/ir/ops.ts';
import { Condition, Type } from '../../compiler/ir/types.ts';
import { constantOperand } from '../../compiler/passes/fold.ts';
import { Atom } from '../assembly/program.ts';
import { TAG_MASK, atomWord } from '../runtime/layout.ts';

export function testForObjectsFirst(graph: Graph): void {
  const emptyList = graph.constant(Type.Ref, atomWord(Atom.EmptyList));
  for (const block of graph.blocks) {
    const branch = block.nodes.at(-1);
    if (branch?.op !== Op.Branch || branch.inputs[1] !== emptyList) continue;
    const [word] = branch.inputs;
    const isEqualFirst = branch.imm === Condition.Equal;
    const guard = takeObjectCheck(block.successors[isEqualFirst ? 1 : 0], word);
    if (guard === undefined) continue;
    const bits = insertBeforeTerminator(block, graph.newNode(Op.Bitcast, Type.I32, [word]));
    const tag = insertBeforeTerminator(block, graph.newNode(Op.And, Type.I32, [bits, graph.int(TAG_MASK)]));
    branch.inputs = [tag, graph.int(0)];
    branch.imm = isEqualFirst ? Condition.NotEqual : Condition.Equal;
    guard.inputs = [word, emptyList];
    prepend(block.successors[isEqualFirst ? 0 : 1], guard);
  }
}

/** Removes the guard that the word is an object, if nothing with an effect comes before it on the way from the arm. */
function takeObjectCheck(arm: Block, word: Node): Node | undefined {
  for (let block = arm; block.predecessors.length === 1; block = block.successors[0]) {
    const index = block.nodes.findIndex(({ op }) => !has(op, Trait.Pure));
    const { op, imm, inputs } = block.nodes[index];
    if (op === Op.Jump) continue;
    if (op !== Op.Guard || imm !== Condition.Equal || constantOperand(inputs[0], Op.And)?.imm !== TAG_MASK) break;
    const bits = inputs[0].inputs[0];
    const isOfWord = bits.op === Op.Bitcast && bits.inputs[0] === word;
    return isOfWord && inputs[1].op === Op.Const && inputs[1].imm === 0 ? block.nodes.splice(index, 1)[0] : undefined;
  }
  return undefined;
}
