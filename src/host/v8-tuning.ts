// V8 optimizes our own code on background threads. With its default settings, a program that keeps the VM's compilers
// busy spends several times as long in V8's optimizer as in ours, and on few cores the program waits for both.
import { createRequire } from 'node:module';

/**
 * Optimize only what stays hot. These are safe to change at any time because V8's background compiler never reads them.
 * A limit on inlining is not: V8 aborts if a function stops being small enough in the middle of a compilation.
 */
const FLAGS_BY_V8_VERSION: Readonly<Record<string, string>> = {
  11: '--max-bytecode-size-for-early-opt=0 --ticks-before-optimization=40',
};

/** It affects every thread. V8 rejects cached bytecode once a flag has changed, so call it when all bundles are loaded. */
export function makeV8Thrifty(): void {
  // V8 complains on stderr about a flag that it does not know, and later versions have a cheaper middle tier anyway.
  const flags = FLAGS_BY_V8_VERSION[process.versions.v8.split('.')[0]];
  if (flags !== undefined)
    (createRequire(import.meta.url)('node:v8') as typeof import('node:v8')).setFlagsFromString(flags);
}
