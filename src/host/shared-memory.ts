// What the bundles in one thread share, and what a worker thread takes over from the main one. Each bundle has its own
// copy of every module, so these go through globals and not through imports.

/** Native addresses. */
export interface SharedMemory {
  readonly region: number;
  readonly writableCode: number;
}

const scope = globalThis as Record<symbol, unknown>;

export function oncePerThread<Value>(name: string, make: () => Value): Value {
  return (scope[Symbol.for(`conche.${name}`)] ??= make()) as Value;
}

/** A worker calls this before it loads any code that uses the region. */
export function adoptSharedMemory(memory: SharedMemory): void {
  oncePerThread('shared memory', () => memory);
}

/** Undefined on the thread that owns the region. */
export function adoptedMemory(): SharedMemory | undefined {
  return oncePerThread<SharedMemory | undefined>('shared memory', () => undefined);
}
