import assert from 'node:assert/strict';
import { before, describe, test } from 'node:test';
import { MODES, SUBSETS, compare, compilePrograms, programs } from './harness.ts';

describe('Java programs print what they print on HotSpot', { concurrency: 2 }, () => {
  before(compilePrograms);
  for (const mode of Object.keys(MODES)) {
    for (const name of SUBSETS[mode] ?? programs) {
      test(`${name}, ${mode}`, async () => {
        const { difference } = await compare(name, mode);
        assert.ok(!difference, difference);
      });
    }
  }
});
