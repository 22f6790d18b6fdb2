// What each Java thread has used. They share one OS thread and one allocation buffer, so the meters are read whenever
// the turn passes. That costs a system call, so it starts only with the thread bean. The thread that starts it is
// charged with all that came before.
import { cFunction } from '../../../../host/libc.ts';
import { vm } from '../../../runtime/vm.ts';
import { type JavaThread, ThreadState } from '../../../threads/java-thread.ts';
import { type TurnObserver, now } from '../../../threads/scheduler.ts';
import { ThreadStatus, statusField } from '../../../threads/thread-status.ts';
import { isLive } from './thread-locks.ts';

const CLOCK_THREAD_CPUTIME = 3;
const RUSAGE_THREAD = 1;

const clockGetTime = cFunction('int clock_gettime(int, void *)');
const getrusage = cFunction('int getrusage(int, void *)');
/** Room for a `struct timespec`, or for a `struct rusage`, which begins with two times in microseconds. */
const record = Buffer.alloc(256);

function timeAt(offset: number, nanosecondsPerUnit: number): number {
  return 1e9 * record.readUInt32LE(offset) + nanosecondsPerUnit * record.readUInt32LE(offset + 8);
}

export class Account {
  cpuNanoseconds = 0;
  allocatedBytes = 0;
  blockedMilliseconds = 0;
  waitedMilliseconds = 0;
  /** When the thread's latest turn ended, and in what state. */
  private stoppedAt = 0;
  private status = ThreadStatus.Runnable;

  stop(status: ThreadStatus): void {
    this.stoppedAt = now();
    this.status = status;
  }

  /** Adds the time since the turn ended to the proper total. */
  settleWait(): void {
    if (this.status === ThreadStatus.Runnable) return;
    const waited = now() - this.stoppedAt;
    this.stoppedAt += waited;
    if (this.status === ThreadStatus.Blocked) this.blockedMilliseconds += waited;
    else this.waitedMilliseconds += waited;
  }
}

class ThreadMeters implements TurnObserver {
  measuresContention = false;
  private readonly accounts = new WeakMap<JavaThread, Account>();
  private cpuNanoseconds = 0;
  private allocatedBytes = 0;

  constructor() {
    vm.scheduler.observer = this;
  }

  /** Up to date for this moment. */
  accountOf(thread: JavaThread): Account {
    if (thread === vm.thread.carrier) this.chargeRunningThread();
    const account = this.find(thread);
    account.settleWait();
    return account;
  }

  /** The kernel tells user time from system time only for the OS thread, so each Java thread gets that share. */
  userNanoseconds(thread: JavaThread): number {
    const { cpuNanoseconds } = this.accountOf(thread);
    getrusage(RUSAGE_THREAD, record);
    const [user, system] = [timeAt(0, 1000), timeAt(16, 1000)];
    return Math.floor((cpuNanoseconds * user) / (user + system || 1));
  }

  private find(thread: JavaThread): Account {
    if (!this.accounts.has(thread)) this.accounts.set(thread, new Account());
    return this.accounts.get(thread)!;
  }

  private chargeRunningThread(): void {
    const account = this.find(vm.thread.carrier);
    clockGetTime(CLOCK_THREAD_CPUTIME, record);
    const [cpuNanoseconds, { allocatedBytes }] = [timeAt(0, 1), vm.heap.statistics()];
    account.cpuNanoseconds += cpuNanoseconds - this.cpuNanoseconds;
    account.allocatedBytes += allocatedBytes - this.allocatedBytes;
    this.cpuNanoseconds = cpuNanoseconds;
    this.allocatedBytes = allocatedBytes;
  }

  turnBegins({ carrier }: JavaThread): void {
    const account = this.find(carrier);
    account.settleWait();
    account.stop(ThreadStatus.Runnable);
  }

  turnEnds({ carrier, state }: JavaThread): void {
    this.chargeRunningThread();
    const isWaiting = this.measuresContention && state === ThreadState.Blocked && isLive(carrier);
    if (isWaiting) this.find(carrier).stop(statusField.getInt(carrier.object.ref));
  }
}

let started: ThreadMeters | undefined;

export function threadMeters(): ThreadMeters {
  return (started ??= new ThreadMeters());
}
