// The boot snapshot: a run that starts from one sees its own surroundings, and a bad cache costs only time.
import assert from 'node:assert/strict';
import {
  chmodSync,
  closeSync,
  cpSync,
  openSync,
  readFileSync,
  readdirSync,
  statSync,
  truncateSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import { before, describe, test } from 'node:test';
import { conche, root } from '../../scripts/environment.mjs';
import { describeDifference, jdk, run, runTool } from '../support/processes.ts';
import { freshFolder } from '../support/scratch.ts';

const classes = freshFolder();
const warmCache = freshFolder();

const snapshotsIn = (cache: string) => readdirSync(join(cache, 'conche')).filter((name) => name.startsWith('boot-'));
const filesIn = (cache: string) => readdirSync(join(cache, 'conche')).map((name) => join(cache, 'conche', name));

/** Runs the probe, and says whether the class library had to boot. */
async function probe(cache: string, ...flags: string[]) {
  const stats = join(freshFolder(), 'stats.json');
  const outcome = await run([conche, ...flags, `--stats=${stats}`, '-cp', classes, 'Probe', 'echo'], {
    env: { XDG_CACHE_HOME: cache },
  });
  assert.deepEqual(outcome, { ending: 'exit 0', stdout: '[echo]\n', stderr: '' });
  return JSON.parse(readFileSync(stats, 'utf8')).exits.Prepare > 1000 ? 'booted' : 'mapped';
}

function copyOfWarmCache() {
  const cache = freshFolder();
  cpSync(warmCache, cache, { recursive: true, preserveTimestamps: true });
  return cache;
}

describe('the boot snapshot', { concurrency: 2 }, () => {
  before(async () => {
    await runTool([jdk.javac, '-d', classes, join(root, 'test/java/launcher/Probe.java')]);
    await run([conche, '-Dmine=first', '-cp', classes, 'Probe', 'surroundings', 'first'], {
      env: { XDG_CACHE_HOME: warmCache, TZ: 'Asia/Tokyo', PROBE: 'first' },
    });
  });

  test('is made once, and is private', async () => {
    const cache = copyOfWarmCache();
    assert.equal(await probe(cache), 'mapped');
    assert.equal(snapshotsIn(cache).length, 1);
    assert.equal(statSync(join(warmCache, 'conche')).mode & 0o777, 0o700);
    for (const file of filesIn(warmCache)) assert.equal(statSync(file).mode & 0o777, 0o600);
  });

  const SURROUNDINGS: [string, string[], object][] = [
    ['another directory, time zone and environment', [], { TZ: 'Europe/Paris', PROBE: 'second' }],
    ['other properties', ['-Dmine=second', '-Duser.timezone=America/Lima'], {}],
    ['a property that the boot reads', ['-Djava.io.tmpdir=/elsewhere'], {}],
    ['another encoding', [], { LC_ALL: 'C' }],
    ['another locale', ['-Duser.language=de', '-Duser.country=CH'], {}],
  ];
  for (const [name, flags, variables] of SURROUNDINGS) {
    test(`gives a run ${name}`, async () => {
      const options = { cwd: freshFolder(), env: { ...variables, XDG_CACHE_HOME: copyOfWarmCache() } };
      const args = [...flags, '-cp', `missing:${classes}`, 'Probe', 'surroundings', 'second'];
      const expected = await run([jdk.java, ...args], options);
      assert.equal(expected.ending, 'exit 0');
      assert.equal(describeDifference(await run([conche, ...args], options), expected, ['stdout', 'stderr']), '');
    });
  }

  test('shares no seed and no clock between runs', async () => {
    const env = { XDG_CACHE_HOME: copyOfWarmCache() };
    const draw = async () =>
      (await run([conche, '-cp', classes, 'Probe', 'chance'], { env })).stdout.trim().split(/\s/);
    const started = Date.now();
    const numbers = [...(await draw()), ...(await draw())];
    assert.equal(new Set(numbers).size, 10);
    assert.ok(Number(numbers[4]) >= started);
  });

  const DAMAGE: Record<string, (file: string) => void> = {
    truncated: (file) => truncateSync(file, statSync(file).size >> 1),
    'writable by others': (file) => chmodSync(file, 0o666),
    'overwritten in the middle'(file) {
      const descriptor = openSync(file, 'r+');
      writeSync(descriptor, Buffer.alloc(4096, 0xcc), 0, 4096, 20_000);
      closeSync(descriptor);
    },
  };
  for (const [name, damage] of Object.entries(DAMAGE)) {
    test(`is made again when ${name}`, async () => {
      const cache = copyOfWarmCache();
      filesIn(cache).forEach(damage);
      assert.deepEqual([await probe(cache), await probe(cache)], ['booted', 'mapped']);
    });
  }

  test('survives several first runs at once', async () => {
    const cache = freshFolder();
    await Promise.all([probe(cache), probe(cache), probe(cache)]);
    assert.equal(await probe(cache), 'mapped');
    assert.equal(snapshotsIn(cache).length, 1);
  });

  test('is done without when the cache cannot be written, or is turned off', async () => {
    const notAFolder = join(freshFolder(), 'file');
    writeFileSync(notAFolder, '');
    assert.equal(await probe(notAFolder), 'booted');
    const cache = freshFolder();
    assert.equal(await probe(cache, '--cache=off'), 'booted');
    assert.deepEqual(readdirSync(cache), []);
  });
});
