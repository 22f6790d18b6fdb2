// sun.nio.ch's natives for files and pipes. Buffers are native memory here, so they stay put while a thread waits.
import type { Handle } from '../../../heap/roots.ts';
import { Errno, restarting } from '../../../host/errno.ts';
import * as files from '../../../host/files.ts';
import { Control, FileType, LockType, Open, Whence, status } from '../../../host/files.ts';
import { cFunction, errno, memoryAt } from '../../../host/libc.ts';
import { encodeCString } from '../../../host/locale.ts';
import { PollEvent } from '../../../host/poll.ts';
import { type Routine, keep } from '../../runtime/exceptions.ts';
import { setFields } from '../../runtime/fields.ts';
import { classOf } from '../../runtime/objects.ts';
import { vm } from '../../runtime/vm.ts';
import type { JavaThread } from '../../threads/java-thread.ts';
import { type NativeTable, nothingToDo } from '../native.ts';
import {
  closeDescriptor,
  descriptorField,
  forgetDescriptor,
  isStream,
  isTransientFailure,
  pauseBeforeRetry,
  setBlocking,
  wouldWait,
  writableLength,
} from './descriptors.ts';
import { checkIo, ioException } from './support.ts';

export const enum IoStatus {
  EndOfFile = -1,
  Unavailable = -2,
  Interrupted = -3,
  UnsupportedCase = -6,
}

const enum LockResult {
  Refused = -1,
  Locked = 0,
  Interrupted = 2,
}

const IOV_MAX = 1024;
const RLIMIT_NOFILE = 7;
const MAX_INT = 0x7fff_ffffn;
const MAX_LONG = 0x7fff_ffff_ffff_ffffn;
const O_DIRECT = process.arch === 'arm64' ? 0x1_0000 : 0x4000;

const getrlimit = cFunction('int getrlimit(int, void *)');

function descriptorOf(holder: number): number {
  return descriptorField.getInt(holder);
}

// To close a channel, the library signals the threads that wait on it. It names each by a token.
const tokens = new WeakMap<JavaThread, number>();
const waiters = new Map<number, JavaThread>();
let lastToken = 0;

function currentToken(): number {
  if (!tokens.has(vm.thread)) tokens.set(vm.thread, ++lastToken);
  return tokens.get(vm.thread)!;
}

function signal(token: bigint): void {
  const thread = waiters.get(Number(token));
  if (waiters.delete(Number(token))) vm.scheduler.wake(thread!);
}

/** Returns whether a signal ended the wait. */
function* isSignalledDuring(wait: Routine<void>): Routine<boolean> {
  const token = currentToken();
  waiters.set(token, vm.thread);
  yield* wait;
  return !waiters.delete(token);
}

/** Runs a system call that returns a count, or returns `Unavailable` if it would wait. */
function attempt(descriptor: number, event: PollEvent, call: (descriptor: number) => number): number {
  if (wouldWait(descriptor, event)) return IoStatus.Unavailable;
  const count = call(descriptor);
  if (count === -1 && isTransientFailure()) return IoStatus.Unavailable;
  return count === 0 && event === PollEvent.Readable ? IoStatus.EndOfFile : checkIo(count);
}

function* retry(descriptor: number, event: PollEvent, call: (descriptor: number) => number): Routine<number> {
  for (;;) {
    if (yield* isSignalledDuring(vm.scheduler.waitForDescriptor(descriptor, event))) return IoStatus.Interrupted;
    const count = attempt(descriptor, event, call);
    if (count !== IoStatus.Unavailable) return count;
  }
}

function transfer(holder: number, event: PollEvent, call: (descriptor: number) => number): number | Routine<number> {
  const descriptor = descriptorOf(holder);
  const count = attempt(descriptor, event, call);
  return count !== IoStatus.Unavailable || !isBlocking(descriptor) ? count : retry(descriptor, event, call);
}

function isBlocking(descriptor: number): boolean {
  return (files.fcntl(descriptor, Control.GetFlags, 0) & Open.NonBlocking) === 0;
}

/** A stream takes a little at a time, but a blocking write is expected to carry everything. */
function* writeToStream(holder: Handle, segments: readonly bigint[]): Routine<number> {
  let total = 0;
  for (let i = 0; i < segments.length; i += 2) {
    const end = Number(segments[i] + segments[i + 1]);
    for (let address = Number(segments[i]); address < end;) {
      const outcome = transfer(holder.ref, PollEvent.Writable, (descriptor) =>
        files.write(descriptor, address, writableLength(descriptor, end - address)),
      );
      const count = typeof outcome === 'number' ? outcome : yield* outcome;
      if (count < 0) return total || count;
      address += count;
      total += count;
    }
  }
  return total;
}

function write(holder: number, address: bigint, length: number): number | Routine<number> {
  if (isStream(descriptorOf(holder))) return writeToStream(keep(holder), [address, BigInt(length)]);
  return checkIo(restarting(() => files.write(descriptorOf(holder), address, length)));
}

/** `vector` points to `count` pairs of an address and a length. */
function writeGathered(holder: number, vector: bigint, count: number): number | Routine<number> {
  if (!isStream(descriptorOf(holder)))
    return checkIo(restarting(() => files.writev(descriptorOf(holder), vector, count)));
  return writeToStream(keep(holder), [...new BigInt64Array(memoryAt(Number(vector), 16 * count))]);
}

function size(holder: number): number {
  const descriptor = descriptorOf(holder);
  if (!status.loadDescriptor(descriptor)) throw ioException();
  if (status.type !== FileType.BlockDevice) return status.size;
  const position = checkIo(files.lseek(descriptor, 0, Whence.Current));
  const end = checkIo(files.lseek(descriptor, 0, Whence.End));
  files.lseek(descriptor, position, Whence.Start);
  return end;
}

function setLock(descriptor: number, type: LockType, start: bigint, length: bigint): number {
  return files.setLock(descriptor, type, start, length === MAX_LONG ? 0n : length);
}

function* lock(holder: Handle, blocking: boolean, start: bigint, length: bigint, shared: boolean): Routine<LockResult> {
  const type = shared ? LockType.Shared : LockType.Exclusive;
  for (let attempts = 0; setLock(descriptorOf(holder.ref), type, start, length) === -1; attempts++) {
    if (!isTransientFailure() && errno() !== Errno.AccessDenied) throw ioException();
    if (!blocking) return LockResult.Refused;
    if (yield* isSignalledDuring(pauseBeforeRetry(attempts))) return LockResult.Interrupted;
  }
  return LockResult.Locked;
}

function close(descriptor: number): void {
  if (descriptor !== -1) checkIo(closeDescriptor(descriptor));
}

function replace(descriptor: number, source: number): void {
  checkIo(files.dup3(source, descriptor, Open.CloseOnExec));
  forgetDescriptor(descriptor);
}

/** Lets go of the file but keeps its number taken, while other threads may still use it. */
function preClose(holder: number): void {
  const ends = files.createPipe();
  if (ends === undefined) throw ioException();
  files.close(ends[1]);
  replace(descriptorOf(holder), ends[0]);
  files.close(ends[0]);
}

/** Returns the size of the blocks that transfers must then be made of. */
function setDirect(holder: number): number {
  const descriptor = descriptorOf(holder);
  const flags = checkIo(files.fcntl(descriptor, Control.GetFlags, 0));
  checkIo(files.fcntl(descriptor, Control.SetFlags, flags | O_DIRECT));
  const space = files.fileSystemSpace(encodeCString(`/proc/self/fd/${descriptor}`));
  if (space === undefined) throw ioException();
  return Number(space.blockSize);
}

function makePipe(blocking: boolean): bigint {
  const ends = files.createPipe(blocking ? 0 : Open.NonBlocking);
  if (ends === undefined) throw ioException();
  return (BigInt(ends[0]) << 32n) | BigInt(ends[1]);
}

function descriptorLimit(): number {
  const limits = Buffer.alloc(16);
  checkIo(getrlimit(RLIMIT_NOFILE, limits));
  const hardLimit = limits.readBigUInt64LE(8);
  return Number(hardLimit < MAX_INT ? hardLimit : MAX_INT);
}

export const channelNatives: NativeTable = {
  'sun/nio/ch/IOUtil': {
    initIDs: nothingToDo,
    iovMax: () => IOV_MAX,
    fdLimit: descriptorLimit,
    fdVal: descriptorOf,
    setfdVal: (holder: number, descriptor: number) => descriptorField.set(holder, descriptor),
    configureBlocking: (holder: number, blocking: boolean) => checkIo(setBlocking(descriptorOf(holder), blocking)),
    makePipe,
  },
  'sun/nio/ch/NativeThread': {
    init: nothingToDo,
    // A signal reaches only a thread that is already waiting.
    supportPendingSignals0: () => false,
    current: currentToken,
    signal,
  },
  'sun/nio/ch/FileDispatcherImpl': {
    init: nothingToDo,
    read0: (holder: number, address: bigint, length: number) =>
      transfer(holder, PollEvent.Readable, (descriptor) => files.read(descriptor, address, length)),
    readv0: (holder: number, vector: bigint, count: number) =>
      transfer(holder, PollEvent.Readable, (descriptor) => files.readv(descriptor, vector, count)),
    pread0: (holder: number, address: bigint, length: number, position: bigint) =>
      checkIo(restarting(() => files.pread(descriptorOf(holder), address, length, position))) || IoStatus.EndOfFile,
    write0: write,
    writev0: writeGathered,
    pwrite0: (holder: number, address: bigint, length: number, position: bigint) =>
      checkIo(restarting(() => files.pwrite(descriptorOf(holder), address, length, position))),
    force0: (holder: number, withMetadata: boolean) =>
      checkIo(restarting(() => (withMetadata ? files.fsync : files.fdatasync)(descriptorOf(holder)))),
    // A negative position asks for the present one.
    seek0: (holder: number, position: bigint) =>
      checkIo(
        files.lseek(descriptorOf(holder), position < 0 ? 0 : position, position < 0 ? Whence.Current : Whence.Start),
      ),
    truncate0: (holder: number, length: bigint) =>
      checkIo(restarting(() => files.ftruncate(descriptorOf(holder), length))),
    size0: size,
    lock0: lock,
    release0: (holder: number, start: bigint, length: bigint) =>
      checkIo(setLock(descriptorOf(holder), LockType.Unlocked, start, length)),
    close0: (holder: number) => close(descriptorOf(holder)),
    closeIntFD: close,
    preClose0: preClose,
    dup0: (source: number, target: number) => replace(descriptorOf(target), descriptorOf(source)),
    canTransferToFromOverlappedMap0: () => true,
    setDirect0: setDirect,
  },
  'sun/nio/ch/FileKey': {
    initIDs: nothingToDo,
    init(key: number, holder: number) {
      if (!status.loadDescriptor(descriptorOf(holder))) throw ioException();
      setFields(key, classOf(key), { st_dev: status.device, st_ino: status.inode });
    },
  },
};
