// Makes the fuzzer's cases. A case depends only on its number and on the seeds, so it can be made again.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { At } from '../../src/jvm/classfile/class-file.ts';
import { jdk, runTool } from '../support/processes.ts';
import { Random } from '../support/random.ts';
import { freshFolder } from '../support/scratch.ts';
import { assemble } from './assembler.ts';
import { type Case, type File, Task } from './judge.ts';
import { damage, mutate } from './mutations.ts';
import { UNUSUAL } from './unusual.ts';

const PLAIN_SEEDS = ['SeedNumbers', 'SeedArrays', 'SeedObjects', 'SeedHandlers'];
const RECENT_SEEDS = ['SeedSealed', 'SeedRecord'];

function withVersion({ name, bytes }: File, version: number) {
  const copy = Buffer.from(bytes);
  copy.writeUInt16BE(version, At.MajorVersion);
  return { name, bytes: copy };
}

/** Groups of seeds, each as likely as another. `classes` is the folder that `compileJudge` gave. */
export function ownSeeds(classes: string): File[][] {
  const read = (name: string) => ({ name, bytes: readFileSync(join(classes, `${name}.class`)) });
  const plain = PLAIN_SEEDS.map(read);
  return [
    [...plain, ...RECENT_SEEDS.map(read)],
    plain.flatMap((seed) => [61, 50].map((version) => withVersion(seed, version))),
    plain.flatMap((seed) => [49, 46].map((version) => withVersion(seed, version))),
    Object.values(UNUSUAL).map(assemble),
  ];
}

export function mutatedClass(number: number, seeds: File[][], task: Task): Case {
  const random = new Random(number);
  const { name, bytes } = random.pick(random.pick(seeds));
  return { title: `class ${number}, from ${name}`, task, files: [{ name, bytes: mutate(random, bytes) }] };
}

export async function seedJars(classes: string) {
  const jars: Buffer[] = [];
  for (const options of [[], ['--no-compress']]) {
    const file = join(freshFolder(), 'seed.jar');
    const contents = ['Sized.class', 'Sibling.class'].flatMap((name) => ['-C', classes, name]);
    await runTool([jdk.jar, '--create', '--date=2020-01-01T00:00:00Z', ...options, '--file', file, ...contents]);
    jars.push(readFileSync(file));
  }
  return jars;
}

export function mutatedJar(number: number, jars: Buffer[]): Case {
  const random = new Random(number);
  let bytes = damage(random, random.pick(jars));
  while (bytes.length > 0 && random.chance(0.5)) bytes = damage(random, bytes);
  return { title: `jar ${number}`, task: Task.Jar, files: [{ name: 'case.jar', bytes }] };
}
