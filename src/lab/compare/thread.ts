// The thread that measures one allocator.
import { parentPort, workerData } from 'node:worker_threads';
import { loadAllocator } from '../../regalloc/registry.ts';
import { type Measurement, measure } from './measure.ts';
import { type Selection, select } from './selection.ts';

export interface Job {
  readonly allocator: string;
  readonly selection: Selection;
}

export type JobMessage = { done: number } | { measurements: Measurement[] } | { problem: string };

function send(message: JobMessage): void {
  parentPort!.postMessage(message);
}

const { allocator, selection } = workerData as Job;
loadAllocator(allocator)
  .then((loaded) => send({ measurements: measure(loaded, select(selection).functions, (done) => send({ done })) }))
  .catch((error: Error) => send({ problem: error.message }));
