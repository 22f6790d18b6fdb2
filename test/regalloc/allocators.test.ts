import assert from 'node:assert/strict';
import { test } from 'node:test';
import { checkAllocation } from '../../src/regalloc/checker.ts';
import { REGISTER_LIMIT } from '../../src/regalloc/contract.ts';
import { linearScan } from '../../src/regalloc/linear-scan/linear-scan.ts';
import { allocatorNames, loadAllocator } from '../../src/regalloc/registry.ts';
import { ParallelMoves, Phase } from '../../src/regalloc/shared/parallel-moves.ts';
import { withReferenceMaps } from '../../src/regalloc/shared/reference-maps.ts';
import { TECHNIQUES } from '../../src/regalloc/techniques.ts';
import { Random } from '../support/random.ts';
import { randomFunction } from './random-function.ts';

const FUNCTIONS = Number(process.env.FUNCTIONS ?? 600);

// Those that search take far longer over a function, so they get fewer.
const countFor = (name) => (TECHNIQUES.find((known) => known.name === name).hasBudget ? FUNCTIONS / 25 : FUNCTIONS);

for (const name of allocatorNames()) {
  test(`${name} allocates generated functions correctly`, async () => {
    const allocator = await loadAllocator(name);
    for (let seed = 0; seed < countFor(name); seed++) {
      const code = randomFunction(seed, seed % 100 === 0 ? 80 : undefined);
      assert.doesNotThrow(() => checkAllocation(code, allocator.allocate(code)), `seed ${seed}`);
    }
  });
}

test('derived reference maps are right', () => {
  for (let seed = 0; seed < 200; seed++) {
    const code = randomFunction(seed);
    const { locations, moves, slotCount } = linearScan.allocate(code);
    const derived = withReferenceMaps(code, { locations, moves, slotCount });
    assert.doesNotThrow(() => checkAllocation(code, derived), `seed ${seed}`);
  }
});

test('an unknown name lists the known ones', async () => {
  await assert.rejects(loadAllocator('nonesuch'), /there is no allocator "nonesuch"; .*linear-scan/);
});

test('sequenced moves have the effect of the parallel move', () => {
  const random = new Random(1);
  for (let round = 0; round < 500; round++) {
    const locations = Array.from({ length: 8 }, (_, i) => REGISTER_LIMIT - 4 + i);
    const moves = new ParallelMoves(1);
    const expected = new Map(locations.map((to) => [to, random.chance(0.8) ? random.pick(locations) : to]));
    for (const [to, from] of expected) moves.add(0, Phase.Gap, from, from, to);
    const contents = new Map(locations.map((location) => [location, location]));
    for (const { value, from, to, isSwap } of moves.sequence(4)) {
      assert.equal(contents.get(from), value);
      if (isSwap) contents.set(from, contents.get(to));
      contents.set(to, value);
    }
    assert.deepEqual(contents, expected);
  }
});
