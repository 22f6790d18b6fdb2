// Times whole processes of Conche and of HotSpot in turn. A run counts only if its output agrees with HotSpot's.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdtempSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { parseArgs } from 'node:util';
import { conche, requireJdk, root, stop } from '../scripts/environment.mjs';
import { measure } from './measure.ts';
import { type Figures, type Row, heading, median, programLine, summaryLines } from './report.ts';

const PEERS = { default: [], c1: ['-XX:TieredStopAtLevel=1'], interpreter: ['-Xint'] };

const USAGE = `usage: npm run bench -- [options] [-- options for Conche]
  --only A,B   just these programs
  --runs N     runs of each VM on each program (default 3)
  --peers A,B  HotSpot's modes, from ${Object.keys(PEERS).join(', ')} (default: all three)
  --timeout S  seconds for one run (default 300)`;

function readCommandLine() {
  const args = process.argv.slice(2);
  const vmOptions = args.includes('--') ? args.splice(args.indexOf('--')).slice(1) : [];
  const text = { type: 'string' } as const;
  try {
    const { values } = parseArgs({ args, options: { only: text, runs: text, peers: text, timeout: text } });
    const peers = values.peers?.split(',') ?? Object.keys(PEERS);
    const [runs, timeout] = [Number(values.runs ?? 3), Number(values.timeout ?? 300)];
    const isCount = (value: number) => Number.isInteger(value) && value > 0;
    if (!isCount(runs) || !isCount(timeout) || !peers.every((peer) => Object.hasOwn(PEERS, peer))) stop(USAGE);
    return { only: values.only?.split(','), runs, peers, timeout, vmOptions };
  } catch {
    return stop(USAGE);
  }
}

function filesUnder(folder: string, extension: string) {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith(extension));
  return files.toSorted().map((file) => join(folder, file));
}

const options = readCommandLine();
const jdk = requireJdk();
const scratch = mkdtempSync(join(tmpdir(), 'conche-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

/** Compiles the chosen programs, and returns the arguments that run each. */
function prepareBenchmarks() {
  const classes = join(scratch, 'classes');
  const sources = filesUnder(join(root, 'bench/programs'), '.java');
  const nameOf = (source: string) => basename(source, '.java');
  const benchmarks = new Map(sources.map((source) => [nameOf(source), ['-cp', classes, nameOf(source)]]));
  const input = filesUnder(join(root, 'bench/javac-input'), '.java');
  benchmarks.set('javac', ['-m', 'jdk.compiler/com.sun.tools.javac.Main', '-g', '-proc:none', '-d', '.', ...input]);

  const known = [...benchmarks.keys()];
  const chosen = options.only ?? known;
  for (const name of chosen) if (!benchmarks.has(name)) stop(`${name} is not one of ${known.join(', ')}.`);
  const needed = sources.filter((source) => chosen.includes(nameOf(source)));
  if (needed.length > 0) {
    const javac = spawnSync(jdk.javac, ['-d', classes, ...needed], { env: jdk.env, stdio: 'inherit' });
    if (javac.status !== 0) stop('The benchmarks do not compile.');
  }
  return chosen.map((name) => ({ name, args: benchmarks.get(name) }));
}

/** `product` stands for what the run printed and the class files it wrote. */
async function runOnce(command: string[]) {
  const cwd = mkdtempSync(join(scratch, 'run-'));
  const measurement = await measure(command, { cwd, env: jdk.env, timeout: options.timeout * 1000 });
  const product = createHash('sha256').update(measurement.stdout);
  for (const file of filesUnder(cwd, '.class')) product.update(file.slice(cwd.length)).update(readFileSync(file));
  rmSync(cwd, { recursive: true });
  return { ...measurement, product: product.digest('hex') };
}

const vms = [
  { name: 'Conche', command: [conche, ...options.vmOptions] },
  ...options.peers.map((peer) => ({ name: `HotSpot ${peer}`, command: [jdk.java, ...PEERS[peer]] })),
];
const faults: string[] = [];

async function runBenchmark(name: string, args: string[]): Promise<Row> {
  // This run is not timed. It gives the expected output and brings the JDK's files into the page cache.
  const expected = await runOnce([jdk.java, ...args]);
  const samples: (Figures[] | undefined)[] = vms.map(() => []);
  for (let round = 0; round < options.runs; round++) {
    for (const [column, vm] of vms.entries()) {
      if (!samples[column]) continue;
      const run = await runOnce([...vm.command, ...args]);
      if (run.ending === 'exit 0' && run.product === expected.product) {
        samples[column].push(run);
        continue;
      }
      const fault = run.ending === 'exit 0' ? "its output differs from HotSpot's" : `it ended with ${run.ending}`;
      faults.push(`${name} on ${vm.name}: ${fault}\n${run.stderr.slice(0, 600)}`.trimEnd());
      samples[column] = undefined;
    }
  }
  return samples.map(
    (runs) =>
      runs && { seconds: median(runs.map((run) => run.seconds)), peakBytes: median(runs.map((run) => run.peakBytes)) },
  );
}

const benchmarks = prepareBenchmarks();
console.log(`${cpus()[0]?.model}, ${availableParallelism()} cores, Node ${process.version}, ${jdk.home}`);
console.log(`Wall time and peak resident memory, median of ${options.runs}. A ratio below 1 means that Conche wins.\n`);
console.log(heading(vms.map((vm) => vm.name)));
const rows: Row[] = [];
for (const { name, args } of benchmarks) {
  rows.push(await runBenchmark(name, args));
  console.log(programLine(name, rows.at(-1)));
}
for (const line of summaryLines(rows)) console.log(line);
if (faults.length > 0) stop(`\n${faults.join('\n')}`);
