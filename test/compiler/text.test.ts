// Each file in ir/ holds a function and, after a separator, what the passes make of it. UPDATE=1 rewrites the latter.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { parseGraph } from '../../src/compiler/ir/parser.ts';
import { printGraph } from '../../src/compiler/ir/printer.ts';
import { verify } from '../../src/compiler/ir/verifier.ts';
import { optimize } from '../../src/compiler/passes/pipeline.ts';

const SEPARATOR = '// ---- optimized ----\n';
const folder = new URL('ir/', import.meta.url);

for (const name of fs.readdirSync(folder)) {
  test(name, () => {
    const file = new URL(name, folder);
    const [source, expected] = fs.readFileSync(file, 'utf8').split(SEPARATOR);
    const graph = parseGraph(source);
    verify(graph);
    optimize(graph, { verify: true, canVectorize: () => name.startsWith('vector') });
    if (process.env.UPDATE) fs.writeFileSync(file, source + SEPARATOR + printGraph(graph));
    else assert.equal(printGraph(graph), expected);
  });
}

const INVALID = [
  ['a use before its definition', 'a = add.i32 b 1; b = add.i32 1 1; return a', /cannot use/],
  ['mixed types', 'a = add.i32 1 1:i64; return a', /wrong types/],
  ['an unsigned comparison of floats', 'a = compare.i32 ult 1:f64 2:f64; return a', /wrong types/],
  ['a guard without a state', 'guard eq 1 1; return', /no state/],
  ['a missing terminator', 'fence', /no terminator/],
  [
    'a definition on one path only',
    'branch eq 1 1 -> b1 b2; b1:; a = neg.i32 1; jump -> b2; b2:; return a',
    /cannot use/,
  ],
  ['a result without an invoke', 'a = result.i32; return a', /does not follow an invoke/],
];

for (const [name, body, message] of INVALID) {
  test(`the verifier rejects ${name}`, () => {
    assert.throws(() => verify(parseGraph(`function f\nb0:\n${body.replaceAll('; ', '\n')}`)), message);
  });
}

test('the parser names the line of a mistake', () => {
  assert.throws(() => parseGraph('function f\nb0:\n  return missing'), /line 3: unknown value "missing"/);
});
