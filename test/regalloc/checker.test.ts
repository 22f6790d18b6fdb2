// The checker must reject what is wrong: first single mistakes with their messages, then corruptions at random,
// judged by running the allocated function on concrete values.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { AllocationError, checkAllocation } from '../../src/regalloc/checker.ts';
import {
  Constraint,
  Move,
  REMATERIALIZED,
  definition,
  early,
  isDefinition,
  isLate,
  late,
  slotLocation,
  use,
  valueOf,
} from '../../src/regalloc/contract.ts';
import { linearScan } from '../../src/regalloc/linear-scan/linear-scan.ts';
import { Random } from '../support/random.ts';
import { INTEGER, REFERENCE, call, machineFunction } from './function-builder.ts';
import { randomFunction } from './random-function.ts';

const SLOT = slotLocation(0);

function check(values, code, locations, rest = {}) {
  const allocation = { locations, moves: [], slotCount: 2, referenceMaps: [], ...rest };
  return () => checkAllocation(machineFunction(3, values, [{ code }]), allocation);
}

test('operands must meet their constraints', () => {
  const two = [INTEGER, INTEGER];
  const defined = [definition(0)];
  assert.throws(
    check(two, [defined, [use(0)]], [0, 1]),
    /instruction 1: operand 0 expects v0 in r1, which holds nothing/,
  );
  assert.throws(check(two, [defined], [SLOT]), /v0 must be in a register, not slot 0/);
  assert.throws(check(two, [defined], [7]), /v0 cannot be in r7/);
  assert.throws(check(two, [defined, [use(0, Constraint.Fixed, 2)]], [0, 0]), /v0 must be in r2, not r0/);
  assert.throws(check(two, [defined, [definition(1, Constraint.Reuse, 1), use(0)]], [0, 1, 0]), /v1 must be in r0/);
  assert.throws(check(two, [defined, [early(definition(1)), use(0)]], [0, 0, 0]), /expects v0 in r0, which holds v1/);
  assert.throws(check(two, [defined, [definition(1), late(use(0))]], [0, 0, 0]), /v1 is defined in r0, which v0 needs/);
  assert.throws(check(two, [defined, [use(0, Constraint.State)]], [0, REMATERIALIZED]), /v0 cannot be in no location/);
  assert.doesNotThrow(check(two, [defined, [definition(1), use(0)]], [0, 0, 0]));
});

test('a safepoint must list the live references and nothing else', () => {
  const code = [[definition(0)], call(late(use(0, Constraint.State)))];
  const spilled = (map) => ({ moves: [new Move(1, 0, 0, SLOT)], referenceMaps: [undefined, map] });
  assert.doesNotThrow(check([REFERENCE], code, [0, SLOT], spilled([SLOT])));
  assert.throws(check([REFERENCE], code, [0, SLOT], spilled([])), /after a collection, the frame state expects v0/);
  assert.throws(check([REFERENCE], code, [0, SLOT], spilled([SLOT, SLOT + 1])), /lists slot 1, which holds nothing/);
  assert.throws(check([REFERENCE], code, [0, SLOT], spilled([SLOT, SLOT])), /twice/);
  assert.throws(check([REFERENCE], code, [0, SLOT], spilled(undefined)), /no reference map/);
  assert.throws(check([INTEGER], code, [0, SLOT], spilled([SLOT])), /lists slot 0, which holds v0/);
  assert.throws(check([INTEGER], code, [0, 0], spilled([])), /the frame state expects v0 in r0/);
});

test('only movable instructions may move, and not before their inputs', () => {
  const code = [[definition(0)], { list: [definition(1), use(0)], isMovable: true }, [use(0)], [use(1)]];
  const inOrder = (...order) => check([INTEGER, INTEGER], code, [0, 1, 0, 0, 1], { order: [order] });
  assert.doesNotThrow(inOrder(0, 2, 1, 3));
  assert.throws(inOrder(1, 0, 2, 3), /expects v0/);
  assert.throws(inOrder(2, 0, 1, 3), /instruction 0 may not move/);
  assert.throws(inOrder(0, 2, 3), /exactly once/);
});

/** Runs one random path, giving each definition a fresh token, and says whether every use found its token. */
function runsCorrectly(code, { locations, moves, referenceMaps }, random) {
  const tokenOf = code.values.map(() => ({ isReference: false }));
  const machine = new Map();
  const contents = (value, location) => (location === REMATERIALIZED ? tokenOf[value] : machine.get(location));
  for (let block = code.blocks[0], steps = 0; steps < 30; steps++) {
    for (let index = block.firstInstruction; index < block.endInstruction; index++) {
      for (const { value, from, to, isSwap } of moves.filter((move) => move.before === index)) {
        const moved = contents(value, from);
        if (isSwap) machine.set(from, machine.get(to));
        machine.set(to, moved);
      }
      const { firstOperand, endOperand, clobbers, isSafepoint } = code.instructions[index];
      const operands = code.operands
        .slice(firstOperand, endOperand)
        .map((operand, i) => [operand, locations[firstOperand + i]]);
      const at = (defines, lateness) =>
        operands.filter(([op]) => isDefinition(op) === defines && isLate(op) === lateness);
      const finds = ([operand, location]) => contents(valueOf(operand), location) === tokenOf[valueOf(operand)];
      const define = ([operand, location]) =>
        machine.set(location, (tokenOf[valueOf(operand)] = { ...code.values[valueOf(operand)] }));
      for (const [, location] of at(true, false)) machine.delete(location);
      if (!at(false, false).every(finds)) return false;
      if (isSafepoint) {
        if (!referenceMaps[index].every((location) => machine.get(location)?.isReference)) return false;
        for (const [location, token] of machine) {
          if (token?.isReference && !referenceMaps[index].includes(location)) machine.delete(location);
        }
      }
      at(true, false).forEach(define);
      for (const register of clobbers) machine.delete(register);
      if (!at(false, true).every(finds)) return false;
      at(true, true).forEach(define);
    }
    if (block.successors.length === 0) break;
    const passed = block.phiInputs.map((input) => tokenOf[input]);
    block = code.blocks[random.pick(block.successors)];
    block.phis.forEach((phi, i) => (tokenOf[phi] = passed[i]));
  }
  return true;
}

function corrupt(code, allocation, random) {
  const locations = [...allocation.locations];
  const moves = allocation.moves.map((move) => ({ ...move }));
  const referenceMaps = allocation.referenceMaps.map((map) => [...map]);
  const anywhere = () => (random.chance(0.5) ? random.pick(code.registers.classes[0]) : slotLocation(random.below(4)));
  const maps = referenceMaps.filter((map) => map.length > 0);
  const kind = moves.length === 0 || maps.length === 0 ? 0 : random.below(6);
  if (kind === 0) locations[random.below(locations.length)] = anywhere();
  if (kind === 1) moves.splice(random.below(moves.length), 1);
  if (kind === 2) random.pick(moves).to = anywhere();
  if (kind === 3) random.pick(moves).from = anywhere();
  if (kind === 4) random.pick(maps).pop();
  if (kind === 5) random.pick(maps).push(anywhere());
  return { ...allocation, locations, moves, referenceMaps };
}

test('every corruption that makes a run go wrong is rejected', () => {
  let wrong = 0;
  for (let seed = 0; seed < 100; seed++) {
    const random = new Random(seed);
    const code = randomFunction(seed, 1 + (seed % 6));
    const allocation = linearScan.allocate(code);
    assert.ok(runsCorrectly(code, allocation, random), `seed ${seed}`);
    for (let round = 0; round < 10; round++) {
      const corrupted = corrupt(code, allocation, random);
      if (runsCorrectly(code, corrupted, random) && runsCorrectly(code, corrupted, random)) continue;
      assert.throws(() => checkAllocation(code, corrupted), AllocationError, `seed ${seed}, round ${round}`);
      wrong++;
    }
  }
  assert.ok(wrong > 400, `only ${wrong} corruptions had an effect`);
});
