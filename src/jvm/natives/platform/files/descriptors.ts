// File descriptors under green threads. All Java threads share one OS thread, so no system call may wait.
//
// A stream (a pipe, socket or terminal) is polled before each transfer, and only the calling thread parks if it is not
// ready. Its flags are left alone, since other processes may share them. Whether a descriptor is a stream is
// remembered, so every descriptor that Java sees must be closed through `closeDescriptor`.
import { type CArgument, errno } from '../../../../host/libc.ts';
import { Errno } from '../../../../host/system/errno.ts';
import {
  AT_FDCWD,
  Control,
  FileType,
  Open,
  close,
  fcntl,
  isReady,
  openat,
  status,
} from '../../../../host/system/files.ts';
import type { PollEvent } from '../../../../host/system/poll.ts';
import type { Routine } from '../../../runtime/exceptions.ts';
import { namedField } from '../../../runtime/fields.ts';
import { vm } from '../../../runtime/vm.ts';
import { now } from '../../../threads/scheduler.ts';

/** A stream that polls as writable takes this many bytes without waiting. */
const PIPE_BUF = 4096;
const LONGEST_PAUSE_MILLISECONDS = 20;

export const descriptorField = namedField('java/io/FileDescriptor', 'fd');

const types = new Map<number, FileType>();
const owned = new Set<number>();

/** A descriptor that is not open counts as a regular file, so that the next call on it reports the failure. */
function typeOf(descriptor: number): FileType {
  let type = types.get(descriptor);
  if (type === undefined) {
    if (!status.loadDescriptor(descriptor)) return FileType.Regular;
    types.set(descriptor, (type = status.type));
  }
  return type;
}

export function isStream(descriptor: number): boolean {
  const type = typeOf(descriptor);
  return type !== FileType.Regular && type !== FileType.Directory && type !== FileType.BlockDevice;
}

export function isSocket(descriptor: number): boolean {
  return typeOf(descriptor) === FileType.Socket;
}

/** `holder` is a FileDescriptor. */
export function descriptorOf(holder: number): number {
  return descriptorField.getInt(holder);
}

/** For when the number comes to mean another file. */
export function forgetDescriptor(descriptor: number): void {
  types.delete(descriptor);
}

/** Notes a descriptor that has just been opened for Java code, and returns it. */
export function ownDescriptor(descriptor: number): number {
  forgetDescriptor(descriptor);
  owned.add(descriptor);
  return descriptor;
}

/** For when the C library takes over a descriptor, and will close it. */
export function disownDescriptor(descriptor: number): void {
  forgetDescriptor(descriptor);
  owned.delete(descriptor);
}

/** For a VM that ends before its process does. */
export function closeOwnedDescriptors(): void {
  owned.forEach(closeDescriptor);
}

/** Linux closes the descriptor even when a signal interrupts the call, so that is no failure. */
export function closeDescriptor(descriptor: number): number {
  disownDescriptor(descriptor);
  return close(descriptor) === -1 && errno() !== Errno.Interrupted ? -1 : 0;
}

export function wouldWait(descriptor: number, event: PollEvent): boolean {
  return isStream(descriptor) && !isReady(descriptor, event);
}

/** How much of `length` one write may carry, once `wouldWait` has said no. */
export function writableLength(descriptor: number, length: number): number {
  return length > PIPE_BUF && isStream(descriptor) ? PIPE_BUF : length;
}

/** Whether the latest failure means only that the call must be made again. */
export function isTransientFailure(): boolean {
  const error = errno();
  return error === Errno.Again || error === Errno.Interrupted;
}

/** Parks the thread between attempts at something that has no descriptor to wait on. Pauses grow with `attempt`. */
export function pauseBeforeRetry(attempt: number): Routine<void> {
  return vm.scheduler.block(now() + Math.min(1 + attempt, LONGEST_PAUSE_MILLISECONDS));
}

/**
 * Returns the descriptor, or a negated errno. Opening a FIFO would wait for its other end, so every file is opened
 * without blocking: a writer then tries again until there is a reader, and a reader does its waiting in its first read.
 */
export function* openFile(path: CArgument, flags: number, mode: number, directory = AT_FDCWD): Routine<number> {
  for (let attempt = 0; ; attempt++) {
    const descriptor = openat(directory, path, flags | Open.NonBlocking | Open.CloseOnExec, mode);
    if (descriptor !== -1) {
      fcntl(descriptor, Control.SetFlags, flags);
      return ownDescriptor(descriptor);
    }
    const error = errno();
    const lacksReader = error === Errno.NoDevice && status.load(path, 0, directory) && status.type === FileType.Fifo;
    if (!lacksReader && error !== Errno.Again && error !== Errno.Interrupted) return -error;
    yield* pauseBeforeRetry(attempt);
  }
}

export function isBlocking(descriptor: number): boolean {
  return (fcntl(descriptor, Control.GetFlags, 0) & Open.NonBlocking) === 0;
}

export function setBlocking(descriptor: number, blocking: boolean): number {
  const flags = fcntl(descriptor, Control.GetFlags, 0);
  return fcntl(descriptor, Control.SetFlags, blocking ? flags & ~Open.NonBlocking : flags | Open.NonBlocking);
}
