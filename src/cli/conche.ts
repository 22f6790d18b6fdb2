// The start of the `conche` command: loads the bundle of the JVM or of minivm, with its V8 bytecode from the
// cache, and runs it.
import { existsSync, writeSync } from 'node:fs';
import type { Script } from 'node:vm';
import { cacheBundle, cacheScript, isCached, loadBundle } from '../host/bundles.ts';
import type * as Main from './main.ts';
import type * as Minivm from './minivm-main.ts';

/** A digest of the bundles, which the build supplies. */
declare const BUILD_ID: string;

const folder = import.meta.dirname;
const args = process.argv.slice(2);
const usesCache = !args.includes('--cache=off');
const pathOf = (bundle: string): string => `${folder}/${bundle}.cjs`;

/** In capitals it may be a class, such as org.example.ASM. */
const isForMinivm = (name: string): boolean =>
  /\.(scm|asm)$/.test(name) || (/\.(scm|asm)$/i.test(name) && existsSync(name));

/** Loading a VM reserves its memory, which a limit such as `ulimit -v` may forbid. */
function loadVm<Exports>(name: string, cacheId: string, onMiss: (script: Script) => void): Exports {
  try {
    return loadBundle<Exports>(pathOf(name), usesCache ? cacheId : undefined, onMiss);
  } catch (error) {
    const { syscall, message } = error as NodeJS.ErrnoException;
    if (syscall === undefined) throw error;
    writeSync(2, `Error occurred during initialization of VM\n${message}\n`);
    return process.exit(1);
  }
}

/**
 * Each function in the cache costs every start, and a small program uses a third of them. So a launch with no jar, module
 * or source file has a cache of its own, of the functions that the first such run used.
 */
function startJvm(): void {
  const isSmall = !/\.ja(r|va)\b|\.j0|\*|@| -(m|-module)\b/.test(` ${args.join(' ')}`);
  const cacheId = isSmall ? `${BUILD_ID}-small` : BUILD_ID;
  let cacheWhatRan: (() => void) | undefined;
  const { main } = loadVm<typeof Main>('main', cacheId, (script) => {
    if (isSmall) cacheWhatRan = (): void => cacheScript(pathOf('main'), cacheId, script);
    else cacheBundle(pathOf('main'), BUILD_ID);
    if (!isCached(pathOf('optimizer'), BUILD_ID)) cacheBundle(pathOf('optimizer'), BUILD_ID);
  });
  main({ buildId: BUILD_ID, optimizerFile: pathOf('optimizer-start') }, cacheWhatRan);
}

// The first operand may also be the value of an option such as -cp.
const first = args.findIndex((argument) => !argument.startsWith('-'));
if (isForMinivm(args[first]) && !/^-(cp|p|m|jar|.*path|-module)$/.test(args[first - 1])) {
  loadVm<typeof Minivm>('minivm', BUILD_ID, () => cacheBundle(pathOf('minivm'), BUILD_ID)).main(args, first);
} else {
  startJvm();
}
