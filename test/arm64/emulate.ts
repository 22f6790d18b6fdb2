// `npm run test:arm64`: runs the back end's tests and some programs as AArch64 code, under the emulator.
import { build } from 'esbuild';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { root } from '../../scripts/environment.mjs';

const UNIT_TESTS = [
  'targets/macro-assembler',
  'targets/kernels',
  'back-end/conventions',
  'back-end/operations',
  'back-end/random',
  'back-end/loops',
  'jit/random',
];
/**
 * The emulator is slow, so these tests do less and may take longer. Environment variables of the same names override
 * these.
 */
const SETTINGS = { PROGRAMS: '16', ROUNDS: '2', TRIALS: '12', CONCHE_TEST_TIMEOUT: '600' };
/** One after the other, so that the first makes the snapshot for the rest. */
const JAVA_RUNS = [['Deoptimization'], ['Exceptions', 'Intrinsics']];

function succeeds(command, args) {
  const env = { ...SETTINGS, ...process.env };
  return spawnSync(command, args, { cwd: root, env, stdio: 'inherit' }).status === 0;
}

/** As one bundle, because compiling TypeScript under the emulator would take longer than the tests. */
async function unitTestsPass(names) {
  const outfile = join(root, 'build/arm64/unit-tests.mjs');
  const contents = names.map((name) => `import './test/${name}.test.ts';`).join('\n');
  const stdin = { contents, resolveDir: root };
  await build({ stdin, outfile, bundle: true, platform: 'node', format: 'esm', packages: 'external' });
  return succeeds(join(root, 'scripts/arm64-node'), ['--test-reporter=spec', outfile]);
}

function programsPass(names) {
  return succeeds(process.execPath, [
    '--import',
    'tsx',
    'test/java/run.ts',
    '--vm=scripts/arm64-conche',
    ...names,
    '--',
    '--verify-ir',
  ]);
}

// Arguments choose unit tests, such as back-end/random, and leave out the programs.
const chosen = process.argv.slice(2);
const outcomes = [await unitTestsPass(chosen.length > 0 ? chosen : UNIT_TESTS)];
if (chosen.length === 0) outcomes.push(...JAVA_RUNS.map(programsPass));
process.exitCode = outcomes.every(Boolean) ? 0 : 1;
