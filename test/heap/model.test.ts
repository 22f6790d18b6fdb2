// Random programs run on the heap and on a graph of JavaScript objects, which must agree after every collection.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { COLLECTORS } from '../../src/heap/heap.ts';
import { Header, ShapeKind } from '../../src/heap/layout.ts';
import { allocateRootCell } from '../../src/heap/roots.ts';
import { metadata } from '../../src/host/memory/arena.ts';
import { MB, load32, store32, u8, u32 } from '../../src/host/region.ts';
import {
  BYTES,
  FINAL,
  Guest,
  INTS,
  LONGS,
  OBJECTS,
  PAIR,
  PHANTOM,
  REFERENT,
  SHORTS,
  SOFT,
  WEAK,
  defineShape,
  sizeOf,
  storeReference,
} from './guest.ts';

const EMPTY = defineShape(ShapeKind.Instance, 8);
const WIDE = defineShape(ShapeKind.Instance, 1600, [1596, 8, 700]);
const REFERENCES = [SOFT, WEAK, FINAL, PHANTOM];
const SHAPES = [PAIR, PAIR, PAIR, PAIR, EMPTY, WIDE, OBJECTS, OBJECTS, BYTES, SHORTS, INTS, LONGS, ...REFERENCES];

/** Stands for an object outside the heap. */
const OUTSIDE = { address: metadata.allocate(8), shape: EMPTY, fields: new Map(), referent: null };

/** An odd word that would lie in the heap if it were a reference. */
const INTEGER = { ...OUTSIDE, address: 0x5400_0001 };

class Model {
  nextId = 1;

  failures = 0;
  deaths = 0;

  constructor(seed, guest) {
    this.seed = seed;
    this.guest = guest;
    this.collections = guest.heap.statistics().collections;
    this.fullCollections = guest.heap.statistics().fullCollections;
    this.rootSlots = [...guest.stack.slice(1), ...Array.from({ length: 200 }, () => allocateRootCell(0))];
    this.roots = this.rootSlots.map(() => null);
  }

  random(bound) {
    this.seed = (Math.imul(this.seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.seed / 2 ** 32) * bound);
  }

  choose(items) {
    return items[this.random(items.length)];
  }

  /** The end of a random walk from a root. */
  pick() {
    let node = this.choose(this.roots);
    for (let steps = this.random(6); node && steps > 0; steps--) {
      const referent = node.shape === PHANTOM ? null : node.referent;
      node = this.choose([...node.fields.values(), referent].filter((next) => next && next !== INTEGER)) ?? node;
    }
    return node;
  }

  randomField(node) {
    if (node.shape === OBJECTS && node.length > 0) return Header.ArrayData + 4 * this.random(node.length);
    return this.choose(node.shape.offsets);
  }

  setField(node, target, store) {
    const offset = node && this.randomField(node);
    if (!offset) return false;
    node.fields.set(offset, target);
    store(node.address + offset, target?.address ?? 0);
    return true;
  }

  setRoot(index, node) {
    this.roots[index] = node;
    store32(this.rootSlots[index], node?.address ?? 0);
  }

  allocate(largestLength) {
    const { guest } = this;
    const shape = this.choose(SHAPES);
    const length = this.random(this.random(20) === 0 ? largestLength : 40);
    const size = sizeOf(shape, length);
    const inPlace = size < 4000 && this.random(8) === 0;
    const address = inPlace ? guest.heap.allocateInPlace(size) : guest.allocateInline(size);
    const collected = this.checkIfCollected(address === 0);
    assert.ok(!(inPlace && collected), 'allocateInPlace collected');
    if (address === 0) {
      this.failures++;
      this.roots.forEach((_, index) => this.random(4) > 0 && this.setRoot(index, null));
      return;
    }
    assert.ok(!u32.subarray(address / 4, (address + size) / 4).some(Boolean), 'the memory is not zeroed');

    const node = { id: this.nextId++, address, shape, length, size, fields: new Map(), referent: null };
    guest.writeHeader(address, shape, length, node.id);
    if (shape.kind === ShapeKind.PrimitiveArray) u8.fill(node.id, address + Header.ArrayData, address + size);
    // Initializing stores have no barrier.
    for (let i = 0; i < 3; i++) this.setField(node, this.pick(), store32);
    if (REFERENCES.includes(shape)) {
      node.referent = this.pick();
      store32(address + REFERENT, node.referent?.address ?? 0);
    }
    if (this.random(4) === 0 || !this.setField(this.pick(), node, storeReference)) {
      this.setRoot(this.random(this.roots.length), node);
    }
  }

  step(largestLength) {
    const { guest } = this;
    const hostStore = (slot, value) => (store32(slot, value), guest.heap.recordWrites(slot, 4));
    const action = this.random(1000);
    if (action < 700) this.allocate(largestLength);
    else if (action < 820) this.setField(this.pick(), this.pick(), storeReference);
    else if (action < 900) this.setField(this.pick(), this.pick(), hostStore);
    else if (action < 930) this.setField(this.pick(), this.choose([null, OUTSIDE, INTEGER]), storeReference);
    else if (action < 960) this.retarget(this.pick());
    else if (action < 980) this.setRoot(this.random(this.roots.length), this.choose([null, this.pick()]));
    else if (action < 999) guest.switchContext();
    else this.collectFully();
  }

  /** Gives a reference object a new referent, which is how an old one comes to have a young one. */
  retarget(node) {
    if (!node || !REFERENCES.includes(node.shape) || node.reported) return;
    node.referent = this.pick();
    storeReference(node.address + REFERENT, node.referent?.address ?? 0);
  }

  reachable(starts, followsReferent, seen = new Set([OUTSIDE, INTEGER])) {
    for (const work = [...starts]; work.length > 0;) {
      const node = work.pop();
      if (!node || seen.has(node)) continue;
      seen.add(node);
      work.push(...node.fields.values());
      if (followsReferent(node)) work.push(node.referent);
    }
    return seen;
  }

  /** A requested collection is exact: the model predicts every death and every live byte. */
  collectFully() {
    const holds = (node) => node.shape === SOFT || (node.shape === FINAL && node.reported);
    const live = new Set([OUTSIDE, INTEGER]);
    const dying = new Set();
    const judge = (shape) =>
      [...live].filter((node) => node.shape === shape && node.referent && !live.has(node.referent));
    for (let starts = this.roots; starts.length > 0;) {
      this.reachable(starts, holds, live);
      const finals = judge(FINAL);
      for (const node of [...judge(WEAK), ...finals]) dying.add(node.id);
      starts = finals.map((node) => node.referent);
    }
    for (const node of judge(PHANTOM)) dying.add(node.id);
    live.delete(OUTSIDE);
    live.delete(INTEGER);

    this.guest.heap.collect();
    assert.deepEqual(this.guest.died.toSorted(), [...dying].sort());
    const liveBytes = [...live].reduce((sum, node) => sum + node.size, this.ballastBytes ?? 0);
    assert.equal(this.guest.heap.statistics().usedBytes, liveBytes);
    this.checkIfCollected(false);
  }

  checkIfCollected(failed) {
    const { collections, fullCollections } = this.guest.heap.statistics();
    if (collections === this.collections) return false;
    const mayClearSoft = fullCollections - this.fullCollections === 2;
    Object.assign(this, { collections, fullCollections });

    const died = new Set(this.guest.died);
    assert.equal(died.size, this.guest.died.splice(0).length, 'a reference was reported twice');
    this.deaths += died.size;
    const holds = (node) => (node.shape === SOFT && !mayClearSoft) || (node.shape === FINAL && node.reported);
    const strong = this.reachable(this.roots, holds);
    const kept = this.compareGraphs(died, strong);
    if (failed) {
      const unsoftly = this.reachable(this.roots, (node) => node.shape === FINAL);
      for (const node of strong) {
        if (node.shape === SOFT && node.referent) assert.ok(unsoftly.has(node.referent), 'a soft referent was kept');
      }
    }
    assert.equal(new Set([...kept].map((node) => node.address)).size, kept.size);
    return true;
  }

  /** Walks both graphs together, and learns the new addresses. */
  compareGraphs(died, strong) {
    const seen = new Set([OUTSIDE, INTEGER]);
    const work = this.roots.map((node, index) => [node, this.rootSlots[index]]);
    while (work.length > 0) {
      const [node, slot] = work.pop();
      const address = load32(slot);
      if (!node || seen.has(node)) {
        assert.equal(address, node?.address ?? 0);
        continue;
      }
      seen.add(node);
      node.address = address;
      assert.equal(load32(address + Header.Shape), node.shape.address);
      assert.equal(load32(address + Header.Word), node.id);
      if (node.shape.size === 0) assert.equal(load32(address + Header.ArrayLength), node.length);
      if (node.shape.kind === ShapeKind.PrimitiveArray && node.length > 0) {
        for (const offset of [Header.ArrayData, node.size / 2 + 8, node.size - 1]) {
          assert.equal(u8[address + offset], node.id & 0xff);
        }
      }
      for (const [offset, target] of node.fields) work.push([target, address + offset]);
      if (died.has(node.id)) {
        assert.ok(node.referent && !node.reported && !strong.has(node.referent), 'a live referent was reported');
        node.reported = true;
        if (node.shape !== FINAL) node.referent = null;
      }
      if (REFERENCES.includes(node.shape)) work.push([node.referent, address + REFERENT]);
    }
    return seen;
  }

  run(steps, largestLength) {
    for (let i = 0; i < steps; i++) this.step(largestLength);
    this.collectFully();
    assert.ok(this.deaths > 0);
    assert.equal(this.collections > this.fullCollections, this.guest.collector === 'generational');
  }
}

for (const [collector, seed] of COLLECTORS.flatMap((name) => [1, 2, 3].map((n) => [name, n]))) {
  test(`the ${collector} heap follows the model, seed ${seed}`, () => {
    new Model(seed, new Guest(8 * MB, { collector })).run(40_000, 60_000);
  });

  test(`the ${collector} heap follows the model under stress, seed ${seed}`, () => {
    const model = new Model(seed, new Guest(64 * MB, { collector, stress: true }));
    model.run(6000, 3000);
    assert.ok(model.collections > 300);
  });

  test(`the ${collector} heap follows the model through exhaustion, seed ${seed}`, () => {
    const model = new Model(seed, new Guest(1 * MB, { collector }));
    model.run(30_000, 120_000);
    assert.ok(model.failures > 0);
  });
}

test('the heap follows the model as the old space crosses 2^31', () => {
  const guest = new Guest(4096 * MB, { stress: true });
  const start = guest.create(BYTES, 64 * MB);
  const length = 2 ** 31 - start - 20_000;
  guest.heap.collect();
  store32(guest.stack[0], guest.create(BYTES, length));
  const model = new Model(4, guest);
  model.ballastBytes = sizeOf(BYTES, length);
  model.run(6000, 3000);
  assert.ok([...model.reachable(model.roots, () => true)].some((node) => node.address > 2 ** 31));
});
