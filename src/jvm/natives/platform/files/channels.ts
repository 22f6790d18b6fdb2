// sun.nio.ch's natives for files, pipes and descriptors in general. JDK 21 moved many to classes named `Unix…`.
import type { Handle } from '../../../../heap/roots.ts';
import { O_DIRECT } from '../../../../host/cpu.ts';
import { Errno, restarting } from '../../../../host/system/errno.ts';
import * as files from '../../../../host/system/files.ts';
import { cFunction, errno } from '../../../../host/libc.ts';
import { Control, FileType, LockType, Open, Whence, status } from '../../../../host/system/files.ts';
import { encodeCString } from '../../../../host/system/locale.ts';
import type { Routine } from '../../../runtime/exceptions.ts';
import { setFields } from '../../../runtime/fields.ts';
import { classOf, elementAddress } from '../../../runtime/objects.ts';
import { writeValue } from '../../../runtime/values.ts';
import { type Native, type NativeTable, nothingToDo } from '../../native.ts';
import {
  closeDescriptor,
  descriptorField,
  descriptorOf,
  forgetDescriptor,
  isStream,
  isTransientFailure,
  pauseBeforeRetry,
  setBlocking,
} from './descriptors.ts';
import { kernelCopies, mappings } from './mapped-files.ts';
import { checkIo, ioException } from '../support.ts';
import { IoStatus, currentToken, isSignalledDuring, signal, streamTransfers } from './transfers.ts';

const enum LockResult {
  Refused = -1,
  Locked = 0,
  Interrupted = 2,
}

const DRAIN_SIZE = 128;
const IOV_MAX = 1024;
const RLIMIT_NOFILE = 7;
const MAX_INT = 0x7fff_ffffn;
const MAX_LONG = 0x7fff_ffff_ffff_ffffn;

const getrlimit = cFunction('int getrlimit(int, void *)');

function size(holder: number): number {
  const descriptor = descriptorOf(holder);
  loadStatus(holder);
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

function available(holder: number): number {
  const descriptor = descriptorOf(holder);
  if (isStream(descriptor)) return Math.max(0, files.bytesWaiting(descriptor));
  const remaining = size(holder) - checkIo(files.lseek(descriptor, 0, Whence.Current));
  return Math.max(0, Math.min(remaining, Number(MAX_INT)));
}

function loadStatus(holder: number): void {
  if (!status.loadDescriptor(descriptorOf(holder))) throw ioException();
}

/** Reads from a descriptor that does not block. Gives the number of bytes, which is 0 if there are none. */
function discardBytes(descriptor: number, most: number): number {
  const count = files.readInto(descriptor, Buffer.allocUnsafe(most), most);
  return count === -1 && isTransientFailure() ? 0 : checkIo(count);
}

function drain(descriptor: number): boolean {
  let count = discardBytes(descriptor, DRAIN_SIZE);
  const foundAny = count > 0;
  while (count === DRAIN_SIZE) count = discardBytes(descriptor, DRAIN_SIZE);
  return foundAny;
}

function duplicate(source: number, target: number): void {
  replace(descriptorOf(target), descriptorOf(source));
}

const closing: Record<string, Native> = {
  init: nothingToDo,
  close0: (holder: number) => close(descriptorOf(holder)),
  preClose0: preClose,
};

const fileTransfers: Record<string, Native> = {
  ...streamTransfers,
  pread0: (holder: number, address: bigint, length: number, position: bigint) =>
    checkIo(restarting(() => files.pread(descriptorOf(holder), address, length, position))) || IoStatus.EndOfFile,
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
  available0: available,
  isOther0(holder: number) {
    loadStatus(holder);
    return status.type !== FileType.Regular && status.type !== FileType.Directory;
  },
  lock0: lock,
  release0: (holder: number, start: bigint, length: bigint) =>
    checkIo(setLock(descriptorOf(holder), LockType.Unlocked, start, length)),
  closeIntFD: close,
  setDirect0: setDirect,
};

export const channelNatives: NativeTable = {
  'sun/nio/ch/IOUtil': {
    initIDs: nothingToDo,
    iovMax: () => IOV_MAX,
    writevMax: () => MAX_INT,
    fdLimit: descriptorLimit,
    fdVal: descriptorOf,
    setfdVal: (holder: number, descriptor: number) => descriptorField.set(holder, descriptor),
    configureBlocking: (holder: number, blocking: boolean) => checkIo(setBlocking(descriptorOf(holder), blocking)),
    makePipe,
    write1(descriptor: number, byte: number) {
      const count = files.writeFrom(descriptor, Uint8Array.of(byte), 1);
      return count === -1 && isTransientFailure() ? IoStatus.Unavailable : checkIo(count);
    },
    drain,
    drain1: (descriptor: number) => discardBytes(descriptor, 1),
  },
  'sun/nio/ch/NativeThread': {
    init: nothingToDo,
    // A signal reaches only a thread that is already waiting.
    supportPendingSignals0: () => false,
    current: currentToken,
    current0: currentToken,
    signal,
    signal0: signal,
  },
  'sun/nio/ch/FileDispatcherImpl': {
    ...closing,
    ...fileTransfers,
    ...kernelCopies,
    init0: nothingToDo,
    dup0: duplicate,
    canTransferToFromOverlappedMap0: () => true,
  },
  'sun/nio/ch/UnixDispatcher': closing,
  'sun/nio/ch/UnixFileDispatcherImpl': { ...fileTransfers, ...mappings },
  'sun/nio/ch/DatagramDispatcher': { dup0: duplicate },
  'sun/nio/ch/FileKey': {
    initIDs: nothingToDo,
    'init(Ljava/io/FileDescriptor;)V'(key: number, holder: number) {
      loadStatus(holder);
      setFields(key, classOf(key), { st_dev: status.device, st_ino: status.inode });
    },
    'init(Ljava/io/FileDescriptor;[J)V'(holder: number, parts: number) {
      loadStatus(holder);
      [status.device, status.inode].forEach((part, i) => writeValue(elementAddress(parts, i), 'J', part));
    },
  },
};
