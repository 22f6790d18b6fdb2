// Round-robin scheduling of Java threads on one OS thread. A ticker thread asks the running one to stop every few
// milliseconds, and it does so at its next method entry or loop back edge.
import { type Interest, type PollEvent, pollDescriptors } from '../../host/poll.ts';
import { Global, storePointer } from '../../host/region.ts';
import { startNativeThread, takePendingSignal } from '../../host/signals.ts';
import { target } from '../../targets/target.ts';
import type { Routine } from '../runtime/exceptions.ts';
import { vm } from '../runtime/vm.ts';
import { runThread } from './driver.ts';
import { JavaThread, ThreadState } from './java-thread.ts';
import { WaitQueue } from './wait-queue.ts';

const TIME_SLICE_MICROSECONDS = 4000;
/** A signal may go to another OS thread and leave our wait unbroken, so an idle VM looks for one this often. */
const IDLE_MILLISECONDS = 50;

interface DescriptorWait extends Interest {
  readonly thread: JavaThread;
}

/** The scheduler's clock, in milliseconds. */
export function now(): number {
  const [seconds, nanoseconds] = process.hrtime();
  return seconds * 1e3 + nanoseconds / 1e6;
}

export class Scheduler {
  /** Those that have started and not ended. */
  readonly threads = new Set<JavaThread>();
  /** Woken each time that a thread ends. */
  readonly threadEnded = new WaitQueue();
  startedThreads = 0;
  peakThreads = 0;
  onSignal: (signal: number) => void = () => undefined;
  private readonly ready = new Set<JavaThread>();
  private readonly sleepers = new Set<JavaThread>();
  private earliestDeadline = Infinity;
  private readonly descriptorWaits = new Set<DescriptorWait>();

  /** `object` is the java.lang.Thread, or null if `body` will attach one. */
  spawn(object: number, stackBytes: number, body: () => Routine<void>): JavaThread {
    const thread = new JavaThread(object, stackBytes);
    thread.exit.routine = body();
    this.threads.add(thread);
    this.startedThreads++;
    this.peakThreads = Math.max(this.peakThreads, this.threads.size);
    this.ready.add(thread);
    return thread;
  }

  /** Ends only by throwing, normally a `VmExit`. */
  run(): never {
    let ended: JavaThread | undefined;
    for (let ticking = false; ; ticking = true) {
      const thread = this.nextThread();
      vm.thread = thread;
      vm.heap.attach(thread.context);
      storePointer(Global.CurrentContext, thread.context);
      if (!ticking) startNativeThread(target.createTicker(TIME_SLICE_MICROSECONDS));
      ended?.dispose();
      runThread(thread);
      ended = thread.state === ThreadState.Ended ? thread : undefined;
      if (ended === undefined) continue;
      this.threads.delete(ended);
      this.threadEnded.wakeAll();
    }
  }

  private nextThread(): JavaThread {
    while (this.ready.size === 0) {
      this.gatherEvents(Math.max(0, Math.min(IDLE_MILLISECONDS, this.earliestDeadline - now())));
    }
    const [thread] = this.ready;
    this.ready.delete(thread);
    return thread;
  }

  private gatherEvents(waitMilliseconds: number): void {
    if (waitMilliseconds > 0 || this.descriptorWaits.size > 0) {
      for (const { thread } of pollDescriptors([...this.descriptorWaits], waitMilliseconds)) this.wake(thread);
    }
    for (let signal = takePendingSignal(); signal !== 0; signal = takePendingSignal()) this.onSignal(signal);
    const time = now();
    if (time < this.earliestDeadline) return;
    const sleepers = [...this.sleepers];
    for (const thread of sleepers.filter(({ deadline }) => deadline <= time).sort((a, b) => a.deadline - b.deadline)) {
      this.wake(thread);
    }
    this.earliestDeadline = Infinity;
    for (const { deadline } of this.sleepers) this.earliestDeadline = Math.min(this.earliestDeadline, deadline);
  }

  othersCanRun(): boolean {
    this.gatherEvents(0);
    return this.ready.size > 0;
  }

  *giveWay(): Routine<void> {
    vm.thread.state = ThreadState.Ready;
    this.ready.add(vm.thread);
    yield;
  }

  /** Parks the running thread until something wakes it, or until `deadline` on the scheduler's clock. */
  *block(deadline = Infinity): Routine<void> {
    const { thread } = vm;
    thread.state = ThreadState.Blocked;
    if (deadline !== Infinity) {
      thread.deadline = deadline;
      this.sleepers.add(thread);
      this.earliestDeadline = Math.min(this.earliestDeadline, deadline);
    }
    // Threads that only hand over to each other are never preempted, and must not starve the sleepers.
    if (thread.wasAskedToStop) this.gatherEvents(0);
    yield;
  }

  hold(thread: JavaThread): void {
    thread.state = ThreadState.Blocked;
    this.ready.delete(thread);
  }

  wake(thread: JavaThread): void {
    if (thread.state !== ThreadState.Blocked) return;
    thread.state = ThreadState.Ready;
    this.sleepers.delete(thread);
    this.ready.add(thread);
  }

  /** Parks only the running thread, until the descriptor is ready, the thread is woken, or the deadline passes. */
  *waitForDescriptor(descriptor: number, events: PollEvent, deadline = Infinity): Routine<void> {
    const wait = { descriptor, events, thread: vm.thread };
    this.descriptorWaits.add(wait);
    yield* this.block(deadline);
    this.descriptorWaits.delete(wait);
  }
}
