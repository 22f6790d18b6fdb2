// What compiled code does differently from the interpreter: untagged loops, merged checks and runs of pairs.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isForecastToPay } from '../../src/minivm/jit/forecast.ts';
import { Random } from '../support/random.ts';
import { MODES, fromAssembly, fromScheme, run, seeds } from './harness.ts';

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
      () => `(${random.pick(['quotient', 'remainder', 'modulo'])} (+ (* ${inner()} ${inner()}) ${leaf()}) ${divisor})`,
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

test('a product that is divided in a loop is checked as exactly as its parts', () => {
  const operands = [0, 1, -1, 32768, -32768, 65536, MOST, LEAST];
  const dividends = ['(+ (* a b) c)', '(* a b)', '(+ (* a 3) 7)', '(+ (* a b) (car rest))'];
  for (const dividend of dividends) {
    const program = fromScheme(`
      (define (f a b rest)
        (do ((i 0 (+ i 1)) (c (+ (read-int) 0) (quotient c 2))) ((= i 2))
          (let ((t ${dividend})) (display (list (quotient t 10) (remainder t 10) (modulo t 7) t)))))
      (let* ((a (read-int)) (b (read-int)) (c (read-int))) (f a b (if (= c -1) '(wrong) (list c))))`);
    const random = new Random(1);
    const cases = operands.flatMap((a) => operands.map((b) => [a, b, random.pick(operands)]));
    // The sum of each is in range, and the product is not.
    cases.push([32768, 32768, -1], [65536, 65536, 0], [LEAST, -1, LEAST]);
    for (const [a, b, c] of cases) {
      const input = `${a} ${b} ${c} ${c}`;
      assert.deepEqual(run(program, MODES.ahead, input), run(program, MODES.switch, input), `${dividend} on ${input}`);
    }
  }
});

/** A procedure that conses onto its own result, with allocations, calls and faults on some of its paths. */
function randomListBuilder(random) {
  const noisy = random.pick([0, 0, 0.3]);
  const element = () =>
    random.chance(noisy)
      ? random.pick(['(list n n)', '(work n)', '(lambda () n)', '(make-vector 3 n)'])
      : random.pick(['n', '(car items)', 'items', '(* n n)']);
  const number = () =>
    random.chance(0.1) ? random.pick(['(length (list n n n))', '(vector-length (make-vector n))']) : 'n';
  const conses = (rest) => `(cons ${element()} ${random.chance(0.3) ? conses(rest) : rest})`;
  const again = '(build (cdr items) (+ n 1))';
  const path = (depth) =>
    depth > 0 && random.chance(0.7)
      ? `(if (= 0 (remainder ${number()} ${2 + random.below(5)})) ${path(depth - 1)} ${path(depth - 1)})`
      : random.pick([conses(again), conses(again), conses(again), again, conses('(other items n)')]);
  const end = random.pick(["'()", 'n', '(list n (work n))', conses('(work n)').replaceAll('(car items)', 'n')]);
  return `(define work #f) (set! work (lambda (n) (vector-length (make-vector 40 n))))
    (define (other items n) (if (= 0 (remainder n 3)) (list (work n)) (build (cdr items) (+ n 1))))
    (define (build items n) (if (null? items) ${end} ${path(2)}))
    (define (numbers n end) (if (= n 0) end (cons (list n) (numbers (- n 1) end))))
    (define (digest x h)
      (cond ((pair? x) (digest (cdr x) (modulo (+ (* h 31) (if (number? (car x)) (car x) 1)) 10007)))
            (else (list h (if (number? x) x (null? x))))))
    (define built (map (lambda (n) (build (numbers n '()) 1)) '(0 1 2 3 50 400)))
    (for-each (lambda (x) (display (digest x 0))) built)
    (display (digest (build (numbers 9 ${random.pick(["'()", '5', '#f', '"text"'])}) 1) 0))`;
}

test('lists that are built in a loop survive every collector, and end or fail alike', () => {
  let failures = 0;
  const all = seeds(40);
  for (const seed of all) {
    const program = fromScheme(randomListBuilder(new Random(seed)));
    const expected = run(program, MODES.switch);
    if (expected.error !== undefined) failures++;
    for (const name of ['ahead', 'hotspot', 'copying', 'mark-sweep'])
      assert.deepEqual(run(program, { ...MODES[name], jit: 'ahead' }), expected, `seed ${seed}, ${name}`);
  }
  assert.ok(failures > 0 && failures < all.length, `${failures} programs failed`);
});

test('a list loop may end with a call of another procedure, and a label before the last pair', () => {
  const program = fromAssembly(`
    LINT R1 lambda_end
    GDEF R1 ending
    LINT R1 lambda_count
    LINT R2 5
    CALL R1 R1 R2
    PVAL R1
    HALT
  lambda_count:
    ARGS 1
    LINT R2 1
    SUB R3 R1 R2
    LINT R4 last
    CMOV R31 R4 R3
    LINT R4 lambda_count
    CALL R4 R4 R3
    CONS R4 R1 R4
    RET R4
  last:
    GGET R4 ending
    CALL R4 R4 R3
  between:
    CONS R4 R1 R4
    RET R4
  lambda_end:
    ARGS 1
    LINT R2 ()
    CONS R2 R1 R2
    RET R2`);
  for (const mode of Object.values(MODES)) assert.deepEqual(run(program, mode), { output: '(5 4 3 2 1 0)' });
});

test('a list that outgrows the nursery as it is built is whole', () => {
  const program = fromScheme(`
    (define (count n) (if (= n 0) '() (cons (remainder n 7) (count (- n 1)))))
    (do ((rest (count 2100000) (cdr rest)) (sum 0 (+ sum (car rest)))) ((null? rest) (display sum)))`);
  for (const collector of ['generational', 'copying', 'mark-sweep'])
    assert.deepEqual(run(program, { jit: 'ahead', collector }), { output: '6300000' }, collector);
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
