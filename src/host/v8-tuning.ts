// V8 optimizes our own code on background threads. With its default settings, a program that keeps the VM's compilers
// busy spends several times as long in V8's optimizer as in ours, and on few cores the program waits for both.
import { createRequire } from 'node:module';

/** Optimize later, and inline only small functions. */
const FLAGS = '--interrupt-budget=250000 --max-inlined-bytecode-size=60 --max-inlined-bytecode-size-cumulative=150';

/** It affects every thread. V8 rejects cached bytecode once a flag has changed, so call it when all bundles are loaded. */
export function makeV8Thrifty(): void {
  (createRequire(import.meta.url)('node:v8') as typeof import('node:v8')).setFlagsFromString(FLAGS);
}
