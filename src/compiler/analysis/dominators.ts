// Block order and the dominator tree.
// The tree comes from Cooper, Harvey and Kennedy, 2001, "A Simple, Fast Dominance Algorithm". Each block also keeps a
// skip pointer, after Myers, 1983, "An Applicative Random-Access Stack", so queries are logarithmic even in a tree that
// is still growing under the builder.
import type { Block, Graph } from '../ir/graph.ts';

/** The reachable blocks, each before its successors except along the edges that close a cycle. */
export function reversePostorder(graph: Graph): Block[] {
  const nextSuccessor = new Int32Array(graph.blocks.length).fill(-1);
  const order: Block[] = [];
  const stack = [graph.blocks[0]];
  nextSuccessor[0] = stack[0].successors.length;
  while (stack.length > 0) {
    const block = stack[stack.length - 1];
    if (nextSuccessor[block.id] === 0) {
      order.push(block);
      stack.pop();
      continue;
    }
    const successor = block.successors[--nextSuccessor[block.id]];
    if (nextSuccessor[successor.id] >= 0) continue;
    nextSuccessor[successor.id] = successor.successors.length;
    stack.push(successor);
  }
  return order.reverse();
}

export function renumber(graph: Graph, order: Block[]): void {
  graph.blocks = order;
  for (let i = 0; i < order.length; i++) order[i].id = i;
}

/** Hangs `block` in the tree as a leaf. */
export function setDominator(block: Block, dominator: Block): void {
  const skip = dominator.dominatorSkip;
  const spansMatch =
    dominator.dominatorDepth - skip.dominatorDepth === skip.dominatorDepth - skip.dominatorSkip.dominatorDepth;
  block.dominator = dominator;
  block.dominatorDepth = dominator.dominatorDepth + 1;
  block.dominatorSkip = spansMatch ? skip.dominatorSkip : dominator;
}

function ancestorAt(block: Block, depth: number): Block {
  while (block.dominatorDepth > depth) {
    block = block.dominatorSkip.dominatorDepth >= depth ? block.dominatorSkip : block.dominator!;
  }
  return block;
}

/** Every block dominates itself. */
export function dominates(dominator: Block, block: Block): boolean {
  return dominator === block || ancestorAt(block, dominator.dominatorDepth) === dominator;
}

export function commonDominator(a: Block, b: Block): Block {
  if (a === b) return a;
  a = ancestorAt(a, b.dominatorDepth);
  b = ancestorAt(b, a.dominatorDepth);
  while (a !== b) {
    const skips = a.dominatorSkip !== b.dominatorSkip;
    a = skips ? a.dominatorSkip : a.dominator!;
    b = skips ? b.dominatorSkip : b.dominator!;
  }
  return a;
}

/** `order` is a reverse postorder of the whole graph. */
export function computeDominators(order: Block[]): void {
  const position = new Int32Array(order.length);
  for (let i = 0; i < order.length; i++) position[order[i].id] = i;
  const parent = new Int32Array(order.length).fill(-1);
  parent[0] = 0;
  for (let changed = true; changed;) {
    changed = false;
    for (let i = 1; i < order.length; i++) {
      let common = -1;
      for (const predecessor of order[i].predecessors) {
        let other = position[predecessor.id];
        if (parent[other] < 0) continue;
        if (common < 0) common = other;
        while (common !== other) {
          if (common > other) common = parent[common];
          else other = parent[other];
        }
      }
      if (parent[i] !== common) changed = true;
      parent[i] = common;
    }
  }
  for (let i = 1; i < order.length; i++) setDominator(order[i], order[parent[i]]);
}
