// The differential suite: a program in programs/ must print on Conche, in every mode, what it prints on HotSpot.
// Classes and HotSpot's results are kept under build/, keyed by what they depend on, so a repeat runs only Conche.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { conche, root } from '../../scripts/environment.mjs';
import { ORACLE_FLAGS, type Outcome, describeDifference, jdk, run, runTool } from './processes.ts';

export const MODES: Record<string, string[]> = {
  interpreter: ['-Xint'],
  baseline: ['--tier=baseline', '--jit=ahead'],
  default: [],
  eager: ['--jit-threshold=20', '--verify-ir'],
  gc: ['--stress=gc'],
  switch: ['-Xint', '--dispatch=switch'],
  direct: ['--jit-threshold=500', '--dispatch=direct'],
  bidirectional: ['--layout=bidirectional', '--jit-threshold=20', '--verify-ir'],
  'bidirectional-gc': ['--layout=bidirectional', '--stress=gc'],
};

/** To keep the suite short, it runs these modes only on the programs that tell most about them. */
export const SUBSETS: Record<string, string[]> = {
  switch: ['Calls', 'Exceptions', 'UnusualBytecode'],
  direct: ['Deoptimization', 'Exceptions', 'Initialization', 'UnusualBytecode'],
  bidirectional: ['Deoptimization', 'FieldAccess', 'Handles', 'Optimizations', 'RawAccess'],
  'bidirectional-gc': ['GarbageCollection', 'References', 'StackAllocation'],
};

/** HotSpot against itself: a program whose output differs in these is not deterministic. */
export const HOTSPOT_MODES: Record<string, string[]> = {
  'hotspot-interpreter': ['-Xint', '-XX:+UseSerialGC'],
  'hotspot-eager': ['-Xbatch', '-XX:CompileThresholdScaling=0.1', '-XX:+UseG1GC', '-Xshare:off'],
};

const JAVAC_FLAGS = [
  ['-g', '-parameters', '-proc:none', '-encoding', 'UTF-8'],
  // Without invokedynamic in every println, a broken method handle fails only the programs that use one.
  ['-XDstringConcat=inline'],
  ['--add-exports', 'java.base/jdk.internal.org.objectweb.asm=ALL-UNNAMED'],
].flat();

const sources = join(root, 'test/java/programs');
const cache = join(root, 'build/test-java');
const classes = join(cache, 'classes');
const sourceFile = (name: string) => join(sources, `${name}.java`);
const sourceText = (name: string) => readFileSync(sourceFile(name), 'utf8');

export const programs = readdirSync(sources)
  .filter((file) => file.endsWith('.java'))
  .map((file) => basename(file, '.java'))
  .toSorted();

async function cached<T>(entry: string, inputs: string[], compute: () => Promise<T>): Promise<T> {
  const file = join(cache, `${entry}.json`);
  const release = readFileSync(join(jdk.home, 'release'), 'utf8');
  const everything = JSON.stringify([jdk.home, release, JAVAC_FLAGS, ORACLE_FLAGS, inputs]);
  const key = createHash('sha256').update(everything).digest('hex');
  const kept = existsSync(file) && JSON.parse(readFileSync(file, 'utf8'));
  if (kept.key === key) return kept.value;
  rmSync(file, { force: true });
  const value = await compute();
  mkdirSync(cache, { recursive: true });
  writeFileSync(file, JSON.stringify({ key, value }));
  return value;
}

export function compilePrograms() {
  return cached('classes', programs.map(sourceText), () => {
    rmSync(classes, { recursive: true, force: true });
    return runTool([
      jdk.javac,
      '-J-XX:TieredStopAtLevel=1',
      ...JAVAC_FLAGS,
      '-d',
      classes,
      ...programs.map(sourceFile),
    ]);
  });
}

function launchArguments(name: string) {
  const flags = /^\/\/ flags:(.*)/.exec(sourceText(name))?.[1].trim().split(/\s+/) ?? [];
  return [...flags, '-cp', classes, name];
}

const expectations = new Map<string, Promise<Outcome>>();

function expectation(name: string) {
  if (!expectations.has(name))
    expectations.set(
      name,
      cached(name, [sourceText(name)], () => askOracle(name)),
    );
  return expectations.get(name)!;
}

async function askOracle(name: string) {
  const outcome = await run([jdk.java, ...ORACLE_FLAGS, ...launchArguments(name)]);
  // A program that dies early on both VMs would agree and show nothing.
  if (outcome.ending.startsWith('exit') && outcome.stdout.endsWith('\ndone\n')) return outcome;
  throw new Error(`${name} does not print "done" last on HotSpot (${outcome.ending}):\n${outcome.stderr}`);
}

/** Runs one program in one mode. `difference` is empty when it agrees with HotSpot. */
export async function compare(name: string, mode: string, vmOptions: string[] = []) {
  const expected = await expectation(name);
  const vm = mode in MODES ? [conche, ...MODES[mode]] : [jdk.java, ...ORACLE_FLAGS, ...HOTSPOT_MODES[mode]];
  const command = [...vm, ...vmOptions, ...launchArguments(name)];
  const started = performance.now();
  const actual = await run(command);
  const seconds = (performance.now() - started) / 1000;
  const difference = describeDifference(actual, expected, ['stdout']);
  return { seconds, stdout: actual.stdout, difference: difference && `${command.join(' ')}\n${difference}` };
}
