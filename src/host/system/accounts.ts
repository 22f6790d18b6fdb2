// The system's databases of users and groups. Names are bytes, in the locale's encoding.
import { type CArgument, cFunction } from '../libc.ts';
import { cStringAt, copyOf, pointerAt } from './native-memory.ts';

const getpwuid = cFunction('int64_t getpwuid(int)');
const getpwnam = cFunction('int64_t getpwnam(void *)');
const getgrgid = cFunction('int64_t getgrgid(int)');
const getgrnam = cFunction('int64_t getgrnam(void *)');

/** `struct passwd` and `struct group` begin alike. Only the first has a home. */
const enum Entry {
  Name = 0,
  Id = 16,
  Home = 32,
}

function textOf(entry: number, field: Entry): Buffer | undefined {
  return entry === 0 ? undefined : cStringAt(pointerAt(entry + field));
}

function idOf(entry: number): number {
  return entry === 0 ? -1 : copyOf(entry + Entry.Id, 4).readInt32LE(0);
}

export function userName(user: number): Buffer | undefined {
  return textOf(getpwuid(user | 0), Entry.Name);
}

export function homeDirectory(user: number): Buffer | undefined {
  return textOf(getpwuid(user | 0), Entry.Home);
}

export function groupName(group: number): Buffer | undefined {
  return textOf(getgrgid(group | 0), Entry.Name);
}

/** -1 if there is no such user. */
export function userId(name: CArgument): number {
  return idOf(getpwnam(name));
}

/** -1 if there is no such group. */
export function groupId(name: CArgument): number {
  return idOf(getgrnam(name));
}
