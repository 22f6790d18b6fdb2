// Round-robin scheduling of Java threads on one OS thread. A ticker thread asks the running one to stop every few
// milliseconds, and it does so at its next method entry or loop back edge.
import { Global, storePointer } from '../../host/region.ts';
import { startNativeThread, stopNativeThread, takePendingSignal } from '../../host/signals.ts';
import { type Interest, type PollEvent, pollDescriptors } from '../../host/system/poll.ts';
import { target } from '../../targets/target.ts';
import { JavaError } from '../classfile/java-error.ts';
import type { Routine } from '../runtime/exceptions.ts';
import { vm } from '../runtime/vm.ts';
import { runThread } from './driver.ts';
import { JavaThread, ThreadState } from './java-thread.ts';
import { Sleepers } from './sleepers.ts';
import { WaitQueue } from './wait-queue.ts';

const TIME_SLICE_MICROSECONDS = 4000;
/** A signal may go to another OS thread and leave our wait unbroken, so an idle VM looks for one this often. */
const IDLE_MILLISECONDS = 50;
const MOST_PLATFORM_THREADS = 100_000;

interface DescriptorWait extends Interest {
  readonly thread: JavaThread;
}

/** Neither method may run Java code. */
export interface TurnObserver {
  turnBegins(thread: JavaThread): void;
  turnEnds(thread: JavaThread): void;
}

/** The scheduler's clock, in milliseconds. */
export function now(): number {
  const [seconds, nanoseconds] = process.hrtime();
  return seconds * 1e3 + nanoseconds / 1e6;
}

export class Scheduler {
  /** The platform threads that have started and not ended. */
  readonly threads = new Set<JavaThread>();
  /** Woken each time that a thread ends. */
  readonly threadEnded = new WaitQueue();
  startedThreads = 0;
  peakThreads = 0;
  observer: TurnObserver | undefined = undefined;
  onSignal: (signal: number) => void = () => undefined;
  /**
   * The ready queue: the rest of this round, last first, and the next round. It may list one that has stopped being
   * ready.
   */
  private thisRound: JavaThread[] = [];
  private nextRound: JavaThread[] = [];
  private readonly sleepers = new Sleepers();
  private readonly descriptorWaits = new Set<DescriptorWait>();
  private ticker: bigint | undefined = undefined;
  /** The thread of the last turn, if it ended. Its context holds the allocation buffer until the next begins. */
  private ended: JavaThread | undefined = undefined;

  /** `object` is the java.lang.Thread, or null if `body` will attach one. */
  spawn(object: number, stackBytes: number, body: () => Routine<void>): JavaThread {
    if (object !== 0 && this.threads.size >= MOST_PLATFORM_THREADS) {
      throw new JavaError('OutOfMemoryError', 'unable to create native thread: too many threads');
    }
    const thread = new JavaThread(object, stackBytes);
    thread.exit.routine = body();
    this.threads.add(thread);
    this.startedThreads++;
    this.peakThreads = Math.max(this.peakThreads, this.threads.size);
    this.nextRound.push(thread);
    return thread;
  }

  /** Starts a thread for the VM's own work. It has no java.lang.Thread unless `body` attaches one. */
  spawnDaemon(body: () => Routine<void>): void {
    this.spawn(0, vm.options.stackBytes, body).isDaemon = true;
  }

  get awaitedDescriptors(): number {
    return this.descriptorWaits.size;
  }

  /** Ends only by throwing, normally a `VmExit`. */
  run(): never {
    for (;;) if (!this.runTurn()) this.idle(IDLE_MILLISECONDS);
  }

  /** Runs the next thread until it blocks, gives way or ends. Returns false if none is ready. */
  runTurn(): boolean {
    const thread = this.nextThread();
    if (thread === undefined) return false;
    thread.makeResident();
    thread.ranLately = true;
    vm.thread = thread;
    vm.heap.attach(thread.context);
    storePointer(Global.CurrentContext, thread.context);
    this.ticker ??= startNativeThread(target.createTicker(TIME_SLICE_MICROSECONDS));
    this.ended?.dispose();
    this.observer?.turnBegins(thread);
    runThread(thread);
    this.observer?.turnEnds(thread);
    this.ended = thread.state === ThreadState.Ended ? thread : undefined;
    if (this.ended !== undefined && this.threads.delete(thread)) this.threadEnded.wakeAll();
    return true;
  }

  /** Waits until a thread may be ready, but no longer than this. */
  idle(milliseconds: number): void {
    this.gatherEvents(Math.max(0, Math.min(milliseconds, this.sleepers.earliestDeadline - now())));
  }

  /** When there will be a thread to run, if no descriptor is ready before: 0 for now, and Infinity for never. */
  get nextDeadline(): number {
    return this.thisRound.length + this.nextRound.length > 0 ? 0 : this.sleepers.earliestDeadline;
  }

  /** No thread may run afterwards. */
  stop(): void {
    if (this.ticker !== undefined) stopNativeThread(this.ticker);
  }

  private nextThread(): JavaThread | undefined {
    while (this.thisRound.length + this.nextRound.length > 0) {
      if (this.thisRound.length === 0) {
        const spare = this.thisRound;
        this.thisRound = this.nextRound;
        this.nextRound = spare;
        this.thisRound.reverse();
      }
      const thread = this.thisRound.pop()!;
      if (thread.state === ThreadState.Ready && !thread.isSuspended) return thread;
    }
    return undefined;
  }

  private gatherEvents(waitMilliseconds: number): void {
    if (waitMilliseconds > 0 || this.descriptorWaits.size > 0) {
      for (const { thread } of pollDescriptors([...this.descriptorWaits], waitMilliseconds)) this.wake(thread);
    }
    for (let signal = takePendingSignal(); signal !== 0; signal = takePendingSignal()) this.onSignal(signal);
    const time = now();
    while (this.sleepers.earliestDeadline <= time) this.wake(this.sleepers.earliest);
  }

  /** The program that embeds the VM counts as another. */
  othersCanRun(): boolean {
    this.gatherEvents(0);
    return vm.options.isEmbedded === true || this.thisRound.length + this.nextRound.length > 0;
  }

  /** For a thread that waits in a loop: what it waits for cannot happen until another runs. Most calls ask the system nothing. */
  spin(): Routine<void> | void {
    if (vm.thread.wasAskedToStop) this.gatherEvents(0);
    return this.nextDeadline === 0 ? this.giveWay() : undefined;
  }

  *giveWay(): Routine<void> {
    vm.thread.state = ThreadState.Ready;
    this.nextRound.push(vm.thread);
    yield;
  }

  /** Leaves what remains of the running thread's turn to a continuation, or to the thread that ran one. */
  passTurnTo(thread: JavaThread): void {
    thread.state = ThreadState.Ready;
    const isTurnOver = vm.thread.wasAskedToStop;
    if (isTurnOver) this.gatherEvents(0);
    (isTurnOver ? this.nextRound : this.thisRound).push(thread);
  }

  /** Parks the running thread until something wakes it, or until `deadline` on the scheduler's clock. */
  *block(deadline = Infinity): Routine<void> {
    const { thread } = vm;
    thread.state = ThreadState.Blocked;
    if (deadline !== Infinity) this.sleepers.add(thread, deadline);
    // Threads that only hand over to each other are never preempted, and must not starve the sleepers.
    if (thread.wasAskedToStop) this.gatherEvents(0);
    yield;
  }

  hold(thread: JavaThread): void {
    thread.state = ThreadState.Blocked;
  }

  /** Ends a `Thread.suspend`. */
  resume(thread: JavaThread): void {
    if (thread.isSuspended && thread.state === ThreadState.Ready) this.nextRound.push(thread);
    thread.isSuspended = false;
  }

  /** For a carrier, it wakes the continuation that is blocked on it. */
  wake({ innermost: thread }: JavaThread): void {
    if (thread.state !== ThreadState.Blocked) return;
    thread.state = ThreadState.Ready;
    this.sleepers.remove(thread);
    this.nextRound.push(thread);
  }

  /** Parks only the running thread, until the descriptor is ready, the thread is woken, or the deadline passes. */
  *waitForDescriptor(descriptor: number, events: PollEvent, deadline = Infinity): Routine<void> {
    const wait = { descriptor, events, thread: vm.thread };
    this.descriptorWaits.add(wait);
    yield* this.block(deadline);
    this.descriptorWaits.delete(wait);
  }
}
