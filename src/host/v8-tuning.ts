// V8 optimizes our own code on background threads. With its default settings, a program that keeps the VM's compilers
// busy spends several times as long in V8's optimizer as in ours, and on few cores the program waits for both.
import { createRequire } from 'node:module';

/**
 * Optimize later. The flag is safe to change at any time because V8's background compiler never reads it. A limit on
 * inlining is not: V8 aborts if a function stops being small enough in the middle of a compilation.
 */
const FLAGS = '--interrupt-budget=600000';

/** It affects every thread. V8 rejects cached bytecode once a flag has changed, so call it when all bundles are loaded. */
export function makeV8Thrifty(): void {
  (createRequire(import.meta.url)('node:v8') as typeof import('node:v8')).setFlagsFromString(FLAGS);
}
