// The commands, on Scheme and assembly files.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { test } from 'node:test';
import { freshFolder } from '../support/scratch.ts';
import { command } from './harness.ts';

const folder = freshFolder();

function file(name, contents) {
  writeFileSync(`${folder}/${name}`, contents);
  return `${folder}/${name}`;
}

test('Scheme needs no JDK, and its assembly runs the same', () => {
  const env = { PATH: dirname(process.execPath), JAVA_HOME: '/nonexistent' };
  const direct = command('conche', ['examples/scheme/streams.scm'], { env });
  assert.match(direct.stdout, /^\(2 3 5 .* 71\)\n$/);
  assert.equal(command('conche-lab', ['compile', 'examples/scheme/streams.scm', '-o', `${folder}/s.asm`]).status, 0);
  assert.equal(command('conche', ['--jit=ahead', `${folder}/s.asm`]).stdout, direct.stdout);
});

test('a billion tail calls run in a small heap', () => {
  const path = file(
    'tail.scm',
    `(define (ping n) (if (= n 0) 'done (other (- n 1)))) (define (pong n) (ping (- n 1)))
     (define other #f) (set! other pong) (display (ping 1000000000))`,
  );
  assert.equal(command('conche', ['-Xmx4m', path]).stdout, 'done');
});

test('an endless recursion ends in an error', () => {
  const { status, stderr } = command('conche', ['-Xmx32m', file('endless.scm', '(define (f) (+ 1 (f)))\n(f)')]);
  assert.equal(status, 255);
  assert.match(stderr, /endless.scm:1:18: error: out of memory: the recursion/);
});

test('the way that a file was saved makes no difference', () => {
  const text = '; größe\n(display "é")\n\t(car "ü")\n';
  const utf16 = Buffer.from(`\ufeff${text}`, 'utf16le');
  const variants = [
    text,
    `\ufeff${text}`,
    text.replaceAll('\n', '\r\n'),
    utf16,
    Buffer.from(utf16).swap16(),
    utf16.subarray(2),
  ];
  for (const variant of variants) {
    const { stdout, stderr } = command('conche', [file('saved.scm', variant)]);
    assert.deepEqual([stdout, stderr], ['é', `${folder}/saved.scm:3:2: error: "ü" is not a pair\n\t(car "ü")\n\t^\n`]);
  }
  assert.match(
    command('conche', [file('latin.scm', Buffer.from(text, 'latin1'))]).stderr,
    /:2:11: .* save the file as UTF-8/,
  );
});

test('options do what they say, or are refused', () => {
  const program = 'examples/minivm/fibonacci.asm';
  const statistics = (...options) => {
    assert.equal(command('conche', [...options, `--stats=${folder}/stats`, program]).stdout, '75025\n');
    return JSON.parse(readFileSync(`${folder}/stats`, 'utf8'));
  };
  assert.equal(statistics().methods.optimized, 1);
  assert.equal(statistics('--jit=ahead', '--verify-ir').methods.optimized, 2);
  assert.equal(statistics('--jit-threshold=1000000').methods.optimized, 0);
  assert.equal(statistics('--tier=interpreter', '--dispatch=switch').methods.optimized, 0);
  assert.match(
    command('conche', ['--print-ir=fib', '--print-code=fib', program]).stderr,
    /after layout[^]*code of lambda_fib/,
  );
  for (const option of ['--tier=baseline', '--dispatch=inline', '--stress=deopt', '-Xss1m', '-ea']) {
    const { status, stderr } = command('conche', [option, program]);
    assert.deepEqual([status, stderr.includes(`${option} has no meaning`)], [1, true]);
  }
});
