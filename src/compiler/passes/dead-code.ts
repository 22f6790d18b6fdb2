// Removes the nodes that no effect needs, cycles of phis among them.
import { retain } from '../ir/edit.ts';
import type { FrameState, Graph, Node } from '../ir/graph.ts';
import { Op, Trait, has } from '../ir/ops.ts';

export function removeDeadCode(graph: Graph): void {
  const isLive = new Uint8Array(graph.nodeCount);
  const work: Node[] = [];
  const mark = graph.newMark();
  let deadCount = 0;
  const needAll = (nodes: readonly (Node | null)[]): void => {
    for (let i = 0; i < nodes.length; i++) {
      const node = nodes[i];
      if (node === null || isLive[node.id] === 1) continue;
      isLive[node.id] = 1;
      work.push(node);
    }
  };

  // Each effect's inputs are followed at once, while they are still in the cache.
  for (const { phis, nodes } of graph.blocks) {
    deadCount += phis.length + nodes.length;
    for (let i = 0; i < nodes.length; i++) {
      const root = nodes[i];
      const checksNull = root.op === Op.Load && root.state !== null;
      if (isLive[root.id] === 1 || !(checksNull || has(root.op, Trait.Effect))) continue;
      isLive[root.id] = 1;
      for (let node: Node | undefined = root; node !== undefined; node = work.pop()) {
        if (node.block !== null) deadCount--;
        needAll(node.inputs);
        for (let state: FrameState | null = node.state; state !== null && state.mark !== mark; state = state.parent) {
          state.mark = mark;
          needAll(state.values);
        }
      }
    }
  }
  if (deadCount === 0) return;

  const keep = (node: Node): boolean => isLive[node.id] !== 0;
  for (const block of graph.blocks) {
    retain(block.phis, keep);
    retain(block.nodes, keep);
  }
}
