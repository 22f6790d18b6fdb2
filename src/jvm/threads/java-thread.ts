// One Java thread: its context, its stack, and the host's work in progress on it.
// A thread that is not running always has an exit frame on top of its stack. It may be stowed, and have no stack or
// context until `makeResident` gives it others. A continuation has one of these too: see continuation.ts.
import { Handle } from '../../heap/roots.ts';
import { Context } from '../../host/context.ts';
import { metadata } from '../../host/memory/arena.ts';
import { KB, i32, loadPointer, store32, storePointer, storeSlot, u8 } from '../../host/region.ts';
import type { Register } from '../../targets/address.ts';
import { RETURN_ADDRESS_SIZE, target } from '../../targets/target.ts';
import type { JavaError } from '../classfile/java-error.ts';
import type { Loader } from '../linking/loader.ts';
import type { JavaMethod } from '../linking/members.ts';
import { SLOT_SIZE, ThreadRecord } from '../linking/records.ts';
import type { Frame } from '../runtime/code.ts';
import type { Routine } from '../runtime/exceptions.ts';
import { relocateFrameObjects } from '../runtime/frame-objects.ts';
import { vm } from '../runtime/vm.ts';
import type { Continuation } from './continuation.ts';
import { LockStack } from './lock-stack.ts';
import { admit, dismiss } from './residents.ts';
import { type Stack, allocateStack, releaseStack } from './stacks.ts';
import { StowedStack } from './stowed-stack.ts';

/** Room below the limit: for a frame that skips the check, an exit frame, a C function and a signal handler. */
const STACK_RESERVE = 24 * KB;
/** Our frames are up to twice the size of HotSpot's, and `-Xss` should allow the depth that users expect of it. */
const STACK_SIZE_FACTOR = 2;

export const enum ThreadState {
  Running,
  Ready,
  Blocked,
  /** It has handed over to a continuation, or is one that has handed back. Nothing wakes it. */
  HandedOver,
  Ended,
}

/** The host's side of one exit. Each call from the host into Java opens a new level of these. */
export class Exit {
  routine: Routine<unknown> | undefined = undefined;
  nativeMethod: JavaMethod | undefined = undefined;
  faulted = false;
  /** The thread's handles from this index on belong to this exit. */
  firstHandle = 0;
}

const spareContexts: number[] = [];
let lastId = 0;

export class JavaThread {
  readonly id: number = ++lastId;
  /** The java.lang.Thread. For a continuation it is the one that last ran it. */
  readonly object: Handle;
  /** What `Thread.currentThread` gives. For a carrier that is the virtual thread, on the way into it and out. */
  readonly current: Handle;
  readonly locks: LockStack = new LockStack();
  context = 0;
  /** While the thread is stowed, this is where the stack last was. */
  stack!: Stack;
  state: ThreadState = ThreadState.Ready;

  /** The platform thread that this one runs on, which may be itself. */
  carrier: JavaThread = this;
  /** The continuation that a platform thread is running, or else the thread itself. */
  innermost: JavaThread = this;

  /** When a blocked thread wakes by itself, on the scheduler's clock, and its place among the `Sleepers`. */
  deadline = Infinity;
  sleeperIndex = -1;
  /** See residents.ts. */
  residentIndex = -1;
  ranLately = true;
  /** The object whose monitor it is blocked on or waits on. */
  awaitedMonitor: Handle | undefined = undefined;
  isDaemon = false;
  hasPermit = false;
  isParked = false;
  /** By `Thread.suspend`, and what `Thread.stop` has yet to throw. */
  isSuspended = false;
  stopCause: Handle | JavaError | undefined = undefined;
  /** How often it has blocked on a monitor, and how often it has waited, slept or parked. */
  blockedCount = 0;
  waitedCount = 0;

  readonly exits: Exit[] = [new Exit(), new Exit()];
  depth = 0;
  exit: Exit = this.exits[0];
  readonly handles: Handle[] = [];
  readonly classesBeingDefined: { loader: Loader; name: string }[] = [];
  private readonly scopedValueCache: Handle | undefined;
  private readonly maximumStack: number;
  private stowed: StowedStack | undefined = undefined;

  constructor(
    object: number,
    stackBytes: number,
    readonly continuation?: Continuation,
  ) {
    this.maximumStack = STACK_SIZE_FACTOR * stackBytes;
    this.takePlace(0);
    this.current = new Handle(object);
    this.object = continuation ? this.current : new Handle(object);
    this.scopedValueCache = continuation ? undefined : new Handle(0);
    store32(this.context + ThreadRecord.ObjectCell, this.current.cell);
    store32(this.context + ThreadRecord.PinCount, 0);
    if (continuation === undefined) this.runOn(this);
    this.continueAt(this.stack.top, vm.stubs.hostReturn);
  }

  /** The thread must be resident. */
  runOn(carrier: JavaThread): void {
    this.carrier = carrier;
    store32(this.context + ThreadRecord.CarrierCell, carrier.object.cell);
    store32(this.context + ThreadRecord.ScopedValueCacheCell, carrier.scopedValueCache!.cell);
  }

  private takePlace(usedBytes: number): void {
    admit(this);
    const stack = allocateStack(usedBytes + STACK_RESERVE);
    if (stack === undefined) throw new Error('there is no room left for thread stacks');
    this.stack = stack;
    this.context = spareContexts.pop() ?? metadata.allocate(Context.Size, 64);
    this.locks.attach(this.context);
    this.exitFrame = stack.top - usedBytes;
    this.clearStopRequest();
  }

  /** The heap's allocation buffer must be in another context. */
  private leavePlace(): void {
    this.locks.detach();
    releaseStack(this.stack);
    spareContexts.push(this.context);
    this.context = 0;
    dismiss(this);
  }

  stow(): void {
    this.stowed = new StowedStack(this);
    this.leavePlace();
  }

  /** Must come before any use of the stack or the context of a thread that is not running. It never collects. */
  makeResident(): void {
    const { stowed, stack } = this;
    if (stowed === undefined) return;
    this.stowed = undefined;
    this.takePlace(stowed.usedBytes);
    stowed.restore(this);
    relocateFrameObjects(this, stack, undefined);
  }

  get exitFrame(): number {
    return loadPointer(this.context + Context.StackPointer);
  }

  private set exitFrame(address: number) {
    storePointer(this.context + Context.StackPointer, address);
  }

  // The next four give the addresses of 64-bit slots.

  get result(): number {
    return this.context + Context.Result;
  }

  register(register: Register): number {
    return this.exitFrame + target.exitFrame.registerOffset(register);
  }

  operand(index: number): number {
    return this.context + Context.Operands + SLOT_SIZE * index;
  }

  argument(slot: number): number {
    const inRegisters = target.registers.arguments;
    return slot < inRegisters.length
      ? this.register(inRegisters[slot])
      : this.context + Context.Arguments + SLOT_SIZE * slot;
  }

  /** Makes the thread go on at the exit frame's return address, unless `redirectCall` says otherwise afterwards. */
  resumeByReturning(): void {
    storePointer(this.context + Context.ResumeAt, vm.stubs.contextSwitch.returnStub);
  }

  /** Drops everything newer than the frame at `sp`, which goes on at `pc` with nothing in its registers. */
  continueAt(sp: number, pc: number): void {
    this.exitFrame = sp - target.exitFrame.size;
    storePointer(sp - RETURN_ADDRESS_SIZE, pc);
    this.exit.faulted = false;
    this.resumeByReturning();
  }

  dropReturnAddress(): void {
    this.exitFrame += RETURN_ADDRESS_SIZE;
    this.exit.faulted = false;
  }

  /** Sends a call that was held up at its entry on to `callee`. */
  redirectCall(callee: number): void {
    storeSlot(this.register(target.registers.callee), callee);
    storePointer(this.context + Context.ResumeAt, vm.stubs.enterCallee);
  }

  /** Opens a new segment with a call to `callee`. The arguments are still to be written. */
  beginCall(callee: number): void {
    this.exit = this.exits[++this.depth] ??= new Exit();
    this.continueAt(this.exitFrame, vm.stubs.hostReturn);
    this.redirectCall(callee);
  }

  /** Closes the top segment, which must have no frames left. */
  endCall(): void {
    this.exitFrame += target.exitFrame.size;
    this.exit = this.exits[--this.depth];
    this.resumeByReturning();
  }

  /** Forgets the exit that has been served. */
  finishExit(): void {
    const { exit, handles } = this;
    while (handles.length > exit.firstHandle) handles.pop()!.release();
    exit.routine = undefined;
    exit.nativeMethod = undefined;
    exit.faulted = false;
  }

  get wasAskedToStop(): boolean {
    return i32[(this.context + Context.StackLimit + 4) >>> 2] === -1;
  }

  /** A thread that `Thread.stop` has been called on goes on exiting, until it is somewhere that it can throw. */
  clearStopRequest(): void {
    storePointer(this.context + Context.StackLimit, this.stack.bottom + STACK_RESERVE);
    if (this.stopCause !== undefined) i32[(this.context + Context.StackLimit + 4) >>> 2] = -1;
  }

  /**
   * Makes room for `bytes` below the exit frame, which may move the stack. Only `essential` room may exceed `-Xss`.
   * `entering` is the method whose call is held up at its entry, if one is.
   */
  reserveStack(bytes: number, essential: boolean, entering?: JavaMethod): boolean {
    const { stack, exitFrame } = this;
    const used = stack.top - exitFrame;
    if (exitFrame - bytes < stack.bottom + STACK_RESERVE) {
      const needed = used + bytes + STACK_RESERVE;
      const larger = essential || needed <= this.maximumStack ? allocateStack(needed) : undefined;
      if (larger === undefined && essential) throw new Error('there is no room left for thread stacks');
      if (larger === undefined) return false;
      u8.copyWithin(larger.top - used, exitFrame, stack.top);
      releaseStack(stack);
      this.stack = larger;
      this.exitFrame = larger.top - used;
      relocateFrameObjects(this, stack, entering);
    }
    this.clearStopRequest();
    return true;
  }

  /** Makes essential room, and returns the frame as it then lies. */
  reserveStackKeeping({ code, pc, faulted, sp, registers }: Frame, bytes: number): Frame {
    const { top } = this.stack;
    this.reserveStack(bytes, true);
    const distance = this.stack.top - top;
    return { code, pc, faulted, sp: sp + distance, registers: registers === 0 ? 0 : registers + distance };
  }

  dispose(): void {
    this.leavePlace();
    this.current.release();
    if (this.object !== this.current) this.object.release();
    this.scopedValueCache?.release();
    if (this.stopCause instanceof Handle) this.stopCause.release();
  }
}
