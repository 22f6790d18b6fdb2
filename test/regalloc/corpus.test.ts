import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { checkAllocation } from '../../src/regalloc/checker.ts';
import { withFewerRegisters } from '../../src/regalloc/corpus/fewer-registers.ts';
import { BadCorpus, readCorpus } from '../../src/regalloc/corpus/read.ts';
import { corpusEntry, corpusPreamble } from '../../src/regalloc/corpus/write.ts';
import { overheadOf } from '../../src/regalloc/cost-model.ts';
import { problemWithFunction } from '../../src/regalloc/input-rules.ts';
import { linearScan } from '../../src/regalloc/linear-scan/linear-scan.ts';
import { Random } from '../support/random.ts';
import { randomFunction } from './random-function.ts';

/** Written by the first release. It must open unchanged in every later one. */
const VERSION_1 = readFileSync(new URL('version-1.corpus', import.meta.url), 'utf8');

const textOf = (functions) => corpusPreamble(functions[0].code.registers) + functions.map(corpusEntry).join('');

test('a corpus of version 1 opens whole', () => {
  assert.equal(textOf(readCorpus(VERSION_1)), VERSION_1);
});

test('generated functions survive being written and read', () => {
  for (let seed = 0; seed < 100; seed++) {
    const code = randomFunction(seed);
    const [copy] = readCorpus(textOf([{ name: 'a "name"\n', bytes: 7, code }]));
    assert.deepEqual(
      [copy.name, copy.bytes, copy.code.operands, copy.code.values],
      ['a "name"\n', 7, code.operands, code.values],
    );
    assert.deepEqual(linearScan.allocate(copy.code), linearScan.allocate(code));
  }
});

test('comments, tabs and CRLF change nothing', () => {
  const edited = `# mine\n${VERSION_1}\n# the end`.replaceAll('\n  ', '\n\t').replaceAll('\n', ' \r\n');
  assert.equal(textOf(readCorpus(edited)), VERSION_1);
});

test('a mistake is named with its line', () => {
  const corpus = (...lines) =>
    [
      'conche-corpus 1',
      'class a=0 b=1',
      'function "f" bytes 1',
      'values 0 0',
      'block 0 frequency 1 depth 0',
      ...lines,
    ].join('\n');
  for (const [text, message] of [
    ['', /line 1: a corpus begins with/],
    ['conche-corpus 2', /version 1, not 2/],
    [corpus('v0 ='), /ends inside a function/],
    [corpus('v2 =', 'end'), /line 6: there is no v2/],
    [corpus('v0@c =', 'end'), /line 6: there is no register c/],
    [corpus('v0 = v1', 'end'), /line 3: in function "f", v1 is used before its definition/],
    [corpus('v0 =', 'v0 =', 'end'), /v0 is defined twice/],
    [corpus('v0 = clobbers all', 'end'), /instruction 0 needs more registers/],
  ]) {
    assert.throws(() => readCorpus(text), message);
  }
});

test('a damaged corpus is refused, or else can be allocated', () => {
  const random = new Random(5);
  const words = VERSION_1.split(/(?<=\s)/);
  let accepted = 0;
  for (let round = 0; round < 1500; round++) {
    let functions;
    try {
      functions = readCorpus(words.with(random.below(words.length), random.pick([...words, ''])).join(''));
    } catch (error) {
      assert.ok(error instanceof BadCorpus, error.stack);
      continue;
    }
    accepted++;
    for (const { code } of functions) checkAllocation(code, linearScan.allocate(code));
  }
  assert.ok(accepted > 20);
});

test('with fewer registers a function still keeps the contract, and costs more', () => {
  const costs = [4, 14].map((count) => {
    const fitting = readCorpus(VERSION_1).map(({ code }) => withFewerRegisters(code, count));
    for (const code of fitting) assert.equal(problemWithFunction(code), undefined);
    return fitting.reduce((sum, code) => sum + overheadOf(code, linearScan.allocate(code)).cost, 0);
  });
  assert.ok(costs[0] > costs[1]);
});
