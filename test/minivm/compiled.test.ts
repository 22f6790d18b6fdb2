// What compiled code does differently from the interpreter: untagged loops and skipped card marks.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isForecastToPay } from '../../src/minivm/jit/forecast.ts';
import { Random } from '../support/random.ts';
import { MODES, fromScheme, run, seeds } from './harness.ts';

const [LEAST, MOST] = [-(2 ** 30), 2 ** 30 - 1];
const SMALL = [0, 1, -1, 2, 3, -3, 7, 8, 10, 31, 1024, 10000, -10000, 1000003];
const EDGES = [
  LEAST,
  LEAST + 1,
  MOST,
  MOST - 1,
  2 ** 29,
  -(2 ** 29),
  2 ** 29 - 1,
  32768,
  -32768,
  357913941,
  -357913942,
];

/** A loop that carries three integers, of either sign and often near the limits, and prints them at each turn. */
function randomLoop(random) {
  const edginess = random.pick([0, 0.1, 0.4]);
  const constant = () => random.pick(random.chance(edginess) ? EDGES : SMALL);
  const leaf = () => (random.chance(0.3) ? constant() : random.pick(['a', 'b', 'c', 'i', 'k']));
  function expression(depth) {
    if (depth === 0) return leaf();
    const inner = () => expression(random.below(depth));
    const divisor = random.chance(0.9) ? constant() || 5 : 'k';
    return random.pick([
      () => `(${random.pick(['+', '-', '*'])} ${inner()} ${inner()})`,
      () => `(${random.pick(['quotient', 'remainder', 'modulo'])} ${inner()} ${divisor})`,
      () => `(let ((t (+ ${inner()} ${inner()}))) (- (remainder t ${divisor}) (quotient t ${divisor})))`,
      () => `(if (${random.pick(['<', '=', '>=', 'eq?'])} ${inner()} ${inner()}) ${inner()} ${inner()})`,
    ])();
  }
  const start = () => (random.chance(0.8) ? constant() : 'k');
  const next = () => (random.chance(0.02) ? "'wrong" : expression(3));
  return `(define (f k)
    (do ((i 0 (+ i 1)) (a ${start()} ${next()}) (b ${start()} ${next()}) (c ${start()} ${next()})) ((= i 6))
      (display (list ${expression(2)} ${random.pick(['a', 'b', 'c'])}))))
    (for-each f '(3 ${constant()} ${constant()} x))`;
}

test('loops of arithmetic give the same numbers, and overflow at the same place', () => {
  let overflows = 0;
  const all = seeds(150);
  for (const seed of all) {
    const program = fromScheme(randomLoop(new Random(seed)));
    const expected = run(program, MODES.switch);
    if (/overflow|too large|does not fit/.test(expected.error)) overflows++;
    assert.deepEqual(run(program, MODES.ahead), expected, `seed ${seed}`);
  }
  assert.ok(overflows > 0 && overflows < all.length, `${overflows} programs overflowed`);
});

test('a list that is being built keeps its new pairs once its last pair is old', () => {
  const program = fromScheme(`
    (define (churn n) (do ((i 0 (+ i 1)) (v #f (make-vector 50 i))) ((= i 100) n)))
    (define work #f) (set! work churn)
    (define (count n) (if (= n 0) '() (cons (work n) (count (- n 1)))))
    (do ((rest (count 200) (cdr rest)) (sum 0 (+ sum (car rest)))) ((null? rest) (display sum)))`);
  assert.deepEqual(run(program, { ...MODES.hotspot, jit: 'ahead' }), { output: '20100' });
});

test('an entry is compiled if it is busy, or once the run is long', () => {
  assert.equal(isForecastToPay(10_000, 0.001, 0.05), true);
  assert.equal(isForecastToPay(10_000, 0.02, 0.05), false);
  assert.equal(isForecastToPay(10_000, 0.02, 1), true);
});
