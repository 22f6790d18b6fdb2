import assert from 'node:assert/strict';
import { test } from 'node:test';
import { HOISTED_TAG } from '../../src/compiler/ir/graph.ts';
import { Op } from '../../src/compiler/ir/ops.ts';
import { parseGraph } from '../../src/compiler/ir/parser.ts';
import { printGraph } from '../../src/compiler/ir/printer.ts';
import { optimize } from '../../src/compiler/passes/pipeline.ts';
import { nativeBackEnd } from '../../src/targets/back-end.ts';
import { observeLoop, randomLoop } from '../compiler/random-loops.ts';
import { RegionSandbox, STUBS, native } from './machine.ts';

const PROGRAMS = Number(process.env.PROGRAMS ?? 200);
const INPUTS = 4;

test('random array loops keep their meaning, on the interpreter and on this processor', () => {
  const { canVectorize } = nativeBackEnd();
  const counts = { vectorized: 0, unrolled: 0, compared: 0 };
  for (let seed = 0; seed < PROGRAMS; seed++) {
    const original = randomLoop(seed, STUBS);
    const optimized = randomLoop(seed, STUBS);
    const { graph } = optimized;
    optimize(graph, { verify: true, canVectorize });
    if (graph.blocks.some((block) => block.nodes.some((node) => node.op === Op.Vector))) counts.vectorized++;
    if (graph.blocks.filter((block) => block.predecessors.some((other) => other.id > block.id)).length > 1)
      counts.unrolled++;
    const reread = { ...optimized, graph: parseGraph(printGraph(graph)) };
    const run = native(graph);
    for (let input = seed * INPUTS; input < (seed + 1) * INPUTS; input++) {
      const actual = observeLoop(reread, input);
      const where = `seed ${seed}, input ${input}`;
      assert.deepEqual(observeLoop(optimized, input, new RegionSandbox(), run), actual, `natively, ${where}`);
      // A hoisted guard may give up early.
      if (actual.outcome.tag === HOISTED_TAG) continue;
      assert.deepEqual(actual, observeLoop(original, input), where);
      counts.compared++;
    }
  }
  assert.ok(counts.compared > (PROGRAMS * INPUTS) / 2, JSON.stringify(counts));
  assert.ok(counts.unrolled > PROGRAMS / 5, JSON.stringify(counts));
  assert.ok(canVectorize === undefined || counts.vectorized > PROGRAMS / 8, JSON.stringify(counts));
});
