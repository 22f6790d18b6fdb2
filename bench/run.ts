// Times whole processes of Conche and of HotSpot in turn. A run counts only if its output agrees with HotSpot's.
import { parseArgs } from 'node:util';
import { conche, stop } from '../scripts/environment.mjs';
import { median } from './averages.ts';
import { describeMachine, jdk, prepareBenchmarks, runOnce } from './benchmarks.ts';
import { type Figures, type Row, heading, programLine, summaryLines } from './report.ts';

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

const options = readCommandLine();
const vms = [
  { name: 'Conche', command: [conche, ...options.vmOptions] },
  ...options.peers.map((peer) => ({ name: `HotSpot ${peer}`, command: [jdk.java, ...PEERS[peer]] })),
];
const faults: string[] = [];

async function runBenchmark(name: string, args: string[]): Promise<Row> {
  // This run is not timed. It gives the expected output and brings the JDK's files into the page cache.
  const expected = await runOnce([jdk.java, ...args], options.timeout);
  // Nor is this one, which makes Conche's boot snapshot if there is none.
  await runOnce([...vms[0].command, ...args], options.timeout);
  const samples: (Figures[] | undefined)[] = vms.map(() => []);
  for (let round = 0; round < options.runs; round++) {
    for (const [column, vm] of vms.entries()) {
      if (!samples[column]) continue;
      const run = await runOnce([...vm.command, ...args], options.timeout);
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

const benchmarks = prepareBenchmarks(options.only);
console.log(describeMachine());
console.log(`Wall time and peak resident memory, median of ${options.runs}. A ratio below 1 means that Conche wins.\n`);
console.log(heading(vms.map((vm) => vm.name)));
const rows: Row[] = [];
for (const { name, args } of benchmarks) {
  rows.push(await runBenchmark(name, args));
  console.log(programLine(name, rows.at(-1)));
}
for (const line of summaryLines(rows)) console.log(line);
if (faults.length > 0) stop(`\n${faults.join('\n')}`);
