// The analyses of control flow and liveness that allocators share, each against a slower definition of its answer.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Constraint, definition, isDefinition, use, valueOf } from '../../src/regalloc/contract.ts';
import { Dominators } from '../../src/regalloc/shared/analysis/dominators.ts';
import { LivenessCheck } from '../../src/regalloc/shared/analysis/liveness-check.ts';
import { computeLiveIn } from '../../src/regalloc/shared/analysis/liveness.ts';
import { LoopTree } from '../../src/regalloc/shared/analysis/loop-tree.ts';
import { FAR, NextUses } from '../../src/regalloc/shared/analysis/next-uses.ts';
import { twoPassLiveIn } from '../../src/regalloc/shared/analysis/two-pass-liveness.ts';
import { INTEGER, machineFunction } from './function-builder.ts';
import { randomFunction } from './random-function.ts';

const functions = Array.from({ length: 150 }, (_, seed) => randomFunction(seed, 1 + (seed % 25)));

function reachable(blocks, starts, mayEnter) {
  const found = new Set(starts.filter(mayEnter));
  for (const block of found) for (const next of blocks[block].successors) if (mayEnter(next)) found.add(next);
  return found;
}

test('a block dominates those that cannot be reached without it', () => {
  for (const { blocks } of functions) {
    const dominators = new Dominators(blocks);
    for (const removed of blocks.keys()) {
      const rest = reachable(blocks, [0], (block) => block !== removed);
      for (const block of blocks.keys()) assert.equal(dominators.dominates(removed, block), !rest.has(block));
    }
  }
});

test('the loops hold exactly the cycles, irreducible ones too', () => {
  let irreducible = 0;
  for (const { blocks } of functions) {
    const tree = new LoopTree(blocks);
    for (const block of blocks.keys()) {
      assert.equal(tree.loopOf[block] !== null, reachable(blocks, blocks[block].successors, () => true).has(block));
    }
    for (const loop of tree.loops) {
      const isInside = (block) => tree.contains(loop, block);
      assert.deepEqual(reachable(blocks, blocks[loop.header].successors, isInside), new Set(loop.blocks));
      if (loop.blocks.slice(1).some((block) => !blocks[block].predecessors.every(isInside))) irreducible++;
    }
  }
  assert.ok(irreducible > 10);
});

test('two-pass liveness agrees with path exploration', () => {
  for (const code of functions) assert.deepEqual(twoPassLiveIn(code), computeLiveIn(code));
});

test('the liveness check agrees with path exploration', () => {
  for (const code of functions) {
    const { blocks, instructions, operands, values } = code;
    const definedIn = [];
    const usedIn = values.map(() => []);
    blocks.forEach(({ phis, phiInputs, firstInstruction, endInstruction }, block) => {
      for (const phi of phis) definedIn[phi] = block;
      for (const input of phiInputs) usedIn[input].push(block);
      const own = operands.slice(
        instructions[firstInstruction].firstOperand,
        instructions[endInstruction - 1].endOperand,
      );
      for (const operand of own) {
        if (isDefinition(operand)) definedIn[valueOf(operand)] = block;
        else usedIn[valueOf(operand)].push(block);
      }
    });
    const check = new LivenessCheck(blocks, new Dominators(blocks), new LoopTree(blocks));
    const liveInto = (block) => [...values.keys()].filter((v) => check.isLiveIn(block, definedIn[v], usedIn[v]));
    assert.deepEqual([...blocks.keys()].map(liveInto), computeLiveIn(code));
  }
});

test('a use after a loop is further than any in it, and a frame state is no use', () => {
  const code = machineFunction(3, new Array(3).fill(INTEGER), [
    { code: [[definition(0), definition(1), definition(2)], []], successors: [1] },
    { code: [[use(2, Constraint.State)]], successors: [2, 3] },
    { code: [[], [], [use(1)], []], successors: [1] },
    { code: [[use(0)]] },
  ]);
  const { atEntry } = new NextUses(code, computeLiveIn(code), new LoopTree(code.blocks));
  assert.deepEqual(atEntry[1], [FAR + 1, 3, Infinity]);
});
