import assert from 'node:assert/strict';
import { test } from 'node:test';
import { MODES, fromScheme, run } from '../minivm/harness.ts';

/** In each program, ^ stands just before the place to be blamed. */
function expectError(marked, problem, errorOf) {
  const text = marked.replace('^', '');
  const [heading, line] = errorOf(text).split('\n');
  assert.ok(heading.startsWith(`test.scm:1:${marked.indexOf('^') + 1}: error: `), `${marked}: ${heading}`);
  assert.match(heading, problem);
  assert.equal(line, text);
}

function compileError(text) {
  try {
    fromScheme(text);
  } catch (error) {
    return error.message;
  }
  return 'no error';
}

test('an error in the syntax names its place', () => {
  for (const [marked, problem] of [
    ['^(display (+ 1 2)', /never closed/],
    ['(display 1)^)', /unexpected \)/],
    ['(list 1^]', /expected \)/],
    ['(display "a^\\q")', /no escape/],
    ['(display ^#\\nosuch)', /no character/],
    ['(+ 1 ^1.5)', /not an integer/],
    ['(+ 1 ^1073741824)', /not between/],
    ["'(1 . 2 ^3)", /only one datum/],
    ['^(if)', /expected \(if/],
    ['(let (^(x)) x)', /expected \(name value\)/],
    ['(lambda (x ^x) x)', /bound twice/],
    ['(lambda (^1) 1)', /name of a variable/],
    ['(define (f) (f) (define ^x 1) x)', /must come before/],
    ['^(define (f) (define x 1))', /needs an expression/],
    ['(cond ^(else 1) (#t 2))', /must be the last/],
    ['(display ^if)', /keyword/],
    ['(set! ^car 1)', /built in/],
    ['(display ^`(1))', /not part of minischeme/],
    ['(display ^())', /empty list/],
  ])
    expectError(marked, problem, compileError);
});

for (const [name, mode] of Object.entries(MODES)) {
  test(`${name}: an error at run time names its place`, () => {
    for (const [marked, problem] of [
      ['(define (f x) ^(car x)) (do ((i 0 (+ i 1))) (#f) (f (if (< i 9) (list i) i)))', /9 is not a pair/],
      ['(do ((i 1 ^(* i 3))) (#f))', /overflow/],
      ['(do ((i 1073741800 ^(+ i 1))) (#f))', /overflow/],
      ['(do ((i -1 ^(+ i i))) (#f))', /overflow/],
      ['(do ((i 9 (- i 1))) (#f) ^(modulo 1 i))', /division by zero/],
      ['(let ((v (vector 1 2 3))) (do ((i 0 (+ i 1))) (#f) ^(vector-set! v i i)))', /3 is not an index of #\(0 1 2\)/],
      ['^(< 1 "two")', /"two" is not an integer/],
      ["^(< 2 1 'x)", /x is not an integer/],
      ['(define (f a) a) (define (g) ^(f 1 2)) (g)', /wrong number of arguments for #<procedure f>: 2/],
      ['^(car 1 2)', /wrong number of arguments for #<procedure car>/],
      ['(define (f a b c d e g h i j) a) ^(f 1 2 3 4 5 6 7 8 9 10)', /wrong number of arguments/],
      ['^(5 3)', /5 is not a procedure/],
      ['(define (f) ^(length 5)) (f)', /length: 5 is not a proper list/],
      ["^(map car '(1 2 3))", /is not a pair/],
      ['(display ^nothing)', /nothing is not defined/],
      ['(^f) (define (f) 1)', /f is not defined/],
      ['(letrec ((a ^b) (b 1)) a)', /b is not defined yet/],
      [`^(error 'who "went wrong:" '(1 "s") 2)`, /error: who: went wrong: \(1 "s"\) 2$/],
    ])
      expectError(marked, problem, (text) => run(fromScheme(text), mode).error ?? 'no error');
  });
}

test('nesting has a limit, and length has none', () => {
  const nested = (depth, open, close) => `(display ${open.repeat(depth)}1${close.repeat(depth)})`;
  for (const [open, close] of [
    ['(let ((x 1)) ', ')'],
    ['(if (not #f) ', ' 2)'],
    ['(let f () ', ')'],
    ['(and 1 ', ')'],
  ])
    assert.deepEqual(run(fromScheme(nested(490, open, close))), { output: '1' });
  assert.match(compileError(nested(100_000, '(- ', ')')), /nested more than 500 deep/);
  const many = (make) => Array.from({ length: 5000 }, (_, i) => make(i)).join(' ');
  const long = `(define (f x) (cond ${many((i) => `((= x ${i}) ${i})`)}))
    (display (+ (f 4999) (length '(${many((i) => i)})) (let* (${many((i) => `(x ${i})`)}) x) ${many(() => 1)}))`;
  assert.deepEqual(run(fromScheme(long)), { output: '19998' });
});

test("the course's procedures", () => {
  const program = fromScheme(
    '(print-int (+ (read-int) (read-int))) (print-char 33) (print-char #\\?) (display (read-char))',
  );
  assert.deepEqual(run(program, {}, '20\n22'), { output: '42!?#!eof' });
});
