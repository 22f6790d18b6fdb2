import assert from 'node:assert/strict';
import { test } from 'node:test';
import { metadata } from '../../src/host/memory/arena.ts';
import { FreeArray } from '../../src/host/memory/free-array.ts';

const emptyArray = () => new FreeArray(metadata.allocate(256));

test('the best fit is taken, aligned, and its rest stays free', () => {
  const blocks = emptyArray();
  blocks.give(0x1000, 100);
  blocks.give(0x2004, 36);
  blocks.give(0x3000, 16);
  assert.deepEqual(
    [24, 8, 101, 16, 16].map((size) => blocks.take(size, 8)),
    [0x2008, 0x2020, 0, 0x3000, 0x1000],
  );
  assert.equal(blocks.reusedBytes, 64);
});

test('a seventeenth block pushes out the smallest', () => {
  const blocks = emptyArray();
  for (let size = 1; size <= 17; size++) blocks.give(0x100 * size, size);
  blocks.give(0x9000, 1);
  assert.equal(blocks.take(1, 1), 0x200);
  assert.equal(blocks.take(17, 1), 0x1100);
});
