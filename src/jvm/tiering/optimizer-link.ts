// The main thread's end of the optimizer's thread. One request is under way at a time. The command never returns to
// Node's event loop, so replies are fetched, not awaited.
import { createRequire } from 'node:module';
import type * as Workers from 'node:worker_threads';
import { sharedMemory } from '../../host/memory/code-space.ts';
import { endShortRun } from '../../host/short-run.ts';
import { vm } from '../runtime/vm.ts';
import {
  type CompileReply,
  type CompileRequest,
  Counter,
  type OptimizerSetup,
  awaitMoreThan,
  signal,
} from './messages.ts';

/** An ordinary compilation dies young in this much. Four times as much is no faster, and takes 20 MB more. */
const RESOURCE_LIMITS = { maxYoungGenerationSizeMb: 12, stackSizeMb: 16 };

export class OptimizerLink {
  private readonly workers: typeof Workers;
  private readonly counters = new Int32Array(new SharedArrayBuffer(8));
  private readonly port: Workers.MessagePort;
  private readonly worker: Workers.Worker;
  private repliesTaken = 0;

  constructor() {
    endShortRun();
    this.workers = createRequire(import.meta.url)('node:worker_threads') as typeof Workers;
    const { MessageChannel, Worker } = this.workers;
    const { port1, port2 } = new MessageChannel();
    this.port = port1;
    const workerData: OptimizerSetup = {
      memory: sharedMemory(),
      options: vm.options,
      port: port2,
      counters: this.counters,
    };
    this.worker = new Worker(vm.options.optimizerFile, {
      workerData,
      transferList: [port2],
      resourceLimits: RESOURCE_LIMITS,
      // The loaders and input type of a program that embeds the VM are no business of this thread.
      execArgv: vm.options.isEmbedded ? [] : undefined,
    });
    this.worker.unref();
  }

  async close(): Promise<void> {
    await this.worker.terminate();
  }

  send(request: CompileRequest): void {
    this.port.postMessage(request);
    signal(this.counters, Counter.Requests);
  }

  receive(waits: boolean): CompileReply | undefined {
    if (waits) awaitMoreThan(this.counters, Counter.Replies, this.repliesTaken);
    if (Atomics.load(this.counters, Counter.Replies) === this.repliesTaken) return undefined;
    this.repliesTaken++;
    return this.workers.receiveMessageOnPort(this.port)!.message as CompileReply;
  }
}
