// Memory for thread stacks, in powers of two. A stack grows by being copied to a larger one.
import { Arena, SpaceExhausted } from '../../host/memory/arena.ts';
import { PAGE_SIZE, discardPages } from '../../host/memory/pages.ts';
import { KB, Space, regionBase } from '../../host/region.ts';

export interface Stack {
  readonly bottom: number;
  readonly top: number;
}

const SMALLEST_STACK = 32 * KB;

const arena = new Arena('thread stack', Space.Stacks, Space.Heap);
const spareStacks = new Map<number, Stack[]>();

/** Undefined when the stack space is full. */
export function allocateStack(atLeast: number): Stack | undefined {
  let size = SMALLEST_STACK;
  while (size < atLeast) size *= 2;
  const spare = spareStacks.get(size)?.pop();
  if (spare !== undefined) return spare;
  try {
    const bottom = arena.allocate(size, PAGE_SIZE);
    return { bottom, top: bottom + size };
  } catch (error) {
    if (error instanceof SpaceExhausted) return undefined;
    throw error;
  }
}

export function releaseStack(stack: Stack): void {
  const size = stack.top - stack.bottom;
  if (size > SMALLEST_STACK) discardPages(regionBase + stack.bottom, size);
  if (!spareStacks.has(size)) spareStacks.set(size, []);
  spareStacks.get(size)!.push(stack);
}
