import assert from 'node:assert/strict';
import { test } from 'node:test';
import { layerViolation } from '../../scripts/layer-rule.mjs';

const allowed = [
  ['cli/conche.ts', '../jvm/vm.ts'],
  ['lab/compare.ts', '../targets/x64/registers.ts'],
  ['index.ts', './jvm/vm.ts'],
  ['jvm/natives/unsafe.ts', '../../heap/layout.ts'],
  ['jvm/natives/unsafe.ts', '../cli/inside-jvm.ts'],
  ['jvm/templates/arrays.ts', '../../targets/macro-assembler.ts'],
  ['j0/generate.ts', '../jvm/classfile/opcodes.ts'],
  ['scheme/compile.ts', '../minivm/assembly.ts'],
  ['targets/target.ts', './x64/encoder.ts'],
  ['host/libc.ts', 'koffi'],
  ['heap/heap.ts', 'node:fs'],
];

const refused = [
  ['heap/heap.ts', '../jvm/vm.ts', /point down/],
  ['targets/x64/tiles.ts', '../../compiler/ir/graph.ts', /point down/],
  ['regalloc/checker.ts', '../targets/address.ts', /point down/],
  ['jvm/vm.ts', '../index.ts', /point down/],
  ['jvm/vm.ts', '../minivm/assembly.ts', /guest/],
  ['j0/generate.ts', '../jvm/linking/loader.ts', /guest/],
  ['compiler/emit/emit.ts', '../../targets/x64/encoder.ts', /no CPU/],
  ['jvm/natives/math.ts', 'koffi', /koffi/],
  ['jvm/vm.ts', '../../test/helper.ts', /outside/],
  ['misc/strings.ts', 'node:fs', /no place/],
] as const;

test('imports that point down are allowed', () => {
  for (const [file, specifier] of allowed) assert.equal(layerViolation(file, specifier), undefined);
});

test('each kind of forbidden import gets its own reason', () => {
  for (const [file, specifier, reason] of refused) assert.match(layerViolation(file, specifier) ?? 'allowed', reason);
});
