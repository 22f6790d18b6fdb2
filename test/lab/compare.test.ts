// `conche-lab compare`, and an allocator of the user's own, through the commands.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, describe, test } from 'node:test';
import { conche, root } from '../../scripts/environment.mjs';
import { checkAllocation } from '../../src/regalloc/checker.ts';
import { jdk, run, runTool } from '../support/processes.ts';
import { randomFunction } from '../regalloc/random-function.ts';
import { freshFolder } from '../support/scratch.ts';

const EXAMPLE = join(root, 'examples/spill-everything.js');
const CORPUS = join(root, 'test/regalloc/version-1.corpus');
const cwd = freshFolder();
const HOT = ['-cp', cwd, 'Probe', 'hot'];

const lab = (...args) => run([`${conche}-lab`, ...args], { cwd });
const read = (name) => readFileSync(join(cwd, name), 'utf8');

describe('the lab', () => {
  before(async () => {
    await runTool([jdk.javac, '-d', cwd, join(root, 'test/java/launcher/Probe.java')]);
    mkdirSync(join(cwd, 'node_modules'));
    symlinkSync(root, join(cwd, 'node_modules/conche'));
  });

  test('a saved corpus replays with the same figures', async () => {
    const allocators = ['--allocators', `linear-scan,${EXAMPLE}`];
    const live = await lab('compare', ...allocators, '--save', 'hot.corpus', '--runs', '1', '--', ...HOT);
    assert.equal(live.ending, 'exit 0', live.stderr);
    assert.match(live.stdout, /^allocator +ms +loads.* run s\nlinear-scan /);
    await lab('compare', ...allocators, '--corpus', 'hot.corpus', '--json', 'again.json');
    const [first, again] = ['conche-compare.json', 'again.json'].map((name) =>
      JSON.parse(read(name)).allocators.map(({ cost, codeBytes }) => ({ cost, codeBytes })),
    );
    assert.deepEqual(again, first);
    assert.ok(first[1].cost > first[0].cost && first[1].codeBytes > first[0].codeBytes);
  });

  test("the page holds the user's text as text, and fetches nothing", async () => {
    writeFileSync(join(cwd, '<i>.corpus'), `\ufeff${readFileSync(CORPUS, 'utf8')}`, 'utf16le');
    const { ending, stderr } = await lab(
      'compare',
      '--allocators',
      'linear-scan',
      '--corpus',
      '<i>.corpus',
      '--html',
      'p.html',
    );
    assert.equal(ending, 'exit 0', stderr);
    assert.match(read('p.html'), /&#60;i&#62;\.corpus[^]*<circle/);
    assert.doesNotMatch(read('p.html'), /<i>|src=|href=/);
  });

  test('mistakes are refused in words', async () => {
    writeFileSync(join(cwd, 'cut.corpus'), readFileSync(CORPUS, 'utf8').slice(0, -5));
    for (const [args, message] of [
      [['compare'], /either a program after --, or --corpus/],
      [['compare', '--corpus', 'cut.corpus'], /cut\.corpus, line \d+: the file ends inside a function/],
      [['compare', '--corpus', CORPUS, '--json', CORPUS], /already uses that file/],
      [['compare', '--corpus', CORPUS, '--registers', '2'], /--registers is at least 4/],
      [['compare', '--corpus', CORPUS, '--allocators', 'linear-scan:x=1'], /no setting "x"/],
      [['compare', '--', 'Missing'], /status 1, and no function was caught/],
      [['compare', '--colour'], /Unknown option '--colour'/],
      [['paint'], /there is no command "paint"/],
    ]) {
      const { ending, stderr } = await lab(...args);
      assert.equal(ending, 'exit 1');
      assert.match(stderr, message);
      assert.doesNotMatch(stderr, /^\s+at /m);
    }
  });

  test('the example allocator is right on generated functions, and runs a program', async () => {
    const { allocate } = (await import(EXAMPLE)).default;
    for (let seed = 0; seed < 300; seed++) checkAllocation(randomFunction(seed), allocate(randomFunction(seed)));
    const { ending, stdout } = await run([conche, '-Xbatch', `--regalloc=${EXAMPLE}`, '--stats=s.json', ...HOT], {
      cwd,
    });
    assert.deepEqual([ending, stdout], ['exit 0', '4498500\n']);
    assert.ok(JSON.parse(read('s.json')).regalloc.functions > 0);
  });

  test("Scheme's functions are compared too, and a wrong allocator ends a Scheme program", async () => {
    writeFileSync(join(cwd, 'square.scm'), '(define (square x) (* x x)) (display (square (read-int)))');
    const program = ['--jit=ahead', 'square.scm'];
    assert.match((await lab('compare', '--allocators', 'simple', '--', ...program)).stdout, /^simple /m);
    writeFileSync(join(cwd, 'none.mjs'), 'export const allocate = () => ({});');
    const { ending, stderr } = await run([conche, '--regalloc=none.mjs', ...program], { cwd });
    assert.equal(ending, 'exit 1');
    assert.match(stderr, /^Error: --regalloc: on \w+, none\.mjs gave a wrong allocation/);
  });

  test("a user's wrong allocator ends the program with a message", async () => {
    const loadsNothing = readFileSync(EXAMPLE, 'utf8').replace(', ...loads[index]', '');
    for (const [source, message] of [
      [loadsNothing, /wrong allocation: instruction \d+: .* v\d+ in \w+, which holds/],
      ['export const allocate = () => ({});', /must have `locations`/],
      [
        'export function allocate() {\n console.log("seen");\n throw new Error("mine"); }',
        /seen\n.* threw Error: mine \(mine\.mjs:3:/,
      ],
      ['export default 1;', /must export an allocator/],
      ['export {', /mine\.mjs cannot be loaded: SyntaxError/],
    ]) {
      writeFileSync(join(cwd, 'mine.mjs'), source);
      const { ending, stderr } = await run([conche, '-Xbatch', '--regalloc=mine.mjs', ...HOT], { cwd });
      assert.equal(ending, 'exit 1', stderr);
      assert.match(stderr, message);
    }
  });
});
