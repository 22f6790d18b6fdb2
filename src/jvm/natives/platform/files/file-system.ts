// java.io.UnixFileSystem, which is behind java.io.File. Most of its natives report a failure as false or as zero.
import { posix } from 'node:path';
import { Errno, restarting } from '../../../../host/system/errno.ts';
import * as files from '../../../../host/system/files.ts';
import { cFunction, errno, strerror } from '../../../../host/libc.ts';
import { FileTime, FileType, Open, status } from '../../../../host/system/files.ts';
import { decodeText, encodeCString } from '../../../../host/system/locale.ts';
import { untilNul } from '../../../../host/system/native-memory.ts';
import { namedField } from '../../../runtime/fields.ts';
import { nonNull } from '../../../runtime/objects.ts';
import { newString, newStringArray, readString } from '../../../runtime/strings.ts';
import { type NativeTable, nothingToDo } from '../../native.ts';
import { ioException, toCString } from '../support.ts';

const enum Attribute {
  Exists = 1,
  Regular = 2,
  Directory = 4,
}

const enum SpaceKind {
  Total = 0,
  Usable = 2,
}

const NAME_MAX = 255;
const PC_NAME_MAX = 3;

const remove = cFunction('int remove(void *)');
const pathconf = cFunction('int64_t pathconf(void *, int)');

const pathField = namedField('java/io/File', 'path');

function pathOf(file: number): Buffer {
  return toCString(pathField.getRef(nonNull(file)));
}

/** Resolves links in the longest prefix that exists, and only dots in the rest. */
function canonicalize(path: string): string {
  if (path.length > files.PATH_MAX) throw ioException(strerror(Errno.NameTooLong));
  for (let end = path.length; end > 0; end = path.lastIndexOf('/', end - 1)) {
    const prefix = files.realPath(encodeCString(path.slice(0, end)));
    if (prefix !== undefined) return posix.resolve(decodeText(prefix) + path.slice(end));
    const error = errno();
    const isMissing = error === Errno.NoEntry || error === Errno.NotDirectory || error === Errno.AccessDenied;
    if (!isMissing && end < path.length) throw ioException();
  }
  return posix.resolve(path);
}

function changeMode(file: number, change: (mode: number) => number): boolean {
  const path = pathOf(file);
  return status.load(path) && files.chmod(path, change(status.mode)) === 0;
}

function list(file: number): number {
  const directory = files.opendir(pathOf(file));
  if (directory === 0) return 0;
  const names: string[] = [];
  for (let entry = files.nextDirectoryEntry(directory); entry; entry = files.nextDirectoryEntry(directory)) {
    names.push(decodeText(entry));
  }
  files.closedir(directory);
  return newStringArray(names.filter((name) => name !== '.' && name !== '..'));
}

// Java's access bits are the same as C's: 4 to read, 2 to write and 1 to execute.
export const fileSystemNatives: NativeTable = {
  'java/io/UnixFileSystem': {
    initIDs: nothingToDo,
    canonicalize0(_: number, name: number) {
      // The round trip replaces the characters that a path cannot hold.
      return newString(canonicalize(decodeText(untilNul(toCString(name)))));
    },
    getBooleanAttributes0(_: number, file: number) {
      if (!status.load(pathOf(file))) return 0;
      if (status.type === FileType.Regular) return Attribute.Exists | Attribute.Regular;
      return status.type === FileType.Directory ? Attribute.Exists | Attribute.Directory : Attribute.Exists;
    },
    checkAccess: (_: number, file: number, access: number) => files.access(pathOf(file), access) === 0,
    getLastModifiedTime(_: number, file: number) {
      if (!status.load(pathOf(file))) return 0;
      const milliseconds = Math.floor(status.nanoseconds(FileTime.Modification) / 1e6);
      return status.seconds(FileTime.Modification) * 1000n + BigInt(milliseconds);
    },
    getLength: (_: number, file: number) => (status.load(pathOf(file)) ? status.size : 0),
    setPermission(_: number, file: number, access: number, enable: boolean, ownerOnly: boolean) {
      const bits = access * (ownerOnly ? 0o100 : 0o111);
      return changeMode(file, (mode) => (enable ? mode | bits : mode & ~bits));
    },
    setReadOnly: (_: number, file: number) => changeMode(file, (mode) => mode & ~0o222),
    createFileExclusively(_: number, name: number) {
      if (readString(nonNull(name)) === '/') return false;
      const flags = Open.ReadWrite | Open.Create | Open.Exclusive;
      const descriptor = restarting(() => files.openat(files.AT_FDCWD, toCString(name), flags, 0o666));
      if (descriptor !== -1) files.close(descriptor);
      else if (errno() !== Errno.Exists) throw ioException();
      return descriptor !== -1;
    },
    delete0: (_: number, file: number) => remove(pathOf(file)) === 0,
    list: (_: number, file: number) => list(file),
    createDirectory: (_: number, file: number) => files.mkdir(pathOf(file), 0o777) === 0,
    rename0: (_: number, from: number, to: number) => files.rename(pathOf(from), pathOf(to)) === 0,
    setLastModifiedTime: (_: number, file: number, milliseconds: bigint) =>
      files.setFileTimes(pathOf(file), undefined, milliseconds * 1_000_000n) === 0,
    getSpace(_: number, file: number, kind: SpaceKind) {
      const space = files.fileSystemSpace(pathOf(file));
      if (space === undefined) return 0;
      if (kind === SpaceKind.Total) return space.blockSize * space.blocks;
      return space.blockSize * (kind === SpaceKind.Usable ? space.usableBlocks : space.freeBlocks);
    },
    getNameMax0(_: number, name: number) {
      const limit = name === 0 ? -1 : pathconf(toCString(name), PC_NAME_MAX);
      return limit === -1 ? NAME_MAX : limit;
    },
  },
};
