// Executable memory. Code runs from the region, where it cannot be written, and is written through an alias.
import { discardStaleInstructions, needsRemapping } from '../arm64/instruction-cache.ts';
import { cFunction, memoryAt } from '../libc.ts';
import { nameCodeForPerf, perfMap } from '../perf-map.ts';
import { Global, Space, alignUp, i32, load32, regionBase } from '../region.ts';
import { Arena } from './arena.ts';
import { FreeRanges } from './free-ranges.ts';
import { type CodeMapping, mapAnonymousTwice, mapExecutableTwice } from './pages.ts';
import { RegionTable } from './region-table.ts';
import { type SharedMemory, adoptedMemory } from './shared-memory.ts';

const SIZE = Space.Metadata - Space.Code;
const CODE_ALIGNMENT = 32;

const memcpy = cFunction<void>('void memcpy(int64_t, const void *, size_t)');
const pread = cFunction('int64_t pread(int, int64_t, size_t, int64_t)');

function mapCodeSpace(): CodeMapping {
  const address = regionBase + Space.Code;
  const needsFile = process.arch === 'arm64' && needsRemapping();
  return (needsFile ? undefined : mapAnonymousTwice(address, SIZE)) ?? mapExecutableTwice(address, SIZE);
}

const mapping = adoptedMemory()?.code ?? mapCodeSpace();
const writableAlias = mapping.alias;
const arena = new Arena('code', Space.Code, Space.Sequences);

/** What this OS thread has freed, and only it will reuse. */
const freed = new FreeRanges();
let latestSize = 0;

export function sharedMemory(): SharedMemory {
  return { region: regionBase, code: mapping };
}

export function allocateCode(size: number): number {
  const rounded = alignUp(size, CODE_ALIGNMENT);
  latestSize = rounded;
  const address = freed.take(rounded) ?? arena.allocate(rounded, CODE_ALIGNMENT);
  Atomics.add(i32, Global.UsedCodeBytes >>> 2, rounded);
  return address;
}

export function usedCodeBytes(): number {
  return load32(Global.UsedCodeBytes);
}

/** Gives `perf` a name for the code that this thread has just installed, if it wants one. Returns `address`. */
export function labelCode(address: number, name: string): number {
  if (perfMap.isOn) nameCodeForPerf(address, latestSize, name);
  return address;
}

export function freeCode(address: number, size: number): void {
  const rounded = alignUp(size, CODE_ALIGNMENT);
  freed.add(address, address + rounded);
  Atomics.sub(i32, Global.UsedCodeBytes >>> 2, rounded);
}

export function writeCode(address: number, code: ArrayLike<number>): void {
  memcpy(writableAlias + address - Space.Code, code instanceof Uint8Array ? code : Uint8Array.from(code), code.length);
  publishCode(address, code.length);
}

/** Code that has been written may run only after this. */
export function publishCode(address: number, size: number): void {
  if (process.arch === 'arm64')
    discardStaleInstructions(regionBase + address, size, mapping.file, address - Space.Code);
}

/** Fills the start of the code space from a file. */
export function readCodeFrom(file: number, position: number, size: number): void {
  if (pread(file, writableAlias, size, position) !== size) throw new Error('cannot read the saved code');
  publishCode(Space.Code, size);
}

const namedCode = new RegionTable(Global.NamedCode);

/** Code that is the same in every run. `install` runs only if the region does not hold it yet. */
export function codeNamed(name: string, install: () => number): number {
  return namedCode.obtain(name, () => labelCode(install(), `stub ${name}`));
}

export function forEachNamedCode(visit: (start: number, name: string) => void): void {
  namedCode.forEach(visit);
}

/** The named code that starts nearest below an address. */
export function nearestNamedCode(address: number): { name: string; start: number } | undefined {
  let nearest: { name: string; start: number } | undefined;
  namedCode.forEach((start, name) => {
    if (start <= address && address < arena.top && start > (nearest?.start ?? 0)) nearest = { name, start };
  });
  return nearest;
}

/** Part of the code space, where it can be written. `publishCode` must follow. */
export function writableCode(address: number, size: number): Uint8Array {
  return new Uint8Array(memoryAt(writableAlias + address - Space.Code, size));
}

export function codeSpaceUsed(): number {
  return arena.top - arena.start;
}
