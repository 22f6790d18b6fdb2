// Where linear scan puts its moves. Correctness is the checker's business, and is tested in allocators.test.ts.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { checkAllocation } from '../../src/regalloc/checker.ts';
import { Constraint, REMATERIALIZED, definition, isSlot, late, sharing, use } from '../../src/regalloc/contract.ts';
import { linearScan } from '../../src/regalloc/linear-scan/linear-scan.ts';
import { CONSTANT, INTEGER, call, machineFunction } from './function-builder.ts';

const integers = (count) => new Array(count).fill(INTEGER);
const HEADER = { frequency: 100, loopDepth: 1, isLoopHeader: true };
const BODY = { frequency: 99, loopDepth: 1 };

function allocate(code) {
  const allocation = linearScan.allocate(code);
  checkAllocation(code, allocation);
  const blockOf = (move) => code.blocks.findIndex((block) => move.before < block.endInstruction);
  return { ...allocation, blocksWithMoves: [...new Set(allocation.moves.map(blockOf))] };
}

test('a loop phi and its input share a register', () => {
  const code = machineFunction(3, integers(4), [
    { code: [[definition(0)], []], successors: [1], phiInputs: [0] },
    { ...HEADER, phis: [1], code: [[use(1)]], successors: [2, 3] },
    { ...BODY, code: [[definition(2), use(1)], [definition(3), sharing(use(2))], []], successors: [1], phiInputs: [3] },
    { code: [[use(1)]] },
  ]);
  assert.deepEqual(allocate(code).moves, []);
});

test('a value that a loop does not use is spilled around the loop', () => {
  const code = machineFunction(2, integers(3), [
    { code: [[definition(0)], []], successors: [1] },
    { ...HEADER, code: [[definition(1)], [definition(2)], [use(1), use(2)]], successors: [2, 3] },
    { ...BODY, code: [[]], successors: [1] },
    { code: [[use(0)]] },
  ]);
  assert.deepEqual(allocate(code).blocksWithMoves, [0, 3]);
});

test('a spilled value and a constant are loaded before the loop that uses them', () => {
  const code = machineFunction(
    3,
    [INTEGER, CONSTANT],
    [
      { code: [[definition(0)], [definition(1, Constraint.Any)], call(), []], successors: [1] },
      { ...HEADER, code: [[use(0), use(1)]], successors: [2, 3] },
      { ...BODY, code: [[]], successors: [1] },
      { code: [[]] },
    ],
  );
  assert.deepEqual(allocate(code).blocksWithMoves, [0]);
});

test('a rare call in a loop pays for its own spills', () => {
  const code = machineFunction(3, integers(3), [
    { code: [[definition(0)], []], successors: [1], phiInputs: [0] },
    { ...HEADER, phis: [1], code: [[use(1)]], successors: [2, 3] },
    { ...BODY, frequency: 2, code: [call(), []], successors: [4] },
    { ...BODY, code: [[use(1)], []], successors: [4] },
    { ...BODY, code: [[definition(2), use(1)], [use(2)]], successors: [5, 6] },
    { ...BODY, code: [[]], successors: [1], phiInputs: [2] },
    { code: [[]] },
  ]);
  assert.deepEqual(allocate(code).blocksWithMoves, [2]);
});

test('frame states and memory operands load nothing, and slots are used again', () => {
  const state = (value) => late(use(value, Constraint.State));
  const first = [[definition(0)], [definition(1, Constraint.Any)], call(state(0), state(1)), [use(0, Constraint.Any)]];
  const code = machineFunction(
    2,
    [INTEGER, CONSTANT, INTEGER],
    [{ code: [...first, [definition(2)], call(state(2))] }],
  );
  const { moves, locations, slotCount } = allocate(code);
  assert.deepEqual(
    moves.map(({ value, to }) => [value, isSlot(to)]),
    [
      [0, true],
      [2, true],
    ],
  );
  assert.equal(locations[3], REMATERIALIZED);
  assert.equal(slotCount, 1);
});
