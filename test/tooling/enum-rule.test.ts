// The enum rule makes some enums repeat a number from another file. These tests keep the two in step.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { root } from '../../scripts/environment.mjs';
import { HOISTED_TAG } from '../../src/compiler/ir/graph.ts';
import { HeapMap } from '../../src/heap/generational/heap-map.ts';
import { HEAP_END, Table } from '../../src/heap/shared/memory-map.ts';
import { Shape } from '../../src/heap/layout.ts';
import { Context } from '../../src/host/context.ts';
import { Space } from '../../src/host/region.ts';
import { Speculation } from '../../src/jvm/frontend/speculation.ts';
import { ClassRecord, ThreadRecord } from '../../src/jvm/linking/records.ts';
import { freshFolder } from '../support/scratch.ts';

test('the numbers that enums repeat are the same', () => {
  assert.equal(ClassRecord.AllocationSize, Shape.Size);
  assert.equal(ThreadRecord.LockTop, Context.Guest);
  assert.equal(Speculation.Hoisting, HOISTED_TAG);
  assert.equal(HeapMap.LowSurvivor, Space.Heap);
  assert.equal(HEAP_END, Space.End - 0x20_0000);
  assert.equal(Table.IdleContext, Space.CollectorTables);
  assert.equal(Table.End - Table.MarkBits, (Space.End - Space.Heap) / 64);
});

test('the linter refuses only the member that is computed from an import', () => {
  const file = join(freshFolder(), 'enums.ts');
  writeFileSync(
    file,
    "import { Far } from './far.ts';\nexport const enum Near { A = 1, B = A + 1, C = 2 * (Far.X + 1) }\n",
  );
  const { stdout } = spawnSync(join(root, 'node_modules/.bin/oxlint'), [file], { cwd: root, encoding: 'utf8' });
  assert.equal(stdout.match(/esbuild cannot fold Far/g)?.length, 1, stdout);
});
