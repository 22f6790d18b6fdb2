// Reads and writes for sun.nio.ch, in which only the calling thread waits. Buffers are native memory here, so they stay
// put meanwhile. A socket is told not to wait in each call, and any other stream is polled first.
import * as files from '../../../../host/system/files.ts';
import { memoryAt } from '../../../../host/libc.ts';
import { loadPart } from '../../../../host/parts.ts';
import { PollEvent } from '../../../../host/system/poll.ts';
import { MessageFlag, receive, receiveScattered, send, sendGathered } from '../../../../host/system/sockets.ts';
import type { JavaError } from '../../../classfile/java-error.ts';
import type { Routine } from '../../../runtime/exceptions.ts';
import { vm } from '../../../runtime/vm.ts';
import type { JavaThread } from '../../../threads/java-thread.ts';
import type { Native } from '../../native.ts';
import {
  descriptorOf,
  isBlocking,
  isSocket,
  isStream,
  isTransientFailure,
  wouldWait,
  writableLength,
} from './descriptors.ts';
import type * as OnDemand from '../on-demand.ts';
import { ioException } from '../support.ts';

export const enum IoStatus {
  EndOfFile = -1,
  Unavailable = -2,
  Interrupted = -3,
  UnsupportedCase = -6,
}

/** A count, or an `IoStatus`; or the routine that waits for one. */
export type Outcome = number | Routine<number>;

export const SEND_FLAGS: number = MessageFlag.DontWait | MessageFlag.NoSignal;

/** So many descriptors are quicker to poll together than to add to an epoll set one by one. */
const CROWD = 16;

// To close a channel, the library signals the threads that wait on it. It names each by a token.
const tokens = new WeakMap<JavaThread, number>();
const waiters = new Map<number, JavaThread>();
let lastToken = 0;

export function currentToken(): number {
  if (!tokens.has(vm.thread)) tokens.set(vm.thread, ++lastToken);
  return tokens.get(vm.thread)!;
}

export function signal(token: bigint): void {
  const thread = waiters.get(Number(token));
  if (waiters.delete(Number(token))) vm.scheduler.wake(thread!);
}

/** Returns whether a signal ended the wait. */
export function* isSignalledDuring(wait: Routine<void>): Routine<boolean> {
  const token = currentToken();
  waiters.set(token, vm.thread);
  yield* wait;
  return !waiters.delete(token);
}

function waitFor(descriptor: number, event: PollEvent, deadline: number): Routine<void> {
  return vm.scheduler.awaitedDescriptors >= CROWD && isSocket(descriptor)
    ? loadPart<typeof OnDemand>('platform').waitInCrowd(descriptor, event, deadline)
    : vm.scheduler.waitForDescriptor(descriptor, event, deadline);
}

/** Tries again each time that the descriptor is ready, for as long as the attempt gives `Unavailable`. */
export function* retry(descriptor: number, event: number, attempt: () => number, deadline = Infinity): Routine<number> {
  for (;;) {
    if (yield* isSignalledDuring(waitFor(descriptor, event, deadline))) {
      return IoStatus.Interrupted;
    }
    const count = attempt();
    if (count !== IoStatus.Unavailable) return count;
  }
}

/** `attempt` must not wait. On a descriptor in blocking mode, the thread then waits as the system call would have. */
export function transfer(descriptor: number, event: PollEvent, attempt: () => number): Outcome {
  const count = attempt();
  return count !== IoStatus.Unavailable || !isBlocking(descriptor) ? count : retry(descriptor, event, attempt);
}

/** Passes on a C call's count. A failure is `Unavailable` if it is transient, and is otherwise thrown. */
export function countOf(result: number, failure: () => JavaError = ioException): number {
  if (result !== -1) return result;
  if (isTransientFailure()) return IoStatus.Unavailable;
  throw failure();
}

/** `read0` and `readv0`, for a class that reports failures in this way. */
export function reads(failure: () => JavaError): Record<string, Native> {
  const readWith =
    (fromSocket: typeof receiveScattered, fromOther: typeof files.read): Native =>
    (holder: number, address: bigint, length: number) => {
      const descriptor = descriptorOf(holder);
      return transfer(descriptor, PollEvent.Readable, () => {
        if (!isSocket(descriptor) && wouldWait(descriptor, PollEvent.Readable)) return IoStatus.Unavailable;
        const result = isSocket(descriptor)
          ? fromSocket(descriptor, address, length, MessageFlag.DontWait)
          : fromOther(descriptor, address, length);
        return countOf(result, failure) || IoStatus.EndOfFile;
      });
    };
  return { read0: readWith(receive, files.read), readv0: readWith(receiveScattered, files.readv) };
}

function tryWrite(descriptor: number, address: number, length: number): number {
  if (isSocket(descriptor)) return countOf(send(descriptor, address, length, SEND_FLAGS));
  if (wouldWait(descriptor, PollEvent.Writable)) return IoStatus.Unavailable;
  return countOf(files.write(descriptor, address, writableLength(descriptor, length)));
}

/** A stream takes a little at a time, but a blocking write is expected to carry everything. */
function* writeRest(descriptor: number, segments: readonly bigint[], alreadyWritten: number): Routine<number> {
  let total = alreadyWritten;
  for (let i = 0, before = 0; i < segments.length; before += Number(segments[i + 1]), i += 2) {
    const length = Number(segments[i + 1]);
    while (total < before + length) {
      const attempt = (): number => tryWrite(descriptor, Number(segments[i]) + total - before, before + length - total);
      const outcome = transfer(descriptor, PollEvent.Writable, attempt);
      const count = typeof outcome === 'number' ? outcome : yield* outcome;
      if (count < 0) return total || count;
      total += count;
    }
  }
  return total;
}

function write(holder: number, address: bigint, length: number): Outcome {
  const descriptor = descriptorOf(holder);
  const count = tryWrite(descriptor, Number(address), length);
  if (count === length || !isStream(descriptor)) return count;
  return writeRest(descriptor, [address, BigInt(length)], Math.max(count, 0));
}

/** `vector` points to `count` pairs of an address and a length. */
function writeGathered(holder: number, vector: bigint, count: number): Outcome {
  const descriptor = descriptorOf(holder);
  if (!isStream(descriptor)) return countOf(files.writev(descriptor, vector, count));
  const written = isSocket(descriptor) ? countOf(sendGathered(descriptor, vector, count, SEND_FLAGS)) : 0;
  if (isSocket(descriptor) && !isBlocking(descriptor)) return written;
  return writeRest(descriptor, [...new BigInt64Array(memoryAt(Number(vector), 16 * count))], Math.max(written, 0));
}

export const streamTransfers: Record<string, Native> = { ...reads(ioException), write0: write, writev0: writeGathered };
