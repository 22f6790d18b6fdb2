// The C library's calls on files and descriptors, with the constants and layouts that 64-bit Linux ports share.
// A `void *` takes a buffer or a native address as a bigint. A path is a `void *` too, since it is bytes and not text.
import { type CArgument, cFunction, clearErrno } from '../libc.ts';
import { cStringAt, untilNul } from './native-memory.ts';

export const PATH_MAX = 4096;
/** In place of a directory's descriptor: the working directory. */
export const AT_FDCWD = -100;

export const enum Open {
  ReadOnly = 0,
  WriteOnly = 1,
  ReadWrite = 2,
  Create = 0x40,
  Exclusive = 0x80,
  Truncate = 0x200,
  Append = 0x400,
  NonBlocking = 0x800,
  DataSync = 0x1000,
  CloseOnExec = 0x8_0000,
  Sync = 0x10_1000,
}

export const enum Whence {
  Start = 0,
  Current = 1,
  End = 2,
}

export const enum Control {
  GetFlags = 3,
  SetFlags = 4,
  SetLock = 6,
  DuplicateCloseOnExec = 1030,
}

export const enum LockType {
  Shared = 0,
  Exclusive = 1,
  Unlocked = 2,
}

export const enum FileType {
  Fifo = 0x1000,
  Directory = 0x4000,
  BlockDevice = 0x6000,
  Regular = 0x8000,
  Socket = 0xc000,
  Mask = 0xf000,
}

export const enum AtFlag {
  NoFollow = 0x100,
  EmptyPath = 0x1000,
}

export const openat = cFunction('int openat(int, void *, int, int)');
export const close = cFunction('int close(int)');
export const read = cFunction('int64_t read(int, int64_t, size_t)');
export const write = cFunction('int64_t write(int, int64_t, size_t)');
export const readInto = cFunction('int64_t read(int, void *, size_t)');
export const writeFrom = cFunction('int64_t write(int, void *, size_t)');
export const pread = cFunction('int64_t pread(int, int64_t, size_t, int64_t)');
export const pwrite = cFunction('int64_t pwrite(int, int64_t, size_t, int64_t)');
export const readv = cFunction('int64_t readv(int, int64_t, int)');
export const writev = cFunction('int64_t writev(int, int64_t, int)');
export const sendfile = cFunction('int64_t sendfile(int, int, void *, size_t)');
export const lseek = cFunction('int64_t lseek(int, int64_t, int)');
export const ftruncate = cFunction('int ftruncate(int, int64_t)');
export const fsync = cFunction('int fsync(int)');
export const fdatasync = cFunction('int fdatasync(int)');
export const fcntl = cFunction('int fcntl(int, int, int64_t)');
export const dup2 = cFunction('int dup2(int, int)');
export const dup3 = cFunction('int dup3(int, int, int)');
export const isatty = cFunction('int isatty(int)');
export const access = cFunction('int access(void *, int)');
export const chmod = cFunction('int chmod(void *, int)');
export const mkdir = cFunction('int mkdir(void *, int)');
export const rename = cFunction('int rename(void *, void *)');
export const opendir = cFunction('int64_t opendir(void *)');
export const closedir = cFunction('int closedir(int64_t)');

export const ioctl = cFunction('int ioctl(int, size_t, void *)');
const pipe2 = cFunction('int pipe2(void *, int)');
const statx = cFunction('int statx(int, void *, int, int, void *)');
const statvfs = cFunction('int statvfs(void *, void *)');
const readdir = cFunction('int64_t readdir(int64_t)');
const realpath = cFunction('int64_t realpath(void *, void *)');
const readlink = cFunction('int64_t readlink(void *, void *, size_t)');
const getcwd = cFunction('int64_t getcwd(void *, size_t)');
const utimensat = cFunction('int utimensat(int, void *, void *, int)');
const futimens = cFunction('int futimens(int, void *)');

/** Offsets in `struct statx`. Unlike `struct stat`, it is the same on every CPU. */
const enum Statx {
  Mask = 0,
  Links = 16,
  User = 20,
  Group = 24,
  Mode = 28,
  Inode = 32,
  Size = 40,
  RepresentedDevice = 128,
  Device = 136,
  RecordSize = 256,
}

export const enum FileTime {
  Access = 64,
  Birth = 80,
  Change = 96,
  Modification = 112,
}

const STATX_BIRTH_TIME = 0x800;
const STATX_ALL = 0xfff;
const EMPTY_PATH = new Uint8Array(1);

/** What the system knows of a file. Each `load` returns false, with errno set, on failure. */
export class FileStatus {
  private readonly record = new DataView(new ArrayBuffer(Statx.RecordSize));
  private readonly bytes = new Uint8Array(this.record.buffer);

  load(path: CArgument, flags = 0, directory = AT_FDCWD): boolean {
    return statx(directory, path, flags, STATX_ALL, this.bytes) === 0;
  }

  loadDescriptor(descriptor: number): boolean {
    return this.load(EMPTY_PATH, AtFlag.EmptyPath, descriptor);
  }

  get mode(): number {
    return this.record.getUint16(Statx.Mode, true);
  }

  get type(): FileType {
    return this.mode & FileType.Mask;
  }

  get links(): number {
    return this.record.getUint32(Statx.Links, true);
  }

  get user(): number {
    return this.record.getInt32(Statx.User, true);
  }

  get group(): number {
    return this.record.getInt32(Statx.Group, true);
  }

  get inode(): bigint {
    return this.record.getBigInt64(Statx.Inode, true);
  }

  get size(): number {
    return Number(this.record.getBigInt64(Statx.Size, true));
  }

  get device(): bigint {
    return this.deviceNumber(Statx.Device);
  }

  get representedDevice(): bigint {
    return this.deviceNumber(Statx.RepresentedDevice);
  }

  get hasBirthTime(): boolean {
    return (this.record.getUint32(Statx.Mask, true) & STATX_BIRTH_TIME) !== 0;
  }

  seconds(time: FileTime): bigint {
    return this.record.getBigInt64(time, true);
  }

  nanoseconds(time: FileTime): number {
    return this.record.getUint32(time + 8, true);
  }

  /** A `dev_t` interleaves the two halves as | major 20 | minor 24 | major 12 | minor 8 |. */
  private deviceNumber(offset: number): bigint {
    const major = BigInt(this.record.getUint32(offset, true));
    const minor = BigInt(this.record.getUint32(offset + 4, true));
    return ((major >> 12n) << 44n) | ((minor >> 8n) << 20n) | ((major & 0xfffn) << 8n) | (minor & 0xffn);
  }
}

/** Shared by every caller, so read it before the next load. */
export const status: FileStatus = new FileStatus();

export interface FileSystemSpace {
  readonly blockSize: bigint;
  readonly blocks: bigint;
  readonly freeBlocks: bigint;
  readonly usableBlocks: bigint;
}

export function fileSystemSpace(path: CArgument): FileSystemSpace | undefined {
  const record = new BigInt64Array(16);
  if (statvfs(path, new Uint8Array(record.buffer)) === -1) return undefined;
  const [, blockSize, blocks, freeBlocks, usableBlocks] = record;
  return { blockSize, blocks, freeBlocks, usableBlocks };
}

const DIRENT_NAME = 19;

/** The next name in an open directory. It is stale after the next call. At the end, errno is 0. */
export function nextDirectoryEntry(directory: number | bigint): Buffer | undefined {
  clearErrno();
  const entry = readdir(directory);
  return entry === 0 ? undefined : cStringAt(entry + DIRENT_NAME);
}

export function realPath(path: CArgument): Buffer | undefined {
  const buffer = Buffer.allocUnsafe(PATH_MAX);
  return realpath(path, buffer) === 0 ? undefined : untilNul(buffer);
}

export function linkTarget(path: CArgument): Buffer | undefined {
  const buffer = Buffer.allocUnsafe(PATH_MAX);
  const length = readlink(path, buffer, PATH_MAX);
  return length === -1 ? undefined : buffer.subarray(0, length);
}

export function workingDirectory(): Buffer | undefined {
  const buffer = Buffer.allocUnsafe(PATH_MAX);
  return getcwd(buffer, PATH_MAX) === 0 ? undefined : untilNul(buffer);
}

const NANOSECONDS_PER_SECOND = 1_000_000_000n;
const UTIME_OMIT = (1n << 30n) - 2n;

/** Two `struct timespec`s. */
function timePair(...times: (bigint | undefined)[]): Uint8Array {
  const words = times.flatMap((time) =>
    time === undefined ? [0n, UTIME_OMIT] : [time / NANOSECONDS_PER_SECOND, time % NANOSECONDS_PER_SECOND],
  );
  return new Uint8Array(BigInt64Array.from(words).buffer);
}

/** Times are nanoseconds since the epoch, or undefined to keep the present one. */
export function setFileTimes(path: CArgument, accessed: bigint | undefined, modified: bigint, flags = 0): number {
  return utimensat(AT_FDCWD, path, timePair(accessed, modified), flags);
}

export function setDescriptorTimes(descriptor: number, accessed: bigint, modified: bigint): number {
  return futimens(descriptor, timePair(accessed, modified));
}

/** The reading end and the writing end. */
export function createPipe(flags = 0): [number, number] | undefined {
  const ends = Buffer.alloc(8);
  return pipe2(ends, flags | Open.CloseOnExec) === -1 ? undefined : [ends.readInt32LE(0), ends.readInt32LE(4)];
}

const FIONREAD = 0x541b;

/** How many bytes a pipe, socket or terminal holds, or -1. */
export function bytesWaiting(descriptor: number): number {
  const count = Buffer.alloc(4);
  return ioctl(descriptor, FIONREAD, count) === -1 ? -1 : count.readInt32LE(0);
}

export const poll = cFunction('int poll(void *, size_t, int)');
const pollRecord = new Int32Array(new ArrayBuffer(8));
const pollBytes = new Uint8Array(pollRecord.buffer);

/** Those of the events that have happened, with any failure. */
export function readyEvents(descriptor: number, events: number): number {
  pollRecord[0] = descriptor;
  pollRecord[1] = events;
  return poll(pollBytes, 1, 0) > 0 ? pollRecord[1] >>> 16 : 0;
}

/** Whether a transfer would return at once, with data or with a failure. */
export function isReady(descriptor: number, events: number): boolean {
  return readyEvents(descriptor, events) !== 0;
}

const lockControl = cFunction('int fcntl(int, int, void *)');

/** Never waits. A length of 0 reaches to the end of the file, however it grows. */
export function setLock(descriptor: number, type: LockType, start: bigint, length: bigint): number {
  // struct flock is | short type | short whence | off_t start | off_t length | pid_t owner |.
  const record = BigInt64Array.of(BigInt(type), start, length, 0n);
  return lockControl(descriptor, Control.SetLock, new Uint8Array(record.buffer));
}
