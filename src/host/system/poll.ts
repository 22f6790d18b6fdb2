// Waiting for file descriptors and for time to pass.
import { cFunction, nativeAddressOfBytes } from '../libc.ts';

export const enum PollEvent {
  Readable = 1,
  Writable = 4,
  Error = 8,
  HungUp = 16,
  Invalid = 32,
}

export interface Interest {
  readonly descriptor: number;
  readonly events: PollEvent;
}

const ppoll = cFunction('int ppoll(int64_t, size_t, int64_t, void *)');

/** A `struct timespec`, and then for each descriptor | int fd | short events | short revents |. */
let words = new Int32Array(0);
let address = 0;
const FIRST_RECORD = 4;

/** Returns the interests that are ready or have failed, after at most the given time. A signal ends the wait early. */
export function pollDescriptors<Waiter extends Interest>(waiters: readonly Waiter[], milliseconds: number): Waiter[] {
  if (words.length < FIRST_RECORD + 2 * waiters.length) {
    words = new Int32Array(FIRST_RECORD + 4 * waiters.length);
    address = nativeAddressOfBytes(new Uint8Array(words.buffer));
  }
  words[0] = milliseconds / 1000;
  words[2] = (milliseconds % 1000) * 1e6;
  waiters.forEach(({ descriptor, events }, i) => {
    words[FIRST_RECORD + 2 * i] = descriptor;
    words[FIRST_RECORD + 2 * i + 1] = events;
  });
  ppoll(address + 4 * FIRST_RECORD, waiters.length, address, null);
  return waiters.filter((_, i) => words[FIRST_RECORD + 2 * i + 1] >>> 16 !== 0);
}
