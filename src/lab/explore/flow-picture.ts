// Lays out the control-flow graph, with dagre.
import type Dagre from '@dagrejs/dagre';
import { createRequire } from 'node:module';
import type { MachineFunction } from '../../regalloc/contract.ts';
import { BLOCK_HEIGHT, BLOCK_WIDTH, type FlowPicture } from './model.ts';

const MOST_BLOCKS = 2000;
/** The better ranking is too slow beyond this. */
const MOST_BLOCKS_FOR_SIMPLEX = 200;

export function drawFlow({ blocks }: MachineFunction, numbers: readonly number[]): FlowPicture | string {
  if (blocks.length > MOST_BLOCKS) return `${blocks.length} blocks are too many to draw; the limit is ${MOST_BLOCKS}.`;
  const dagre = createRequire(import.meta.url)('@dagrejs/dagre') as typeof Dagre;
  const graph = new dagre.graphlib.Graph({ multigraph: true });
  const ranker = blocks.length > MOST_BLOCKS_FOR_SIMPLEX ? 'tight-tree' : 'network-simplex';
  graph.setGraph({ ranker, ranksep: 20, nodesep: 14, edgesep: 8, marginx: 8, marginy: 8 });
  blocks.forEach((_, index) => graph.setNode(String(index), { width: BLOCK_WIDTH, height: BLOCK_HEIGHT }));
  // A loop's back edge is laid out as if it led down, so that the header stays on top.
  const edges = blocks.flatMap(({ successors, frequency }, from) =>
    successors.map((to) => {
      const isBack = to <= from && blocks[to].isLoopHeader;
      const edge = { v: String(isBack ? to : from), w: String(isBack ? from : to), name: `${from} ${to}` };
      graph.setEdge(edge, { weight: isBack || blocks[to].frequency < frequency / 4 ? 1 : 4 });
      return { edge, isBack };
    }),
  );
  try {
    dagre.layout(graph);
  } catch (error) {
    return `The graph could not be laid out: ${(error as Error).message}`;
  }
  return {
    width: Math.ceil(graph.graph().width!),
    height: Math.ceil(graph.graph().height!),
    blocks: blocks.map(({ frequency }, index) => {
      const { x, y } = graph.node(String(index));
      return { number: numbers[index], x: Math.round(x), y: Math.round(y), frequency };
    }),
    edges: edges.map(({ edge, isBack }) => {
      const points: { x: number; y: number }[] = graph.edge(edge).points;
      return {
        points: (isBack ? points.toReversed() : points).flatMap(({ x, y }) => [Math.round(x), Math.round(y)]),
        isBack,
      };
    }),
  };
}
