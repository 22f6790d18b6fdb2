// A bridge between the host and C code that calls back, such as a JNI library. C never calls JavaScript either.
//
// An *entry* is a C function of any signature. It saves its argument registers in a `BridgeFrame` on its own stack, hands
// the frame's address to the host, and waits. The host writes an order into the frame: either return a value, or call a
// function and hand the frame over again with the result. Calls in both directions can so nest without limit.
//
// On the VM's own OS thread, to hand over is to switch stacks. Any other thread writes the frame's address to a pipe, and
// waits on the frame's semaphore.
import { arm64CBridge } from './arm64/c-bridge.ts';
import { x64CBridge } from './x64/c-bridge.ts';

export const enum BridgeFrame {
  /** u32: the entry's number, or `Reason.Returned`. */
  Reason = 0,
  /** i32: the errno that the function left, when it has returned. */
  Errno = 4,
  /** u64: the value of `pthread_self`. */
  Thread = 8,
  /** u64: the native address of the arguments that are not in registers, of the entry or of the function to call. */
  StackWords = 16,
  /** u64: how many of those to pass. It is even. */
  StackWordCount = 24,
  /** u64: the function to call, or 0 to return. */
  Function = 32,
  /** Eight u64 each: the argument registers. The first two of each kind also hold a result. */
  Integers = 40,
  Floats = 104,
  /** The host reads and writes the frame up to here. */
  MessageSize = 168,
  /** u64 each, for the bridge's own use. */
  SavedStack = 168,
  Self = 176,
  /** A `sem_t`. */
  Semaphore = 184,
  Size = 224,
}

/** What the bridge's code shares with the host. */
export const enum BridgeRecord {
  /** u64: the `pthread_self` of the VM's thread. */
  HostThread = 0,
  /** u64: the host's stack pointer, while C code runs on that thread. */
  HostStack = 8,
  /** u32: the descriptor of the pipe's writing end. */
  Pipe = 16,
  Size = 24,
}

/** Other entries are numbered from `FirstEntry`. */
export const enum Reason {
  Returned,
  /** The first entry on a new stack or thread, which only waits for orders. */
  Ready,
  FirstEntry,
  /** Entries for java.lang.foreign come after all of JNI's. */
  FirstUpcall = 0x1000,
}

/** The host usually answers within microseconds, which is sooner than a thread can sleep and wake. */
export const TRIES_BEFORE_SLEEPING = 2000;

/** Each member is a native address. */
export interface BridgeCode {
  /** `frame *start(void *stackTop)` calls the entry `Reason.Ready` on a new stack. */
  readonly start: number;
  /** `frame *resume(frame *)` lets a frame of the VM's thread obey its order, and returns the next one handed over. */
  readonly resume: number;
  createEntry(reason: number): number;
}

/** Where the rest of a `va_list`'s arguments lie: those that were in registers, and then the others. */
export interface VariableArguments {
  readonly integers: readonly number[];
  readonly floats: readonly number[];
  readonly stackWords: number;
}

/** An argument that finds no register takes one 8-byte word of the stack. */
export interface CBridge {
  readonly integerRegisters: number;
  readonly floatRegisters: number;
  /** `record` is the native address of a `BridgeRecord`. */
  install(record: number): BridgeCode;
  /** `list` is what a function with a `va_list` parameter receives. */
  locateVariableArguments(list: number): VariableArguments;
}

export const cBridge: CBridge = process.arch === 'arm64' ? arm64CBridge : x64CBridge;
