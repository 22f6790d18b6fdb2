// The report as one page with no script: allocation time against cost, and the table.
import { escapeHtml } from '../html.ts';
import type { Report, Row } from './report.ts';
import { cellsOf, notesOn } from './table.ts';

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [960, 560, 60, 930, 20, 510];
const [CHARACTER_WIDTH, LINE_HEIGHT] = [7, 14];

const STYLE = `
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif; }
body { max-width: 72rem; margin: 2rem auto; padding: 0 1rem; }
code { overflow-wrap: anywhere; }
svg { width: 100%; font-size: 12px; fill: currentColor; }
line { stroke: currentColor; opacity: .15; }
polyline { fill: none; stroke: #d9730d; stroke-dasharray: 4 4; }
circle { fill: #2f7fd1; }
circle.frontier { fill: #d9730d; }
div { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .6rem; text-align: right; border-bottom: 1px solid #8884; white-space: nowrap; }
th:first-child, td:first-child { text-align: left; }`;

interface Axis {
  readonly ticks: readonly number[];
  at(value: number): number;
}

/** Marked at 1, 2 and 5 times the powers of ten. Allocators differ by factors, so both axes are logarithmic. */
function logarithmicAxis(values: readonly number[], from: number, to: number): Axis {
  const logarithm = (value: number): number => Math.log10(Math.max(value, 0.01));
  const [least, most] = [Math.min(...values.map(logarithm)), Math.max(...values.map(logarithm))];
  const margin = Math.max(0.05, (most - least) / 10);
  const [low, high] = [least - margin, most + margin];
  const steps = high - low < 1.2 ? [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9] : [1, 2, 5];
  const ticks: number[] = [];
  for (let power = Math.floor(low); power <= high; power++)
    ticks.push(...steps.map((step) => Number((step * 10 ** power).toPrecision(2))));
  return {
    ticks: ticks.filter((tick) => Math.log10(tick) >= low && Math.log10(tick) <= high),
    at: (value) => Math.round(from + ((logarithm(value) - low) / (high - low)) * (to - from)),
  };
}

interface Box {
  readonly x: number;
  readonly y: number;
  readonly width: number;
}

/** The nearest place beside the point that nothing covers yet. */
function placeLabel(x: number, y: number, text: string, taken: Box[]): Box {
  const width = CHARACTER_WIDTH * text.length;
  const places = [0, -1, 1, -2, 2, -3, 3].flatMap((lines) =>
    [x + 8, x - 8 - width].map((left) => ({ x: left, y: y + lines * LINE_HEIGHT, width })),
  );
  const overlaps = (a: Box, b: Box): boolean =>
    Math.abs(a.y - b.y) < LINE_HEIGHT - 2 && a.x < b.x + b.width && b.x < a.x + a.width;
  const fits = (box: Box): boolean =>
    box.x > LEFT && box.x + width < WIDTH && !taken.some((other) => overlaps(box, other));
  taken.push(places.find(fits) ?? places[0]);
  return taken.at(-1)!;
}

function plot(rows: readonly Row[]): string {
  const time = logarithmicAxis(
    rows.map((row) => row.milliseconds),
    LEFT,
    RIGHT,
  );
  const cost = logarithmicAxis(
    rows.map((row) => row.cost),
    BOTTOM,
    TOP,
  );
  const frontier = rows
    .filter((row) => !rows.some((other) => other.milliseconds < row.milliseconds && other.cost < row.cost))
    .toSorted((a, b) => a.milliseconds - b.milliseconds);
  const pointOf = (row: Row): [number, number] => [time.at(row.milliseconds), cost.at(row.cost)];
  const taken: Box[] = rows.map(pointOf).map(([x, y]) => ({ x: x - 5, y, width: 10 }));
  const points = rows.map((row) => {
    const [x, y] = pointOf(row);
    const label = placeLabel(x, y, row.allocator, taken);
    const name = escapeHtml(row.allocator);
    const title = `${name}: ${row.milliseconds.toFixed(1)} ms, cost ${row.cost.toFixed(2)}`;
    const anchor = label.x < x ? `x="${x - 8}" text-anchor="end"` : `x="${label.x}"`;
    return `<circle cx="${x}" cy="${y}" r="5"${frontier.includes(row) ? ' class="frontier"' : ''}><title>${title}</title></circle>
<text ${anchor} y="${label.y + 4}">${name}</text>`;
  });
  return [
    `<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="Allocation time against cost">`,
    ...time.ticks.map((tick) => {
      const x = time.at(tick);
      return `<line x1="${x}" x2="${x}" y1="${TOP}" y2="${BOTTOM}"/><text x="${x}" y="${BOTTOM + 16}" text-anchor="middle">${tick}</text>`;
    }),
    ...cost.ticks.map((tick) => {
      const y = cost.at(tick);
      return `<line x1="${LEFT}" x2="${RIGHT}" y1="${y}" y2="${y}"/><text x="${LEFT - 6}" y="${y + 4}" text-anchor="end">${tick}</text>`;
    }),
    `<text x="${WIDTH / 2}" y="${HEIGHT - 8}" text-anchor="middle">allocation time, ms</text>`,
    `<text transform="translate(14 ${HEIGHT / 2}) rotate(-90)" text-anchor="middle">cost for each 100 executed instructions</text>`,
    `<polyline points="${frontier.map(pointOf).join(' ')}"/>`,
    ...points,
    '</svg>',
  ].join('\n');
}

export function formatPage(report: Report): string {
  const [headings, ...rows] = cellsOf(report);
  const line = (tag: string, cells: readonly string[]): string =>
    `<tr>${cells.map((cell) => `<${tag}>${escapeHtml(cell)}</${tag}>`).join('')}</tr>`;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>Register allocators compared</title>
<style>${STYLE}</style>
<h1>Register allocators compared</h1>
<p><code>${escapeHtml(report.subject)}</code></p>
${plot(report.allocators)}
<p>Lower and further left is better. The dashed line joins the allocators that no other beats on both counts.</p>
<div><table>
${[line('th', headings), ...rows.map((row) => line('td', row))].join('\n')}
</table></div>
<p>${notesOn(report).map(escapeHtml).join(' ')}</p>
</html>
`;
}
