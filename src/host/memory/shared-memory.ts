// How a worker thread comes to share the main thread's region. It must call `adoptSharedMemory` before it loads any
// code that uses the region, which is why this goes through a global and not through an import.
import type { CodeMapping } from './pages.ts';

export interface SharedMemory {
  /** A native address. */
  readonly region: number;
  readonly code: CodeMapping;
}

const KEY = Symbol.for('conche.sharedMemory');
const scope = globalThis as { [KEY]?: SharedMemory };

export function adoptSharedMemory(memory: SharedMemory): void {
  scope[KEY] = memory;
}

/** Undefined on the thread that owns the region. */
export function adoptedMemory(): SharedMemory | undefined {
  return scope[KEY];
}

/** Whether this bundle's region leaves the address that the boot snapshot needs to others. */
export const regionPlacement = { isAnywhere: false };
