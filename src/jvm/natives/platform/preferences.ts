// java.util.prefs keeps its trees in files, and locks them against other processes.
import * as files from '../../../host/system/files.ts';
import { errno } from '../../../host/libc.ts';
import { AT_FDCWD, LockType, Open } from '../../../host/system/files.ts';
import { newIntArray } from '../../runtime/objects.ts';
import type { NativeTable } from '../native.ts';
import { toCString } from './support.ts';

/** Gives the descriptor that holds the lock, or 0, and then the error. */
function lockFile(path: number, permissions: number, shared: boolean): number {
  const flags = Open.CloseOnExec | (shared ? Open.ReadOnly : Open.WriteOnly | Open.Create);
  const descriptor = files.openat(AT_FDCWD, toCString(path), flags, permissions);
  if (descriptor === -1) return newIntArray([0, errno()]);
  if (files.setLock(descriptor, shared ? LockType.Shared : LockType.Exclusive, 0n, 0n) === 0)
    return newIntArray([descriptor, 0]);
  const failure = errno();
  files.close(descriptor);
  return newIntArray([0, failure]);
}

const errorOf = (result: number): number => (result === -1 ? errno() : 0);

export const preferenceNatives: NativeTable = {
  'java/util/prefs/FileSystemPreferences': {
    chmod: (path: number, permissions: number) => errorOf(files.chmod(toCString(path), permissions)),
    lockFile0: lockFile,
    // Closing a file releases its locks.
    unlockFile0: (descriptor: number) => errorOf(files.close(descriptor)),
  },
};
