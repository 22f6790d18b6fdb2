// Division by constants, where a test before it has bounded the dividend.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { interpret } from '../../src/compiler/ir/interpreter.ts';
import { parseGraph } from '../../src/compiler/ir/parser.ts';
import { printGraph } from '../../src/compiler/ir/printer.ts';
import { optimize } from '../../src/compiler/passes/pipeline.ts';

const DIVISORS = [2, 3, 7, -7, 8, 10, 641, 10_000, 1_000_003, 2 ** 30 - 1, 2 ** 30 + 1, 2 ** 31 - 1, -(2 ** 31)];
const OPERATIONS = { div: (x, d) => (x / d) | 0, rem: (x, d) => (x % d) | 0 };

test('a bounded dividend gives the same quotient and remainder', () => {
  for (const [name, compute] of Object.entries(OPERATIONS)) {
    for (const limit of [2 ** 30 - 1, 2 ** 30, 2 ** 31 - 1]) {
      for (const divisor of DIVISORS) {
        const graph = parseGraph(
          `function f\nb0:\nx = param.i32 #0\nguard ule x ${limit} [1@0]\ny = ${name}.i32 x ${divisor}\nreturn y`,
        );
        optimize(graph, { verify: true });
        assert.doesNotMatch(printGraph(graph), /div|rem/);
        // A reciprocal that is too coarse errs first just below the last multiple.
        const multiple = limit - (limit % divisor);
        for (const x of [0, 1, multiple - 1, multiple, limit].filter((value) => value >= 0))
          assert.equal(interpret(graph, [x]).value, compute(x, divisor), `${x} ${name} ${divisor}`);
      }
    }
  }
});
