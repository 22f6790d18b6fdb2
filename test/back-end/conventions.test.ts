// What the random programs do not reach: the machine model's corners, and the shape of the code for a loop.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { interpret } from '../../src/compiler/ir/interpreter.ts';
import { parseGraph } from '../../src/compiler/ir/parser.ts';
import { optimize } from '../../src/compiler/passes/pipeline.ts';
import { allocateRootCell } from '../../src/heap/roots.ts';
import { nativeSymbol } from '../../src/host/libc.ts';
import { u8 } from '../../src/host/region.ts';
import { linearScan } from '../../src/regalloc/linear-scan/linear-scan.ts';
import { reordered } from '../../src/regalloc/reorder.ts';
import { disassemble } from '../../src/targets/x64/disassembler.ts';
import { BACK_ENDS, X64_ONLY } from './back-ends.ts';
import { CALLEE, HEAP, RegionSandbox, SERVICE, STUBS, native } from './machine.ts';

function graphOf(body) {
  return parseGraph(`function test\nb0:\n${body}`, STUBS);
}

function optimized(body) {
  const graph = graphOf(body);
  optimize(graph, { verify: true, skip: ['unroll'] });
  return graph;
}

/** Both the outcome and what the callee saw must agree. */
function assertAsInterpreted(graph, slots, answer, options) {
  const [expected, actual] = [interpret, native(graph, options)].map((run) => {
    const seen = [];
    const outcome = run(graph, slots, new RegionSandbox(), (_, operands) => (seen.push(operands), answer));
    return { outcome, seen };
  });
  assert.deepEqual(actual, expected);
  return actual.outcome;
}

test('arguments past the sixth slot travel in the context, and floats as their bits', () => {
  const graph = graphOf(`
    a = param.f32 #0
    b = param.f64 #1
    c = param.i32 #6
    d = param.f32 #7
    e = param.i64 #8
    r = call.f64 ${CALLEE} d b e a c -5 -1.5:f32 1099511627776:i64 table=0,1,3,6,7,8,9,10 [1@0 a]
    sum = add.f64 r b
    return sum`);
  const outcome = assertAsInterpreted(graph, [1.5, -2.25, 0, 0, 0, 0, -7, 0.125, -(1n << 50n)], 10);
  assert.equal(outcome.value, 7.75);
});

test('an exit takes operands from anywhere and keeps every register', () => {
  const graph = graphOf(`
    a = param.i64 #0
    b = param.f32 #2
    r = exit.i64 #${SERVICE} a b -1 2.5:f64 [1@0]
    wide = convert.i64 b
    sum = add.i64 r a
    total = add.i64 sum wide
    return total`);
  assert.equal(assertAsInterpreted(graph, [100n, 0, 20], 3n).value, 123n);
});

test('a C function gets its arguments by the C convention', () => {
  const graph = graphOf(`
    x = param.f64 #0
    n = param.i32 #2
    scaled = callc.f64 #${nativeSymbol('ldexp')} x n
    negated = neg.i32 n
    again = callc.i32 #${nativeSymbol('abs')} negated
    real = convert.f64 again
    sum = add.f64 scaled real
    total = add.f64 sum x
    return total`);
  assert.equal(native(graph)(graph, [1.5, 0, 4]).value, 24 + 4 + 1.5);
});

test('a null check that follows a call has a safepoint of its own', () => {
  const graph = graphOf(`
    object = call.ref ${CALLEE} [1@0]
    field = load.i32 object memory=i32 at=8 tag=5 [2@7 -0:f64 4294967296:i64] [1@1 object _]
    return field`);
  assert.equal(assertAsInterpreted(graph, [], 0).tag, 5);
});

test('a store of a reference marks the card of the element, and a root is loaded from its cell', () => {
  const sandbox = new RegionSandbox();
  const array = sandbox.allocate(4016, 78, 1000);
  const graph = graphOf(`
    i = param.i32 #0
    root = select.ref eq i i ${allocateRootCell(array)}:root null
    store root root i memory=ref at=16 shift=2
    return`);
  native(graph)(graph, [700], sandbox);
  const card = HEAP.cardTable + ((array + 16 + 4 * 700) >>> HEAP.cardShift);
  assert.deepEqual([...u8.subarray(card - 1, card + 2)], [0, HEAP.dirtyCard, 0]);
});

test('an array of any size is allocated with its length', () => {
  const graph = graphOf(`
    length = param.i32 #0
    bytes = shl.i32 length 2
    size = add.i32 bytes 16
    array = allocate.ref size 78 length [1@0]
    stored = load.i32 array memory=i32 at=8
    return stored`);
  for (const length of [0, 20, 22, 1000]) assert.equal(assertAsInterpreted(graph, [length]).value, length);
});

test('a frame above 4 KiB holds all its values across a call', () => {
  const count = 600;
  const each = (line) => Array.from({ length: count }, (_, i) => line(i)).join('\n');
  const graph = graphOf(`
    x = param.i32 #0
    ${each((i) => `v${i} = mul.i32 x ${i + 7}`)}
    s0 = call.i32 ${CALLEE} [1@0]
    ${each((i) => `s${i + 1} = xor.i32 s${i} v${i}`)}
    return s${count}`);
  assertAsInterpreted(graph, [12345], 1);
  assert.ok(native(graph).code.frameSize > 4096);
});

test('values that rotate around a loop survive, in registers and in slots', () => {
  for (const type of ['i64', 'f64']) {
    for (const count of [2, 3, 9, 20]) {
      const each = (line) => Array.from({ length: count }, (_, i) => line(i)).join('\n');
      const graph = optimized(`
        n = param.i32 #0
        jump -> b1
      b1:
        i = phi.i32 b0=0 b2=next
        ${each((i) => `v${i} = phi.${type} b0=${i + 1}:${type} b2=v${(i + 1) % count}`)}
        branch lt i n -> b2*9 b3*1
      b2:
        next = add.i32 i 1
        jump -> b1
      b3:
        deoptimize [1@0 ${each((i) => `v${i}`).replaceAll('\n', ' ')}]`);
      for (const backEnd of Object.values(BACK_ENDS)) assertAsInterpreted(graph, [7], 0, { backEnd });
    }
  }
});

test('the emitter follows an allocator that reorders instructions', X64_ONLY, () => {
  const graph = graphOf(`
    x = param.i32 #0
    a = shr.i32 x 3
    b = mul.i32 x 77
    r = sub.i32 a b
    return r`);
  const allocate = (code) => {
    const order = [[0, 2, 1, 3, 4]];
    return { ...linearScan.allocate(reordered(code, { order })), order };
  };
  const options = { allocator: { name: 'swapping', allocate } };
  assertAsInterpreted(graph, [1000], 0, options);
  const { address, length } = native(graph, options).code;
  assert.match(disassemble(address, length).join('\n'), /imul[^]*shr/);
});

test('a loop that sums an array is four instructions', X64_ONLY, () => {
  const graph = optimized(`
    array = param.ref #0
    count = param.i32 #1
    jump -> b1
  b1:
    i = phi.i32 b0=0 b2=next
    total = phi.i32 b0=0 b2=more
    branch lt i count -> b2*99 b3*1
  b2:
    element = load.i32 array i memory=i32 at=16 alias=4 shift=2
    more = add.i32 total element
    next = add.i32 i 1
    jump -> b1
  b3:
    return total`);
  const { address, length } = native(graph).code;
  const lines = disassemble(address, length).map((line) => line.split(/\s+/));
  const end = lines.findLastIndex(([, mnemonic]) => mnemonic === 'jl');
  const top = lines.findIndex(([offset]) => parseInt(offset, 16) === Number(lines[end][2]));
  assert.deepEqual(
    lines.slice(top, end + 1).map(([, mnemonic]) => mnemonic),
    ['add', 'add', 'cmp', 'jl'],
  );
  assert.equal(Number(lines[end][2]) % 16, 0);
  assert.ok(!lines.some(([, mnemonic]) => mnemonic === 'jmp'));
});
