// Arenas that come and go at random, in a pool that is small enough to fill.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Arena, SpaceExhausted, metadata } from '../../src/host/memory/arena.ts';
import { ArenaHeader, ChunkPool, PrivateArena } from '../../src/host/memory/private-arena.ts';
import { MB, Space, u8 } from '../../src/host/region.ts';

const space = new Arena('test', Space.Bytecode, Space.Bytecode + MB);
const pool = new ChunkPool(space, metadata.allocate(32), 256);
const holds = (start, size, byte) => u8.subarray(start, start + size).every((value) => value === byte);

let seed = 1;
const random = (bound) => Math.floor(((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32) * bound);

function release({ arena, blocks, mark }) {
  for (const [start, size] of blocks) assert.ok(holds(start, size, mark), 'a block was overwritten');
  pool.takeBack(arena.chunks());
}

test('blocks are zeroed, aligned and apart, and every chunk comes back', () => {
  const owners = new Map();
  for (let step = 0; step < 20_000; step++) {
    const mark = 1 + random(12);
    if (!owners.has(mark))
      owners.set(mark, {
        arena: new PrivateArena(pool, PrivateArena.createRecord(pool, ArenaHeader.Size)),
        blocks: [],
        mark,
      });
    const owner = owners.get(mark);
    const [size, alignment] = [random(random(10) === 0 ? 3000 : 100), 4 << random(3)];
    const start = owner.arena.allocate(size, alignment);
    assert.ok(start % alignment === 0 && holds(start, size, 0));
    u8.fill(mark, start, start + size);
    owner.blocks.push([start, size]);
    if (random(30) === 0 && owners.delete(mark)) release(owner);
  }
  owners.forEach(release);
  assert.deepEqual([pool.lentBytes, pool.usedBytes], [0, 0]);
});

test("a full pool leaves its arena a reserve, and its free chunks serve the arena's own users", () => {
  const arena = new PrivateArena(pool, PrivateArena.createRecord(pool, ArenaHeader.Size));
  assert.throws(() => Array.from({ length: 1000 }, () => arena.allocate(5000)), SpaceExhausted);
  space.allocate(MB / 64);
  assert.throws(() => space.allocate(MB / 2), SpaceExhausted);
  pool.takeBack(arena.chunks());
  assert.ok(holds(space.allocate(MB / 2), MB / 2, 0));
});
