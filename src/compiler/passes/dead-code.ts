// Removes the nodes that no effect needs, cycles of phis among them.
import { retain } from '../ir/edit.ts';
import type { FrameState, Graph, Node } from '../ir/graph.ts';
import { Op, Trait, has } from '../ir/ops.ts';

export function removeDeadCode(graph: Graph): void {
  const isLive = new Uint8Array(graph.nodeCount);
  const work: Node[] = [];
  const mark = graph.newMark();
  const need = (node: Node | null): void => {
    if (node === null || isLive[node.id]) return;
    isLive[node.id] = 1;
    work.push(node);
  };

  for (const block of graph.blocks) {
    for (const node of block.nodes) {
      const checksNull = node.op === Op.Load && node.state !== null;
      if (checksNull || has(node.op, Trait.Effect)) need(node);
    }
  }
  while (work.length > 0) {
    const node = work.pop()!;
    for (const input of node.inputs) need(input);
    for (let state: FrameState | null = node.state; state !== null && state.mark !== mark; state = state.parent) {
      state.mark = mark;
      for (const value of state.values) need(value);
    }
  }

  const keep = (node: Node): boolean => isLive[node.id] !== 0;
  for (const block of graph.blocks) {
    retain(block.phis, keep);
    retain(block.nodes, keep);
  }
}
