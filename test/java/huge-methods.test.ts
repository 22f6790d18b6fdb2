// Methods near the size limit take a shorter way through the optimizer.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { SHAPES, SUPPORT } from '../../bench/compile-time-shapes.ts';
import { conche } from '../../scripts/environment.mjs';
import { jdk, run, runTool } from '../support/processes.ts';
import { freshFolder } from '../support/scratch.ts';

test("huge methods are optimized, and give HotSpot's results", async () => {
  const shapes = SHAPES.filter(({ name }) => name === 'calls' || name === 'loops');
  const methods = shapes.map(
    ({ name, body, partBytes }) =>
      `static int ${name}(int[] a, int x, int key) { ${body(Math.round(50_000 / partBytes))} }`,
  );
  const folder = freshFolder();
  writeFileSync(
    join(folder, 'Huge.java'),
    `public class Huge {
      ${SUPPORT}
      ${methods.join('\n')}
      public static void main(String[] args) {
        int[] a = new int[64];
        int x = 1;
        for (int key = 0; key < 300; key++) x = calls(a, x, key) + loops(a, x + key, key);
        System.out.println(x);
      }
    }`,
  );
  await runTool([jdk.javac, 'Huge.java'], folder);
  const flags = ['--jit-threshold=50', '--optimize-only=Huge\\.(calls|loops)', '--verify-ir', '--log=compiles'];
  const [ours, theirs] = await Promise.all(
    [[conche, ...flags], [jdk.java]].map((vm) => run([...vm, '-cp', folder, 'Huge'])),
  );
  assert.deepEqual([ours.ending, ours.stdout], ['exit 0', theirs.stdout], ours.stderr.slice(-500));
  for (const { name } of shapes) assert.match(ours.stderr, new RegExp(`optimized Huge\\.${name}.*: \\d{4,} nodes`));
});
