// The user's cache folder. Whatever is there can be made again, so every failure here just means "not cached".
//
// The files hold code that we run. One is used only if it is the user's own and nobody else can write it, and only if
// it is as it was written: its modification time is set to a stamp, which any later write would replace.
import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  fstatSync,
  fsyncSync,
  futimesSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  unlinkSync,
  writeSync,
} from 'node:fs';

/** Of each kind, which is what a file's name begins with. */
const MOST_FILES = 16;
const WRITABLE_BY_OTHERS = 0o022;

function cacheFolder(): string | undefined {
  const { XDG_CACHE_HOME: chosen, HOME: home } = process.env;
  const base = chosen?.startsWith('/') ? chosen : home && `${home}/.cache`;
  return base ? `${base}/conche` : undefined;
}

/** Seconds since the epoch. */
function stampFor(size: number): number {
  return 1_000_000_000 + (size % 100_000_000);
}

/** A short name for a long key. Names may collide, so a file should also hold its key. */
export function digestOf(key: string): string {
  let hash = 0x811c9dc5;
  for (let i = 0; i < key.length; i++) hash = Math.imul(hash ^ key.charCodeAt(i), 0x01000193);
  return (hash >>> 0).toString(16);
}

/** Gives what `read` makes of the open file, or undefined if there is no good file of this name. */
export function readCached<Result>(name: string, read: (file: number, size: number) => Result): Result | undefined {
  const folder = cacheFolder();
  let file: number;
  try {
    if (folder === undefined) return undefined;
    file = openSync(`${folder}/${name}`, constants.O_RDONLY | constants.O_NONBLOCK);
  } catch {
    return undefined;
  }
  try {
    const { uid, mode, size, mtimeMs } = fstatSync(file);
    const isGood = uid === process.geteuid!() && (mode & WRITABLE_BY_OTHERS) === 0 && mtimeMs === 1000 * stampFor(size);
    return isGood ? read(file, size) : undefined;
  } finally {
    closeSync(file);
  }
}

/** Node's own recursive `mkdir` never returns where a folder refuses children as missing, as in /proc. */
function makeFolder(path: string): void {
  if (path === '' || existsSync(path)) return;
  makeFolder(path.slice(0, path.lastIndexOf('/')));
  try {
    mkdirSync(path, 0o700);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  }
}

/** Makes the folder if need be. */
export function canWriteCache(): boolean {
  const folder = cacheFolder();
  try {
    if (folder === undefined) return false;
    makeFolder(folder);
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

function removeOldest(folder: string, kind: string): void {
  const names = readdirSync(folder).filter((name) => name.startsWith(kind));
  const files = names.map((name) => ({ name, written: statSync(`${folder}/${name}`).ctimeMs }));
  for (const { name } of files.sort((a, b) => b.written - a.written).slice(MOST_FILES)) unlinkSync(`${folder}/${name}`);
}

/** The file appears whole or not at all, however many runs write it at once. */
export function writeCached(name: string, write: (file: number) => void): void {
  if (!canWriteCache()) return;
  const folder = cacheFolder()!;
  const temporary = `${folder}/${name}.${process.pid}.${process.hrtime.bigint()}`;
  try {
    const file = openSync(temporary, 'wx', 0o600);
    try {
      write(file);
      const stamp = stampFor(fstatSync(file).size);
      fsyncSync(file);
      futimesSync(file, stamp, stamp);
    } finally {
      closeSync(file);
    }
    renameSync(temporary, `${folder}/${name}`);
    removeOldest(folder, name.split('-')[0]);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).syscall === undefined) throw error;
    rmSync(temporary, { force: true });
  }
}

export function writeAll(file: number, contents: Uint8Array, position: number): void {
  for (let done = 0; done < contents.length;)
    done += writeSync(file, contents, done, contents.length - done, position + done);
}
