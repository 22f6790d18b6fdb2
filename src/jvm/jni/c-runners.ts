// Where C code runs when it may call back or wait: on a stack of its own within the VM's OS thread, which is quick to
// reach, or on an OS thread of its own, where it holds up only the Java thread that called it. Java stacks are small and
// move, so neither will do. See targets/c-bridge.ts for how the two sides take turns.
import { cFunction, errno, functionAt, nativeSymbol, strerror } from '../../host/libc.ts';
import { metadata } from '../../host/memory/arena.ts';
import { PAGE_SIZE, Protection, protectPages, reservePages } from '../../host/memory/pages.ts';
import { MB, i64, regionBase, store32 } from '../../host/region.ts';
import { createPipe, readInto } from '../../host/system/files.ts';
import { PollEvent, pollDescriptors } from '../../host/system/poll.ts';
import { type BridgeCode, BridgeFrame, BridgeRecord, Reason, cBridge } from '../../targets/c-bridge.ts';
import { CMessage } from '../../targets/c-message.ts';
import { JavaError } from '../classfile/java-error.ts';
import type { Routine } from '../runtime/exceptions.ts';
import { vm } from '../runtime/vm.ts';
import type { JavaThread } from '../threads/java-thread.ts';
import { setBlocking } from '../natives/platform/files/descriptors.ts';

const C_STACK_SIZE = 8 * MB;
/** Most calls are brief. A thread that parked at once would lose a time slice to any busy thread, at every call. */
const TRIES_BEFORE_WAITING = 20;
const MILLISECONDS_BEFORE_PARKING = 0.2;

const pthreadSelf = cFunction('int64_t pthread_self()');
const pthreadCreate = cFunction('int pthread_create(void *, void *, int64_t, void *)');
const pthreadDetach = cFunction('int pthread_detach(int64_t)');
const semaphorePost = cFunction('int sem_post(int64_t)');

class Bridge {
  readonly code: BridgeCode;
  readonly start: (stackTop: number) => number;
  readonly resume: (frame: number) => number;
  readonly threadStart: number;
  /** Other OS threads write the addresses of their frames to this pipe. */
  readonly mail: number;

  constructor() {
    const ends = createPipe();
    if (ends === undefined) throw new JavaError('OutOfMemoryError', `unable to call C code: ${strerror(errno())}`);
    const record = metadata.allocate(BridgeRecord.Size);
    i64[(record + BridgeRecord.HostThread) >>> 3] = BigInt(pthreadSelf());
    store32(record + BridgeRecord.Pipe, ends[1]);
    setBlocking((this.mail = ends[0]), false);
    this.code = cBridge.install(regionBase + record);
    this.start = functionAt(this.code.start, 'int64_t', ['int64_t']);
    this.resume = functionAt(this.code.resume, 'int64_t', ['int64_t']);
    this.threadStart = this.code.createEntry(Reason.Ready);
  }
}

let installed: Bridge | undefined;
const bridge = (): Bridge => (installed ??= new Bridge());

/** The native address of a C function that hands its arguments to the host, with this reason. */
export function createEntry(reason: number): number {
  return bridge().code.createEntry(reason);
}

export abstract class CRunner {
  readonly message = new CMessage();
  /** The frame that was handed over last, and that waits for an order. */
  protected frame = 0;
  /** Whether Java code, and so the collector, may run while the C code does. */
  abstract readonly runsInParallel: boolean;

  /** Sends the order in `message`, which then holds the next frame to be handed over. */
  abstract exchange(): Routine<void> | void;
}

export class StackRunner extends CRunner {
  private static readonly spare: StackRunner[] = [];
  readonly runsInParallel = false;

  private constructor() {
    super();
    const bottom = reservePages(C_STACK_SIZE);
    protectPages(bottom, 16 * PAGE_SIZE, Protection.None);
    this.message.receive((this.frame = bridge().start(bottom + C_STACK_SIZE)));
  }

  static take(): StackRunner {
    return StackRunner.spare.pop() ?? new StackRunner();
  }

  /** No call may be in progress. */
  giveBack(): void {
    StackRunner.spare.push(this);
  }

  exchange(): void {
    this.message.send(this.frame);
    this.message.receive((this.frame = installed!.resume(this.frame)));
  }
}

export class ThreadRunner extends CRunner {
  /** Takes a thread that C code started, when it first calls an entry. Its frame is still to be received. */
  static onVisitor: (visitor: ThreadRunner) => void;
  private static readonly spare: ThreadRunner[] = [];
  private static readonly byThread = new Map<number, ThreadRunner>();
  private static readonly posted = Buffer.alloc(8 * 64);
  private static readonly sender = new CMessage();

  readonly runsInParallel = true;
  private hasMail = false;
  private waiter: JavaThread | undefined = undefined;

  private constructor(private readonly thread: number) {
    super();
    ThreadRunner.byThread.set(thread, this);
  }

  static *take(): Routine<ThreadRunner> {
    if (ThreadRunner.spare.length > 0) return ThreadRunner.spare.pop()!;
    const id = Buffer.alloc(8);
    const failure = pthreadCreate(id, null, bridge().threadStart, null);
    if (failure !== 0) throw new JavaError('OutOfMemoryError', `unable to create native thread: ${strerror(failure)}`);
    const runner = new ThreadRunner(Number(id.readBigUInt64LE(0)));
    pthreadDetach(runner.thread);
    yield* runner.receive();
    return runner;
  }

  /** Serves `onVisitor` for ever. */
  static *awaitVisitors(): Routine<never> {
    for (;;) {
      yield* vm.scheduler.waitForDescriptor(bridge().mail, PollEvent.Readable);
      ThreadRunner.deliverMail();
    }
  }

  private static deliverMail(): void {
    const { posted, sender, byThread } = ThreadRunner;
    const length = readInto(bridge().mail, posted, posted.length);
    for (let at = 0; at < length; at += 8) {
      const frame = Number(posted.readBigUInt64LE(at));
      sender.receive(frame);
      const known = byThread.get(sender.thread);
      const runner = known ?? new ThreadRunner(sender.thread);
      runner.accept(frame);
      if (known === undefined) ThreadRunner.onVisitor(runner);
    }
  }

  /** No call may be in progress. */
  giveBack(): void {
    ThreadRunner.spare.push(this);
  }

  /** Sends the last order, which is one to return. A thread that we started then ends. */
  dismiss(): void {
    ThreadRunner.byThread.delete(this.thread);
    this.send();
  }

  exchange(): Routine<void> {
    this.send();
    return this.receive();
  }

  *receive(): Routine<void> {
    const interest = { descriptor: bridge().mail, events: PollEvent.Readable };
    for (let tries = 0; !this.hasMail; tries++) {
      if (tries === TRIES_BEFORE_WAITING) pollDescriptors([interest], MILLISECONDS_BEFORE_PARKING);
      if (tries > TRIES_BEFORE_WAITING) {
        this.waiter = vm.thread;
        yield* vm.scheduler.waitForDescriptor(interest.descriptor, interest.events);
        this.waiter = undefined;
      }
      ThreadRunner.deliverMail();
    }
    this.hasMail = false;
    this.message.receive(this.frame);
  }

  protected accept(frame: number): void {
    this.frame = frame;
    this.hasMail = true;
    if (this.waiter !== undefined) vm.scheduler.wake(this.waiter);
  }

  private send(): void {
    this.message.send(this.frame);
    semaphorePost(this.frame + BridgeFrame.Semaphore);
  }
}

/** Calls a C function that may wait, and that returns an int. Only the present Java thread waits for it. */
export function* callWaiting(name: string, operands: readonly number[]): Routine<number> {
  const runner = yield* ThreadRunner.take();
  const { message } = runner;
  message.beginCall(nativeSymbol(name));
  for (const operand of operands) message.putInteger(operand);
  message.endCall();
  yield* runner.exchange();
  runner.giveBack();
  return message.takeInt();
}
