// The start of the optimizer's thread: joins the main thread's region, and only then loads the optimizer's bundle.
import { workerData } from 'node:worker_threads';
import { loadBundle } from '../host/bundles.ts';
import { adoptSharedMemory } from '../host/memory/shared-memory.ts';
import { Counter, type OptimizerSetup, awaitMoreThan, signal } from '../jvm/tiering/messages.ts';
import type * as Optimizer from '../jvm/tiering/optimizer-thread.ts';
import { DEFAULT_ALLOCATOR } from '../regalloc/names.ts';
import { allocatorRegistry } from '../regalloc/registry-bundle.ts';

const setup = workerData as OptimizerSetup;
const { options, port, counters } = setup;

async function serve(): Promise<never> {
  adoptSharedMemory(setup.memory);
  const buildId = options.usesSnapshot ? options.buildId : undefined;
  const { serveCompilations } = loadBundle<typeof Optimizer>(`${import.meta.dirname}/optimizer.cjs`, buildId);
  if (options.registerAllocator === DEFAULT_ALLOCATOR) return serveCompilations(setup);
  return serveCompilations(setup, await allocatorRegistry().loadAllocator(options.registerAllocator));
}

/** The main thread may be waiting, and would not see this thread die. Every request gets the same answer. */
function refuseAll(error: unknown): never {
  for (let served = Atomics.load(counters, Counter.Replies); ; served++) {
    awaitMoreThan(counters, Counter.Requests, served);
    port.postMessage({ outcome: 'failed', reason: `its thread cannot run: ${String(error)}`, milliseconds: 0 });
    signal(counters, Counter.Replies);
  }
}

serve().catch(refuseAll);
