// The containers that live in the region, and the free list of code, each against a plain model.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { metadata } from '../../src/host/memory/arena.ts';
import { FreeRanges } from '../../src/host/memory/free-ranges.ts';
import { RegionList } from '../../src/host/memory/region-list.ts';
import { RegionTable } from '../../src/host/memory/region-table.ts';

const SETTINGS = { seed: 1, numRuns: 100 };
const word = fc.integer({ min: 1, max: 0xffff_ffff });

test('a region table acts like a map, through any view of it', () => {
  // "Aa" and "BB" have the same hash.
  const key = fc.oneof(fc.string({ unit: 'binary', maxLength: 5 }), fc.constantFrom('Aa', 'BB', '', '\ud800'));
  const property = fc.property(fc.array(fc.tuple(key, word), { maxLength: 200, size: 'max' }), (entries) => {
    const header = metadata.allocate(16);
    const model = new Map();
    for (const [name, value] of entries) {
      assert.equal(new RegionTable(header).get(name), model.get(name) ?? 0);
      new RegionTable(header).set(name, value);
      model.set(name, value);
    }
    const seen = new Map();
    new RegionTable(header).forEach((value, name) => seen.set(name, value));
    assert.deepEqual(seen, model);
  });
  fc.assert(property, SETTINGS);
});

test('a region list keeps its items as it grows', () => {
  const property = fc.property(fc.array(word, { maxLength: 100, size: 'max' }), (values) => {
    const header = metadata.allocate(16);
    values.forEach((value, i) => assert.equal(new RegionList(header).push(value), i));
    assert.deepEqual([...new RegionList(header).values()], values);
  });
  fc.assert(property, SETTINGS);
});

test('free ranges never overlap what is taken, and merge again', () => {
  const property = fc.property(fc.array(fc.integer({ min: -8, max: 12 }), { maxLength: 80, size: 'max' }), (steps) => {
    const free = new FreeRanges();
    const taken = [];
    free.add(0, 64);
    for (const step of steps) {
      if (step <= 0) {
        for (const [start, end] of taken.splice(-step % (taken.length || 1), 1)) free.add(start, end);
        continue;
      }
      const start = free.take(step);
      if (start === undefined) continue;
      assert.ok(start + step <= 64 && taken.every(([from, to]) => to <= start || start + step <= from));
      taken.push([start, start + step]);
    }
    for (const [start, end] of taken) free.add(start, end);
    assert.equal(free.take(64), 0);
  });
  fc.assert(property, SETTINGS);
});
