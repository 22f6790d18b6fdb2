// Work that JavaScript gives to a Java thread, and the places where a thread waits for it.
import type { Routine } from '../jvm/runtime/exceptions.ts';
import { vm } from '../jvm/runtime/vm.ts';
import type { JavaThread } from '../jvm/threads/java-thread.ts';
import { errorFor } from './exceptions.ts';

/** How something ended: with a result, or with what it threw. */
export class Outcome {
  isDone = false;
  hasFailed = false;
  value: unknown = undefined;

  settle(hasFailed: boolean, value: unknown): void {
    this.isDone = true;
    this.hasFailed = hasFailed;
    this.value = value;
  }
}

export class Job extends Outcome {
  constructor(
    readonly routine: Routine<unknown>,
    readonly onDone?: (job: Job) => void,
  ) {
    super();
  }
}

/** A thread that does what JavaScript asks, one job at a time: between calls, or in the middle of calling JavaScript. */
export class Station {
  isDismissed = false;
  private job: Job | undefined = undefined;

  constructor(readonly thread: JavaThread) {}

  /** The thread must be woken afterwards. */
  give(job: Job): void {
    this.job = job;
  }

  /** Runs on the thread, until it is dismissed. */
  *serve(): Routine<void> {
    const { handles } = this.thread;
    const firstHandle = handles.length;
    while (!this.isDismissed) {
      const { job } = this;
      if (job === undefined) {
        yield* vm.scheduler.block();
        continue;
      }
      this.job = undefined;
      try {
        job.settle(false, yield* job.routine);
      } catch (error) {
        job.settle(true, yield* errorFor(error));
      }
      while (handles.length > firstHandle) handles.pop()!.release();
      job.onDone?.(job);
    }
  }
}
