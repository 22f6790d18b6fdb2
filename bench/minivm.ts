// minivm's tables: execution modes beside Chez Scheme, the speed-up on bignums by each clock, thresholds, and collectors.
// They are printed as Markdown.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { conche, root, stop } from '../scripts/environment.mjs';
import { mean, median } from './averages.ts';
import { describeMachine, readSelection } from './benchmarks.ts';

const USAGE = 'usage: npm run bench:minivm -- [--only A,B] [--runs N] [modes] [speed-up] [thresholds] [collectors]';
const THRESHOLDS = [1, 10, 100, 1000, 20_000, 1_000_000, 10_000_000];
const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env;
const hasChez = spawnSync('scheme', ['--version']).error === undefined;

interface Run {
  wall: number;
  user: number;
  system: number;
}

interface Table {
  programs?: string[];
  columns: Record<string, string[]>;
  /** Pairs of columns. The first's time over the second's makes a further column. */
  ratios?: [string, string][];
  /** A row for each. Without them, a program has one row, of the median processor time. */
  clocks?: Record<string, (runs: Run[]) => number>;
}

const MODES = {
  switch: [conche, '--tier=interpreter', '--dispatch=switch'],
  direct: [conche, '--tier=interpreter', '--dispatch=direct'],
  ahead: [conche, '--jit=ahead'],
  hotspot: [conche],
};

const SPEED_UPS: Table['ratios'] = [
  ['switch', 'ahead'],
  ['switch', 'hotspot'],
];

const TABLES: Record<string, Table> = {
  modes: {
    columns: { ...MODES, ...(hasChez && { 'Chez Scheme': ['scheme', '--script'] }) },
    ratios: SPEED_UPS,
  },
  'speed-up': {
    programs: ['bignums'],
    columns: { switch: MODES.switch, ahead: MODES.ahead, hotspot: MODES.hotspot },
    ratios: SPEED_UPS,
    clocks: {
      'mean user time': (runs) => mean(runs.map(({ user }) => user)),
      'mean wall time': (runs) => mean(runs.map(({ wall }) => wall)),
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

/** Other work on the machine disturbs it less than wall time. */
const processorTime = (runs: Run[]) => median(runs.map(({ user, system }) => user + system));

function runOnce(command: string[]) {
  const script = 'TIMEFORMAT="%R %U %S"; time "$@"';
  const { status, stdout, stderr } = spawnSync('bash', ['-c', script, '-', ...command], {
    env: { ...env, LC_ALL: 'C' },
    encoding: 'utf8',
  });
  if (status !== 0) stop(`${command.join(' ')} fails: ${stderr}`);
  const [wall, user, system] = stderr.trim().split(/\s+/).slice(-3).map(Number);
  return { wall, user, system, stdout };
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
const start = processorTime(Array.from({ length: runs }, () => runOnce([conche, emptyProgram])));
console.log(`${describeMachine()}\nSeconds for the whole process, over ${runs} runs.`);
console.log(
  `Unless a row says otherwise, it is the median processor time. An empty program takes ${start.toFixed(3)}.`,
);
for (const table of tables) {
  const { programs, columns, ratios = [], clocks } = TABLES[table];
  const keys = Object.keys(columns);
  console.log();
  const headings = [table, ...keys, ...ratios.map((pair) => pair.join(' / '))];
  row(headings);
  console.log(`${'|---'.repeat(headings.length)}|`);
  for (const path of paths) {
    const name = basename(path, '.scm');
    if (!(only ?? programs ?? [name]).includes(name)) continue;
    const rounds = Array.from({ length: runs }, () => keys.map((key) => runOnce([...columns[key], path])));
    if (new Set(rounds.flat().map(({ stdout }) => stdout)).size > 1) stop(`${name} does not always print the same.`);
    for (const [clock, read] of Object.entries(clocks ?? { '': processorTime })) {
      const seconds = (key: string) => read(rounds.map((round) => round[keys.indexOf(key)]));
      row([
        clock === '' ? name : `${name}, ${clock}`,
        ...keys.map((key) => seconds(key).toFixed(clock === '' ? 2 : 3)),
        ...ratios.map(([slow, fast]) => (seconds(slow) / seconds(fast)).toFixed(1)),
      ]);
    }
  }
}
