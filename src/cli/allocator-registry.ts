// The allocators other than the default are a bundle of their own, which only `--regalloc` loads.
import { createRequire } from 'node:module';
import type * as Registry from '../regalloc/registry.ts';
import { Refusal } from './refusal.ts';

export function allocatorRegistry(): typeof Registry {
  return createRequire(import.meta.url)('./allocators.cjs') as typeof Registry;
}

/** Refuses a wrong name, setting or module before the program starts. */
export async function requireAllocator(spec: string): Promise<void> {
  const problem = await allocatorRegistry().problemWithAllocator(spec);
  if (problem !== undefined) throw new Refusal(`Error: --regalloc: ${problem}`);
}
