// A moment of the endurance run under each collector. Its figures of memory mean nothing so soon, and are not judged.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { COLLECTORS } from '../../src/heap/heap.ts';
import { run } from '../support/processes.ts';
import { compileEndurance } from './command.ts';

const commandFor = await compileEndurance();

for (const collector of COLLECTORS) {
  test(`${collector}: many threads, a full heap, a full metadata space and dropped classes all end correctly`, async () => {
    const { ending, stdout, stderr } = await run(commandFor(1, [`--gc=${collector}`]));
    assert.equal(ending, 'exit 0', stdout + stderr);
    assert.match(stdout, /\ndone\n$/);
  });
}
