// npm run fuzz:classes: judges mutated class files, jars and module images. See docs/verification.md.
import { mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { root } from '../../scripts/environment.mjs';
import { jdk, runTool } from '../support/processes.ts';
import { freshFolder } from '../support/scratch.ts';
import { mutatedClass, mutatedJar, ownSeeds, seedJars } from './campaign.ts';
import { tryMutatedImage } from './images.ts';
import {
  type Case,
  type File,
  Task,
  compareVerdicts,
  compileJudge,
  describeDifferences,
  isChoiceOfError,
} from './judge.ts';

const CASES_IN_A_BATCH = 1000;
const LARGEST_SEED = 12_000;

const { values: options } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    count: { type: 'string', default: '2000' },
    jar: { type: 'string' },
  },
});
const [first, count] = [Number(options.seed), Number(options.count)];
const numbers = (length: number) => Array.from({ length }, (_, i) => first + i);

async function seedsInJar(jar: string): Promise<File[][]> {
  const folder = freshFolder();
  await runTool([jdk.jar, '--extract', '--file', jar], folder);
  const paths = (readdirSync(folder, { recursive: true }) as string[]).filter((path) => /^[^-]*\.class$/.test(path));
  const files = paths.toSorted().map((path) => ({ name: path.slice(0, -6), bytes: readFileSync(join(folder, path)) }));
  return [files.filter(({ bytes }) => bytes.length <= LARGEST_SEED)];
}

const classes = await compileJudge();
const jar = options.jar && resolve(options.jar);
const seeds = jar ? await seedsInJar(jar) : ownSeeds(classes);
const jars = await seedJars(classes);
// A stranger's code may do anything once it is mutated, so it is linked and never run.
const cases: Case[] = numbers(count).map((number) => mutatedClass(number, seeds, jar ? Task.Link : Task.Run));
const others = jar ? [] : numbers(Math.ceil(count / 10));
cases.push(...others.map((number) => mutatedJar(number, jars)));

const tally = new Map<string, number>();
const kept = join(root, 'build/fuzz-classes');
let [crashes, disagreements, choices] = [0, 0, 0];
for (let start = 0; start < cases.length; start += CASES_IN_A_BATCH) {
  const batch = cases.slice(start, start + CASES_IN_A_BATCH);
  const { verdicts, differences } = await compareVerdicts(batch, jar ? `${classes}:${jar}` : classes);
  verdicts.forEach((verdict, i) => {
    const kind = batch[i].task === Task.Jar ? 'jars' : verdict.replace(/^(ran) .*|\t.*/s, '$1');
    tally.set(kind, (tally.get(kind) ?? 0) + 1);
  });
  for (const difference of differences) {
    const { title, files } = difference.case;
    if (difference.actual.startsWith('CRASH')) crashes++;
    else if (isChoiceOfError(difference)) choices++;
    else disagreements++;
    mkdirSync(kept, { recursive: true });
    writeFileSync(join(kept, title.replace(/^(\w+) (\d+).*/, '$2.$1')), files[0].bytes);
  }
  if (differences.length > 0) console.log(describeDifferences(differences));
}
for (const fault of others.map(tryMutatedImage).filter(Boolean)) {
  console.log(fault);
  crashes++;
}

for (const [kind, times] of [...tally].toSorted((a, b) => b[1] - a[1]))
  console.log(`${String(times).padStart(7)}  ${kind}`);
console.log(
  `${count} class files, ${others.length} jars and ${others.length} images: ${crashes} crashes or hangs, ${disagreements} verdicts unlike HotSpot's, ${choices} refused by both with different errors`,
);
process.exitCode = crashes + disagreements === 0 ? 0 : 1;
