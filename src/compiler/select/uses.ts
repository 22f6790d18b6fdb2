// What tiling needs to know about the graph: which nodes are shared, which must be computed whatever their block's
// tiles cover, and which loads and stores may pass each other.
import type { Block, Graph, Node } from '../ir/graph.ts';
import { OPS, Op, Trait } from '../ir/ops.ts';
import type { FrameStates } from './frame-states.ts';

export function mustRun({ op, state }: Node): boolean {
  return (OPS[op].traits & Trait.Effect) !== 0 || (op === Op.Load && state !== null);
}

export class Uses {
  /** By node. Frame states are not counted. */
  private readonly count: Int32Array;
  /** By node: a phi or another block uses it. */
  private readonly isExported: Uint8Array;
  /** By node: how many writes to memory precede it. */
  private readonly writesBefore: Int32Array;

  /** Also encodes every frame state, which tells `states` the nodes that they need. */
  constructor(
    graph: Graph,
    private readonly states: FrameStates,
  ) {
    this.count = new Int32Array(graph.nodeCount);
    this.isExported = new Uint8Array(graph.nodeCount);
    this.writesBefore = new Int32Array(graph.nodeCount);
    let writes = 0;
    for (let b = 0; b < graph.blocks.length; b++) {
      const block = graph.blocks[b];
      const { phis, nodes } = block;
      for (let i = 0; i < phis.length; i++) this.note(phis[i].inputs, null);
      for (let i = 0; i < nodes.length; i++) {
        const node = nodes[i];
        this.note(node.inputs, block);
        if (node.state !== null) states.encode(node.state);
        this.writesBefore[node.id] = writes;
        // At a poll or an allocation, another thread may run.
        const { op } = node;
        if (
          op === Op.Store ||
          op === Op.Poll ||
          op === Op.Allocate ||
          op === Op.FrameObject ||
          (OPS[op].traits & Trait.Clobbers) !== 0
        )
          writes++;
      }
    }
  }

  private note(inputs: readonly Node[], user: Block | null): void {
    for (let i = 0; i < inputs.length; i++) {
      const { id, block } = inputs[i];
      this.count[id]++;
      if (block !== user) this.isExported[id] = 1;
    }
  }

  isShared({ id }: Node): boolean {
    return this.count[id] > 1 || this.states.isNeeded[id] === 1;
  }

  /** Whether the node is a root of its block's DAG. */
  isRoot(node: Node): boolean {
    return this.isExported[node.id] === 1 || this.states.isNeeded[node.id] === 1 || mustRun(node);
  }

  seeSameMemory(first: Node, second: Node): boolean {
    return this.writesBefore[first.id] === this.writesBefore[second.id];
  }
}
