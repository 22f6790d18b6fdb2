import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { CPUS, root } from '../../scripts/environment.mjs';

/** Names from each CPU's macro-assembler, tiles and host code. */
const MARKS = {
  x64: ['X64MacroAssembler', 'X64Patterns', 'arch_prctl'],
  arm64: ['Arm64MacroAssembler', 'Arm64Patterns', '__clear_cache'],
};

test("a CPU's bundles hold its own code and no other's", () => {
  for (const cpu of CPUS) {
    const folder = join(root, 'dist', cpu);
    const text = readdirSync(folder)
      .map((name) => readFileSync(join(folder, name), 'latin1'))
      .join('');
    assert.deepEqual(
      Object.values(MARKS)
        .flat()
        .filter((mark) => text.includes(mark)),
      MARKS[cpu],
    );
  }
});
