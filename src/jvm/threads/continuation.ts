// Continuations, on which the class library builds virtual threads and schedules them over a pool of carriers.
//
// A continuation is a `JavaThread` that the scheduler runs only in place of its parent, the thread that entered it.
// Entering and yielding hand the turn over, and copy no frames. One that stays away for long is stowed like any thread.
import { Handle } from '../../heap/roots.ts';
import { load32 } from '../../host/region.ts';
import { JavaError } from '../classfile/java-error.ts';
import { virtualThreadsLeaveMonitors } from '../jdk/differences.ts';
import { bootClass } from '../linking/class-loading.ts';
import { ThreadRecord } from '../linking/records.ts';
import { callJava } from '../runtime/calls.ts';
import { type Routine, ThrownObject, materialize } from '../runtime/exceptions.ts';
import { namedField } from '../runtime/fields.ts';
import { newInstance } from '../runtime/objects.ts';
import { vm } from '../runtime/vm.ts';
import { JavaThread, ThreadState } from './java-thread.ts';
import type { ThreadStatus } from './thread-status.ts';
import { announceMonitorWait, requestUnblock } from './virtual-threads.ts';

/** Why a continuation cannot yield, as the class library numbers the reasons. */
export const enum Pinned {
  No = 0,
  CriticalSection = 2,
  Native = 3,
  Monitor = 4,
}

/** Each takes memory in the host, which has no way to throw OutOfMemoryError when it runs out. */
const MOST_CONTINUATIONS = 1 << 20;

const CONTINUATION = 'jdk/internal/vm/Continuation';
const CHUNK = 'jdk/internal/vm/StackChunk';
// HotSpot keeps the frames in the chunk. The library asks only if there is one, and if its bottom is 0, meaning empty.
const chunkField = namedField(CONTINUATION, 'tail');
const indexField = namedField(CHUNK, 'size');
const bottomField = namedField(CHUNK, 'bottom');

/** Those that have started and not ended. */
const continuations: (Continuation | undefined)[] = [];
const freeIndices: number[] = [];

/** Undefined unless it has started and not ended. */
export function continuationOf(object: number): Continuation | undefined {
  const chunk = chunkField.getRef(object);
  return chunk === 0 ? undefined : continuations[indexField.getInt(chunk)];
}

export class Continuation {
  readonly thread: JavaThread;
  /** Undefined while it has yielded. */
  parent: JavaThread | undefined = undefined;
  private readonly object: Handle;
  private escaped: Handle | undefined = undefined;

  constructor(
    object: number,
    readonly isVirtualThread: boolean,
  ) {
    const index = freeIndices.pop() ?? continuations.length;
    if (index === MOST_CONTINUATIONS) throw new JavaError('OutOfMemoryError', 'too many virtual threads');
    const chunk = newInstance(bootClass(CHUNK));
    indexField.set(chunk, index);
    chunkField.set(object, chunk);
    continuations[index] = this;
    this.object = new Handle(object);
    this.thread = new JavaThread(0, vm.options.stackBytes, this);
    this.thread.exit.routine = this.body(index);
  }

  private *body(index: number): Routine<void> {
    try {
      yield* callJava(bootClass(CONTINUATION).declaredMethod('enter')!, this.object, false);
    } catch (error) {
      this.escaped = new Handle((yield* materialize(error)).ref);
    }
    chunkField.set(this.object.ref, 0);
    this.object.release();
    continuations[index] = undefined;
    freeIndices.push(index);
    this.returnToParent();
  }

  /** Runs it in place of the running thread, until it yields or ends. */
  *enter(): Routine<void> {
    const { thread } = this;
    const parent = (this.parent = vm.thread);
    bottomField.set(chunkField.getRef(this.object.ref), 0);
    thread.makeResident();
    thread.runOn(parent.carrier);
    thread.current.ref = parent.current.ref;
    parent.carrier.innermost = thread;
    parent.state = ThreadState.HandedOver;
    vm.scheduler.passTurnTo(thread);
    yield;
    if (this.escaped === undefined) return;
    const thrown = new ThrownObject(this.escaped.ref);
    this.escaped.release();
    throw thrown;
  }

  private returnToParent(): void {
    const parent = this.parent!;
    this.parent = undefined;
    parent.carrier.innermost = parent;
    vm.scheduler.passTurnTo(parent);
  }

  /** Only for the running continuation, as are the methods after it. */
  get pinned(): Pinned {
    const { context, depth, locks } = this.thread;
    if (load32(context + ThreadRecord.PinCount) !== 0) return Pinned.CriticalSection;
    // A class initializer, say, must end before the threads that wait for it take all the carriers.
    if (depth > 1) return Pinned.Native;
    return locks.newest() === 0 || virtualThreadsLeaveMonitors() ? Pinned.No : Pinned.Monitor;
  }

  *leave(): Routine<Pinned.No> {
    bottomField.set(chunkField.getRef(this.object.ref), 1);
    this.thread.state = ThreadState.HandedOver;
    this.returnToParent();
    yield;
    return Pinned.No;
  }

  get unmountsForMonitors(): boolean {
    return this.isVirtualThread && virtualThreadsLeaveMonitors() && this.pinned === Pinned.No;
  }

  /** Frees the carrier until `unblock` is called, or until a wait is interrupted or reaches its deadline. */
  unmountAs(status: ThreadStatus, deadline: number): Routine<unknown> {
    announceMonitorWait(this.thread.object.ref, status, deadline);
    return this.leave();
  }

  /** Any thread may call it. */
  unblock(isNotified: boolean): void {
    requestUnblock(this.thread.object.ref, isNotified);
  }
}
