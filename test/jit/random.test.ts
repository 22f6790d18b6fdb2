// Random structured programs, built with the library and also run by a plain evaluator.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { compile } from 'conche/jit';
import { Random } from '../support/random.ts';

const PROGRAMS = Number(process.env.PROGRAMS ?? 200);
const VARIABLES = 4;

class Trapped extends Error {}
const nonZero = (n) => {
  if (n === 0) throw new Trapped();
  return n;
};

const BINARY = {
  add: (x, y) => x + y,
  sub: (x, y) => x - y,
  mul: Math.imul,
  div: (x, y) => x / nonZero(y),
  rem: (x, y) => x % nonZero(y),
  divU: (x, y) => (x >>> 0) / nonZero(y >>> 0),
  remU: (x, y) => (x >>> 0) % nonZero(y >>> 0),
  min: Math.min,
  max: Math.max,
  and: (x, y) => x & y,
  or: (x, y) => x | y,
  xor: (x, y) => x ^ y,
  shl: (x, y) => x << y,
  shr: (x, y) => x >> y,
  shrU: (x, y) => x >>> y,
  rotl: (x, y) => (x << y) | (x >>> -y),
};
const TESTS = { eq: (x, y) => x === y, lt: (x, y) => x < y, ge: (x, y) => x >= y, gtU: (x, y) => x >>> 0 > y >>> 0 };

/** Each part is a pair: how to build it, and how to evaluate it. A statement evaluates to the jump that it takes. */
function generate(random) {
  const expression = (depth) => {
    const kind = random.below(depth === 0 ? 2 : 7);
    const n = random.below(VARIABLES);
    const constant = random.pick([0, 1, 2, 3, 7, -1, 255, -(2 ** 31), 123456789]);
    if (kind === 0) return [({ b }) => b.constant('i32', constant), () => constant];
    if (kind === 1) return [({ v }) => v[n].get(), ({ v }) => v[n]];
    const [x, y] = [expression(depth - 1), expression(depth - 1)];
    if (kind === 2) return [(e) => e.a.load(x[0](e).and(7).add(n)), (e) => e.a[(x[1](e) & 7) + n]];
    if (kind === 3) {
      const holds = condition(depth - 1);
      const choose = (test, first, second) => (test ? first : second);
      return [(e) => e.b.select(holds[0](e), x[0](e), y[0](e)), (e) => choose(holds[1](e), x[1](e), y[1](e))];
    }
    const name = random.pick(Object.keys(BINARY).filter((each) => !/div|rem/.test(each) || random.chance(0.2)));
    return [(e) => x[0](e)[name](y[0](e)), (e) => BINARY[name](x[1](e), y[1](e)) | 0];
  };
  const condition = (depth) => {
    const [x, y, name] = [expression(depth), expression(depth), random.pick(Object.keys(TESTS))];
    return [(e) => x[0](e)[name](y[0](e)), (e) => TESTS[name](x[1](e), y[1](e))];
  };
  const statement = (depth, loops) => {
    const kind = random.below(depth === 0 ? 3 : 8);
    const n = random.below(VARIABLES);
    const [x, y, holds] = [expression(2), expression(1), condition(1)];
    if (kind === 0) return [(e) => e.v[n].set(x[0](e)), (e) => void (e.v[n] = x[1](e))];
    if (kind === 1) return [(e) => e.a.set(y[0](e).and(7), x[0](e)), (e) => void (e.a[y[1](e) & 7] = x[1](e))];
    if (kind === 2) {
      const [level, how] = [random.below(loops + 1) - 1, random.pick(['break', 'continue'])];
      const leave = (e) => (level < 0 ? e.b.return(x[0](e)) : e.loops[level][how]());
      return [
        (e) => e.b.if(holds[0](e), () => leave(e)),
        (e) => (holds[1](e) ? { level, how, value: level < 0 && x[1](e) } : undefined),
      ];
    }
    const isLoop = kind >= 6;
    const [first, second, third] = [0, 1, 2].map(() => sequence(depth - 1, loops + Number(isLoop)));
    if (kind < 5)
      return [
        (e) =>
          e.b.if(
            holds[0](e),
            () => first[0](e),
            () => second[0](e),
          ),
        (e) => (holds[1](e) ? first : second)[1](e),
      ];
    if (kind === 5) {
      const cases = Object.fromEntries(
        [0, 1, 3, random.pick([2, -1, 255])].map((key, i) => [key, i % 2 ? first : second]),
      );
      const built = (e) => Object.fromEntries(Object.entries(cases).map(([key, part]) => [key, () => part[0](e)]));
      return [(e) => e.b.switch(y[0](e), built(e), () => third[0](e)), (e) => (cases[y[1](e)] ?? third)[1](e)];
    }
    const step = random.pick([1, 1, 2, -1, -3]);
    const start = step > 0 ? -2 : 12;
    const round = (e) => (i, loop) => {
      e.v[n].set(e.v[n].add(i));
      first[0]({ ...e, loops: [...e.loops, loop] });
    };
    const evaluate = (e) => {
      for (let i = start, end = y[1](e) & 15; step > 0 ? i < end : i > end; i += step) {
        e.v[n] = (e.v[n] + i) | 0;
        const jump = first[1](e);
        if (jump !== undefined && jump.level !== loops) return jump;
        if (jump?.how === 'break') break;
      }
      return undefined;
    };
    return [(e) => e.b.for(start, y[0](e).and(15), round(e), step), evaluate];
  };
  const sequence = (depth, loops) => {
    const parts = random.list(3, () => statement(depth, loops));
    return [
      (e) => parts.forEach(([build]) => build(e)),
      (e) => parts.reduce((jump, [, evaluate]) => jump ?? evaluate(e), undefined),
    ];
  };
  return sequence(3, 0);
}

function outcomeOf(run, Trap) {
  const array = Int16Array.from({ length: 12 }, (_, i) => 1000 * i - 3000);
  try {
    return [run(array), array];
  } catch (error) {
    if (!(error instanceof Trap)) throw error;
    return ['trapped', array];
  }
}

test('random programs compute what an evaluator does', () => {
  for (let seed = 0; seed < PROGRAMS; seed++) {
    const [build, evaluate] = generate(new Random(seed));
    const f = compile({ params: ['i16[]', 'i32', 'i32', 'i32', 'i32'], result: 'i32' }, (b, a, ...inputs) => {
      const v = inputs.map((input) => b.variable('i32', input));
      build({ b, a, v, loops: [] });
      b.return(v.reduce((sum, each) => sum.xor(each)));
    });
    for (const inputs of [
      [1, 2, 3, 7],
      [-5, 1000, 0, 2 ** 31 - 1],
    ]) {
      const expected = outcomeOf((a) => {
        const v = [...inputs];
        return evaluate({ a, v })?.value ?? v.reduce((sum, each) => sum ^ each);
      }, Trapped);
      assert.deepEqual(
        outcomeOf((a) => f(a, ...inputs), RangeError),
        expected,
        `seed ${seed}`,
      );
    }
    f.free();
  }
});
