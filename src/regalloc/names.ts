// What a command line needs to know of the allocators without loading any of them.

export const DEFAULT_ALLOCATOR = 'linear-scan';

/** Whether `--regalloc` names a user's module, and not a built-in allocator. */
export function isModulePath(spec: string): boolean {
  return spec.includes('/') || /\.[cm]?[jt]s$/.test(spec);
}
