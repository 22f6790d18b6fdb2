import assert from 'node:assert/strict';
import { test } from 'node:test';
import { MODES, checkBatch, describeMismatch } from './campaign.ts';
import { generateCase } from './cases.ts';

test('a seed names one case', () => {
  assert.equal(generateCase(5), generateCase(5));
  assert.notEqual(generateCase(5).replace('Case5', 'Case6'), generateCase(6));
});

test('random programs print what they print on HotSpot, in every mode', async () => {
  const mismatches = await checkBatch([1, 2, 3], Object.keys(MODES));
  assert.deepEqual(mismatches.map(describeMismatch), []);
});

test('a run that fails is blamed on its case', async () => {
  const mismatches = await checkBatch([1, 2], ['interpreter'], ['--no-such-option']);
  assert.deepEqual(
    mismatches.map(({ seed }) => seed),
    [1, 2],
  );
});
