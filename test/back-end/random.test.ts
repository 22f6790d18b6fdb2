import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Op } from '../../src/compiler/ir/ops.ts';
import { optimize } from '../../src/compiler/passes/pipeline.ts';
import { observe, randomProgram } from '../compiler/random-program.ts';
import { BACK_ENDS } from './back-ends.ts';
import { CALLEE, RegionSandbox, STUBS, native } from './machine.ts';

const PROGRAMS = Number(process.env.PROGRAMS ?? 100);

Object.entries(BACK_ENDS).forEach(([name, backEnd], variant) => {
  test(`random programs run as the interpreter runs them, with ${name}`, () => {
    const endings = new Set();
    for (let seed = variant * PROGRAMS; seed < (variant + 1) * PROGRAMS; seed++) {
      const graph = randomProgram(seed, STUBS);
      optimize(graph);
      for (const node of graph.blocks.flatMap((block) => block.nodes)) {
        if (node.op === Op.Call || node.op === Op.Invoke) node.inputs[0] = graph.int(CALLEE);
      }
      const run = native(graph, { backEnd });
      for (let input = 1; input <= 4; input++) {
        const expected = observe(graph, input, new RegionSandbox());
        assert.deepEqual(observe(graph, input, new RegionSandbox(), run), expected, `seed ${seed}, input ${input}`);
        endings.add(expected.outcome.kind);
      }
    }
    assert.deepEqual([...endings].sort(), ['deoptimize', 'return', 'throw']);
  });
});
