import assert from 'node:assert/strict';
import { test } from 'node:test';
import { HOISTED_TAG } from '../../src/compiler/ir/graph.ts';
import { parseGraph } from '../../src/compiler/ir/parser.ts';
import { printGraph } from '../../src/compiler/ir/printer.ts';
import { Simplifier } from '../../src/compiler/passes/simplify.ts';
import { OPTIONAL_PASSES } from '../../src/compiler/passes/names.ts';
import { PASSES, optimize } from '../../src/compiler/passes/pipeline.ts';
import { observe, randomProgram } from './random-program.ts';

const PROGRAMS = Number(process.env.PROGRAMS ?? 200);
const INPUTS = [1, 2, 3, 4];

/** The program as it was written, with the builder's simplifications turned off. */
function unsimplified(t, seed) {
  const mocks = [
    t.mock.method(Simplifier.prototype, 'add', Simplifier.prototype.addAsItIs),
    t.mock.method(Simplifier.prototype, 'knownSuccessor', () => -1),
  ];
  const graph = randomProgram(seed);
  graph.applyReplacements();
  for (const mock of mocks) mock.mock.restore();
  t.mock.reset();
  return graph;
}

function assertSameMeaning(graph, expected) {
  let compared = 0;
  INPUTS.forEach((input, i) => {
    const actual = observe(graph, input);
    // A hoisted guard may give up early.
    if (actual.outcome.tag === HOISTED_TAG) return;
    assert.deepEqual(actual, expected[i], `${graph.name} on input ${input}`);
    compared++;
  });
  return compared;
}

test('the passes keep the meaning of random programs', (t) => {
  let compared = 0;
  for (let seed = 0; seed < PROGRAMS; seed++) {
    const graph = unsimplified(t, seed);
    const expected = INPUTS.map((input) => observe(graph, input));
    optimize(graph, { verify: true });
    compared += assertSameMeaning(graph, expected);
  }
  assert.ok(compared > PROGRAMS * INPUTS.length * 0.7);
});

test('the passes keep the meaning of programs that the builder has simplified', () => {
  for (let seed = 0; seed < PROGRAMS; seed++) {
    const graph = randomProgram(seed);
    graph.applyReplacements();
    const expected = INPUTS.map((input) => observe(graph, input));
    optimize(graph, { verify: true });
    assertSameMeaning(graph, expected);
  }
});

test('the text form reads back as the same program', () => {
  for (let seed = 0; seed < 40; seed++) {
    const graph = randomProgram(seed);
    optimize(graph);
    const copy = parseGraph(printGraph(graph));
    assert.equal(printGraph(parseGraph(printGraph(copy))), printGraph(copy));
    assert.deepEqual(observe(copy, 1), observe(graph, 1));
  }
});

test('any optional pass can be left out', () => {
  const optional = PASSES.filter((pass) => !pass.required).map((pass) => pass.name);
  assert.deepEqual(new Set(OPTIONAL_PASSES), new Set(optional), 'passes/names.ts lists the optional passes');
  for (let seed = 0; seed < 8 * optional.length; seed++) {
    const graph = randomProgram(seed);
    graph.applyReplacements();
    const expected = INPUTS.map((input) => observe(graph, input));
    optimize(graph, { verify: true, skip: [optional[seed % optional.length]] });
    assertSameMeaning(graph, expected);
  }
});
