// What makes each colouring allocator the technique that it is named for. Every result goes through the checker.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { colorWithRebuilds } from '../../src/regalloc/chaitin-briggs/chaitin-briggs.ts';
import { checkAllocation } from '../../src/regalloc/checker.ts';
import { Constraint, REMATERIALIZED, definition, isSlot, sharing, use } from '../../src/regalloc/contract.ts';
import { overheadOf } from '../../src/regalloc/cost-model.ts';
import { colorWithPatches } from '../../src/regalloc/lossy-coloring/lossy-coloring.ts';
import { TaggedGraph } from '../../src/regalloc/lossy-coloring/tagged-graph.ts';
import { loadAllocator } from '../../src/regalloc/registry.ts';
import { simplifyAndSelect } from '../../src/regalloc/shared/coloring/briggs-phases.ts';
import { Coalescer } from '../../src/regalloc/shared/coloring/coalescing.ts';
import { Costs } from '../../src/regalloc/shared/coloring/costs.ts';
import { InterferenceGraph, buildGraph } from '../../src/regalloc/shared/coloring/interference-graph.ts';
import { LiveSets } from '../../src/regalloc/shared/coloring/live-sets.ts';
import { allowedColors } from '../../src/regalloc/shared/coloring/masks.ts';
import { Occurrences } from '../../src/regalloc/shared/coloring/occurrences.ts';
import { Coloring } from '../../src/regalloc/shared/coloring/select.ts';
import { SPILL_AT_DEATHS, spillAll } from '../../src/regalloc/shared/coloring/spilling.ts';
import { Stage, VariableCode, variableNamed } from '../../src/regalloc/shared/coloring/variable-code.ts';
import { colorWithMasks } from '../../src/regalloc/trimmed-coloring/trimmed-coloring.ts';
import { CONSTANT, INTEGER, call, machineFunction } from './function-builder.ts';
import { randomFunction } from './random-function.ts';

const BRIGGS = { coalesce: 'aggressive', calls: 'split' } as const;
const integers = (count) => new Array(count).fill(INTEGER);
const straight = (registers, values, code) => machineFunction(registers, values, [{ code }]);

async function allocate(spec, code) {
  const allocation = (await loadAllocator(spec)).allocate(code);
  checkAllocation(code, allocation);
  const blockOf = (move) => code.blocks.findIndex((block) => move.before < block.endInstruction);
  const blocksWithMoves = [...new Set(allocation.moves.map(blockOf))];
  return { ...allocation, overhead: overheadOf(code, allocation), blocksWithMoves };
}

/** Checks at least 25 generated functions, and goes on until the two specs disagree on one. */
async function differOnGenerated(spec, variant) {
  let differ = false;
  for (let seed = 1; seed <= 25 || (!differ && seed < 1000); seed++) {
    const code = randomFunction(seed);
    const { overhead } = await allocate(variant, code);
    differ ||= overhead.cost !== (await allocate(spec, code)).overhead.cost;
  }
  return differ;
}

const VARIANTS = {
  'chaitin-briggs': ['coalesce=conservative', 'coalesce=off', 'calls=spill'],
  'lossy-coloring': ['coalesce=conservative', 'coalesce=off', 'calls=spill'],
  'trimmed-coloring': ['trim=off'],
  'web-coloring': [
    ...['aggressive', 'iterated', 'extended', 'off'].map((mode) => `coalesce=${mode}`),
    ...['deaths', 'everywhere'].map((mode) => `spill=${mode}`),
    ...['recolor', 'rematerialize', 'best-of-three', 'biased'].map((name) => `${name}=off`),
  ],
  regional: ['regions=one', 'preferences=off', 'spill-motion=off'],
};

for (const [name, settings] of Object.entries(VARIANTS)) {
  test(`each setting of ${name} is correct and has an effect`, async () => {
    for (const setting of settings) assert.ok(await differOnGenerated(name, `${name}:${setting}`), setting);
  });

  test(`${name} keeps a rare call's saves off the path of the loop`, async () => {
    const code = machineFunction(3, integers(3), [
      { code: [[definition(0)], []], successors: [1], phiInputs: [0] },
      { frequency: 100, isLoopHeader: true, phis: [1], code: [[definition(2), use(1)], []], successors: [2, 3, 5] },
      { frequency: 1, code: [call(), []], successors: [4] },
      { frequency: 98, code: [[]], successors: [4] },
      { frequency: 99, code: [[]], successors: [1], phiInputs: [2] },
      { code: [[use(2)]] },
    ]);
    assert.deepEqual((await allocate(name, code)).blocksWithMoves, [2]);
  });

  test(`${name} puts a value straight into the register that is fixed for it`, async () => {
    const code = straight(3, integers(2), [
      [definition(0)],
      [definition(1, Constraint.Reuse, 1), use(0)],
      [use(1, Constraint.Fixed, 2)],
    ]);
    assert.deepEqual((await allocate(name, code)).moves, []);
  });
}

test('optimism colours a square with two colours, though no corner is easy', () => {
  const code = new VariableCode(straight(2, integers(4), [[]]));
  const graph = new InterferenceGraph([1, 2, 3, 4], [0, 3, 3, 3, 3]);
  for (const corner of graph.nodes) graph.addEdge(corner, (corner % 4) + 1);
  assert.deepEqual(simplifyAndSelect(code, graph, new Costs(code)).failures(), []);
});

/** With two registers, v0 has to make way for v1 and v2. It is then used twice, with no death in between. */
const crowded = (first = INTEGER) =>
  straight(
    2,
    [first, ...integers(2)],
    [
      [definition(0, first.isConstant ? Constraint.Any : Constraint.Register)],
      [definition(1)],
      [definition(2)],
      ...new Array(3).fill([use(1), use(2)]),
      [use(0)],
      [use(0)],
    ],
  );

test('chaitin-briggs rebuilds the graph after spilling, and lossy-coloring does not', () => {
  const builds = [colorWithRebuilds, colorWithPatches].map((color) => {
    let count = 0;
    assert.equal(color(crowded(), BRIGGS, () => count++).slotCount, 1);
    return count;
  });
  assert.deepEqual(builds, [2, 1]);
});

test('a patched graph has every edge of a rebuilt one, and some more', () => {
  let surplus = 0;
  for (let seed = 0; seed < 100; seed++) {
    const code = new VariableCode(randomFunction(seed));
    const tagged = new TaggedGraph(code);
    for (let round = 0; round < 2; round++) {
      const spilled = tagged.graph.nodes.filter((node) => node % 3 === round && code.stageOf[node] < Stage.Temporary);
      tagged.patchAfterSpilling(spilled, spillAll(new Occurrences(code), spilled, SPILL_AT_DEATHS));
    }
    const sets = new LiveSets(code);
    const rebuilt = buildGraph(sets, allowedColors(sets));
    for (const node of rebuilt.nodes) {
      const missing = rebuilt.neighbors[node].filter((other) => !tagged.graph.interferes(node, other));
      assert.deepEqual(missing, [], `seed ${seed}`);
    }
    surplus += tagged.graph.edgeCount - rebuilt.edgeCount;
  }
  assert.ok(surplus > 0);
});

test('trimming leaves out the edge between a bound range and one that spans the binding', () => {
  const code = straight(3, integers(2), [[definition(0)], [definition(1)], [use(1, Constraint.Fixed, 0)], [use(0)]]);
  const edges = [];
  for (const trim of [true, false]) {
    assert.deepEqual(colorWithMasks(code, { trim }, (graph) => edges.push(graph.edgeCount)).moves, []);
  }
  assert.deepEqual(edges, [0, 1]);
});

test('a range that is bound to two registers is split by one copy', async () => {
  const code = straight(3, integers(1), [[definition(0, Constraint.Fixed, 1)], [use(0, Constraint.Fixed, 2)]]);
  const { moves } = await allocate('trimmed-coloring', code);
  assert.deepEqual(
    moves.map(({ from, to }) => [from, to]),
    [[1, 2]],
  );
});

test('spilling at deaths loads once for two uses', async () => {
  assert.equal((await allocate('web-coloring:spill=deaths', crowded())).overhead.loads, 1);
  assert.equal((await allocate('web-coloring:spill=everywhere', crowded())).overhead.loads, 2);
});

test('a spilled constant is made anew', async () => {
  const { moves, slotCount } = await allocate('web-coloring', crowded(CONSTANT));
  assert.deepEqual([moves.map(({ from }) => from), slotCount], [[REMATERIALIZED], 0]);
  assert.equal((await allocate('web-coloring:rematerialize=off', crowded(CONSTANT))).slotCount, 1);
});

test('spilling by region leaves alone the branch that has room', async () => {
  const code = machineFunction(2, integers(3), [
    { frequency: 10, code: [[definition(0)], []], successors: [1, 2] },
    { frequency: 5, code: [[use(0)]] },
    { frequency: 5, code: [[definition(1)], [definition(2)], ...new Array(5).fill([use(1), use(2)]), [use(0)]] },
  ]);
  assert.deepEqual((await allocate('web-coloring', code)).blocksWithMoves, [2]);
  assert.deepEqual((await allocate('web-coloring:spill=deaths', code)).blocksWithMoves, [0, 1, 2]);
});

/** v0 and v1 can be coalesced, and only v1 has to make way for v2 and v3. */
const HALF_CROWDED = straight(2, integers(4), [
  [definition(0)],
  [use(0)],
  [definition(1), sharing(use(0))],
  [definition(2)],
  [definition(3)],
  ...new Array(4).fill([use(2), use(3)]),
  [use(1)],
]);

test('optimistic coalescing takes apart what aggressive coalescing spills whole', () => {
  const code = new VariableCode(HALF_CROWDED);
  const sets = new LiveSets(code);
  const graph = buildGraph(sets, allowedColors(sets));
  const costs = new Costs(code);
  const coalescer = new Coalescer(
    code,
    graph.subgraph(() => true),
  );
  coalescer.mergeAll(costs.affinities, false);
  const stack = [0, 2, 3].map((value) => coalescer.nodeOf(variableNamed(value)));
  const failures = [true, false].map((unmerges) => {
    const coloring = new Coloring(code, graph, costs);
    coloring.colorMerged(stack, coalescer, unmerges);
    return coloring.failures();
  });
  assert.deepEqual(failures, [[variableNamed(1)], [variableNamed(0), variableNamed(1)]]);
});

test('a web that was spilled for nothing wins a register back as a stack pseudo', async () => {
  const { overhead } = await allocate('web-coloring:coalesce=aggressive:spill=everywhere:recolor=off', HALF_CROWDED);
  assert.deepEqual([overhead.stores, overhead.loads], [1, 1]);
});

test('spilled webs that are never live together share a slot', async () => {
  const code = straight(2, integers(2), [[definition(0)], call(), [use(0)], [definition(1)], call(), [use(1)]]);
  const { moves, slotCount } = await allocate('web-coloring', code);
  assert.deepEqual([moves.filter(({ to }) => isSlot(to)).length, slotCount], [2, 1]);
});

test('regional gives each loop the registers for its own variables', async () => {
  const loopOver = (index, ...used) => [
    { frequency: 100, isLoopHeader: true, code: [used.map((value) => use(value))], successors: [index + 1, index + 2] },
    { frequency: 99, code: [[]], successors: [index] },
  ];
  const code = machineFunction(2, integers(3), [
    { code: [[definition(0)], [definition(1)], [definition(2)], []], successors: [1] },
    ...loopOver(1, 0, 1),
    { code: [[]], successors: [4] },
    ...loopOver(4, 1, 2),
    { code: [[use(0)]] },
  ]);
  const movesInLoops = async (spec) =>
    (await allocate(spec, code)).blocksWithMoves.filter((block) => code.blocks[block].frequency > 1);
  assert.deepEqual(await movesInLoops('regional'), []);
  assert.notDeepEqual(await movesInLoops('regional:regions=one'), []);
});
