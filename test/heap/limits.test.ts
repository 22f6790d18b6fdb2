// Sizing, exhaustion and the reference kinds, in cases that a random program seldom meets.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { COLLECTORS } from '../../src/heap/heap.ts';
import { POISON } from '../../src/heap/shared/area.ts';
import { Header, INTEGER_TAG, Shape, ShapeKind } from '../../src/heap/layout.ts';
import { allocateRootCell } from '../../src/heap/roots.ts';
import { SpaceExhausted } from '../../src/host/memory/arena.ts';
import { MB, Space, load32, store32, u8 } from '../../src/host/region.ts';
import {
  BYTES,
  FINAL,
  Guest,
  LONGS,
  OBJECTS,
  PAIR,
  PHANTOM,
  REFERENT,
  SOFT,
  WEAK,
  defineShape,
  element,
  storeReference,
} from './guest.ts';

/** Prepends to the list in `slot` until it has grown by `bytes` or the heap is full. Returns the bytes added. */
function growList(guest, slot, bytes) {
  let added = 0;
  for (; added < bytes; added += PAIR.size) {
    const pair = guest.create(PAIR);
    if (pair === 0) break;
    store32(pair + 8, load32(slot));
    store32(slot, pair);
  }
  return added;
}

function listBytes(slot) {
  let bytes = 0;
  for (let pair = load32(slot); pair !== 0; pair = load32(pair + 8)) bytes += PAIR.size;
  return bytes;
}

/** Leaves in `slot` a new reference to the object in `referentSlot`. */
function refer(guest, shape, slot, referentSlot) {
  const reference = guest.create(shape, 0, shape.kind);
  store32(reference + REFERENT, load32(referentSlot));
  store32(slot, reference);
}

test('an array of more than 2^31 bytes is traced past', () => {
  const guest = new Guest(8192 * MB);
  const [huge, array, list] = guest.stack;
  store32(huge, guest.create(LONGS, 2 ** 28 + 1));
  store32(array, guest.create(OBJECTS, 4 * MB));
  growList(guest, list, MB);
  storeReference(element(load32(array), 4 * MB - 1), load32(list));
  store32(list, 0);
  guest.churn();
  guest.heap.collect();
  assert.ok(load32(array) > 0xe000_0000);
  assert.equal(listBytes(element(load32(array), 4 * MB - 1)), MB);
});

for (const age of ['young', 'old']) {
  test(`minor collections settle ${age} references to a young object in Java's order`, () => {
    const guest = new Guest(16 * MB);
    const [weak, final, phantom, referent] = guest.stack;
    refer(guest, WEAK, weak, referent);
    refer(guest, FINAL, final, referent);
    refer(guest, PHANTOM, phantom, referent);
    if (age === 'old') guest.heap.collect();
    const object = guest.create(PAIR, 0, 77);
    for (const slot of [weak, final, phantom]) storeReference(load32(slot) + REFERENT, object);

    guest.churn();
    assert.deepEqual(guest.died.splice(0), [WEAK.kind, FINAL.kind]);
    assert.equal(load32(load32(weak) + REFERENT), 0);
    assert.equal(load32(load32(load32(final) + REFERENT) + Header.Word), 77);
    assert.equal(load32(load32(phantom) + REFERENT), load32(load32(final) + REFERENT));

    storeReference(load32(final) + REFERENT, 0);
    guest.churn();
    assert.deepEqual(guest.died, [PHANTOM.kind]);
    assert.equal(guest.heap.statistics().fullCollections, age === 'old' ? 1 : 0);
  });
}

test('stress poisons what it frees', () => {
  const guest = new Guest(16 * MB, { stress: true });
  const unrooted = guest.create(PAIR);
  guest.churn();
  assert.equal(load32(unrooted), POISON);
  store32(guest.stack[0], unrooted);
  assert.throws(() => guest.churn(), /stale/);
});

test("an object promoted onto the old space's last card keeps its young child", () => {
  const guest = new Guest(16 * MB);
  const [array] = guest.stack;
  store32(array, guest.create(OBJECTS, 1000));
  guest.heap.collect();
  const slot = element(load32(array), 0);
  storeReference(slot, guest.create(PAIR));
  guest.churn();
  const child = guest.create(PAIR, 0, 77);
  storeReference(load32(slot) + 8, child);
  for (let i = 0; i < 3; i++) guest.churn();
  assert.equal(load32(load32(load32(slot) + 8) + Header.Word), 77);
  assert.ok(load32(load32(slot) + 8) > load32(array));
});

test('numbers on a dirty card that look like young references are left alone', () => {
  const guest = new Guest(64 * MB);
  const mixed = defineShape(ShapeKind.Instance, 16, [12]);
  const [instance, numbers, objects] = guest.stack;
  store32(instance, guest.create(mixed));
  store32(numbers, guest.create(LONGS, 1));
  store32(objects, guest.create(OBJECTS, 1));
  guest.heap.collect();

  const young = guest.create(PAIR, 0, 77);
  const lookalikes = [load32(instance) + 8, element(load32(numbers), 0), load32(objects) + Header.Word];
  const references = [load32(instance) + 12, element(load32(objects), 0)];
  for (const slot of [...lookalikes, ...references]) storeReference(slot, young);
  guest.churn();
  for (const slot of lookalikes) assert.equal(load32(slot), young);
  for (const slot of references) {
    assert.notEqual(load32(slot), young);
    assert.equal(load32(load32(slot) + Header.Word), 77);
  }
});

test('a collection that reaches a freed object says so', () => {
  for (const collect of [(guest) => guest.churn(), (guest) => guest.heap.collect()]) {
    const guest = new Guest(64 * MB, { stress: true });
    const stale = guest.create(PAIR);
    guest.churn();
    store32(guest.stack[0], stale);
    assert.throws(() => collect(guest), new RegExp(`0x${stale.toString(16)}, which is stale`));
  }
});

for (const collector of COLLECTORS) {
  for (const megabytes of [8, 48]) {
    test(`${collector}: a heap of ${megabytes} MB fills, fails without thrashing, and recovers`, () => {
      const guest = new Guest(megabytes * MB, { collector });
      const [list] = guest.stack;
      for (let round = 0; round < 2; round++) {
        const before = guest.heap.statistics().fullCollections;
        const bytes = growList(guest, list, Infinity);
        assert.ok(bytes > 0.95 * megabytes * MB && bytes <= megabytes * MB);
        assert.ok(guest.heap.statistics().fullCollections - before < 12);
        for (let i = 0; i < 100; i++) guest.writeHeader(guest.heap.allocateInPlace(4016), BYTES, 4000, 0);
        assert.equal(listBytes(list), bytes);
        store32(list, 0);
      }
    });

    test(`${collector}: one array can take 90% of ${megabytes} MB, again and again`, () => {
      const guest = new Guest(megabytes * MB, { collector });
      for (let round = 0; round < 3; round++) {
        store32(guest.stack[0], 0);
        store32(guest.stack[0], guest.create(BYTES, Math.floor(0.9 * megabytes * MB)));
        assert.notEqual(load32(guest.stack[0]), 0);
        for (let i = 0; i < 20; i++) guest.churn();
      }
      if (collector === 'generational') assert.ok(guest.heap.statistics().fullCollections <= 3);
    });
  }

  test(`${collector}: an impossible size fails and leaves the heap usable`, () => {
    const guest = new Guest(8192 * MB, { collector });
    assert.equal(guest.heap.allocate(2 ** 34), 0);
    assert.throws(() => guest.heap.allocateInPlace(2 ** 32), SpaceExhausted);
    assert.equal(growList(guest, guest.stack[0], MB), MB);
  });

  test(`${collector}: pages go back to the system when the live set shrinks`, () => {
    const guest = new Guest(1024 * MB, { collector });
    for (const slot of guest.stack) store32(slot, guest.create(OBJECTS, 4 * MB));
    for (const slot of guest.stack) for (let i = 0; i < 4 * MB; i += 1024) store32(element(load32(slot), i), 8);
    const resident = process.memoryUsage.rss();
    for (const slot of guest.stack) store32(slot, 0);
    guest.heap.collect();
    assert.ok(resident - process.memoryUsage.rss() > 100 * MB);
  });

  test(`${collector}: soft referents stay while there is room, and go before allocation fails`, () => {
    const guest = new Guest(16 * MB, { collector });
    const [soft, referent] = guest.stack;
    store32(referent, guest.create(BYTES, 8 * MB));
    refer(guest, SOFT, soft, referent);
    store32(referent, 0);
    for (let i = 0; i < 20; i++) assert.notEqual(guest.create(BYTES, 2 * MB), 0);
    guest.heap.collect();
    assert.deepEqual(guest.died, []);
    assert.notEqual(guest.create(BYTES, 12 * MB), 0);
    assert.deepEqual(guest.died, [SOFT.kind]);
    assert.equal(load32(load32(soft) + REFERENT), 0);
  });

  test(`${collector}: 100,000 root cells follow their objects`, () => {
    const guest = new Guest(8 * MB, { collector });
    const cells = Array.from({ length: 100_000 }, (_, i) => allocateRootCell(guest.create(BYTES, 20, i)));
    guest.churn();
    guest.heap.collect();
    assert.ok(cells.every((cell, i) => load32(load32(cell) + Header.Word) === i));
  });

  test(`${collector}: a heap with other options adopts an image from its ranges and state alone`, () => {
    const saver = new Guest(64 * MB, { collector });
    growList(saver, saver.stack[0], 3 * MB);
    const { ranges, state } = saver.heap.saveImage();
    const head = load32(saver.stack[0]);
    const saved = ranges.map(([start, end]) => u8.slice(start, end));
    assert.ok(saved.reduce((sum, bytes) => sum + bytes.length, 0) < 3.1 * MB);

    new Guest(64 * MB, { collector }).heap.collect();
    ranges.forEach(([start], i) => u8.set(saved[i], start));
    const guest = new Guest(32 * MB, { collector, state, stress: true });
    const [list] = guest.stack;
    store32(list, head);
    const young = guest.create(PAIR, 0, 77);
    storeReference(load32(list) + 12, young);
    guest.churn();
    guest.heap.collect();
    assert.equal(listBytes(list), 3 * MB);
    assert.equal(load32(load32(load32(list) + 12) + Header.Word), 77);
  });

  test(`${collector}: a hidden cell counts once an object of a watched shape is reached`, () => {
    const guest = new Guest(16 * MB, { collector });
    const shapes = [0, 1, 2].map(() => defineShape(ShapeKind.Instance, 16, [8]));
    // The first shape's cell holds an object of the second, whose cell holds a pair. Nothing has the third shape.
    const cells = [shapes[1], PAIR, PAIR].map((shape) => allocateRootCell(guest.create(shape, 0, 77) + INTEGER_TAG));
    store32(guest.stack[0], guest.create(shapes[0]));
    for (const { address } of shapes) u8[address + Shape.IsUnreached] = 1;
    const extend = (tracer) =>
      cells.some((cell, i) => {
        if (u8[shapes[i].address + Shape.IsUnreached] !== 0 || load32(cell) % 2 === 0) return false;
        store32(cell, load32(cell) - INTEGER_TAG);
        tracer.keepAlive(cell);
        return true;
      });
    guest.conditionalRoots = () => ({ extend, finish() {}, settle() {} });
    guest.heap.collect();
    assert.deepEqual(
      cells.map((cell) => load32(cell) % 2),
      [0, 0, 1],
    );
    assert.equal(load32(load32(cells[1]) + Header.Word), 77);
    assert.equal(guest.heap.statistics().usedBytes, 3 * 16);
  });
}

test('mark-sweep moves nothing, and fills the gaps between objects before it outgrows its maximum', () => {
  const guest = new Guest(4 * MB, { collector: 'mark-sweep' });
  const [kept, dropped] = guest.stack;
  for (let bytes = 0; bytes < 3.5 * MB; bytes += 64) {
    growList(guest, kept, 16);
    growList(guest, dropped, 48);
  }
  const head = load32(kept);
  store32(dropped, 0);
  assert.equal(growList(guest, dropped, 2.5 * MB), 2.5 * MB);
  assert.equal(load32(kept), head);
  for (let pair = load32(dropped); pair !== 0; pair = load32(pair + 8)) assert.ok(pair < Space.Heap + 4.3 * MB);
});
