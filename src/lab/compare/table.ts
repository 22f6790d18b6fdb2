// The report as rows of text, for the terminal and the page.
import type { Report, Row } from './report.ts';

const percent = (fraction: number | undefined): string | undefined =>
  fraction === undefined ? undefined : `${(100 * fraction).toFixed(1)}%`;

const COLUMNS: readonly (readonly [string, (row: Row) => string | number | undefined])[] = [
  ['allocator', (row) => row.allocator],
  ['ms', (row) => row.milliseconds.toFixed(1)],
  ['loads', (row) => row.loads.toFixed(2)],
  ['stores', (row) => row.stores.toFixed(2)],
  ['moves', (row) => row.moves.toFixed(2)],
  ['constants', (row) => row.constants.toFixed(2)],
  ['cost', (row) => row.cost.toFixed(2)],
  ['bytes', (row) => row.codeBytes],
  ['fallbacks', (row) => row.fallbacks],
  ['above optimum', (row) => percent(row.aboveOptimum)],
  ['optimal', (row) => row.optimalFunctions],
  ['proved gap', (row) => percent(row.provedGap)],
  ['run s', (row) => row.runSeconds?.toFixed(2)],
];

/** The headings first. A column that no allocator fills is left out. */
export function cellsOf({ allocators }: Report): string[][] {
  const shown = COLUMNS.filter(([, cell]) => allocators.some((row) => cell(row) !== undefined));
  return [
    shown.map(([heading]) => heading),
    ...allocators.map((row) => shown.map(([, cell]) => String(cell(row) ?? '-'))),
  ];
}

export function notesOn({ functions, registers, leftOut }: Report): string[] {
  const instructions = functions.reduce((sum, entry) => sum + entry.instructions, 0);
  const proved = functions.filter(({ optimum }) => optimum !== undefined).length;
  return [
    `${functions.length} functions, ${instructions} instructions, ${registers.join(' + ')} registers.`,
    ...(leftOut > 0 ? [`${leftOut} more were left out, because one of their instructions needs more registers.`] : []),
    'Loads, stores, moves, constants and cost are for each 100 executed instructions. Bytes are an estimate.',
    ...(proved > 0
      ? [`ilp proved an optimum for ${proved} functions; "above optimum" and "optimal" cover those.`]
      : []),
  ];
}

export function formatTable(report: Report): string {
  const cells = cellsOf(report);
  const widths = cells[0].map((_, column) => Math.max(...cells.map((row) => row[column].length)));
  const lines = cells.map((row) =>
    row.map((cell, column) => (column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]))).join('  '),
  );
  return [...lines, '', ...notesOn(report)].join('\n');
}
