import assert from 'node:assert/strict';
import { test } from 'node:test';
import { definition, use } from '../../src/regalloc/contract.ts';
import { destructSsa } from '../../src/regalloc/shared/ssa-destruction.ts';
import { INTEGER, machineFunction } from './function-builder.ts';

const integers = (count) => new Array(count).fill(INTEGER);

function loop(count, { before, phis, body, again, after }) {
  return machineFunction(4, integers(count), [
    { code: [...before.map((value) => [definition(value)]), []], successors: [1], phiInputs: before },
    { frequency: 10, phis, code: [...body, []], successors: [2, 3] },
    { frequency: 9, code: [[]], successors: [1], phiInputs: again },
    { code: [after.map((value) => use(value))] },
  ]);
}

test('a counter becomes one variable', () => {
  const body = [[definition(2), use(1)]];
  const { variableOf, copies } = destructSsa(loop(3, { before: [0], phis: [1], body, again: [2], after: [2] }));
  assert.equal(new Set(variableOf).size, 1);
  assert.deepEqual(copies.flat(), []);
});

test('the copy is not lost when a phi outlives its next input', () => {
  const body = [[definition(2), use(1)]];
  const { copies } = destructSsa(loop(3, { before: [0], phis: [1], body, again: [2], after: [1] }));
  assert.deepEqual(copies, [[], [], [{ phi: 1, input: 2 }], []]);
});

test('phis that swap keep both copies', () => {
  const { copies } = destructSsa(loop(4, { before: [0, 1], phis: [2, 3], body: [], again: [3, 2], after: [2, 3] }));
  assert.deepEqual(
    copies.map((group) => group.length),
    [0, 0, 2, 0],
  );
});

test('names that overlap share a variable if they hold the same value', () => {
  const code = machineFunction(4, integers(2), [
    { code: [[definition(0)], []], successors: [1], phiInputs: [0] },
    { phis: [1], code: [[use(0), use(1)]] },
  ]);
  const { variableOf } = destructSsa(code);
  assert.equal(variableOf[0], variableOf[1]);
});
