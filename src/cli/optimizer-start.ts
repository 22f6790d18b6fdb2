// The start of the optimizer's thread: joins the main thread's region, and only then loads the optimizer's bundle.
import { workerData } from 'node:worker_threads';
import { loadBundle } from '../host/bundles.ts';
import { adoptSharedMemory } from '../host/shared-memory.ts';
import { Counter, type OptimizerSetup, awaitMoreThan, signal } from '../jvm/tiering/messages.ts';
import type * as Optimizer from '../jvm/tiering/optimizer-thread.ts';

const setup = workerData as OptimizerSetup;
const { options, port, counters } = setup;
try {
  adoptSharedMemory(setup.memory);
  const bundle = `${import.meta.dirname}/optimizer.cjs`;
  loadBundle<typeof Optimizer>(bundle, options.usesSnapshot ? options.buildId : undefined).serveCompilations(setup);
} catch (error) {
  // The main thread may be waiting, and would not see this thread die. Every request gets the same answer.
  for (let served = Atomics.load(counters, Counter.Replies); ; served++) {
    awaitMoreThan(counters, Counter.Requests, served);
    port.postMessage({ outcome: 'failed', reason: `its thread cannot run: ${String(error)}`, milliseconds: 0 });
    signal(counters, Counter.Replies);
  }
}
