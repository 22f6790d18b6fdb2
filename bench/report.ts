// The benchmark table: a row for each program, a column for each VM. A ratio is Conche's figure over the peer's.
import { geometricMean } from './averages.ts';

export interface Figures {
  seconds: number;
  peakBytes: number;
}

/** Conche first, then the peers. A VM that failed on the program has no figures. */
export type Row = (Figures | undefined)[];

function line(name: string, cells: string[]) {
  return name.padEnd(20) + cells.map((cell, column) => cell.padStart(column === 0 ? 18 : 28)).join('');
}

const ratio = (value: number) => `${value.toFixed(2)}x`.padStart(8);

export const heading = (vms: string[]) => line('program', vms);

export function programLine(name: string, row: Row) {
  const cells = row.map((figures, column) => {
    if (!figures) return 'failed';
    const own = `${figures.seconds.toFixed(3)} s ${(figures.peakBytes / 2 ** 20).toFixed(0).padStart(4)} MiB`;
    return column === 0 ? own : own + (row[0] ? ratio(row[0].seconds / figures.seconds) : ''.padStart(8));
  });
  return line(name, cells);
}

/** The means cover only the programs that every VM completed, so that the columns can be compared. */
export function summaryLines(rows: Row[]) {
  const complete = rows.filter((row) => row.every(Boolean));
  if (complete.length === 0) return [];
  const means = (figure: keyof Figures) =>
    complete[0].map((_, column) =>
      column === 0 ? '' : ratio(geometricMean(complete.map((row) => row[0][figure] / row[column][figure]))),
    );
  return [
    `\nGeometric means over ${complete.length} of ${rows.length} programs`,
    line('wall time', means('seconds')),
    line('peak memory', means('peakBytes')),
  ];
}
