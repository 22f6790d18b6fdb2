// The start of the `conche` command: loads the bundle of the JVM or of minivm, with its V8 bytecode from the
// cache, and runs it.
import { existsSync, writeSync } from 'node:fs';
import { cacheBundle, cacheUsedFunctions, loadBundle } from '../host/bundles.ts';
import type * as Main from './main.ts';
import type * as Minivm from './minivm-main.ts';

/** A digest of the bundles, which the build supplies. */
declare const BUILD_ID: string;

const folder = import.meta.dirname;
const args = process.argv.slice(2);
const buildId = args.includes('--cache=off') ? undefined : BUILD_ID;
const cache = (...names: string[]): void => names.forEach((name) => cacheBundle(`${folder}/${name}.cjs`, BUILD_ID));

/** In capitals it may be a class, such as org.example.ASM. */
const isForMinivm = (name: string): boolean =>
  /\.(scm|asm)$/.test(name) || (/\.(scm|asm)$/i.test(name) && existsSync(name));

/** Loading a VM reserves its memory, which a limit such as `ulimit -v` may forbid. */
function loadVm<Exports>(name: string, ...others: string[]): Exports {
  try {
    return loadBundle<Exports>(`${folder}/${name}.cjs`, buildId, () => cache(name, ...others));
  } catch (error) {
    const { syscall, message } = error as NodeJS.ErrnoException;
    if (syscall === undefined) throw error;
    writeSync(2, `Error occurred during initialization of VM\n${message}\n`);
    return process.exit(1);
  }
}

// The first operand may also be the value of an option such as -cp.
const first = args.findIndex((argument) => !argument.startsWith('-'));
if (isForMinivm(args[first]) && !/^-(cp|p|m|jar|.*path|-module)$/.test(args[first - 1])) {
  loadVm<typeof Minivm>('minivm').main(args, first);
} else {
  const { main } = loadVm<typeof Main>('main', 'optimizer');
  main({ buildId: BUILD_ID, optimizerFile: `${folder}/optimizer-start.cjs` }, () =>
    cacheUsedFunctions(`${folder}/main.cjs`, BUILD_ID),
  );
}
