import assert from 'node:assert/strict';
import { test } from 'node:test';
import { checkAllocation } from '../../src/regalloc/checker.ts';
import { Constraint, definition, isSlot, late, use } from '../../src/regalloc/contract.ts';
import { overheadOf } from '../../src/regalloc/cost-model.ts';
import { loadAllocator } from '../../src/regalloc/registry.ts';
import { Program, Solver } from '../../src/regalloc/shared/solver.ts';
import { leastCost, tinyFunction } from './brute-force.ts';
import { INTEGER, call, machineFunction } from './function-builder.ts';
import { randomFunction } from './random-function.ts';

const TINY_FUNCTIONS = Number(process.env.TINY_FUNCTIONS ?? 24);
/** So that no result depends on the speed of the machine. */
const PATIENT = 'seconds=1000';

const allocators = new Map();

async function allocate(spec, code) {
  if (!allocators.has(spec)) allocators.set(spec, await loadAllocator(spec));
  const allocation = allocators.get(spec).allocate(code);
  checkAllocation(code, allocation);
  const overhead = overheadOf(code, allocation);
  return { ...allocation, overhead, cost: overhead.cost };
}

const integers = (count) => new Array(count).fill(INTEGER);
const movable = (...list) => ({ list, isMovable: true });

/** A loop of ten rounds between `before` and `after`. */
function looping(registerCount, values, before, body, after) {
  return machineFunction(registerCount, values, [
    { code: [...before, []], successors: [1] },
    { code: [[]], successors: [2, 3], frequency: 11, loopDepth: 1, isLoopHeader: true },
    { code: [...body, []], successors: [1], frequency: 10, loopDepth: 1 },
    { code: [...after, []] },
  ]);
}

const VARIANTS = {
  'demand-driven': ['removal=loads', 'removal=none', 'estimates=snapshot', 'helpers=off'],
  'progressive:rounds=3': [
    'heuristic=iterative',
    'heuristic=simultaneous:reroute=off',
    'traces=loop:prices=zero',
    'traces=long:flows=single',
    'steps=ratio',
    'steps=average',
  ],
  'ilp:seconds=0:overtime=1000': ['registers=pooled', 'registers=named', 'reductions=off'],
  'code-motion': ['balance=0.5:hoisting=on', 'balance=1', 'motion=local', 'selection=ilp:candidates=12'],
};

for (const [base, variants] of Object.entries(VARIANTS)) {
  test(`every variant of ${base} passes the checker`, async () => {
    for (const [i, variant] of variants.entries()) {
      for (let seed = 100 * i; seed < 100 * i + 6; seed++) {
        const { isFallback } = await allocate(`${base}:${variant}`, randomFunction(seed, 1 + (seed % 3)));
        assert.ok(!isFallback, `${variant}, seed ${seed}`);
      }
    }
  });
}

test('past its budget, each falls back and says so', async () => {
  for (const spec of ['demand-driven:steps=1', 'progressive:cells=1', 'ilp:variables=1', 'code-motion:pairs=1']) {
    const { isFallback, lowerBound } = await allocate(spec, randomFunction(5));
    assert.deepEqual([isFallback, lowerBound], [true, undefined], spec);
  }
});

test('ilp proves the optimum that brute force finds, with and without its reductions', async () => {
  for (let seed = 0; seed < TINY_FUNCTIONS; seed++) {
    const code = tinyFunction(seed);
    const optimum = leastCost(code);
    for (const spec of [`ilp:${PATIENT}`, `ilp:${PATIENT}:registers=named:reductions=off`]) {
      const { cost, lowerBound } = await allocate(spec, code);
      assert.deepEqual([cost, lowerBound], [optimum, optimum], `${spec}, seed ${seed}`);
    }
  }
});

test('a solver that aborts gives no solution and no exception', () => {
  class HighsError extends Error {}
  const errors = { HighsError, HighsValidationError: class extends HighsError {} };
  const solver = new Solver({
    errors,
    withModel() {
      throw new WebAssembly.RuntimeError('Aborted(OOM)');
    },
  });
  const program = new Program();
  program.variable();
  assert.equal(solver.solve(program, Infinity), null);
});

test('the bound of progressive is below all that it reaches, and rounds narrow the gap', async () => {
  const gaps = [0, 0];
  for (let seed = 0; seed < 24; seed++) {
    const code = seed % 2 === 0 ? tinyFunction(seed) : randomFunction(seed, 1 + (seed % 3));
    const first = await allocate(`progressive:${PATIENT}:rounds=0:reroute=off`, code);
    const later = await allocate(`progressive:${PATIENT}:rounds=20`, code);
    assert.ok(first.lowerBound <= later.lowerBound + 1e-6, `seed ${seed}`);
    assert.ok(later.lowerBound <= Math.min(first.cost, later.cost), `seed ${seed}`);
    [first, later].forEach(({ cost, lowerBound }, i) => (gaps[i] += cost - lowerBound));
  }
  assert.ok(gaps[1] < gaps[0] / 2, `${gaps}`);
});

test('progressive stores a value once, however often it is evicted', async () => {
  const code = machineFunction(2, integers(1), [{ code: [[definition(0)], call(), [use(0)], call(), [use(0)], []] }]);
  const { overhead, cost, lowerBound } = await allocate('progressive', code);
  assert.deepEqual([overhead.stores, overhead.loads, lowerBound], [1, 2, cost]);
});

test('demand-driven starts from memory, and removes the loads and then the stores', async () => {
  const code = looping(2, integers(1), [[definition(0)]], [[use(0)], [use(0)]], [[use(0)]]);
  const traffic = async (spec) => {
    const { loads, stores } = (await allocate(spec, code)).overhead;
    return [loads, stores];
  };
  assert.deepEqual(await traffic('demand-driven:removal=none'), [11, 1]);
  assert.deepEqual(await traffic('demand-driven:removal=loads'), [0, 0]);

  const watched = looping(2, integers(1), [[definition(0)]], [[use(0, Constraint.State)]], []);
  assert.equal((await allocate('demand-driven:removal=loads', watched)).overhead.stores, 1);
  assert.equal((await allocate('demand-driven', watched)).overhead.stores, 0);
});

test('demand-driven gives the inner loop first claim on the registers', async () => {
  const before = [[definition(0)], [definition(1)]];
  const code = looping(2, integers(3), before, [[use(1)], [definition(2)], [use(2)]], [[use(0)], [use(0)]]);
  const { moves } = await allocate('demand-driven', code);
  assert.deepEqual(
    moves.filter(({ from }) => isSlot(from)).map(({ value }) => value),
    [0],
  );
});

test('demand-driven leaves the loads and stores for a rare call on its path', async () => {
  const code = machineFunction(2, integers(1), [
    { code: [[definition(0)], []], successors: [1, 2] },
    { code: [[]], successors: [3], frequency: 0.875 },
    { code: [call(late(use(0, Constraint.State))), []], successors: [3], frequency: 0.125 },
    { code: [[use(0)], []] },
  ]);
  const costs = [await allocate('demand-driven', code), await allocate('demand-driven:helpers=off', code)];
  assert.deepEqual(
    costs.map(({ cost }) => cost),
    [0.75, 6],
  );
});

test('code-motion reorders a block so that nothing is spilled', async () => {
  const results = [1, 2, 3];
  const list = [
    [definition(0)],
    ...results.map((value) => movable(definition(value), use(0))),
    ...results.map((value) => [use(value)]),
    [],
  ];
  const code = machineFunction(2, integers(4), [{ code: list }]);
  assert.ok((await allocate(`ilp:${PATIENT}`, code)).lowerBound > 0);
  for (const spec of ['code-motion', 'code-motion:motion=local', `code-motion:selection=ilp:${PATIENT}`]) {
    const { order, cost } = await allocate(spec, code);
    assert.ok(order[0].indexOf(4) < order[0].indexOf(2), spec);
    assert.equal(cost, 0, spec);
  }
});

test('code-motion hoists out of a loop only while registers last, unless the balance insists', async () => {
  const body = [movable(definition(1), use(0)), [use(1)], [definition(2)], [use(0), use(2)]];
  const outcome = async (spec, registerCount) => {
    const { order, cost } = await allocate(spec, looping(registerCount, integers(3), [[definition(0)]], body, []));
    return { block: order.findIndex((instructions) => instructions.includes(3)), spills: cost > 0 };
  };
  for (const spec of ['code-motion', `code-motion:selection=ilp:${PATIENT}`]) {
    assert.deepEqual(await outcome(spec, 3), { block: 0, spills: false }, spec);
    assert.deepEqual(await outcome(spec, 2), { block: 2, spills: false }, spec);
    assert.deepEqual(await outcome(`${spec}:balance=1`, 2), { block: 0, spills: true }, spec);
  }
  assert.deepEqual(await outcome('code-motion:motion=local', 3), { block: 2, spills: false });
});

test('code-motion puts nothing before the instruction that receives the arguments', async () => {
  const list = [
    [definition(0, Constraint.Fixed, 0)],
    movable(definition(1)),
    movable(definition(2), use(1)),
    [use(0), use(2)],
    [],
  ];
  const { order } = await allocate('code-motion', machineFunction(3, integers(3), [{ code: list }]));
  assert.equal(order[0][0], 0);
});
