// Executable memory. Code runs from the region, where it cannot be written, and is written through an alias.
import { Arena } from './arena.ts';
import { memoryAt } from './libc.ts';
import { mapExecutableTwice } from './pages.ts';
import { Space, regionBase } from './region.ts';

const SIZE = Space.Metadata - Space.Code;
const CODE_ALIGNMENT = 32;

const writable = new Uint8Array(memoryAt(mapExecutableTwice(regionBase + Space.Code, SIZE), SIZE));
const arena = new Arena('code', Space.Code, Space.Metadata);

export function allocateCode(size: number): number {
  return arena.allocate(size, CODE_ALIGNMENT);
}

export function writeCode(address: number, code: ArrayLike<number>): void {
  writable.set(code, address - Space.Code);
}

export function codeSpaceUsed(): number {
  return arena.top - arena.start;
}
