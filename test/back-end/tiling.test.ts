// The selector's decisions at shared nodes, and the addresses that its tiles compute.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { interpret } from '../../src/compiler/ir/interpreter.ts';
import { parseGraph } from '../../src/compiler/ir/parser.ts';
import { Memory } from '../../src/compiler/ir/types.ts';
import { disassemble } from '../../src/targets/x64/disassembler.ts';
import { X64_ONLY } from './back-ends.ts';
import { RegionSandbox, STUBS, native } from './machine.ts';

const PROLOGUE = 'function tiled\nb0:\nbase = param.i32 #0\ni = param.i32 #1\nj = param.i32 #2\n';

/** Checks the function against the interpreter, with `i` at -1, and returns its mnemonics between the frame's two ends. */
function tile(body) {
  const graph = parseGraph(PROLOGUE + body.replaceAll('; ', '\n'), STUBS);
  const run = native(graph);
  const [actual, expected] = [run, interpret].map((execute) => {
    const sandbox = new RegionSandbox();
    const base = sandbox.allocate(64, 0);
    const cells = [0, 1, 2, 3, 4, 5, 6, 7].map((n) => base + 4 * n);
    cells.forEach((cell, n) => sandbox.store(Memory.I32, cell, 11 * n + 3));
    return [execute(graph, [base | 0, -1, 2], sandbox), cells.map((cell) => sandbox.load(Memory.I32, cell))];
  });
  assert.deepEqual(actual, expected);
  const lines = disassemble(run.code.address, run.code.instructionBytes);
  const inner = lines.slice(
    lines.findIndex((line) => /sub +rsp/.test(line)) + 1,
    lines.findIndex((line) => /add +rsp/.test(line)),
  );
  const computing = inner.filter((line) => !/mov +\w+, ?\w+$/.test(line));
  return computing.map((line) => /\b(mov|lea|add|shl|xor|imul)\b/.exec(line)[1]).join(' ');
}

const ELEMENT = 'memory=i32 at=4 shift=2';

test('tiles overlap at a shared node that each absorbs cheaply', X64_ONLY, () => {
  assert.equal(tile('s = shl.i32 i 2; a = add.i32 s j; b = add.i32 s base; r = xor.i32 a b; return r'), 'lea lea xor');
  const loads = `a = load.i32 base k ${ELEMENT}; b = load.i32 base k memory=i32 at=12 shift=2`;
  assert.equal(tile(`k = add.i32 i 1; ${loads}; r = mul.i32 a b; return r`), 'mov imul');
});

test('a shared node is computed once if overlapping it costs more', X64_ONLY, () => {
  const sums = tile('s = add.i32 i j; a = add.i32 s 5; b = add.i32 s 9; r = xor.i32 a b; return r');
  assert.match(sums, /^((lea|add) ){3}xor$/);
  // The shift is needed in any case, so a plain addition is cheaper than a scaled one.
  assert.equal(tile('s = shl.i32 i 2; a = add.i32 j s; r = xor.i32 a s; return r'), 'shl add xor');
});

test('a sum that is not shared is one lea', X64_ONLY, () => {
  assert.equal(tile('s = shl.i32 i 3; a = add.i32 s j; r = add.i32 a 7; return r'), 'lea');
  assert.equal(tile('a = add.i32 i 7; s = shl.i32 j 1; r = add.i32 a s; return r'), 'lea');
});

test('an address absorbs an offset and a scaling, even of a negative index', X64_ONLY, () => {
  assert.equal(tile('s = shl.i32 i 1; k = add.i32 s 3; r = load.i32 base k memory=i32 shift=2; return r'), 'mov');
  const update = `old = load.i32 base k ${ELEMENT}; new = add.i32 old j; store new base k ${ELEMENT}`;
  assert.equal(tile(`k = add.i32 i 2; ${update}; return j`), 'add');
});

test('a load is never repeated, and never passes a store', X64_ONLY, () => {
  const load = `a = load.i32 base j ${ELEMENT}`;
  assert.equal(tile(`${load}; b = xor.i32 a i; r = mul.i32 a b; return r`), 'mov xor imul');
  assert.equal(tile(`${load}; store i base j ${ELEMENT}; r = xor.i32 a i; return r`), 'mov mov xor');
});
