// Puts cases before HotSpot and Conche, many to a process, and compares their verdicts. Judge.java is the other half.
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { conche, root } from '../../scripts/environment.mjs';
import { ORACLE_FLAGS, jdk, run, runTool } from '../support/processes.ts';
import { freshFolder } from '../support/scratch.ts';
import { u2, u4 } from './assembler.ts';

// prettier-ignore
export enum Task { Jar, Link, Run }

export interface File {
  name: string;
  bytes: Buffer;
}

export interface Case {
  title: string;
  task: Task;
  /** The first is the one that is judged. Other classes come from here, or else from the class path. */
  files: File[];
}

const OWN_CODE = '^(Seed|Subject|Base|Sibling|Other)';
export const MODES: Record<string, string[]> = {
  interpreter: ['-Xint', '--stress=gc'],
  compiled: ['--jit-threshold=4', '--verify-ir', `--optimize-only=${OWN_CODE}`],
};

/** Compiles Judge.java and Seeds.java, unless that has been done, and returns the folder of their classes. */
export async function compileJudge() {
  const sources = ['Judge.java', 'Seeds.java'].map((name) => join(root, 'test/verifier', name));
  const key = createHash('sha256').update(jdk.home + sources.map((file) => readFileSync(file)));
  const folder = join(root, 'build/test-verifier', key.digest('hex').slice(0, 16));
  if (existsSync(folder)) return folder;
  const draft = `${folder}.${process.pid}`;
  mkdirSync(draft, { recursive: true });
  await runTool([
    jdk.javac,
    '-J-XX:TieredStopAtLevel=1',
    '--release',
    '17',
    '-g',
    '-parameters',
    '-d',
    draft,
    ...sources,
  ]);
  // Another test file may have got there first.
  if (existsSync(folder)) rmSync(draft, { recursive: true });
  else renameSync(draft, folder);
  return folder;
}

function encode({ task, files }: Case) {
  const parts = files.flatMap(({ name, bytes }) => [
    Buffer.from([...u2(Buffer.byteLength(name)), ...Buffer.from(name), ...u4(bytes.length)]),
    bytes,
  ]);
  return Buffer.concat([Buffer.from([task, files.length]), ...parts]);
}

/** A line for each case: the verdict, then a tab and the message if there is one. A crash or a hang is a verdict too. */
async function verdictsOf(vm: string[], cases: Case[], classPath: string, manner: 'wary' | 'bold') {
  const file = join(freshFolder(), 'cases');
  writeFileSync(file, Buffer.concat(cases.map(encode)));
  const verdicts: string[] = [];
  while (verdicts.length < cases.length) {
    const { ending, stdout, stderr } = await run([
      ...vm,
      '-Xmx128m',
      '-cp',
      classPath,
      'Judge',
      file,
      `${verdicts.length}`,
      manner,
    ]);
    verdicts.push(...stdout.split('\n').slice(0, -1));
    if (verdicts.length < cases.length && (ending !== 'exit 0' || verdicts.at(-1) !== 'endless'))
      verdicts.push(`CRASH\t${ending}: ${stderr.slice(0, 600)}`);
  }
  return verdicts;
}

export const withoutMessage = (verdict: string) => verdict.split('\t')[0];

export function askHotSpot(cases: Case[], classPath: string) {
  const flags = [...ORACLE_FLAGS, '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-XX:-CreateCoredumpOnCrash'];
  return verdictsOf([jdk.java, ...flags], cases, classPath, 'wary');
}

export function askConche(cases: Case[], classPath: string, options: string[]) {
  return verdictsOf([conche, ...options], cases, classPath, 'bold');
}

function agrees(actual: string, expected: string) {
  if (expected === 'unsteady') return /^r[au]n /.test(actual);
  // The specification leaves it open whether a method may end with other locks than it began with. HotSpot says no.
  if (expected.includes('IllegalMonitorStateException')) return actual.startsWith('ran');
  return withoutMessage(actual) === withoutMessage(expected);
}

export interface Difference {
  case: Case;
  mode: string;
  expected: string;
  actual: string;
}

/** Every case is judged in the first mode, and those that run are run in the others too. */
export async function compareVerdicts(all: Case[], classPath: string) {
  const verdicts = await askHotSpot(all, classPath);
  let trials = all.map((given, i) => {
    const isComparable = !/^(endless|CRASH)/.test(verdicts[i]);
    return isComparable
      ? { case: given, expected: verdicts[i] }
      : { case: { ...given, task: Task.Link }, expected: 'linked' };
  });
  const differences: Difference[] = [];
  for (const [mode, options] of Object.entries(MODES)) {
    const actual = await askConche(
      trials.map((trial) => trial.case),
      classPath,
      options,
    );
    trials.forEach((trial, i) => {
      if (!agrees(actual[i], trial.expected)) differences.push({ ...trial, mode, actual: actual[i] });
    });
    trials = trials.filter(({ expected }, i) => /^(ran|unsteady)/.test(expected) && actual[i].startsWith('ran'));
  }
  return { verdicts, differences };
}

/** A file with several faults may be refused for any of them. HotSpot does not even take the methods in order. */
export function isChoiceOfError({ expected, actual }: Difference) {
  return [expected, actual].every((verdict) => /^(load|link|run) \w+Error\t/.test(verdict));
}

export function describeDifferences(differences: Difference[]) {
  return differences
    .map(
      ({ case: { title }, mode, expected, actual }) =>
        `${title} (${mode})\n  HotSpot: ${expected.slice(0, 300)}\n  got:     ${actual.slice(0, 700)}`,
    )
    .join('\n');
}
