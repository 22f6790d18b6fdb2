// The scanning allocators: every setting goes through the checker, and tiny functions show what makes each that technique.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { checkAllocation } from '../../src/regalloc/checker.ts';
import { Constraint, definition, isRegister, isSlot, sharing, use, valueOf } from '../../src/regalloc/contract.ts';
import { overheadOf } from '../../src/regalloc/cost-model.ts';
import { loadAllocator } from '../../src/regalloc/registry.ts';
import { DepthFirstOrder } from '../../src/regalloc/shared/analysis/dominators.ts';
import { Draft } from '../../src/regalloc/shared/draft.ts';
import { bidirectionalTraces, unidirectionalTraces } from '../../src/regalloc/trace/builders.ts';
import { POLICIES, deserveLinearScan } from '../../src/regalloc/trace/policies.ts';
import { INTEGER, call, machineFunction } from './function-builder.ts';
import { randomFunction } from './random-function.ts';

const VARIANTS = {
  simple: ['precolor=off'],
  'classic-linear-scan': ['spill=least-used', 'order=layout'],
  binpacking: [
    'second-chance=off',
    'second-chance=off:calls=save',
    'start-from=predecessor',
    'consistency=linear',
    'early-second-chance=off:move-elimination=off:hoist-stores=on',
  ],
  trace: [
    ...POLICIES.slice(1).map((policy) => `policy=${policy}`),
    'builder=bidirectional',
    'builder=bidirectional:policy=ratio:hoist-stores=on',
    'hints=off:policy=ratio',
    'share-spills=off',
  ],
  'preference-guided': [
    'preferences=off:affinities=off',
    'optimistic-moves=off:order=reverse-postorder:hoist-stores=off',
  ],
  'tree-scan': ['hints=off:precoalesce=off:caller-saved=off', 'round-robin=on', 'move-related=on:liveness=sets'],
  bipartite: ['unspill=off:coalesce=off', 'calls=spill'],
};

const FUNCTIONS = Number(process.env.FUNCTIONS ?? 40);
const HEADER = { frequency: 100, loopDepth: 1, isLoopHeader: true };
const BODY = { frequency: 99, loopDepth: 1 };
const fixed = (value, register) => use(value, Constraint.Fixed, register);
const build = (registers, valueCount, blocks) =>
  machineFunction(registers, new Array(valueCount).fill(INTEGER), blocks);
const straight = (registers, valueCount, code) => build(registers, valueCount, [{ code }]);

async function allocate(spec, code) {
  const allocation = (await loadAllocator(spec)).allocate(code);
  checkAllocation(code, allocation);
  const { moves, locations } = allocation;
  const blockOf = (move) => code.blocks.findIndex((block) => move.before < block.endInstruction);
  return {
    ...allocation,
    cost: overheadOf(code, allocation).cost,
    stored: moves.filter((move) => isSlot(move.to)).map((move) => move.value),
    loaded: moves.filter((move) => isSlot(move.from)).map((move) => move.value),
    blocksWithMoves: [...new Set(moves.map(blockOf))],
    blocksWithStores: moves.filter((move) => isSlot(move.to)).map(blockOf),
    /** Where the value's first operand is. */
    placeOf: (value) => locations[code.operands.findIndex((operand) => valueOf(operand) === value)],
  };
}

/** The most registers that a class may have. Calls keep their old clobbers, so the new registers survive them. */
function widened(code) {
  const classes = [0, 32].map((base) => Array.from({ length: 31 }, (_, i) => base + 30 - i));
  return { ...code, registers: { ...code.registers, classes } };
}

for (const [name, variants] of Object.entries(VARIANTS)) {
  test(`${name} is correct with each of its settings, and with many registers`, async () => {
    for (let seed = 1000; seed < 1000 + FUNCTIONS; seed++) {
      const code = randomFunction(seed);
      await assert.doesNotReject(allocate(name, widened(code)), `widened, seed ${seed}`);
      for (const variant of variants)
        await assert.doesNotReject(allocate(`${name}:${variant}`, code), `${variant}, seed ${seed}`);
    }
  });
}

test('simple serves temporaries first, and never gives two locals one register', async () => {
  const code = build(2, 3, [
    { code: [[definition(0)], []], successors: [1] },
    { code: [[use(0)], [use(0)], [definition(1)], []], successors: [2] },
    { code: [[use(1)], [definition(2)], [use(2)]] },
  ]);
  assert.deepEqual((await allocate('simple', code)).stored, [1]);
  assert.deepEqual((await allocate('classic-linear-scan', code)).stored, []);
});

test('simple computes an argument in its register', async () => {
  const code = straight(4, 1, [[definition(0)], call(fixed(0, 2))]);
  assert.equal((await allocate('simple', code)).moves.length, 0);
  assert.equal((await allocate('simple:precolor=off', code)).moves.length, 1);
});

test('classic linear scan spills the interval that ends last, for all of its life', async () => {
  const any = (value) => use(value, Constraint.Any);
  const code = straight(2, 3, [
    [definition(0)],
    [definition(1)],
    [any(0)],
    [any(0)],
    [definition(2)],
    [use(1), use(2)],
    [any(0)],
  ]);
  const { stored, locations } = await allocate('classic-linear-scan', code);
  assert.deepEqual(stored, [0]);
  assert.ok([2, 3, 7].every((operand) => isSlot(locations[operand])));
  assert.ok(isRegister((await allocate('classic-linear-scan:spill=least-used', code)).locations[2]));
});

test('binpacking puts a lifetime into the hole of another, which classic linear scan cannot', async () => {
  const code = build(1, 2, [
    { code: [[definition(0)], []], successors: [1, 2] },
    { code: [[definition(1)], [use(1)]] },
    { code: [[use(0)]] },
  ]);
  assert.deepEqual((await allocate('binpacking', code)).moves, []);
  assert.deepEqual((await allocate('classic-linear-scan', code)).stored, [0]);
});

test('binpacking gives an evicted value a second chance, and stores it only once', async () => {
  const code = straight(2, 1, [[definition(0)], call(), [use(0)], [], [use(0)], call(), [use(0)]]);
  const { stored, loaded } = await allocate('binpacking', code);
  assert.deepEqual([stored.length, loaded.length], [1, 2]);
  assert.equal((await allocate('binpacking:second-chance=off', code)).loaded.length, 3);
});

test('binpacking adds the store that a path lacks, and only the dataflow carries a store into a loop', async () => {
  const diamond = build(2, 1, [
    { code: [[definition(0)], []], successors: [1, 2] },
    { code: [[]], successors: [3] },
    { code: [call(), [use(0)], []], successors: [3] },
    { code: [call(), [use(0)]] },
  ]);
  assert.deepEqual((await allocate('binpacking', diamond)).blocksWithStores, [1, 2]);
  const loop = build(2, 1, [
    { code: [[definition(0)], call(), [use(0)], []], successors: [1] },
    { ...HEADER, code: [call(), [use(0)]], successors: [2, 3] },
    { ...BODY, code: [[]], successors: [1] },
    { code: [[]] },
  ]);
  assert.deepEqual((await allocate('binpacking', loop)).blocksWithStores, [0]);
  assert.deepEqual((await allocate('binpacking:consistency=linear', loop)).blocksWithStores, [0, 1]);
});

test('early second chance moves a value whose register is claimed', async () => {
  const code = straight(2, 2, [
    [definition(0, Constraint.Fixed, 0)],
    [definition(1, Constraint.Fixed, 0)],
    [use(0), use(1)],
  ]);
  assert.deepEqual((await allocate('binpacking', code)).stored, []);
  assert.deepEqual((await allocate('binpacking:early-second-chance=off', code)).stored, [0]);
});

/** The likely path is short, and the loop on the other is hotter. */
const SIDE_LOOP = build(3, 1, [
  { code: [[definition(0)], []], successors: [1, 2] },
  { frequency: 0.8, code: [[use(0)]] },
  { frequency: 0.2, code: [[]], successors: [3] },
  { ...HEADER, frequency: 10, code: [[use(0)]], successors: [4, 5] },
  { ...BODY, frequency: 9.8, code: [[]], successors: [3] },
  { frequency: 0.2, code: [[]] },
]);

test('one trace builder follows the likely path, and the other starts where the time goes', () => {
  const { blocks } = SIDE_LOOP;
  assert.deepEqual(unidirectionalTraces(blocks), [[0, 1], [2, 3, 4], [5]]);
  assert.deepEqual(bidirectionalTraces(blocks, new DepthFirstOrder(blocks)), [[0, 2, 3, 4], [1], [5]]);
});

test('each policy picks its traces for linear scan', () => {
  const thresholds = { ratio: 0.3, budget: 0.98, 'max-frequency': 0.5, variables: 0 };
  const traces = unidirectionalTraces(SIDE_LOOP.blocks);
  const picks = (policy) =>
    deserveLinearScan(new Draft(SIDE_LOOP), traces, { policy, ...thresholds })
      .map(Number)
      .join('');
  assert.deepEqual(Object.fromEntries(POLICIES.map((policy) => [policy, picks(policy)])), {
    'linear-scan': '111',
    'bottom-up': '000',
    ratio: '100',
    budget: '110',
    loop: '010',
    'loop-budget': '010',
    'max-frequency': '010',
    variables: '110',
  });
});

test('a side trace takes over the registers and the stores of the trace that it leaves', async () => {
  const code = build(3, 1, [
    { code: [[definition(0)], call(), [fixed(0, 2)], [use(0)], [fixed(0, 2)], []], successors: [1, 2] },
    { frequency: 0.9, code: [[]] },
    { frequency: 0.1, code: [[use(0)], call(), [use(0, Constraint.Any)]] },
  ]);
  assert.deepEqual((await allocate('trace', code)).blocksWithStores, [0]);
  assert.deepEqual((await allocate('trace:share-spills=off', code)).blocksWithStores, [0, 2]);
  const passing = build(3, 1, [
    { code: [[definition(0, Constraint.Fixed, 2)], []], successors: [1, 2] },
    { frequency: 0.9, code: [[]] },
    { frequency: 0.1, code: [[use(0)]] },
  ]);
  assert.deepEqual((await allocate('trace', passing)).blocksWithMoves, []);
  assert.deepEqual((await allocate('trace:hints=off', passing)).blocksWithMoves, [2]);
});

test('bottom-up stores at each use above a call, where linear scan stores once', async () => {
  const code = straight(2, 1, [[definition(0)], [use(0)], call(), [use(0)], call(), [use(0)]]);
  assert.deepEqual((await allocate('trace:policy=bottom-up', code)).stored, [0, 0]);
  assert.deepEqual((await allocate('trace', code)).stored, [0]);
});

for (const name of ['trace', 'preference-guided', 'tree-scan']) {
  test(`${name} spills around a loop what it does not use, and loads before it what it does`, async () => {
    const code = build(3, 4, [
      { code: [[definition(3)], call(), [definition(0)], []], successors: [1] },
      { ...HEADER, code: [[definition(1)], [definition(2)], [use(1), use(2), use(3)]], successors: [2, 3] },
      { ...BODY, code: [[]], successors: [1] },
      { code: [[use(0)]] },
    ]);
    assert.deepEqual((await allocate(name, code)).blocksWithMoves, [0, 3]);
  });
}

test('preferences put a value where a constraint wants it, and keep others away', async () => {
  const code = straight(3, 2, [[definition(0)], [definition(1)], [fixed(1, 0)], [use(0)]]);
  assert.equal((await allocate('preference-guided', code)).cost, 0);
  assert.ok((await allocate('preference-guided:preferences=off', code)).cost > 0);
});

test('an optimistic move frees a register before the loop that needs it', async () => {
  const code = build(3, 2, [
    { code: [[definition(0, Constraint.Fixed, 0)], [definition(1)], []], successors: [1] },
    { ...HEADER, code: [[fixed(1, 0)], [use(0)]], successors: [2, 3] },
    { ...BODY, code: [[]], successors: [1] },
    { code: [[]] },
  ]);
  assert.deepEqual((await allocate('preference-guided', code)).blocksWithMoves, [0]);
  assert.ok((await allocate('preference-guided:optimistic-moves=off', code)).blocksWithMoves.includes(1));
});

for (const [name, without] of [
  ['preference-guided', 'affinities=off'],
  ['tree-scan', 'precoalesce=off'],
]) {
  test(`${name} brings the input of a loop phi back to its register`, async () => {
    const code = build(3, 3, [
      { code: [[definition(0, Constraint.Fixed, 2)], []], successors: [1], phiInputs: [0] },
      { ...HEADER, phis: [1], code: [[use(1)]], successors: [2, 3] },
      { ...BODY, code: [[definition(2), use(1)], []], successors: [1], phiInputs: [2] },
      { code: [[]] },
    ]);
    assert.equal((await allocate(name, code)).cost, 0);
    assert.ok((await allocate(`${name}:${without}`, code)).cost > 0);
  });
}

test('tree scan colours alike with the liveness check and with sets', async () => {
  for (let seed = 0; seed < 60; seed++) {
    const code = randomFunction(seed);
    assert.deepEqual(
      (await allocate('tree-scan', code)).moves,
      (await allocate('tree-scan:liveness=sets', code)).moves,
    );
  }
});

test('tree scan restores a global colour lazily, and its bias avoids the repair', async () => {
  const code = build(3, 2, [
    { code: [[definition(0)], [definition(1, Constraint.Fixed, 0)], [use(1)], [use(0)], []], successors: [1] },
    { code: [[use(0)]] },
  ]);
  const { moves } = await allocate('tree-scan:caller-saved=off', code);
  assert.deepEqual(
    moves.map(({ before, from, to }) => [before, from, to]),
    [
      [1, 0, 1],
      [4, 1, 0],
    ],
  );
  assert.deepEqual((await allocate('tree-scan', code)).moves, []);
});

test('round robin takes the registers in turn, and the move-related bias keeps half of them for phis', async () => {
  const code = build(4, 4, [
    { code: [[definition(0)], [definition(1)], [definition(2)], []], successors: [1], phiInputs: [2] },
    { phis: [3], code: [[use(3)]] },
  ]);
  const places = async (spec) => [0, 1, 2].map((await allocate(spec, code)).placeOf);
  assert.deepEqual(await places('tree-scan'), [0, 0, 0]);
  assert.deepEqual(await places('tree-scan:round-robin=on'), [0, 1, 2]);
  assert.deepEqual(await places('tree-scan:move-related=on'), [0, 0, 2]);
});

test('bipartite spills nothing where a colouring must: three variables that meet in pairs, in two registers', async () => {
  const code = build(2, 7, [
    { code: [[definition(0)], []], successors: [1, 2] },
    { code: [[definition(1)], [use(0)], [definition(2)], []], successors: [3], phiInputs: [1, 2] },
    { code: [[definition(4)], [use(0)], [definition(3)], []], successors: [3], phiInputs: [3, 4] },
    { phis: [5, 6], code: [[use(5), use(6)]] },
  ]);
  const { stored, moves } = await allocate('bipartite', code);
  assert.deepEqual(stored, []);
  assert.ok(moves.some((move) => move.isSwap));
});

test('bipartite takes back a spill that a later one made needless', async () => {
  const any = (value) => use(value, Constraint.Any);
  const code = straight(2, 5, [
    [definition(0)],
    [definition(1)],
    [definition(2)],
    [use(2)],
    [any(1)],
    [definition(3), definition(4)],
    [use(3), use(4)],
    [any(0)],
    [any(0)],
  ]);
  assert.deepEqual((await allocate('bipartite', code)).stored, [0]);
  assert.deepEqual((await allocate('bipartite:unspill=off', code)).stored, [0, 1]);
});

test('the coalesce graph gives a result the register that it would be copied from', async () => {
  const code = straight(3, 2, [[definition(0, Constraint.Fixed, 2)], [definition(1), sharing(use(0))], [fixed(1, 2)]]);
  assert.equal((await allocate('bipartite', code)).cost, 0);
  assert.ok((await allocate('bipartite:coalesce=off', code)).cost > 0);
});
