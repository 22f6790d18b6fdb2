// The names of the built-in allocators, apart from the allocators so that reading a command line loads none of them.

export const ALLOCATOR_NAMES = ['linear-scan'] as const;
export type AllocatorName = (typeof ALLOCATOR_NAMES)[number];
export const DEFAULT_ALLOCATOR: AllocatorName = 'linear-scan';
