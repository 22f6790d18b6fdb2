// Conche's own options do what they say, bad ones are refused, and a fault gets a report.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, describe, test } from 'node:test';
import { conche, root } from '../../scripts/environment.mjs';
import { jdk, run, runTool } from '../support/processes.ts';
import { freshFolder } from '../support/scratch.ts';

const classes = freshFolder();

async function runHot(...flags: string[]) {
  const file = join(freshFolder(), 'stats.json');
  const { ending, stdout, stderr } = await run([conche, ...flags, `--stats=${file}`, '-cp', classes, 'Probe', 'hot']);
  assert.deepEqual([ending, stdout], ['exit 0', '4498500\n'], stderr);
  return { stats: JSON.parse(readFileSync(file, 'utf8')), stderr };
}

describe('options', { concurrency: 2 }, () => {
  before(() =>
    runTool([
      jdk.javac,
      '-d',
      classes,
      ...['Probe', 'Faulty'].map((name) => join(root, `test/java/launcher/${name}.java`)),
    ]),
  );

  test('--tier bounds the compilers that run', async () => {
    const used = async (tier: string) => {
      const { methods } = (await runHot(`--tier=${tier}`, '-Xbatch')).stats;
      return [methods.baseline > 0, methods.optimized > 0];
    };
    assert.deepEqual(await used('interpreter'), [false, false]);
    assert.deepEqual(await used('baseline'), [true, false]);
    assert.deepEqual(await used('optimizing'), [true, true]);
  });

  test('--perf-map names the code of each tier, and --stats times each pass', async () => {
    const stats = join(freshFolder(), 'stats.json');
    const command = [conche, '-Xbatch', '--perf-map', `--stats=${stats}`, '-cp', classes, 'Probe', 'hot'];
    const { stdout } = await run(['sh', '-c', 'echo $$; exec "$@"', 'sh', ...command]);
    const map = `/tmp/perf-${Number.parseInt(stdout)}.map`;
    const names = readFileSync(map, 'utf8');
    rmSync(map);
    for (const name of ['interpreter$', 'stub ', 'baseline java.lang.String', 'baseline Probe', 'optimized Probe'])
      assert.match(names, new RegExp(`^[0-9a-f]+ [0-9a-f]+ ${name}`, 'm'));
    const { passMilliseconds } = JSON.parse(readFileSync(stats, 'utf8'));
    for (const phase of ['front-end', 'simplify', 'allocation']) assert.ok(phase in passMilliseconds, phase);
  });

  test('--stats has the promised counters', async () => {
    const { compileFailures, deoptimizations, osrEntries, regalloc, methods, gc } = (
      await runHot('-Xbatch', '--stress=gc')
    ).stats;
    assert.equal(compileFailures, 0);
    assert.ok(deoptimizations >= 0 && osrEntries >= 0);
    assert.deepEqual(regalloc, { name: 'linear-scan', functions: methods.optimized, fallbacks: 0 });
    assert.ok(gc.collections > 0 && gc.allocatedBytes > 0);
  });

  test('--jit=ahead compiles a method that runs once', async () => {
    const compilesMain = async (mode: string) =>
      (await runHot('--tier=baseline', `--jit=${mode}`, '--log=compiles')).stderr.includes('baseline Probe.main');
    assert.deepEqual([await compilesMain('hotspot'), await compilesMain('ahead')], [false, true]);
  });

  test('the filters and printers see only the methods that they name', async () => {
    const { stats, stderr } = await runHot(
      '-Xbatch',
      '--compile-only=Probe.depth',
      '--print-code=depth',
      '--print-ir=depth',
    );
    assert.equal(stats.methods.baseline, 1);
    assert.match(
      stderr,
      /baseline code of Probe\.depth\(I\)I:[^]*\/\/ after layout[^]*optimizing code of Probe\.depth[^]*\bret\b/,
    );
    assert.equal((await runHot('--optimize-only=nothing', '-Xbatch')).stats.methods.optimized, 0);
    assert.equal((await runHot('--optimize-limit=0')).stats.methods.optimized, 0);
  });

  for (const [flag, message] of [
    ['--tier=fastest', /--tier takes one of interpreter, baseline, optimizing; not "fastest"/],
    ['--jit-threshold=-1', /--jit-threshold takes a whole number/],
    ['--regalloc=', /--regalloc needs a value/],
    ['--print-code=(', /--print-code takes a regular expression/],
    ['--stats=missing/stats.json', /--stats cannot write its file/],
    ['-Xmx1k', /Too small maximum heap/],
  ] as const) {
    test(`${flag} is refused`, async () => {
      const { ending, stdout, stderr } = await run([conche, flag, '-cp', classes, 'Probe', 'echo']);
      assert.deepEqual([ending, stdout], ['exit 1', '']);
      assert.match(stderr, message);
      assert.doesNotMatch(stderr, /\n\s+at /);
    });
  }

  test('a JAVA_HOME that cannot serve gets one sentence', async () => {
    const home = freshFolder();
    const complaint = async () => {
      const { ending, stderr } = await run([conche, '-version'], { env: { JAVA_HOME: home } });
      assert.equal(ending, 'exit 1');
      assert.equal(stderr.trim().split('\n').length, 1);
      return stderr;
    };
    assert.match(await complaint(), /holds no Java class library. Conche runs on JDK 17/);
    mkdirSync(join(home, 'lib'));
    writeFileSync(join(home, 'lib/modules'), 'x'.repeat(100));
    writeFileSync(join(home, 'release'), 'JAVA_VERSION="11.0.2"\n');
    assert.match(await complaint(), /is a JDK of release 11/);
    writeFileSync(join(home, 'release'), 'JAVA_VERSION="17"\n');
    assert.match(await complaint(), /is not a module image/);
  });

  for (const [calls, place] of [
    ['0', /Unsafe\.putInt\S* \(stub, offset 0x\w+\)\n[^]*at Faulty\.poke/],
    ['100000', /Faulty\.poke\S* \(optimizing tier, offset 0x\w+\)/],
  ] as const) {
    test(`a fault after ${calls} calls names the method, tier and offset`, async () => {
      const { ending, stderr } = await run([
        conche,
        '-Xbatch',
        '--optimize-only=poke',
        '-cp',
        classes,
        'Faulty',
        calls,
      ]);
      assert.equal(ending, 'exit 134');
      assert.match(stderr, /^Fatal error: SIGSEGV at address 0x8 in /);
      assert.match(stderr, place);
    });
  }
});
