// The benchmark programs, and one measured run of one.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdtempSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { parseArgs } from 'node:util';
import { requireJdk, root, stop } from '../scripts/environment.mjs';
import { measure } from './measure.ts';

function filesUnder(folder: string, extension: string) {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith(extension));
  return files.toSorted().map((file) => join(folder, file));
}

export const jdk = requireJdk();
const scratch = mkdtempSync(join(tmpdir(), 'conche-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

/** Compiles the chosen programs, and returns the arguments that run each. */
export function prepareBenchmarks(only: string[] | undefined) {
  const classes = join(scratch, 'classes');
  const sources = filesUnder(join(root, 'bench/programs'), '.java');
  const nameOf = (source: string) => basename(source, '.java');
  const benchmarks = new Map(sources.map((source) => [nameOf(source), ['-cp', classes, nameOf(source)]]));
  const input = filesUnder(join(root, 'bench/javac-input'), '.java');
  benchmarks.set('javac', ['-m', 'jdk.compiler/com.sun.tools.javac.Main', '-g', '-proc:none', '-d', '.', ...input]);

  const known = [...benchmarks.keys()];
  const chosen = only ?? known;
  for (const name of chosen) if (!benchmarks.has(name)) stop(`${name} is not one of ${known.join(', ')}.`);
  const needed = sources.filter((source) => chosen.includes(nameOf(source)));
  if (needed.length > 0) {
    const javac = spawnSync(jdk.javac, ['-d', classes, ...needed], { env: jdk.env, stdio: 'inherit' });
    if (javac.status !== 0) stop('The benchmarks do not compile.');
  }
  return chosen.map((name) => ({ name, args: benchmarks.get(name) }));
}

/** `product` stands for what the run printed and the class files it wrote. */
export async function runOnce(command: string[], timeoutSeconds: number) {
  const cwd = mkdtempSync(join(scratch, 'run-'));
  const measurement = await measure(command, { cwd, env: jdk.env, timeout: timeoutSeconds * 1000 });
  const product = createHash('sha256').update(measurement.stdout);
  for (const file of filesUnder(cwd, '.class')) product.update(file.slice(cwd.length)).update(readFileSync(file));
  rmSync(cwd, { recursive: true });
  return { ...measurement, product: product.digest('hex') };
}

export function describeMachine() {
  return `${cpus()[0]?.model}, ${availableParallelism()} cores, Node ${process.version}, ${jdk.home}`;
}

/** Reads `--only A,B` and `--runs N`, and leaves the other words to the caller. */
export function readSelection(usage: string) {
  try {
    const text = { type: 'string' } as const;
    const { values, positionals } = parseArgs({ options: { only: text, runs: text }, allowPositionals: true });
    const runs = Number(values.runs ?? 3);
    if (!Number.isInteger(runs) || runs < 1) stop(usage);
    return { only: values.only?.split(','), runs, words: positionals };
  } catch {
    return stop(usage);
  }
}
