// Linux's error numbers, and the retry that interrupted system calls need.
import { errno } from '../libc.ts';

export const enum Errno {
  NoEntry = 2,
  Interrupted = 4,
  NoDevice = 6,
  NotExecutable = 8,
  NoChild = 10,
  Again = 11,
  NoMemory = 12,
  AccessDenied = 13,
  Exists = 17,
  NotDirectory = 20,
  IsDirectory = 21,
  Invalid = 22,
  NameTooLong = 36,
  Protocol = 71,
  NoSuchOption = 92,
  NotSupported = 95,
  AddressInUse = 98,
  AddressUnavailable = 99,
  ConnectionAborted = 103,
  ConnectionReset = 104,
  NotConnected = 107,
  TimedOut = 110,
  ConnectionRefused = 111,
  HostUnreachable = 113,
  InProgress = 115,
  Cancelled = 125,
}

/** Repeats a C call, which returns -1 on failure, for as long as signals interrupt it. */
export function restarting(call: () => number): number {
  for (;;) {
    const result = call();
    if (result !== -1 || errno() !== Errno.Interrupted) return result;
  }
}
