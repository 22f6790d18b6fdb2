// The class libraries besides that of JDK 17. `npm run test:java -- --jdk 25` runs every program on one.
import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, describe, test } from 'node:test';
import { conche, findFullJdk } from '../../scripts/environment.mjs';
import { freshFolder } from '../support/scratch.ts';
import { compare, compileProgramsFor } from './harness.ts';
import { describeDifference, run, runTool } from '../support/processes.ts';

const SELECTION = [
  'Handles',
  'Intrinsics',
  'Lambdas',
  'RecordsAndSerialization',
  'Reflection',
  'StackTraces',
  'Threads',
];
const ONLY_ON: Record<number, string[]> = { 21: [], 25: ['ForeignCalls', 'NewerLibrary', 'VirtualThreads'] };

for (const release of [21, 25]) {
  const jdk = findFullJdk(release);
  describe(`on JDK ${release}`, { skip: !jdk && `no JDK ${release} is installed`, concurrency: 2 }, () => {
    before(() => compileProgramsFor(jdk));
    for (const name of [...SELECTION, ...ONLY_ON[release]]) {
      test(name, async () => {
        const { difference } = await compare(name, 'default', [], jdk);
        assert.ok(!difference, difference);
      });
    }

    async function assertLikeJava(cwd: string, ...args: string[]) {
      const [actual, expected] = await Promise.all(
        [conche, jdk.java].map((vm) => run([vm, ...args], { cwd, env: jdk.env })),
      );
      assert.equal(describeDifference(actual, expected, ['stdout', 'stderr']), '');
      return actual;
    }

    test('a source file runs', async () => {
      const folder = freshFolder();
      const source = 'class Script { public static void main(String[] a) { System.out.println(a[0]); } }';
      writeFileSync(join(folder, 'Script.java'), source);
      assert.equal((await assertLikeJava(folder, 'Script.java', 'hello')).stdout, 'hello\n');
    });

    test('a class that uses preview features needs --enable-preview', async () => {
      const folder = freshFolder();
      const body = release === 21 ? 'var _ = 1;' : 'System.out.println(a.length instanceof byte);';
      writeFileSync(join(folder, 'Early.java'), `class Early { public static void main(String[] a) { ${body} } }`);
      const flags = ['-J-XX:TieredStopAtLevel=1', '--enable-preview', '--release', `${release}`];
      await runTool([jdk.javac, ...flags, 'Early.java'], folder);
      assert.equal((await assertLikeJava(folder, 'Early')).ending, 'exit 1');
      assert.equal((await assertLikeJava(folder, '--enable-preview', 'Early')).ending, 'exit 0');
    });
  });
}

for (const [version, release, library] of [
  ['1.8.0_402', 8, 'rt.jar'],
  ['11.0.22', 11, 'modules'],
  ['26', 26, 'modules'],
] as const) {
  test(`JDK ${release} is refused`, async () => {
    const home = freshFolder();
    mkdirSync(join(home, 'lib'));
    writeFileSync(join(home, 'lib', library), '');
    writeFileSync(join(home, 'release'), `JAVA_VERSION="${version}"\n`);
    const { ending, stderr } = await run([conche, '-version'], { env: { JAVA_HOME: home } });
    assert.equal(ending, 'exit 1');
    assert.match(stderr, new RegExp(`is a JDK of release ${release}\\. Conche runs on JDK 17, 21 or 25`));
  });
}
