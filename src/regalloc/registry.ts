// The allocators that `--regalloc` can name.
import type { Allocator } from './contract.ts';
import { linearScan } from './linear-scan/linear-scan.ts';
import type { AllocatorName } from './names.ts';

const BUILT_IN: Readonly<Record<AllocatorName, Allocator>> = { 'linear-scan': linearScan };
const allocators = new Map<string, Allocator>(Object.entries(BUILT_IN));

export function allocatorNames(): string[] {
  return [...allocators.keys()];
}

export function registerAllocator(allocator: Allocator): void {
  if (allocators.has(allocator.name)) throw new Error(`there is already a register allocator named ${allocator.name}`);
  allocators.set(allocator.name, allocator);
}

export function allocatorNamed(name: string): Allocator {
  const allocator = allocators.get(name);
  if (allocator !== undefined) return allocator;
  throw new Error(`unknown register allocator ${name}; choose from ${allocatorNames().join(', ')}`);
}
