// The checker cannot tell whether an instruction that the selector calls movable really is. Running the code can, on a
// machine whose heap moves at every safepoint.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Op } from '../../src/compiler/ir/ops.ts';
import { optimize } from '../../src/compiler/passes/pipeline.ts';
import { loadAllocator } from '../../src/regalloc/registry.ts';
import { observe, randomProgram } from '../compiler/random-program.ts';
import { CALLEE, RegionSandbox, STUBS, native } from './machine.ts';

const PROGRAMS = Number(process.env.PROGRAMS ?? 15);

test('random programs run as the interpreter runs them after the allocator has moved their instructions', async () => {
  const { name, allocate } = await loadAllocator('code-motion:hoisting=on');
  let moved = 0;
  const counting = (code) => {
    const allocation = allocate(code);
    code.blocks.forEach(({ firstInstruction, endInstruction }, block) => {
      moved += allocation.order[block].filter((i) => i < firstInstruction || i >= endInstruction).length;
    });
    return allocation;
  };
  for (let seed = 0; seed < PROGRAMS; seed++) {
    const graph = randomProgram(seed, STUBS);
    optimize(graph);
    for (const node of graph.blocks.flatMap((block) => block.nodes)) {
      if (node.op === Op.Call || node.op === Op.Invoke) node.inputs[0] = graph.int(CALLEE);
    }
    const run = native(graph, { allocator: { name, allocate: counting } });
    for (let input = 1; input <= 4; input++) {
      const expected = observe(graph, input, new RegionSandbox());
      assert.deepEqual(observe(graph, input, new RegionSandbox(), run), expected, `seed ${seed}, input ${input}`);
    }
  }
  assert.ok(moved > 0, 'some instructions change blocks');
});
