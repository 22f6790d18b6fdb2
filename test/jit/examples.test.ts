import assert from 'node:assert/strict';
import { test } from 'node:test';
import { compileFilter } from '../../examples/column-filter.js';
import { compileMatcher } from '../../examples/regular-expression.js';
import { Random } from '../support/random.ts';

test('the column filter finds the rows that match', () => {
  const table = { price: Float64Array.of(1.5, 20, 3, NaN), count: Int32Array.of(4, 1, -2, 9) };
  assert.deepEqual([...compileFilter('price * count > 5 && !(count == 1) || -count >= 2', table)(table)], [0, 2]);
  assert.throws(() => compileFilter('cost > 1', table), /one of price,count, not cost/);
  assert.throws(() => compileFilter('price > 1', table)({ ...table, count: new Int32Array(1) }), /differ in length/);
});

test("the matcher agrees with JavaScript's", () => {
  const random = new Random(3);
  const part = (depth) =>
    depth === 0 || random.chance(0.3)
      ? random.pick(['a', 'b', 'c', 'ab', '.', '[a-b]', '[^a]'])
      : `(${part(depth - 1)}${random.pick(['', '', '|'])}${part(depth - 1)})${random.pick(['', '', '*', '+', '?'])}`;
  for (let round = 0; round < 60; round++) {
    const pattern = part(3);
    const match = compileMatcher(pattern);
    for (let i = 0; i < 20; i++) {
      const text = random.list(8, () => random.pick(['a', 'b', 'c'])).join('');
      assert.equal(match(Buffer.from(text)) >= 0, new RegExp(pattern).test(text), `${pattern} on ${text}`);
    }
  }
});
