// The AArch64 back end, as far as any processor can check it: the tiles that it picks, and that every allocator copes
// with its registers. The code is never run here; test/arm64/emulate.ts does that.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { compileGraph } from '../../src/compiler/emit/compile.ts';
import { parseGraph } from '../../src/compiler/ir/parser.ts';
import { optimize } from '../../src/compiler/passes/pipeline.ts';
import { checkAllocation } from '../../src/regalloc/checker.ts';
import { allocatorNames, loadAllocator } from '../../src/regalloc/registry.ts';
import { disassemble } from '../../src/targets/arm64/disassembler.ts';
import { createBackEnd } from '../../src/targets/arm64/tiles/back-end.ts';
import { HEAP, STUBS } from '../back-end/machine.ts';
import { randomLoop } from '../compiler/random-loops.ts';
import { randomProgram } from '../compiler/random-program.ts';
import { randomFunction } from '../regalloc/random-function.ts';

const FUNCTIONS = Number(process.env.FUNCTIONS ?? 24);
const backEnd = createBackEnd();
const PROLOGUE = 'function tiled\nb0:\nbase = param.i32 #0\ni = param.i32 #1\nj = param.i32 #2\nwide = param.i64 #3\n';

/** The mnemonics between the frame's two ends, without moves. */
function tile(body) {
  const graph = parseGraph(`${PROLOGUE}${body.replaceAll('; ', '\n')}\nreturn r`, STUBS);
  const { address, length } = compileGraph(graph, { heap: HEAP, verify: true, backEnd });
  const lines = disassemble(address, length);
  const [start, end] = ['sub', 'add'].map((step) => lines.findIndex((line) => line.includes(`${step} x28, x28`)));
  const mnemonics = lines.slice(start + 1, end).map((line) => line.split(/\s+/)[1]);
  return mnemonics.filter((mnemonic) => mnemonic !== 'mov').join(' ');
}

test('an instruction absorbs a shift, an extension, an inversion or a product', () => {
  assert.equal(tile('s = sar.i32 i 3; r = add.i32 s j'), 'add');
  assert.equal(tile('s = rotl.i32 i 3; r = xor.i32 j s'), 'eor');
  assert.equal(tile('s = convert.i64 i; r = sub.i64 wide s'), 'sub');
  assert.equal(tile('s = xor.i32 i -1; r = and.i32 s j'), 'bic');
  assert.equal(tile('p = mul.i32 i j; r = sub.i32 base p'), 'msub');
  assert.equal(tile('a = convert.i64 i; b = convert.i64 j; r = mul.i64 a b'), 'smull');
  assert.equal(tile('s = shr.i32 i 8; r = and.i32 s 255'), 'ubfx');
  assert.equal(tile('s = and.i32 i 4; r = compare.i32 eq s 0'), 'tst cset');
});

test('tiles overlap at a shared shift, but not at a shared product', () => {
  assert.equal(tile('s = shl.i32 i 2; a = add.i32 s j; b = add.i32 s base; r = xor.i32 a b'), 'add add eor');
  assert.equal(
    tile('p = mul.i32 i j; a = add.i32 p j; b = add.i32 p base; c = sub.i32 i p; d = xor.i32 a b; r = or.i32 c d'),
    'mul add add sub eor orr',
  );
});

test('a field takes two instructions, and an element three', () => {
  assert.equal(tile('r = load.i32 base memory=i32 at=12'), 'add ldr');
  assert.equal(tile('k = add.i32 i 1; r = load.i32 base k memory=i32 at=16 shift=2'), 'add add ldr');
});

for (const name of allocatorNames()) {
  test(`${name} allocates correctly with AArch64's registers`, async () => {
    const allocator = await loadAllocator(name);
    for (let seed = 0; seed < FUNCTIONS; seed++) {
      const code = randomFunction(seed, undefined, backEnd.registers.classes);
      assert.doesNotThrow(() => checkAllocation(code, allocator.allocate(code)), `seed ${seed}`);
    }
    for (let seed = 0; seed < FUNCTIONS / 12; seed++) {
      for (const graph of [randomProgram(seed, STUBS), randomLoop(seed, STUBS).graph]) {
        optimize(graph, { canVectorize: backEnd.canVectorize });
        assert.doesNotThrow(
          () => compileGraph(graph, { heap: HEAP, verify: true, backEnd, allocator }),
          `seed ${seed}`,
        );
      }
    }
  });
}
