import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { root } from '../../scripts/environment.mjs';
import { SourceFile } from '../../src/host/source-file.ts';
import { compileJ0 } from '../../src/j0/compiler.ts';
import { command } from '../minivm/harness.ts';
import { freshFolder } from '../support/scratch.ts';

const folder = freshFolder();
const java = process.env.JAVA_HOME ? `${process.env.JAVA_HOME}/bin/java` : 'java';
const inMain = (body, members = '') => `module M { ${members} void main() { ${body} } }`;

/** Runs it on Conche, and its class file on HotSpot, which must agree. */
function runOnBoth(text, input = '') {
  const path = `${folder}/test.j0`;
  writeFileSync(path, text);
  const { name, contents } = compileJ0(SourceFile.read(path));
  writeFileSync(`${folder}/${name}.class`, contents);
  const [ours, theirs] = [
    command('conche', [path], { input }),
    spawnSync(java, ['-Xshare:auto', '-XX:TieredStopAtLevel=1', '-cp', folder, name], { input, encoding: 'utf8' }),
  ].map(({ status, stdout, stderr }) => ({ status, stdout, stderr: stderr.replace(`${folder}/`, '') }));
  assert.deepEqual(ours, theirs);
  return ours;
}

test('J0 means what Java means', () => {
  const { stdout } = runOnBoth(readFileSync(`${root}/test/j0/semantics.j0`, 'utf8'), ' -2147483648,+12é');
  assert.deepEqual(stdout.split('\n'), [
    '3 12 -3 -1 -2147483648 -2147483648 3 ',
    '200 -129 40000 2 7 1 0 0 1 4 ',
    '0 -1 4 ',
    '-1 0 1 8 3628800 4 ',
    '2 2 ',
    '1 1 1 inner2 \t"\\éAé',
    '-2147483648 44 12 233 -1 ',
    '',
  ]);
});

test('the examples, and the command that compiles them', () => {
  assert.equal(command('conche-lab', ['compile', 'examples/j0/sort.j0', '-o', `${folder}/new`]).status, 0);
  assert.equal(
    spawnSync(java, ['-cp', `${folder}/new`, 'Sort'], { input: '3 20 -5 7', encoding: 'utf8' }).stdout,
    '-5\n7\n20\n',
  );
  assert.match(command('conche', ['examples/j0/primes.j0']).stdout, /^2\n3\n5\n[^]*\n97\n$/);
  assert.match(command('conche', ['examples/j0/pascal.j0']).stdout, /\n1 7 21 35 35 21 7 1\n$/);
});

test('many locals and constants take the wide forms', () => {
  const each = (make) => Array.from({ length: 300 }, (_, i) => make(i)).join(' ');
  const body = `${each((i) => `int v${i}; v${i} = ${100_000 + i};`)} printInt(0 ${each((i) => `+ v${i}`)});`;
  assert.equal(runOnBoth(inMain(body)).stdout, '30044850');
});

// In each program, ^ stands just before the place to be blamed.
const heading = (marked) => `test.j0:1:${marked.indexOf('^') + 1}: error: `;

test('an error at run time names its place', () => {
  for (const [marked, problem] of [
    [inMain('printInt(1); printInt(4 / 2 ^% 0);'), 'division by zero'],
    [
      inMain('printInt(1); int[] a; a = newarray int(1); a^[1] = a[0];'),
      'bad index: Index 1 out of bounds for length 1',
    ],
    [inMain('printInt(1); ^length(a);', 'int[] a;'), 'the array is null'],
    [inMain('printInt(1); ^readInt();'), 'the input does not go on with a number'],
  ]) {
    const text = marked.replace('^', '');
    const stderr = `${heading(marked)}${problem}\n${text}\n${' '.repeat(marked.indexOf('^'))}^\n`;
    assert.deepEqual(runOnBoth(text), { status: 1, stdout: '1', stderr });
  }
});

test('an error in the syntax or the types names its place', () => {
  const compile = (text) => compileJ0(new SourceFile('test.j0', text));
  for (const [marked, problem] of [
    [inMain('int x ^= 1;'), "expected ';'"],
    [inMain('printInt(1 < 2 ^< 3);'), 'cannot be chained'],
    [inMain('printInt(^2147483648);'), 'does not fit'],
    [inMain('printString("^\\q");'), 'no escape'],
    [inMain('^/* open'), 'never closed'],
    [inMain('^x = 1; int x;'), 'no variable x'],
    [inMain('int x; int ^x;'), 'already declared'],
    [inMain('int x; x = ^"s";'), 'expected int, but this is string'],
    [inMain('int x; ^x[0] = 1;'), 'expected an array'],
    [inMain('if (^main()) return;'), 'this is void'],
    [inMain('^printInt(1, 2);'), 'takes 1 argument, not 2'],
    [inMain('return ^1;'), 'is void'],
    [inMain('', 'void f() { ^g(); } void g() {}'), 'no function g'],
    [inMain('', 'int f(int n) { while (n) return 1; ^}'), 'can end without'],
    ['module ^M { }', 'void main()'],
  ]) {
    const fits = ({ message }) => message.startsWith(heading(marked)) && message.includes(problem);
    assert.throws(() => compile(marked.replace('^', '')), fits, marked);
  }
  const nested = (depth) => inMain(`printInt(${'('.repeat(depth)}1${')'.repeat(depth)});`);
  assert.equal(compile(nested(490)).name, 'M');
  assert.throws(() => compile(nested(100_000)), /nested more than 500 deep/);
  assert.throws(() => compile(inMain(`printInt(1${'+1'.repeat(50_000)});`)), /too large for a class file/);
});
