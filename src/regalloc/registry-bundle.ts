// The allocators other than the default are a bundle of their own, which is loaded only when one is asked for.
import { createRequire } from 'node:module';
import type * as Registry from './registry.ts';

export function allocatorRegistry(): typeof Registry {
  return createRequire(import.meta.url)('./allocators.cjs') as typeof Registry;
}
