// sun.nio.fs.UnixNativeDispatcher and its relatives: the system calls behind java.nio.file.
// Paths arrive as C strings in native memory, and flags already have the platform's values.
import { groupId, groupName, userId, userName } from '../../../../host/system/accounts.ts';
import { Errno, restarting } from '../../../../host/system/errno.ts';
import * as files from '../../../../host/system/files.ts';
import { cFunction, errno, memoryAt, strerror } from '../../../../host/libc.ts';
import { load32 } from '../../../../host/region.ts';
import { AT_FDCWD, AtFlag, Control, FileTime, status } from '../../../../host/system/files.ts';
import { encodeCString } from '../../../../host/system/locale.ts';
import { cStringAt, untilNul } from '../../../../host/system/native-memory.ts';
import { bootClass } from '../../../linking/class-loading.ts';
import type { Routine } from '../../../runtime/exceptions.ts';
import { setFields } from '../../../runtime/fields.ts';
import { classOf, newByteArray } from '../../../runtime/objects.ts';
import { vm } from '../../../runtime/vm.ts';
import { type Native, type NativeTable, nothingToDo } from '../../native.ts';
import { closeDescriptor, disownDescriptor, openFile } from './descriptors.ts';
import { type OrFailure, check, fail } from './unix-exception.ts';

const DISPATCHER = 'sun/nio/fs/UnixNativeDispatcher';

/** Offsets in `struct mntent`. */
const enum MountEntry {
  Name = 0,
  Directory = 8,
  Type = 16,
  Options = 24,
  Size = 40,
}

const COPY_CHUNK = 1 << 20;

const fdopendir = cFunction('int64_t fdopendir(int)');
const setmntent = cFunction('int64_t setmntent(void *, void *)');
const getmntent = cFunction('int64_t getmntent_r(int64_t, void *, void *, int)');
const fsetxattr = cFunction('int fsetxattr(int, void *, void *, size_t, int)');
const getline = cFunction('int64_t getline(void *, void *, int64_t)');
const free = cFunction('void free(int64_t)');
const readInto = cFunction('int64_t read(int, void *, size_t)');
const writeFrom = cFunction('int64_t write(int, void *, size_t)');

/** A native whose operands are exactly those of a C function. */
function direct(prototype: string): Native {
  const call = cFunction(prototype);
  return (...operands: (number | bigint)[]) => check(restarting(() => call(...operands)));
}

function checkPointer(pointer: number): OrFailure<number> {
  return pointer === 0 ? fail(errno()) : pointer;
}

function checkBytes(bytes: Buffer | undefined, error = errno()): OrFailure<number> {
  return bytes === undefined ? fail(error) : newByteArray(bytes);
}

function* open(directory: number, path: bigint, flags: number, mode: number): Routine<number> {
  const descriptor = yield* openFile(path, flags, mode, directory);
  return descriptor < 0 ? yield* fail(-descriptor) : descriptor;
}

function deliverStatus(loaded: boolean, attributes: number): OrFailure<void> {
  if (!loaded) return fail(errno());
  const type = classOf(attributes);
  setFields(attributes, type, {
    st_mode: status.mode,
    st_ino: status.inode,
    st_dev: status.device,
    st_rdev: status.representedDevice,
    st_nlink: status.links,
    st_uid: status.user,
    st_gid: status.group,
    st_size: status.size,
    st_atime_sec: status.seconds(FileTime.Access),
    st_atime_nsec: status.nanoseconds(FileTime.Access),
    st_mtime_sec: status.seconds(FileTime.Modification),
    st_mtime_nsec: status.nanoseconds(FileTime.Modification),
    st_ctime_sec: status.seconds(FileTime.Change),
    st_ctime_nsec: status.nanoseconds(FileTime.Change),
  });
  const birth = status.hasBirthTime ? FileTime.Birth : FileTime.Modification;
  setFields(attributes, type, { st_birthtime_sec: status.seconds(birth) });
  // Earlier updates of JDK 17 keep only whole seconds.
  if (type.declaredField('st_birthtime_nsec')) {
    setFields(attributes, type, { st_birthtime_nsec: status.nanoseconds(birth) });
  }
  if (type.declaredField('birthtime_available')) {
    setFields(attributes, type, { birthtime_available: status.hasBirthTime });
  }
}

function statvfs(path: bigint, attributes: number): OrFailure<void> {
  const space = files.fileSystemSpace(path);
  if (space === undefined) return fail(errno());
  setFields(attributes, classOf(attributes), {
    f_frsize: space.blockSize,
    f_blocks: space.blocks,
    f_bfree: space.freeBlocks,
    f_bavail: space.usableBlocks,
  });
}

/** The length of the next line of a C stream, or -1 at its end. */
function lineLength(stream: bigint): number {
  const [line, capacity] = [Buffer.alloc(8), Buffer.alloc(8)];
  const length = getline(line, capacity, stream);
  free(line.readBigInt64LE(0));
  return length;
}

function nextMountEntry(stream: bigint, entry: number, buffer: bigint, capacity: number): number {
  const record = Buffer.alloc(MountEntry.Size);
  if (getmntent(stream, record, buffer, capacity) === 0) return -1;
  const text = (field: MountEntry): number => newByteArray(cStringAt(record.readBigInt64LE(field)));
  setFields(entry, classOf(entry), {
    name: text(MountEntry.Name),
    dir: text(MountEntry.Directory),
    fstype: text(MountEntry.Type),
    opts: text(MountEntry.Options),
  });
  return 0;
}

/** Like `sendfile`, for the files that it refuses. */
function copyThroughBuffer(to: number, from: number): number {
  const buffer = Buffer.allocUnsafe(COPY_CHUNK);
  const length = restarting(() => readInto(from, buffer, COPY_CHUNK));
  for (let position = 0; position < length;) {
    const count = restarting(() => writeFrom(to, buffer.subarray(position), length - position));
    if (count === -1) return -1;
    position += count;
  }
  return length;
}

/** Another thread cancels the copy by setting the int at `cancellation`, unless that is null. */
function* copyFile(to: number, from: number, cancellation: bigint): Routine<void> {
  const cancelled = cancellation === 0n ? [0] : new Int32Array(memoryAt(Number(cancellation), 4));
  for (;;) {
    let count = restarting(() => files.sendfile(to, from, null, COPY_CHUNK));
    if (count === -1 && errno() === Errno.Invalid) count = copyThroughBuffer(to, from);
    if (count === -1) yield* fail(errno());
    if (count === 0) return;
    if (vm.scheduler.othersCanRun()) yield* vm.scheduler.giveWay();
    if (cancelled[0] !== 0) yield* fail(Errno.Cancelled);
  }
}

/** Linux has all that the class can ask about. The bits differ between releases. */
function everyCapability(): number {
  const bits = bootClass(DISPATCHER).fields.filter(({ name }) => name.startsWith('SUPPORTS_'));
  return bits.reduce((all, { offset }) => all | load32(offset), 0);
}

export const unixDispatcherNatives: NativeTable = {
  [DISPATCHER]: {
    init: everyCapability,
    strerror: (error: number) => newByteArray(untilNul(encodeCString(strerror(error)))),

    open0: (path: bigint, flags: number, mode: number) => open(AT_FDCWD, path, flags, mode),
    openat0: open,
    dup: (descriptor: number) => check(files.fcntl(descriptor, Control.DuplicateCloseOnExec, 0)),
    close0: closeDescriptor,
    read: direct('int64_t read(int, void *, size_t)'),
    write: direct('int64_t write(int, void *, size_t)'),
    rewind: cFunction('void rewind(int64_t)'),
    getlinelen: lineLength,

    getcwd: () => checkBytes(files.workingDirectory()),
    readlink0: (path: bigint) => checkBytes(files.linkTarget(path)),
    realpath0: (path: bigint) => checkBytes(files.realPath(path)),
    link0: direct('int link(void *, void *)'),
    symlink0: direct('int symlink(void *, void *)'),
    unlink0: direct('int unlink(void *)'),
    unlinkat0: direct('int unlinkat(int, void *, int)'),
    mknod0: direct('int mknod(void *, int, int64_t)'),
    rename0: direct('int rename(void *, void *)'),
    renameat0: direct('int renameat(int, void *, int, void *)'),
    mkdir0: direct('int mkdir(void *, int)'),
    rmdir0: direct('int rmdir(void *)'),

    opendir0: (path: bigint) => checkPointer(files.opendir(path)),
    fdopendir(descriptor: number) {
      const directory = checkPointer(fdopendir(descriptor));
      disownDescriptor(descriptor);
      return directory;
    },
    closedir: (directory: bigint) => check(files.closedir(directory)),
    readdir(directory: bigint) {
      const name = files.nextDirectoryEntry(directory);
      if (name !== undefined) return newByteArray(name);
      return errno() === 0 ? 0 : fail(errno());
    },

    access0: direct('int access(void *, int)'),
    // From 21 on, these two return the errno.
    'access0(JI)I': (path: bigint, mode: number) => (files.access(path, mode) === 0 ? 0 : errno()),
    'stat0(JLsun/nio/fs/UnixFileAttributes;)I': (path: bigint, attributes: number) =>
      status.load(path) ? (deliverStatus(true, attributes) ?? 0) : errno(),
    exists0: (path: bigint) => files.access(path, 0) === 0,
    stat0: (path: bigint, attributes: number) => deliverStatus(status.load(path), attributes),
    stat1: (path: bigint) => (status.load(path) ? status.mode : 0),
    lstat0: (path: bigint, attributes: number) => deliverStatus(status.load(path, AtFlag.NoFollow), attributes),
    fstat: (descriptor: number, attributes: number) => deliverStatus(status.loadDescriptor(descriptor), attributes),
    fstatat0: (directory: number, path: bigint, flags: number, attributes: number) =>
      deliverStatus(status.load(path, flags, directory), attributes),
    statvfs0: statvfs,

    chown0: direct('int chown(void *, int, int)'),
    lchown0: direct('int lchown(void *, int, int)'),
    fchown: direct('int fchown(int, int, int)'),
    chmod0: direct('int chmod(void *, int)'),
    fchmod: direct('int fchmod(int, int)'),
    fchmodat0: direct('int fchmodat(int, void *, int, int)'),
    fchmodatNoFollowSupported0: () => false,
    utimensat0: (_directory: number, path: bigint, accessed: bigint, modified: bigint, flags: number) =>
      check(files.setFileTimes(path, accessed, modified, flags)),
    // The next three are given microseconds.
    utimes0: (path: bigint, accessed: bigint, modified: bigint) =>
      check(files.setFileTimes(path, accessed * 1000n, modified * 1000n)),
    lutimes0: (path: bigint, accessed: bigint, modified: bigint) =>
      check(files.setFileTimes(path, accessed * 1000n, modified * 1000n, AtFlag.NoFollow)),
    futimes: (descriptor: number, accessed: bigint, modified: bigint) =>
      check(files.setDescriptorTimes(descriptor, accessed * 1000n, modified * 1000n)),
    futimens: (descriptor: number, accessed: bigint, modified: bigint) =>
      check(files.setDescriptorTimes(descriptor, accessed, modified)),

    fgetxattr0: direct('int64_t fgetxattr(int, void *, void *, size_t)'),
    fsetxattr0: (descriptor: number, name: bigint, value: bigint, length: number) =>
      check(fsetxattr(descriptor, name, value, length, 0)),
    fremovexattr0: direct('int fremovexattr(int, void *)'),
    flistxattr: direct('int64_t flistxattr(int, void *, size_t)'),

    getpwuid: (user: number) => checkBytes(userName(user), Errno.NoEntry),
    getgrgid: (group: number) => checkBytes(groupName(group), Errno.NoEntry),
    getpwnam0: userId,
    getgrnam0: groupId,
  },
  'sun/nio/fs/LinuxNativeDispatcher': {
    init: nothingToDo,
    setmntent0: (path: bigint, mode: bigint) => checkPointer(setmntent(path, mode)),
    getmntent0: nextMountEntry,
    endmntent: cFunction('int endmntent(int64_t)'),
    posix_fadvise: cFunction('int posix_fadvise(int, int64_t, int64_t, int)'),
    *directCopy0(to: number, from: number, cancellation: bigint) {
      yield* copyFile(to, from, cancellation);
      return 0;
    },
  },
  'sun/nio/fs/UnixFileSystem': {
    bufferedCopy0: (to: number, from: number, _buffer: bigint, _size: number, cancellation: bigint) =>
      copyFile(to, from, cancellation),
  },
  'sun/nio/fs/UnixCopyFile': { transfer: copyFile },
};
