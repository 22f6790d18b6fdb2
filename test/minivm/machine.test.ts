import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { root } from '../../scripts/environment.mjs';
import { MODES, fromAssembly, fromScheme, run } from './harness.ts';

const example = (name) => fromAssembly(readFileSync(`${root}/examples/minivm/${name}.asm`, 'utf8'));
const lines = (text) => fromAssembly(text.replaceAll(' / ', '\n'));

const FAULTS = [
  ['LINT R1 671088640 / LOAD R2 R1 0', '671088640 is not a vector'],
  ['LINT R1 2 / ALOC R1 R1 / ADD R1 R1 R1', '#(0 0) is not an integer'],
  ['LINT R1 2 / ALOC R1 R1 / STOR R0 R1 2', '2 is not an index of #(0 0), whose length is 2'],
  ['LINT R1 1 / ALOC R1 R1 / LINT R2 -1 / LODX R1 R1 R2', '-1 is not an index of #(0), whose length is 1'],
  ['LINT R1 -1 / ALOC R1 R1', '-1 is not a length between 0 and 268435456'],
  [
    'LINT R1 200000000 / ALOC R1 R1 / PVAL R1',
    'out of memory: the data needs more than the limit of 256 MB, which -Xmx sets',
  ],
  ['LINT R1 4096 / CMOV R31 R1 R0', 'cannot jump to 4096, which is not a label'],
  ['here: / LINT R1 here / LOAD R1 R1 0', '#<label here> is not a vector'],
  ['here: / LINT R1 here / CALL R1 R1', '#<label here> is not a procedure'],
  ['CLOS R1 lambda_f 1 / CALL R1 R1 / lambda_f: / ARGS 0 / FREE R1 R30 1', '#<procedure f> has no field 1: it has 1'],
  ['LINT R1 lambda_f / TCAL R1 R0 / lambda_f: / ARGS 2 3', 'wrong number of arguments for #<procedure f>: 1'],
  [
    'LINT R1 -1073741824 / LINT R2 -1 / DIV R0 R1 R2',
    'integer overflow: the result is not between -1073741824 and 1073741823',
  ],
  ['MOD R1 R0 R0', 'division by zero'],
  ['LINT R1 55296 / PCHR R1', '55296 is not the code of a character'],
  ['GGET R1 x', 'the variable x is not defined'],
  ['GDEF R0 x / GDEF R0 x', 'the variable x is already defined'],
  ['CONS R1 R0 R0 / SCDR R1 R1 / SCAR R1 R1 / SIZE R1 R1', '(((... ...) ...) ...) is not a vector'],
];

for (const [name, mode] of Object.entries(MODES)) {
  test(`${name}: the examples`, () => {
    assert.deepEqual(run(example('countdown'), mode), { output: '5\n4\n3\n2\n1\n' });
    assert.deepEqual(run(example('fibonacci'), mode), { output: '75025\n' });
    assert.deepEqual(run(example('frames'), mode), { output: '3628800\n' });
  });

  test(`${name}: a stray access stops the program with its cause`, () => {
    for (const [text, message] of FAULTS)
      assert.equal(/error: (.*)/.exec(run(lines(text), mode).error ?? '')?.[1], message, text);
  });

  test(`${name}: input`, () => {
    const program = lines(
      ['RINT', 'RCHR', 'RCHR', 'RINT', 'RINT', 'RCHR'].map((read) => `${read} R1 / PVAL R1`).join(' / '),
    );
    assert.deepEqual(run(program, mode, ' -12 😀\n+7 '), { output: '-12321285127#!eof-1' });
    assert.match(run(program, mode, 'x').error, /^test.asm:1:1: .* not go on with an integer/);
  });

  test(`${name}: a cycle with two entries, and a read of R31`, () => {
    const program = lines(
      'RINT R1 / LINT R2 1 / LINT R9 20 / LINT R3 odd / MOD R4 R1 R9 / CMOV R31 R3 R4 / even: / ADD R5 R5 R1 / odd: / ' +
        'SUB R1 R1 R2 / ISEQ R4 R1 R0 / LINT R3 even / CMOV R31 R3 R4 / ' +
        'MOVE R7 R31 / PINT R5 / ADD R8 R8 R2 / ISLT R4 R2 R8 / CMOV R31 R7 R4',
    );
    assert.deepEqual(run(program, mode, '100'), { output: '49504950' });
  });

  test(`${name}: frames that hold references are frozen and thawed`, () => {
    const depth = mode.jit === undefined ? 400_000 : 2_000_000;
    const program = fromScheme(`
      (define (down n keep a b c d)
        (if (= n 0) (length (list keep a b c d))
            (let ((mine (cons n keep))) (+ (down (- n 1) mine (list n) b c (list a)) (- (car mine) n -1) (car b)))))
      (display (down ${depth} '() 1 (list 1) 3 4))`);
    const heap = { maximumBytes: 256 << 20, initialBytes: 0, stress: false };
    assert.deepEqual(run(program, { ...mode, heap }), { output: String(2 * depth + 5) });
  });
}
