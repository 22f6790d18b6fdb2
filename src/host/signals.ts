// Signal handlers and helper threads whose code is generated elsewhere. Layouts are those of 64-bit Linux.
import { cFunction, errno, strerror } from './libc.ts';
import { reservePages } from './memory/pages.ts';
import { Global, KB, i64, u32, u8 } from './region.ts';

/** SIGILL, SIGBUS, SIGFPE and SIGSEGV. */
export const FAULT_SIGNALS: readonly number[] = [4, 7, 8, 11];
export const SIGBUS = 7;
/** The `si_code` of a SIGBUS for a page that its file cannot supply. */
export const BUS_ADRERR = 2;
/** The offsets of `si_code` and `si_addr` in `siginfo_t`. */
export const SIGINFO_CODE = 8;
export const SIGINFO_ADDRESS = 16;
export const DEFAULT_ACTION = 0;
export const IGNORE_SIGNAL = 1;
const SIGHUP = 1;
const SIGUSR1 = 10;
const SIGNAL_COUNT = 64;

const enum SigAction {
  Handler = 0,
  Flags = 136,
  Size = 152,
}
const SA_SIGINFO = 0x4;
const SA_ONSTACK = 0x800_0000;
const SA_RESTART = 0x1000_0000;
const ALTERNATE_STACK_SIZE = 128 * KB;

const sigaction = cFunction('int sigaction(int, void *, void *)');
const sigaltstack = cFunction('int sigaltstack(void *, void *)');
const pthreadCreate = cFunction('int pthread_create(void *, void *, int64_t, void *)');
const pthreadCancel = cFunction('int pthread_cancel(int64_t)');
const pthreadJoin = cFunction('int pthread_join(int64_t, void *)');

/** The native address of the signal's handler, `DEFAULT_ACTION` or `IGNORE_SIGNAL`. */
export function currentHandler(signal: number): number {
  const action = Buffer.alloc(SigAction.Size);
  sigaction(signal, null, action);
  return Number(action.readBigUInt64LE(SigAction.Handler));
}

/** Returns false for a signal that cannot be handled. */
export function setHandler(signal: number, handler: number, flags = SA_RESTART): boolean {
  const action = Buffer.alloc(SigAction.Size);
  action.writeBigUInt64LE(BigInt(handler), SigAction.Handler);
  action.writeInt32LE(flags | SA_ONSTACK, SigAction.Flags);
  return sigaction(signal, action, null) === 0;
}

/** Node answers SIGUSR1 by opening its debugger's port, where `java` would end. */
export function keepDebuggerClosed(): void {
  setHandler(SIGUSR1, DEFAULT_ACTION);
}

/** Node forgets at its start which signals were ignored. A shell tells in `_` which command it ran. */
export function honourNohup(): void {
  if (process.env._?.endsWith('/nohup')) setHandler(SIGHUP, IGNORE_SIGNAL);
}

let hasAlternateStack = false;

/** The handler runs on a stack of its own, so it may write below the interrupted stack pointer. */
function installFaultHandler(signal: number, handler: number): void {
  if (!hasAlternateStack) {
    const stack = new BigUint64Array([BigInt(reservePages(ALTERNATE_STACK_SIZE)), 0n, BigInt(ALTERNATE_STACK_SIZE)]);
    hasAlternateStack = sigaltstack(new Uint8Array(stack.buffer), null) === 0;
  }
  if (!hasAlternateStack || !setHandler(signal, handler, SA_SIGINFO)) {
    throw new Error(`cannot handle signal ${signal}: ${strerror(errno())}`);
  }
}

/** The handlers that it replaces go into `Global.EarlierHandlers`. */
export function handleFaultsWith(handler: number): void {
  for (const signal of FAULT_SIGNALS) {
    i64[(Global.EarlierHandlers >>> 3) + signal] = BigInt(currentHandler(signal));
    installFaultHandler(signal, handler);
  }
}

/** Takes one of the signals noted in `Global.PendingSignals`, or returns 0. */
export function takePendingSignal(): number {
  for (let signal = 0; signal < SIGNAL_COUNT; signal += 4) {
    if (u32[(Global.PendingSignals + signal) >>> 2] === 0) continue;
    while (u8[Global.PendingSignals + signal] === 0) signal++;
    u8[Global.PendingSignals + signal] = 0;
    return signal;
  }
  return 0;
}

/** Runs the machine code at a native address on a new OS thread, and returns the thread's id. */
export function startNativeThread(code: number): bigint {
  const id = Buffer.alloc(8);
  const failure = pthreadCreate(id, null, code, null);
  if (failure !== 0) throw new Error(`cannot start a thread: ${strerror(failure)}`);
  return id.readBigInt64LE(0);
}

/** The thread ends when it next sleeps, which this waits for. */
export function stopNativeThread(id: bigint): void {
  pthreadCancel(id);
  pthreadJoin(id, null);
}
