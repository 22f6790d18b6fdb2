// Runs minivm programs in this process, in any mode.
import { spawnSync } from 'node:child_process';
import { root } from '../../scripts/environment.mjs';
import { SourceError, SourceFile } from '../../src/host/source-file.ts';
import { assemble } from '../../src/minivm/assembly/assembler.ts';
import { Machine } from '../../src/minivm/machine.ts';
import { linearScan } from '../../src/regalloc/linear-scan/linear-scan.ts';
import { compileScheme } from '../../src/scheme/compiler.ts';

const MOST_OUTPUT = 50_000;
const heap = { maximumBytes: 256 << 20, initialBytes: 0, stress: false };
const defaults = {
  dispatch: 'direct',
  jit: 'off',
  thresholds: { call: 0, jump: 0 },
  collector: 'generational',
  heap,
  allocator: linearScan,
  verifyIr: true,
  inlines: true,
  disabled: [],
};

export const MODES = {
  switch: { dispatch: 'switch' },
  direct: { heap: { ...heap, stress: true } },
  ahead: { jit: 'ahead' },
  copying: { collector: 'copying', jit: 'ahead', heap: { ...heap, stress: true } },
  'mark-sweep': { collector: 'mark-sweep', heap: { ...heap, stress: true } },
  hotspot: { jit: 'hotspot', thresholds: { call: 2, jump: 1 }, heap: { ...heap, stress: true } },
};

export const fromAssembly = (text) => assemble(new SourceFile('test.asm', text));
export const fromScheme = (text) => compileScheme(new SourceFile('test.scm', text));

/** The output, and the error's message if there is one. Anything but an error in the program is thrown. */
export function run(program, mode = {}, input = '') {
  let output = '';
  const pieces = [...input];
  // A few pairs that share their parts can take for ever to print.
  const write = (text) => {
    if ((output += text).length > MOST_OUTPUT) throw new SourceError('too much output');
  };
  const streams = { isInteractive: false, write, read: () => pieces.shift() };
  try {
    new Machine(program, { ...defaults, ...mode }, streams).run();
    return { output };
  } catch (error) {
    if (!(error instanceof SourceError)) throw error;
    return { output, error: error.message };
  }
}

/** Runs a command of ours. */
export function command(name, args, options = {}) {
  return spawnSync(`${root}/bin/${name}`, args, { encoding: 'utf8', timeout: 120_000, cwd: root, ...options });
}

/** How many seeds a random test tries: `SEEDS=5000` asks for a long run. */
export function seeds(usual) {
  const first = Number(process.env.FIRST_SEED ?? 1);
  return Array.from({ length: Number(process.env.SEEDS ?? usual) }, (_, i) => first + i);
}
