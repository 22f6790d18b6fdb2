// The sizing policy, fed with made-up times.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Sizing } from '../../src/heap/generational/sizing.ts';
import { MB } from '../../src/host/region.ts';

function scavenge(sizing, { times = 1, survival = 0.05, cost, elapsed, oldBytes = 0 }) {
  for (let i = 0; i < times; i++) {
    sizing.noteSurvival(survival);
    sizing.noteCost(cost, elapsed, oldBytes);
    sizing.fitAround(oldBytes);
  }
}

test('eden grows only once collections have cost more than its pages would', () => {
  const sizing = new Sizing(1024 * MB, 0, 0);
  scavenge(sizing, { times: 10, cost: 1, elapsed: 5 });
  assert.equal(sizing.edenBytes, 16 * MB);
  scavenge(sizing, { times: 10, cost: 1, elapsed: 5 });
  assert.equal(sizing.edenBytes, 32 * MB);
  scavenge(sizing, { times: 1000, cost: 1, elapsed: 5 });
  assert.equal(sizing.edenBytes, 128 * MB);
  scavenge(sizing, { times: 100, cost: 1, elapsed: 1000 });
  assert.equal(sizing.edenBytes, 8 * MB);
});

test('a program that builds up data promotes at once from a small eden, until the data proves short-lived', () => {
  const sizing = new Sizing(1024 * MB, 0, 0);
  const costly = { survival: 0.9, cost: 50, elapsed: 100, oldBytes: 48 * MB };
  scavenge(sizing, { ...costly, times: 3 });
  assert.deepEqual([sizing.edenBytes, sizing.survivorBytes], [16 * MB, 0]);
  sizing.noteLiveBytes(48 * MB, 10 * MB);
  scavenge(sizing, costly);
  assert.deepEqual([sizing.edenBytes, sizing.survivorBytes], [32 * MB, 16 * MB]);
});

test('a guest may start with a smaller eden, which shrinks to half of that', () => {
  const sizing = new Sizing(1024 * MB, 0, 0, 8 * MB);
  assert.equal(sizing.edenBytes, 8 * MB);
  scavenge(sizing, { times: 100, cost: 1, elapsed: 1000 });
  assert.equal(sizing.edenBytes, 4 * MB);
});
