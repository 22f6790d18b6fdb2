// Compiles a batch of random cases, runs it on HotSpot and in each of Conche's modes, and says which cases differ.
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { conche, root } from '../../scripts/environment.mjs';
import { ORACLE_FLAGS, type Outcome, jdk, run, runTool } from '../support/processes.ts';
import { freshFolder } from '../support/scratch.ts';
import { caseName, generateCase } from './cases.ts';

/** Each mode runs enough rounds to reach its highest tier during the warm-up, and again after each surprise. */
export const MODES: Record<string, { options: string[]; rounds: number }> = {
  interpreter: { options: ['-Xint'], rounds: 1000 },
  baseline: { options: ['--tier=baseline', '--jit=ahead'], rounds: 1000 },
  eager: { options: ['--jit-threshold=40', '--verify-ir'], rounds: 1000 },
  warm: { options: ['--jit-threshold=400', '--verify-ir'], rounds: 8000 },
  gc: { options: ['--jit-threshold=100', '--stress=gc'], rounds: 1000 },
  deopt: { options: ['--jit-threshold=40', '--stress=deopt', '--inline=knapsack'], rounds: 1000 },
  osr: { options: ['--jit-threshold=200', '--stress=osr', '--inline=breadth-first'], rounds: 1000 },
  default: { options: ['--verify-ir'], rounds: 24_000 },
};

const DRIVER = join(root, 'test/fuzz/Driver.java');
const KEPT = join(root, 'build/fuzz');

export interface Mismatch {
  seed: number;
  mode: string;
  description: string;
}

const linesOf = ({ stdout }: Outcome, seed: number) =>
  stdout.split('\n').filter((line) => line.startsWith(`${caseName(seed)} `));

async function compile(seeds: number[]) {
  const folder = freshFolder();
  const sources = seeds.map((seed) => join(folder, `${caseName(seed)}.java`));
  seeds.forEach((seed, i) => writeFileSync(sources[i], generateCase(seed)));
  await runTool([jdk.javac, '-J-XX:TieredStopAtLevel=1', '-proc:none', '-nowarn', '-d', folder, DRIVER, ...sources]);
  return folder;
}

/** Keeps the case's source and classes, and returns their folder. */
function keep(folder: string, seed: number) {
  const kept = join(KEPT, caseName(seed));
  const isWanted = (file: string) => !/Case\d+[.$]/.test(file) || new RegExp(`${caseName(seed)}[.$]`).test(file);
  mkdirSync(kept, { recursive: true });
  cpSync(folder, kept, { recursive: true, filter: isWanted });
  return kept;
}

export async function checkBatch(seeds: number[], modes: string[], vmOptions: string[] = []) {
  const folder = await compile(seeds);
  const launch = (classes: string, rounds: number, cases: number[]) =>
    ['-cp', classes, 'Driver', String(rounds)].concat(cases.map(caseName));
  const expectations = new Map<number, Outcome>();
  const mismatches: Mismatch[] = [];

  for (const mode of modes) {
    const { options, rounds } = MODES[mode];
    if (!expectations.has(rounds)) {
      const outcome = await run([
        jdk.java,
        ...ORACLE_FLAGS,
        '-XX:TieredStopAtLevel=1',
        ...launch(folder, rounds, seeds),
      ]);
      if (outcome.ending !== 'exit 0') throw new Error(`HotSpot ended with ${outcome.ending}:\n${outcome.stderr}`);
      expectations.set(rounds, outcome);
    }
    const vm = [conche, ...options, ...vmOptions];
    // A crash ends the run, so the cases after it get another.
    for (let remaining = seeds; remaining.length > 0;) {
      const batch = remaining;
      const actual = await run([...vm, ...launch(folder, rounds, batch)]);
      remaining = [];
      for (const [i, seed] of batch.entries()) {
        const [got, wanted] = [linesOf(actual, seed), linesOf(expectations.get(rounds)!, seed)];
        const crashed = actual.ending !== 'exit 0' && (got.length < wanted.length || i === batch.length - 1);
        const line = wanted.findIndex((text, k) => text !== got[k]);
        if (line < 0 && !crashed) continue;
        const description = [
          crashed
            ? `ended with ${actual.ending}\n${actual.stderr.slice(0, 1500).trimEnd()}`
            : `HotSpot: ${wanted[line]}\ngot:     ${got[line]}`,
          `alone: ${[...vm, ...launch(keep(folder, seed), rounds, [seed])].join(' ')}`,
        ].join('\n');
        mismatches.push({ seed, mode, description });
        if (!crashed) continue;
        remaining = batch.slice(i + 1);
        break;
      }
    }
  }
  return mismatches;
}

export function describeMismatch({ seed, mode, description }: Mismatch) {
  return `FAIL seed ${seed}, ${mode}\n${description.replace(/^/gm, '     ')}`;
}
