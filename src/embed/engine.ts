// Shares one OS thread between JavaScript and the Java threads. A plain call runs the scheduler until its job is done;
// otherwise the event loop gives the scheduler slices of time.
//
// The user's code runs only between turns, never inside one. A Java thread that calls a function therefore leaves a
// `Visit` and waits at a station, which also takes the calls that the function makes: they run on that same thread.
import { CRASH_STATUS } from '../jvm/runtime/faults.ts';
import type { Routine } from '../jvm/runtime/exceptions.ts';
import { VmExit, vm } from '../jvm/runtime/vm.ts';
import { ThreadState } from '../jvm/threads/java-thread.ts';
import { now } from '../jvm/threads/scheduler.ts';
import { Alarm } from './alarm.ts';
import { startOnOwnThread } from './async-threads.ts';
import { addCallerFrames, errors } from './exceptions.ts';
import { Job, Outcome, Station } from './jobs.ts';

/** In milliseconds. A slice ends with the turn in which this much time has passed. */
const SLICE = 2;
/** Node cannot watch Java's descriptors, so they are polled: often after some activity, and then less. */
const SHORTEST_POLL = 1;
const LONGEST_POLL = 16;
const LONGEST_IDLE = 10;
/** See `mayInterrupt`. */
const PATIENCE_OF_A_VISIT = 10;
const PATIENCE_WITH_A_FUNCTION = 100;
const DEEPEST_INTERRUPTION = 100;

/** The VM cannot recover if its own code runs out of stack. Passing this many arguments shows that 128 KiB are left. */
const STACK_PROBE = Array.from({ length: 16 * 1024 });
const CALLS_BETWEEN_PROBES = 32;
const ignoreArguments = (): void => undefined;

/** A Java thread's call of a JavaScript function. */
class Visit extends Outcome {
  readonly station = new Station(vm.thread);
  readonly since = now();

  constructor(
    readonly callee: (...args: unknown[]) => unknown,
    readonly args: unknown[],
    readonly needsResult: boolean,
  ) {
    super();
  }
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && typeof (value as PromiseLike<unknown> | null)?.then === 'function';
}

class Engine {
  onStop: (status: number) => void = () => undefined;
  /** Where a plain call goes: the main thread, or the thread whose function is running. */
  private station!: Station;
  private readonly visits: Visit[] = [];
  /** The functions that are on JavaScript's stack, and when the newest began. */
  private nesting = 0;
  private enteredAt = 0;
  /** How to reject each promised call that is under way. */
  private readonly promised = new Set<(error: unknown) => void>();
  private readonly alarm = new Alarm(() => this.runSlice());
  private pollDelay = SHORTEST_POLL;
  private nextPoll = 0;
  private callsUntilProbe = 0;
  private isInTurn = false;
  private isExiting = false;
  private stopError: (() => Error) | undefined = undefined;

  /** Makes the main thread, and runs `boot` on it. */
  start(boot: Routine<void>): Promise<void> {
    const main: Station = new Station(
      vm.scheduler.spawn(0, vm.options.stackBytes, function* () {
        yield* main.serve();
      }),
    );
    this.station = main;
    return this.promise((onDone) => main.give(new Job(boot, onDone)));
  }

  get isStopped(): boolean {
    return this.stopError !== undefined;
  }

  stop(status: number, message: string, cause?: unknown): void {
    if (this.stopError !== undefined) return;
    this.stopError = () => new errors.JavaStoppedError(message, status, cause === undefined ? {} : { cause });
    this.alarm.clear();
    this.visits.length = 0;
    for (const reject of this.promised) reject(this.stopError());
    this.promised.clear();
    this.onStop(status);
  }

  private checkEntry(): void {
    if (this.stopError !== undefined) throw this.stopError();
    if (this.isInTurn) throw new Error('Java cannot be called by a getter or a proxy while an argument is being read');
    if (this.callsUntilProbe-- > 0) return;
    Reflect.apply(ignoreArguments, undefined, STACK_PROBE);
    this.callsUntilProbe = CALLS_BETWEEN_PROBES;
  }

  /** Runs the routine on a Java thread, and the other threads meanwhile. */
  runNow<Result>(routine: Routine<Result>): Result {
    this.checkEntry();
    const { station } = this;
    const job = new Job(routine);
    station.give(job);
    vm.scheduler.passTurnTo(station.thread);
    let isIdle = false;
    while (!job.isDone) {
      const visit = this.visits.length === 0 ? undefined : this.takeVisit(station, isIdle);
      if (visit !== undefined) this.attend(visit, visit.station.thread !== station.thread);
      else if (isIdle) vm.scheduler.idle(LONGEST_IDLE);
      if (this.stopError === undefined) isIdle = !this.runTurn();
      if (this.stopError !== undefined) throw this.stopError();
    }
    this.setAlarm();
    if (job.hasFailed) throw addCallerFrames(job.value, this.runNow);
    return job.value as Result;
  }

  /** Runs the routine on a Java thread of its own, while the event loop turns. */
  runLater<Result>(routine: Routine<Result>): Promise<Result> {
    return this.promise((onDone) => {
      this.checkEntry();
      startOnOwnThread(routine, onDone);
    });
  }

  /** For when the process is exiting: the event loop will not turn again, and nobody is left to hear of a failure. */
  runLast(routine: Routine<void>): void {
    this.isExiting = true;
    try {
      this.runNow(routine);
    } catch {
      // A shutdown hook has halted the VM, or the standard streams are broken.
    }
    this.stop(0, 'The Java VM has been closed, since the process is exiting');
  }

  /** Runs on a Java thread, and waits until JavaScript has called the function. */
  *callOut(callee: (...args: unknown[]) => unknown, args: unknown[], needsResult: boolean): Routine<Outcome> {
    const visit = new Visit(callee, args, needsResult);
    this.visits.push(visit);
    yield* visit.station.serve();
    return visit;
  }

  private promise<Result>(begin: (onDone: (job: Job) => void) => void): Promise<Result> {
    return new Promise((resolve, reject) => {
      begin(({ hasFailed, value }) => {
        this.promised.delete(reject);
        if (hasFailed) reject(value);
        else resolve(value as Result);
      });
      this.promised.add(reject);
      this.setAlarm();
    });
  }

  /** Returns false if no thread was ready. */
  private runTurn(): boolean {
    this.isInTurn = true;
    try {
      return vm.scheduler.runTurn();
    } catch (error) {
      if (error instanceof VmExit) this.stop(error.status, `The Java VM has exited with status ${error.status}`);
      else this.stop(CRASH_STATUS, `The Java VM has crashed: ${(error as Error).message}`, error);
      return true;
    } finally {
      this.isInTurn = false;
    }
  }

  /**
   * Whether another thread's function may run in the middle of a plain call. It must if the call waits for it. But
   * functions share one stack, so the older cannot return before the newer, which may wait for a lock that the older
   * holds. A function is therefore interrupted only when it seems stuck.
   */
  private mayInterrupt({ thread }: Station, visit: Visit, isIdle: boolean): boolean {
    const time = now();
    if (thread.state === ThreadState.Ready && time - visit.since < PATIENCE_OF_A_VISIT) return false;
    if (this.nesting === 0) return true;
    const isStuck = (isIdle && thread.sleeperIndex < 0) || time - this.enteredAt > PATIENCE_WITH_A_FUNCTION;
    return isStuck && this.nesting < DEEPEST_INTERRUPTION;
  }

  private takeVisit(waiting: Station, isIdle: boolean): Visit | undefined {
    const { visits } = this;
    // A visit by the call's own thread is taken as soon as it is made, so it is the last.
    if (visits[visits.length - 1].station.thread === waiting.thread) return visits.pop();
    return this.mayInterrupt(waiting, visits[0], isIdle) ? visits.shift() : undefined;
  }

  /** `canWait` is false if a plain call waits for the visiting thread, so that the event loop cannot turn. */
  private attend(visit: Visit, canWait: boolean): void {
    const { station, enteredAt } = this;
    const { callee, args } = visit;
    this.station = visit.station;
    this.enteredAt = now();
    this.nesting++;
    try {
      const result = callee(...args);
      if (!isThenable(result)) visit.settle(false, result);
      else if (canWait && !this.isExiting) this.awaitResult(visit, result);
      else if (!visit.needsResult) visit.settle(false, undefined);
      else
        throw new TypeError('a function cannot give Java a promise during a plain call: use java.async for the call');
    } catch (error) {
      visit.settle(true, error);
    }
    this.nesting--;
    this.enteredAt = enteredAt;
    this.station = station;
    if (visit.isDone) this.sendBack(visit);
  }

  private awaitResult(visit: Visit, result: PromiseLike<unknown>): void {
    const finish = (hasFailed: boolean) => (value: unknown) => {
      visit.settle(hasFailed, value);
      this.sendBack(visit);
      this.setAlarm();
    };
    Promise.resolve(result).then(finish(false), finish(true));
  }

  private sendBack({ station }: Visit): void {
    station.isDismissed = true;
    if (this.stopError === undefined) vm.scheduler.passTurnTo(station.thread);
  }

  private runSlice(): void {
    const end = now() + SLICE;
    let wasBusy = false;
    vm.scheduler.idle(0);
    do {
      if (this.visits.length > 0) this.attend(this.visits.shift()!, true);
      else if (!this.runTurn()) break;
      wasBusy = true;
    } while (this.stopError === undefined && now() < end);
    this.pollDelay = wasBusy ? SHORTEST_POLL : Math.min(2 * this.pollDelay, LONGEST_POLL);
    this.nextPoll = now() + this.pollDelay;
    this.setAlarm();
  }

  private setAlarm(): void {
    if (this.stopError !== undefined) return;
    const { scheduler } = vm;
    const due = this.visits.length > 0 ? 0 : scheduler.nextDeadline;
    this.alarm.set(scheduler.awaitedDescriptors > 0 ? Math.min(due, this.nextPoll) : due, this.promised.size > 0);
  }
}

export const engine: Engine = new Engine();
