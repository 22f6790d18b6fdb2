// Virtual memory: mapping, protecting and giving back whole pages, by native address.
import { closeSync } from 'node:fs';
import { PAGE_SIZE } from '../cpu.ts';
import { cFunction, errno, strerror } from '../libc.ts';

export { PAGE_SIZE };

export const enum Protection {
  None = 0,
  Read = 1,
  ReadWrite = 3,
  ReadExecute = 5,
}

export const enum MapFlag {
  Shared = 0x1,
  Private = 0x2,
  Fixed = 0x10,
  Anonymous = 0x20,
  NoReserve = 0x4000,
}

export const MADV_DONTNEED = 4;
const MADV_HUGEPAGE = 14;
const MOVE_TO_FIXED = 3;
const MFD_CLOEXEC = 1;
const SC_PHYS_PAGES = 85;

export const mmap = cFunction('int64_t mmap(int64_t, size_t, int, int, int, int64_t)');
const mremap = cFunction('int64_t mremap(int64_t, size_t, size_t, int, int64_t)');
const mprotect = cFunction('int mprotect(int64_t, size_t, int)');
export const madvise = cFunction('int madvise(int64_t, size_t, int)');
const memfdCreate = cFunction('int memfd_create(const char *, int)');
const ftruncate = cFunction('int ftruncate(int, int64_t)');
const sysconf = cFunction('long sysconf(int)');

/** The system will not give what the VM needs. `syscall` marks it as Node's own such errors are marked. */
class SystemRefusal extends Error {
  readonly syscall = 'mmap';
}

function checked(result: number, purpose: string): number {
  if (result === -1) throw new SystemRefusal(`cannot ${purpose}: ${strerror(errno())}`);
  return result;
}

/** Zeroed address space, near `hint` if that is free. A page costs memory only once it is touched. */
export function reservePages(size: number, hint = 0): number {
  const flags = MapFlag.Private | MapFlag.Anonymous | MapFlag.NoReserve;
  return checked(mmap(hint, size, Protection.ReadWrite, flags, -1, 0), `reserve ${size} bytes of address space`);
}

/** Replaces pages by a private copy of part of a file. */
export function mapFileOver(address: number, size: number, file: number, position: number): void {
  checked(mmap(address, size, Protection.ReadWrite, MapFlag.Private | MapFlag.Fixed, file, position), 'map a file');
}

/** Near `hint`, if that is free. */
export function mapFileForReading(file: number, size: number, hint: number): number {
  return checked(mmap(hint, size, Protection.Read, MapFlag.Private, file, 0), 'map a file');
}

export function protectPages(address: number, size: number, protection: Protection): void {
  checked(mprotect(address, size, protection), 'change the protection of memory');
}

/** Returns the pages to the system. They read as zero afterwards. */
export function discardPages(address: number, size: number): void {
  checked(madvise(address, size, MADV_DONTNEED), 'release memory');
}

/** A hint only: kernels without transparent huge pages refuse it. */
export function preferHugePages(address: number, size: number): void {
  madvise(address, size, MADV_HUGEPAGE);
}

export function mapExecutable(address: number, size: number, file: number, position: number): void {
  const flags = MapFlag.Shared | MapFlag.Fixed;
  checked(mmap(address, size, Protection.ReadExecute, flags, file, position), 'map executable code');
}

export interface CodeMapping {
  /** The native address at which the pages can be written. */
  readonly alias: number;
  /** The descriptor of the memory behind both mappings, or -1 if it is anonymous. */
  readonly file: number;
}

/** A file in memory, which costs nothing until it is touched. Gives -1 if the system refuses. */
export function createMemoryFile(name: string, size: number): number {
  const file = memfdCreate(name, MFD_CLOEXEC);
  if (file === -1 || ftruncate(file, size) === 0) return file;
  closeSync(file);
  return -1;
}

/** Makes the pages at `address` executable. */
export function mapExecutableTwice(address: number, size: number): CodeMapping {
  const file = checked(createMemoryFile('conche-code', size), 'create the code space');
  mapExecutable(address, size, file, 0);
  return { alias: checked(mmap(0, size, Protection.ReadWrite, MapFlag.Shared, file, 0), 'map the code space'), file };
}

/** The same with no file, since `perf` looks up generated code only in anonymous memory. Some sandboxes refuse it. */
export function mapAnonymousTwice(address: number, size: number): CodeMapping | undefined {
  const alias = mmap(0, size, Protection.ReadWrite, MapFlag.Shared | MapFlag.Anonymous | MapFlag.NoReserve, -1, 0);
  // Moving no bytes of a shared mapping makes a second one.
  const isMapped = alias !== -1 && mremap(alias, 0, size, MOVE_TO_FIXED, address) === address;
  return isMapped && mprotect(address, size, Protection.ReadExecute) === 0 ? { alias, file: -1 } : undefined;
}

/** The machine's memory, or the container's limit if that is lower. */
export function physicalMemory(): number {
  return Math.min(sysconf(SC_PHYS_PAGES) * PAGE_SIZE, process.constrainedMemory() || Infinity);
}
