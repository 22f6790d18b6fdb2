// The optimizer's switches keep a program's output, and its speculation settles.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, test } from 'node:test';
import { freshFolder } from '../support/scratch.ts';
import { compare, compilePrograms } from './harness.ts';

before(compilePrograms);

async function statisticsOf(program: string, options: string) {
  const file = join(freshFolder(), 'stats.json');
  const { difference } = await compare(program, 'default', [
    '-Xbatch',
    '--verify-ir',
    `--stats=${file}`,
    ...options.split(' '),
  ]);
  assert.equal(difference, '');
  const statistics = JSON.parse(readFileSync(file, 'utf8'));
  assert.equal(statistics.compileFailures, 0);
  assert.ok(statistics.methods.optimized > 0);
  return statistics;
}

for (const options of [
  '--inline=knapsack',
  '--inline=breadth-first',
  '--inline=off',
  '--disable=speculation,class-hierarchy,intrinsics,lock-elision,hoist,scalar-replacement',
]) {
  test(options, () => statisticsOf('Optimizations', options));
}

for (const program of ['Optimizations', 'Deoptimization', 'StackTraces', 'StackAllocation']) {
  test(`${program} under --stress=deopt,osr`, async () => {
    const { deoptimizations, osrEntries } = await statisticsOf(program, '--stress=deopt,osr');
    assert.ok(deoptimizations > 200 && osrEntries > 20, `${deoptimizations} and ${osrEntries} are too few`);
  });
}

test('stack allocation spares the heap, and can be turned off', async () => {
  const on = await statisticsOf('StackAllocation', '--inline=depth-first');
  const off = await statisticsOf('StackAllocation', '--disable=stack-allocation');
  assert.ok(on.stackAllocationSites >= 10, `${on.stackAllocationSites} sites`);
  assert.equal(off.stackAllocationSites, 0);
  assert.ok(on.gc.allocatedBytes < off.gc.allocatedBytes);
});

test('a speculation that failed is not repeated', async () => {
  // The program throws many thousands of exceptions from compiled code.
  const { deoptimizations } = await statisticsOf('Exceptions', '--inline=depth-first');
  assert.ok(deoptimizations > 0 && deoptimizations < 100, `${deoptimizations} deoptimizations`);
});
