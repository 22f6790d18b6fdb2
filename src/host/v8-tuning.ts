// When V8 compiles our own code. It rejects cached bytecode while any flag differs from what the cache was made with.
// The flags here are safe to change at any time, because V8's background compiler never reads them. A limit on inlining
// is not: V8 aborts if a function stops being small enough in the middle of a compilation.
import { cFunction } from './libc.ts';

/** Later versions have other flags, which V8 would complain about on stderr, and a cheaper middle tier anyway. */
export const IS_TUNABLE = process.versions.v8.startsWith('11.');

/** `v8::V8::SetFlagsFromString`. Loading node:v8 for it would take longer than holding the compilers saves. */
const setFlagsFromString = cFunction<void>('void _ZN2v82V818SetFlagsFromStringEPKc(const char *)');

let areCompilersHeld = false;
let isThrifty = false;

function trySetFlags(flags: string): boolean {
  try {
    if (IS_TUNABLE) setFlagsFromString(flags);
    return IS_TUNABLE;
  } catch {
    return false; // This build of Node does not export the function.
  }
}

/** Starting V8's compilers takes a tenth of a short run, which ends before their code is of any use. */
export function holdV8Compilers(): void {
  // Releasing them sets the defaults, which must not undo the user's own flags.
  if (process.execArgv.length === 0 && !process.env.NODE_OPTIONS)
    areCompilersHeld = trySetFlags('--no-sparkplug --max-bytecode-size-for-early-opt=0');
}

/** Call it once a run has proved not to be short, and before loading cached bytecode. */
export function releaseV8Compilers(): void {
  if (areCompilersHeld) trySetFlags(`--sparkplug --max-bytecode-size-for-early-opt=${isThrifty ? 0 : 81}`);
  areCompilersHeld = false;
}

/**
 * Optimizes only what stays hot. By default, a program that keeps the VM's compilers busy spends several times as long
 * in V8's optimizer as in ours. It affects every thread, so call it when all bundles are loaded.
 */
export function makeV8Thrifty(): void {
  isThrifty = trySetFlags('--max-bytecode-size-for-early-opt=0 --ticks-before-optimization=40');
}

/**
 * V8 lets its heap grow to four times what is live before it collects. The views of unloaded classes would pile up there,
 * so a program that drops many trades a little time for level memory. It affects every thread.
 */
export function makeV8CollectSooner(): void {
  trySetFlags('--heap-growing-percent=40');
}
