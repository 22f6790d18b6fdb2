// The control-flow graph, the live ranges and the machine code.
import { BLOCK_HEIGHT, BLOCK_WIDTH, type Compilation, type RangeView } from '../model.ts';
import { bodyOf, html, standFor, svg } from './elements.ts';

/** As in the style sheet. */
const ROW_HEIGHT = 16;
const LANE_WIDTH = 9;

const shortNumber = (value: number): string =>
  value < 0.001 ? '0' : value > 9999 ? value.toExponential(0) : String(Number(value.toPrecision(2)));

/** `blockOf` is by node, after the last pass. */
export function showFlow({ flow }: Compilation, blockOf: ReadonlyMap<number, number>): void {
  if (typeof flow === 'string') return bodyOf('flow').replaceChildren(html('p', '', flow));
  const nodesOf = new Map(flow.blocks.map(({ number }): [number, number[]] => [number, []]));
  for (const [node, block] of blockOf) nodesOf.get(block)!.push(node);
  const hottest = Math.max(...flow.blocks.map(({ frequency }) => frequency));
  const arrow = svg(
    'marker',
    { id: 'arrow', viewBox: '0 0 6 6', refX: 6, refY: 3, markerWidth: 6, markerHeight: 6, orient: 'auto' },
    svg('path', { d: 'M0 0L6 3L0 6z' }),
  );
  const edges = flow.edges.map(({ points, isBack }) =>
    svg('polyline', { points: points.join(' '), class: isBack ? 'back' : '', 'marker-end': 'url(#arrow)' }),
  );
  const blocks = flow.blocks.map(({ number, x, y, frequency }) => {
    const heat = 0.05 + 0.55 * Math.sqrt(frequency / hottest);
    const box = svg('rect', {
      x: -BLOCK_WIDTH / 2,
      y: -BLOCK_HEIGHT / 2,
      width: BLOCK_WIDTH,
      height: BLOCK_HEIGHT,
      rx: 4,
      'fill-opacity': heat,
    });
    const labels = [
      svg('text', { y: -2 }, `b${number}`),
      svg('text', { y: 10, class: 'faint' }, `×${shortNumber(frequency)}`),
    ];
    return standFor(nodesOf.get(number)!, svg('g', { transform: `translate(${x} ${y})` }, box, ...labels));
  });
  const body = bodyOf('flow');
  body.replaceChildren(svg('svg', { width: flow.width, height: flow.height }, arrow, ...edges, ...blocks));
  body.scrollTo(flow.blocks[0].x - body.clientWidth / 2, 0);
}

function rangeColumn({ allocator, summary, lanes, registerLanes, rows, ranges }: RangeView): HTMLElement {
  const width = LANE_WIDTH * lanes.length + 4;
  const height = ROW_HEIGHT * rows.length;
  const names = lanes.map((name, lane) =>
    svg('text', { transform: `translate(${LANE_WIDTH * lane + 8} 34) rotate(-90)` }, name),
  );
  const slots = svg('rect', {
    class: 'slots',
    x: LANE_WIDTH * registerLanes,
    width: LANE_WIDTH * (lanes.length - registerLanes),
    height,
  });
  const bars = ranges.map(({ lane, from, to, node, name }) => {
    const place = {
      x: LANE_WIDTH * lane + 1,
      y: (ROW_HEIGHT * from) / 2,
      width: LANE_WIDTH - 2,
      height: (ROW_HEIGHT * (to - from)) / 2 - 1,
    };
    const fill = node < 0 ? 'gray' : `hsl(${(node * 137) % 360} 50% 58%)`;
    return standFor([node], svg('rect', { ...place, fill }, svg('title', {}, `${name} in ${lanes[lane]}`)));
  });
  const lines = rows.map(({ opens, nodes, text, moves }) => {
    const badges = moves.map((move) => standFor([move.node], html('b', move.kind, move.text)));
    const row = html('div', opens < 0 ? '' : 'opens', html('i', '', opens < 0 ? '' : `b${opens}`), ...badges, text);
    row.title = [...moves.map((move) => move.text), text].join('\n');
    return standFor(nodes, row, nodes.slice(0, 1));
  });
  return html(
    'div',
    'allocation',
    html(
      'div',
      'lanes',
      svg('svg', { width, height: 36, viewBox: `0 0 ${width} 36`, preserveAspectRatio: 'xMinYMax' }, ...names),
      html('div', '', html('strong', '', allocator), html('small', '', summary)),
    ),
    html(
      'div',
      'chart',
      svg('svg', { width, height, viewBox: `0 0 ${width} ${height}`, preserveAspectRatio: 'none' }, slots, ...bars),
      html('div', 'rows', ...lines),
    ),
  );
}

export function showRanges({ allocations }: Compilation): void {
  bodyOf('ranges').replaceChildren(...allocations.map(rangeColumn));
}

export function showMachineCode({ machineCode }: Compilation): void {
  const rows = machineCode.map(({ text, nodes, isMove }) => {
    const [address, instruction] = text.split(/\s+(.*)/);
    return standFor(
      nodes,
      html('div', isMove ? 'inserted' : '', html('i', '', address.slice(-4)), instruction),
      nodes.slice(0, 1),
    );
  });
  bodyOf('machine').replaceChildren(html('div', 'rows', ...rows));
}
