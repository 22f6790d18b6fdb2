import assert from 'node:assert/strict';
import { test } from 'node:test';
import { disassemble } from '../../src/minivm/assembly/disassembler.ts';
import { fromAssembly, run } from './harness.ts';

test('every literal survives disassembly', () => {
  const literals = [
    '-1073741824',
    '#t',
    '()',
    '#!eof',
    '#\\;',
    '#\\space',
    '#\\x3bb',
    '"a;\\"\\n"',
    "'x",
    `'"a b"`,
    'end',
  ];
  const program = fromAssembly(
    `${literals.map((literal) => ` lint r1 ${literal} ; note\n PVAL R1\n`).join('')}one: end:`,
  );
  const text = disassemble(program, false);
  assert.equal(disassemble(fromAssembly(text), false), text);
  assert.deepEqual(run(fromAssembly(text)), { output: '-1073741824#t()#!eof; λa;"\nxa b#<label end>' });
});

test('a wrong line is named and shown', () => {
  assert.throws(() => fromAssembly('start:\n\tADD R1 R2 R32'), {
    message: 'test.asm:2:12: error: expected a register from R0 to R31\n\tADD R1 R2 R32\n\t          ^',
  });
  for (const [text, problem] of [
    [' JUMP R1', /no instruction "JUMP"/],
    [' ADD R1, R2, R3', /not commas/],
    [' ADD R1 R2', /a register is missing/],
    [' RET R1 R2', /too many/],
    [' LINT R1 nowhere', /no label nowhere/],
    [' LINT R1 1073741824', /not between/],
    [' LINT R31 5', /only CMOV/],
    [' LOAD R1 R2 -1', /an offset/],
    ['a:\na:', /already defined/],
    ['a: CLOS R1 a 1', /does not begin with ARGS/],
    [' ARGS 3 2', /from 3 to 16/],
    [' LINT R1 "open', /never closed/],
    [' .minivm 2', /format 2/],
  ])
    assert.throws(() => fromAssembly(text), problem);
});
