// FileChannel's natives for files mapped into memory, and copies inside the kernel.
import { cFunction, errno } from '../../../../host/libc.ts';
import { expectMissingPages } from '../../../../host/memory/missing-pages.ts';
import { MADV_DONTNEED, MapFlag, PAGE_SIZE, Protection, madvise, mmap } from '../../../../host/memory/pages.ts';
import { Errno, restarting } from '../../../../host/system/errno.ts';
import { sendfile } from '../../../../host/system/files.ts';
import { JavaError } from '../../../classfile/java-error.ts';
import { namedField } from '../../../runtime/fields.ts';
import type { Native, NativeTable } from '../../native.ts';
import { descriptorOf, isStream } from './descriptors.ts';
import { checkIo, ioException } from '../support.ts';
import { IoStatus } from './transfers.ts';

const enum MapMode {
  ReadOnly = 0,
  Private = 2,
}

/** MAP_SYNC, with the MAP_SHARED_VALIDATE that makes a kernel refuse it instead of ignoring it. */
const MAP_SYNCHRONOUS = 0x8_0003;
const MADV_WILLNEED = 3;
const MS_SYNC = 4;
const LONGEST_SENDFILE = 0x7fff_f000;

const munmap = cFunction('int munmap(int64_t, size_t)');
const mincore = cFunction('int mincore(int64_t, size_t, void *)');
const copyFileRange = cFunction('int64_t copy_file_range(int, void *, int, void *, size_t, int)');
const msync = cFunction('int msync(int64_t, size_t, int)');

const holderField = namedField('sun/nio/ch/FileChannelImpl', 'fd');

function map(holder: number, mode: MapMode, position: bigint, length: bigint, synchronous: boolean): number {
  const protection = mode === MapMode.ReadOnly ? Protection.Read : Protection.ReadWrite;
  const flags = synchronous ? MAP_SYNCHRONOUS : mode === MapMode.Private ? MapFlag.Private : MapFlag.Shared;
  expectMissingPages();
  const address = mmap(0, length, protection, flags, descriptorOf(holder), position);
  if (address !== -1) return address;
  if (synchronous && errno() === Errno.NotSupported) throw ioException('map with mode MAP_SYNC unsupported');
  throw errno() === Errno.NoMemory ? new JavaError('OutOfMemoryError', 'Map failed') : ioException();
}

function offsetCell(position: bigint): Uint8Array {
  return new Uint8Array(BigInt64Array.of(position).buffer);
}

/** The library falls back on plain writes for a stream, where `sendfile` could wait. */
function transferTo(source: number, position: bigint, length: bigint, target: number): number {
  const [from, to] = [descriptorOf(source), descriptorOf(target)];
  if (isStream(to)) return IoStatus.UnsupportedCase;
  const count = restarting(() => sendfile(to, from, offsetCell(position), length));
  return count === -1 && errno() === Errno.Invalid ? IoStatus.UnsupportedCase : checkIo(count);
}

/** The kernel copies only between some regular files. After any failure the library's own copy says what is wrong. */
function transferFrom(source: number, target: number, position: bigint, length: bigint): number {
  const count = copyFileRange(descriptorOf(source), null, descriptorOf(target), offsetCell(position), length, 0);
  return count === -1 ? IoStatus.UnsupportedCase : count;
}

function isLoaded(address: bigint, length: bigint, pageCount: bigint): boolean {
  const residency = Buffer.alloc(Number(pageCount));
  checkIo(mincore(address, length, residency));
  return residency.every((page) => page & 1);
}

// Since JDK 21 these two groups belong to the dispatchers of channels.ts.

export const mappings: Record<string, Native> = {
  allocationGranularity0: () => PAGE_SIZE,
  map0: map,
  unmap0: (address: bigint, length: bigint) => checkIo(munmap(address, length)),
};

export const kernelCopies: Record<string, Native> = { transferTo0: transferTo, transferFrom0: transferFrom };

export const mappedFileNatives: NativeTable = {
  'sun/nio/ch/FileChannelImpl': {
    // It returns the alignment that a mapping's position needs.
    initIDs: () => PAGE_SIZE,
    map0: (channel: number, mode: MapMode, position: bigint, length: bigint, synchronous: boolean) =>
      map(holderField.getRef(channel), mode, position, length, synchronous),
    unmap0: mappings.unmap0,
    transferTo0: (_: number, source: number, position: bigint, length: bigint, target: number) =>
      transferTo(source, position, length, target),
    maxDirectTransferSize0: () => LONGEST_SENDFILE,
  },
  'java/nio/MappedMemoryUtils': {
    isLoaded0: isLoaded,
    load0: (address: bigint, length: bigint) => checkIo(madvise(address, length, MADV_WILLNEED)),
    unload0: (address: bigint, length: bigint) => checkIo(madvise(address, length, MADV_DONTNEED)),
    force0: (_: number, address: bigint, length: bigint) => checkIo(msync(address, length, MS_SYNC)),
  },
};
