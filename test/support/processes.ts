// Runs `java` and Conche as child processes and says how their results differ. HotSpot is the oracle throughout.
import { spawn } from 'node:child_process';
import { findFullJdk, requireJdk, stop } from '../../scripts/environment.mjs';
import { freshFolder } from './scratch.ts';

const TIMEOUT_SECONDS = Number(process.env.CONCHE_TEST_TIMEOUT ?? 60);
const OUTPUT_LIMIT = 1 << 22;
const SHOWN_DIFFERENCES = 8;

const { CONCHE_TEST_JDK: release } = process.env;
export const jdk = release ? (findFullJdk(Number(release)) ?? stop(`No JDK ${release} was found.`)) : requireJdk();
export type Jdk = typeof jdk;

/** Or HotSpot's exceptions would depend on what it has compiled. */
export const ORACLE_FLAGS = ['-XX:-OmitStackTraceInFastThrow'];

export interface Outcome {
  /** `exit N`, a signal's name or a timeout. */
  ending: string;
  stdout: string;
  stderr: string;
}

/** Runs a command, by default in an empty folder of its own. */
export function run(
  [program, ...args]: string[],
  { cwd = freshFolder(), env = {}, input = '' } = {},
): Promise<Outcome> {
  return new Promise((resolve, reject) => {
    const timeout = TIMEOUT_SECONDS * 1000;
    const child = spawn(program, args, { cwd, env: { ...jdk.env, ...env }, timeout, killSignal: 'SIGKILL' });
    const output = { stdout: '', stderr: '' };
    for (const stream of ['stdout', 'stderr'] as const) {
      child[stream].setEncoding('utf8').on('data', (text) => {
        if (output[stream].length < OUTPUT_LIMIT) output[stream] += text;
      });
    }
    // A program may end without reading its input.
    child.stdin.on('error', () => {}).end(input);
    child.on('error', reject).on('close', (code, signal) => {
      const ending = child.killed ? `a timeout after ${TIMEOUT_SECONDS} s` : (signal ?? `exit ${code}`);
      resolve({ ending, ...output });
    });
  });
}

/** Runs one of the JDK's tools, which must succeed. */
export async function runTool(command: string[], cwd?: string) {
  const { ending, stdout, stderr } = await run(command, { cwd });
  if (ending !== 'exit 0') throw new Error(`${command[0]} ended with ${ending}:\n${stdout}${stderr}`);
}

function differingLines(actual: string, expected: string) {
  const [got, wanted] = [actual.split('\n'), expected.split('\n')];
  const differences = [];
  // Once either side has ended, one more line says all there is to say.
  for (let line = 0; line < Math.min(got.length, wanted.length); line++) {
    if (got[line] === wanted[line]) continue;
    differences.push(`line ${line + 1}\n  HotSpot: ${wanted[line]}\n  got:     ${got[line]}`);
  }
  if (got.length !== wanted.length) differences.push(`has ${got.length - 1} lines, not ${wanted.length - 1}`);
  return differences.slice(0, SHOWN_DIFFERENCES);
}

/** Describes how the outcomes differ in their ending and the given streams. It is empty when they agree. */
export function describeDifference(actual: Outcome, expected: Outcome, streams: ('stdout' | 'stderr')[]) {
  const faults = streams.flatMap((stream) =>
    differingLines(actual[stream], expected[stream]).map((difference) => `${stream} ${difference}`),
  );
  if (actual.ending !== expected.ending) faults.unshift(`ended with ${actual.ending}, not ${expected.ending}`);
  if (faults.length > 0 && actual.stderr) faults.push(`stderr:\n${actual.stderr.slice(0, 3000).trimEnd()}`);
  return faults.join('\n');
}
