// The differential suite: a program in programs/ must print on Conche, in every mode, what it prints on HotSpot.
// Classes and HotSpot's results are kept under build/, keyed by what they depend on, so a repeat runs only Conche.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { conche, root } from '../../scripts/environment.mjs';
import { type Jdk, ORACLE_FLAGS, type Outcome, describeDifference, jdk, run, runTool } from '../support/processes.ts';

export const MODES: Record<string, string[]> = {
  interpreter: ['-Xint'],
  baseline: ['--tier=baseline', '--jit=ahead'],
  default: [],
  eager: ['--jit-threshold=20', '--verify-ir'],
  gc: ['--stress=gc'],
  copying: ['--gc=copying', '--layout=bidirectional'],
  'mark-sweep': ['--gc=mark-sweep'],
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
  copying: ['ClassUnloading', 'References'],
  'mark-sweep': ['ClassUnloading', 'References'],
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
].flat();

const INTERNAL_ASM = 'jdk.internal.org.objectweb.asm';
const RELEASE_FLAGS: Record<number, string[]> = {
  17: ['--add-exports', `java.base/${INTERNAL_ASM}=ALL-UNNAMED`],
  25: ['--add-exports', 'java.base/jdk.internal.vm=ALL-UNNAMED'],
};

const sources = join(root, 'test/java/programs');
const cacheOf = ({ release }: Jdk) => join(root, release === 17 ? 'build/test-java' : `build/test-java-${release}`);
const classesOf = (on: Jdk) => join(cacheOf(on), 'classes');
const sourceFile = (name: string) => join(sources, `${name}.java`);
const sourceText = (name: string) => readFileSync(sourceFile(name), 'utf8');
/** The words of a comment such as `// flags: -Xmx32m`. */
const header = (name: string, key: string) =>
  new RegExp(`^// ${key}:(.*)`, 'm').exec(sourceText(name))?.[1].trim().split(/\s+/);

/** A program runs on every JDK, unless it lists some after `// releases:` or uses the ASM that only 17 has. */
export function programsFor({ release }: Jdk) {
  const releasesOf = (name: string) => header(name, 'releases') ?? (sourceText(name).includes(INTERNAL_ASM) && ['17']);
  return readdirSync(sources)
    .filter((file) => file.endsWith('.java'))
    .map((file) => basename(file, '.java'))
    .filter((name) => (releasesOf(name) || [`${release}`]).includes(`${release}`))
    .toSorted();
}

export const programs = programsFor(jdk);

async function cached<T>(on: Jdk, entry: string, inputs: string[], compute: () => Promise<T>): Promise<T> {
  const file = join(cacheOf(on), `${entry}.json`);
  const release = readFileSync(join(on.home, 'release'), 'utf8');
  const everything = JSON.stringify([on.home, release, JAVAC_FLAGS, RELEASE_FLAGS, ORACLE_FLAGS, inputs]);
  const key = createHash('sha256').update(everything).digest('hex');
  const kept = existsSync(file) && JSON.parse(readFileSync(file, 'utf8'));
  if (kept.key === key) return kept.value;
  rmSync(file, { force: true });
  const value = await compute();
  mkdirSync(cacheOf(on), { recursive: true });
  writeFileSync(file, JSON.stringify({ key, value }));
  return value;
}

export function compileProgramsFor(on: Jdk) {
  const names = programsFor(on);
  return cached(on, 'classes', names.map(sourceText), () => {
    rmSync(classesOf(on), { recursive: true, force: true });
    const flags = ['-J-XX:TieredStopAtLevel=1', ...JAVAC_FLAGS, ...(RELEASE_FLAGS[on.release] ?? [])];
    return runTool([on.javac, ...flags, '-d', classesOf(on), ...names.map(sourceFile)]);
  });
}

export const compilePrograms = () => compileProgramsFor(jdk);

function launchArguments(name: string, on: Jdk) {
  return [...(header(name, 'flags') ?? []), '-cp', classesOf(on), name];
}

const expectations = new Map<string, Promise<Outcome>>();

function expectation(name: string, on: Jdk) {
  const key = `${name} ${on.release}`;
  if (!expectations.has(key))
    expectations.set(
      key,
      cached(on, name, [sourceText(name)], () => askOracle(name, on)),
    );
  return expectations.get(key)!;
}

async function askOracle(name: string, on: Jdk) {
  const outcome = await run([on.java, ...ORACLE_FLAGS, ...launchArguments(name, on)], { env: on.env });
  // A program that dies early on both VMs would agree and show nothing.
  if (outcome.ending.startsWith('exit') && outcome.stdout.endsWith('\ndone\n')) return outcome;
  throw new Error(`${name} does not print "done" last on HotSpot (${outcome.ending}):\n${outcome.stderr}`);
}

/** Runs one program in one mode. `difference` is empty when it agrees with HotSpot. */
export async function compare(name: string, mode: string, vmOptions: string[] = [], on = jdk, launcher = conche) {
  const expected = await expectation(name, on);
  const vm = mode in MODES ? [launcher, ...MODES[mode]] : [on.java, ...ORACLE_FLAGS, ...HOTSPOT_MODES[mode]];
  const command = [...vm, ...vmOptions, ...launchArguments(name, on)];
  const started = performance.now();
  const actual = await run(command, { env: on.env });
  const seconds = (performance.now() - started) / 1000;
  const difference = describeDifference(actual, expected, ['stdout']);
  return {
    seconds,
    stdout: actual.stdout,
    difference: difference && `JAVA_HOME=${on.home} ${command.join(' ')}\n${difference}`,
  };
}
