// Waiting for file descriptors and for time to pass.
import { cFunction } from './libc.ts';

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

const ppoll = cFunction('int ppoll(void *, size_t, void *, void *)');

/** Returns the interests that are ready or have failed, after at most the given time. A signal ends the wait early. */
export function pollDescriptors<Waiter extends Interest>(waiters: readonly Waiter[], milliseconds: number): Waiter[] {
  // Each struct pollfd is | int fd | short events | short revents |.
  const records = new Int32Array(2 * waiters.length + 2);
  waiters.forEach(({ descriptor, events }, i) => records.set([descriptor, events], 2 * i));
  const timeout = new BigInt64Array([
    BigInt(Math.floor(milliseconds / 1000)),
    BigInt(Math.floor((milliseconds % 1000) * 1e6)),
  ]);
  ppoll(new Uint8Array(records.buffer), waiters.length, new Uint8Array(timeout.buffer), null);
  return waiters.filter((_, i) => records[2 * i + 1] >>> 16 !== 0);
}
