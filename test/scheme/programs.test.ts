// Programs must print the same in every mode, through their assembly, and on Chez Scheme.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { root } from '../../scripts/environment.mjs';
import { disassemble } from '../../src/minivm/assembly/disassembler.ts';
import { MODES, fromAssembly, fromScheme, run, seeds } from '../minivm/harness.ts';
import { Random } from '../support/random.ts';
import { freshFolder } from '../support/scratch.ts';
import { randomProgram } from './random-program.ts';

const lacksChez = spawnSync('scheme', ['--version']).error && 'Chez Scheme is not installed (Debian: chezscheme)';

function onChez(text) {
  const folder = freshFolder();
  writeFileSync(`${folder}/test.scm`, text);
  const { stdout, stderr, status } = spawnSync('scheme', ['--script', `${folder}/test.scm`], {
    encoding: 'utf8',
    input: '',
  });
  assert.equal(status, 0, stderr);
  return stdout;
}

function outputInEveryMode(text, what) {
  const program = fromScheme(text);
  const expected = run(fromAssembly(disassemble(program, true)));
  assert.equal(expected.error, undefined, what);
  for (const [name, mode] of Object.entries(MODES)) assert.deepEqual(run(program, mode), expected, `${what}, ${name}`);
  return expected.output;
}

const paths = readdirSync(`${root}/test/scheme/programs`).map((name) => `test/scheme/programs/${name}`);
for (const path of [...paths, 'examples/scheme/derivative.scm', 'examples/scheme/streams.scm']) {
  test(path, async (t) => {
    const text = readFileSync(`${root}/${path}`, 'utf8');
    const output = outputInEveryMode(text, path);
    await t.test('matches Chez Scheme', { skip: lacksChez }, () => assert.equal(output, onChez(text)));
  });
}

test('random programs', async (t) => {
  const texts = seeds(12).map((seed) => [seed, randomProgram(new Random(seed))]);
  const outputs = texts.map(([seed, text]) => outputInEveryMode(text, `seed ${seed}`));
  await t.test('match Chez Scheme', { skip: lacksChez }, () =>
    assert.equal(outputs.join(''), onChez(texts.map(([, text]) => text).join('\n'))),
  );
});
