// The build's rewriting of loops and destructuring must not change what a program does.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { transformSync } from 'esbuild';
import { withArraysIndexed } from '../../scripts/index-arrays.mjs';
import { freshFolder } from '../support/scratch.ts';

const OVER_ARRAYS = `
  // Text before the code, é and 😀, must not shift what is cut out.
  const growing = [1, 2];
  for (const n of growing) if (n < 6) growing.push(n + 2);
  const closures: (() => number)[] = [];
  outer: for (const row of [[1, 2], [3, 4]] as const)
    for (const n of row) {
      if (n === 2) continue outer;
      closures.push(() => n);
    }
  for (const [i, byte] of Uint8Array.of(7, 8).entries()) log.push(i, byte);
  for (let n of growing.filter((m) => { for (const k of [m]) return k > 5; })) log.push(++n);
  let [a, b] = [log.push('a'), log.push('b')];
  [a, b] = [b, a];
  const [, second, [inner] = [9], missing = 5] = [0, 1] as [number, number, [number]?, number?];
  log.push(growing, closures.map((f) => f()), a, b, second, inner, missing, [[1, 2]].map(([x, y]) => x + y));`;

const OVER_OTHERS = `
  const set = new Set([1]);
  for (const n of set) if (n < 3) set.add(n + 1);
  function* numbers() { try { yield 1; yield 2; } finally { log.push('closed'); } }
  for (const n of numbers()) if (n === 1) break;
  for (const character of '😀') log.push(character);
  for (const n of set as number[] | Set<number>) log.push(n);
  const [first] = set;
  const [head, ...rest] = [1, 2, 3];
  log.push(first, head, rest);`;

function rewrite(body) {
  const folder = freshFolder();
  const [config, file] = [join(folder, 'tsconfig.json'), join(folder, 'sample.ts')];
  const source = `export const log: unknown[] = [];${body}`;
  writeFileSync(config, JSON.stringify({ compilerOptions: { strict: true, target: 'ES2023', types: [] } }));
  writeFileSync(file, source);
  return { source, rewritten: withArraysIndexed(config, folder).get(file) };
}

async function logOf(source) {
  const { code } = transformSync(source, { loader: 'ts' });
  return (await import(`data:text/javascript,${encodeURIComponent(code)}`)).log;
}

test('arrays are indexed, with the same results', async () => {
  const { source, rewritten } = rewrite(OVER_ARRAYS);
  assert.doesNotMatch(rewritten, /\bof |(const|let) \[|\(\[x|^\s*\[a/m);
  assert.deepEqual(await logOf(rewritten), await logOf(source));
});

test('whatever may not be an array is left as it is', () => {
  const { source, rewritten } = rewrite(OVER_OTHERS);
  assert.equal(rewritten, source);
});
