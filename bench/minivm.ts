// minivm's tables: execution modes beside Chez Scheme, thresholds, and collectors. They are printed as Markdown.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { conche, root, stop } from '../scripts/environment.mjs';
import { median } from './averages.ts';
import { describeMachine, readSelection } from './benchmarks.ts';

const USAGE = 'usage: npm run bench:minivm -- [--only A,B] [--runs N] [modes] [thresholds] [collectors]';
const THRESHOLDS = [1, 10, 100, 1000, 20_000, 1_000_000, 10_000_000];
const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env;
const hasChez = spawnSync('scheme', ['--version']).error === undefined;

interface Table {
  programs?: string[];
  columns: Record<string, string[]>;
  /** Pairs of columns. The first's time over the second's makes a further column, with and without the start. */
  ratios?: [string, string][];
}

const TABLES: Record<string, Table> = {
  modes: {
    ratios: [
      ['switch', 'ahead'],
      ['switch', 'hotspot'],
    ],
    columns: {
      switch: [conche, '--tier=interpreter', '--dispatch=switch'],
      direct: [conche, '--tier=interpreter', '--dispatch=direct'],
      ahead: [conche, '--jit=ahead'],
      hotspot: [conche],
      ...(hasChez && { 'Chez Scheme': ['scheme', '--script'] }),
    },
  },
  thresholds: {
    programs: ['bignums', 'closures'],
    columns: Object.fromEntries(THRESHOLDS.map((n) => [n.toLocaleString('en'), [conche, `--jit-threshold=${n}`]])),
  },
  collectors: {
    programs: ['bignums', 'closures', 'trees'],
    columns: Object.fromEntries(['mark-sweep', 'copying', 'generational'].map((gc) => [gc, [conche, `--gc=${gc}`]])),
  },
};

/** The processor time of the whole process, which other work on the machine disturbs less than wall time. */
function runOnce(command: string[]) {
  const script = 'TIMEFORMAT="%U %S"; time "$@"';
  const { status, stdout, stderr } = spawnSync('bash', ['-c', script, '-', ...command], {
    env: { ...env, LC_ALL: 'C' },
    encoding: 'utf8',
  });
  if (status !== 0) stop(`${command.join(' ')} fails: ${stderr}`);
  const [user, system] = stderr.trim().split(/\s+/).slice(-2).map(Number);
  return { seconds: user + system, stdout };
}

function ratioCells(ratios: [string, string][], seconds: Record<string, number>, start: number) {
  const cells = ratios.map(([slow, fast]) => {
    const without = (time: number) => ((seconds[slow] - time) / (seconds[fast] - time)).toFixed(1);
    return `${without(0)} (${without(start)})`;
  });
  return [start.toFixed(2), ...cells];
}

function row(cells: string[]) {
  console.log(`| ${cells.join(' | ')} |`);
}

const { only, runs, words } = readSelection(USAGE);
if (words.some((name) => !(name in TABLES))) stop(USAGE);
const tables = words.length > 0 ? words : Object.keys(TABLES);
const paths = [
  `${root}/examples/scheme/bignums.scm`,
  ...readdirSync(`${root}/bench/scheme`).map((name) => `${root}/bench/scheme/${name}`),
];
const emptyProgram = `${root}/build/empty.scm`;
mkdirSync(`${root}/build`, { recursive: true });
writeFileSync(emptyProgram, '');
// The first run after a build fills the cache.
runOnce([conche, emptyProgram]);
console.log(`${describeMachine()}\nSeconds of processor time for the whole process, median of ${runs}.`);
console.log('"start" is the time of an empty program. A ratio in brackets leaves it out of both sides.');
for (const table of tables) {
  const { programs, columns, ratios = [] } = TABLES[table];
  console.log();
  const ratioHeadings = ratios.length > 0 ? ['start', ...ratios.map((pair) => pair.join(' / '))] : [];
  const headings = [table, ...Object.keys(columns), ...ratioHeadings];
  row(headings);
  console.log(`${'|---'.repeat(headings.length)}|`);
  for (const path of paths) {
    const name = basename(path, '.scm');
    if (!(only ?? programs ?? [name]).includes(name)) continue;
    const starts: number[] = [];
    const rounds = Array.from({ length: runs }, () => {
      if (ratios.length > 0) starts.push(runOnce([conche, emptyProgram]).seconds);
      return Object.values(columns).map((command) => runOnce([...command, path]));
    });
    if (new Set(rounds.flat().map(({ stdout }) => stdout)).size > 1) stop(`${name} does not always print the same.`);
    const seconds = Object.fromEntries(
      Object.keys(columns).map((key, i) => [key, median(rounds.map((round) => round[i].seconds))]),
    );
    const times = Object.keys(columns).map((key) => seconds[key].toFixed(2));
    row([name, ...times, ...(ratios.length > 0 ? ratioCells(ratios, seconds, median(starts)) : [])]);
  }
}
