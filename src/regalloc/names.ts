// What a command line needs to know of the allocators without loading any of them.

export const DEFAULT_ALLOCATOR = 'linear-scan';

/** Whether `--regalloc` names a user's module, and not a built-in allocator. */
export function isModulePath(spec: string): boolean {
  return spec.includes('/') || /\.[cm]?[jt]s$/.test(spec);
}

/** A mistake in how the user named an allocator, or in the user's module. */
export class BadAllocator extends Error {
  override readonly name = 'BadAllocator';
}

/** Each bundle has its own copy of the class, so `instanceof` would not do. */
export function isBadAllocator(error: unknown): error is BadAllocator {
  return error instanceof Error && error.name === 'BadAllocator';
}
