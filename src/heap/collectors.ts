// The collectors by name. The JVM loads this file on demand, and not for the default.
import { CopyingHeap } from './copying/copying-heap.ts';
import { GenerationalHeap } from './generational/generational-heap.ts';
import type { Collector, Heap, HeapOptions, Mutator } from './heap.ts';
import { MarkSweepHeap } from './mark-sweep/mark-sweep-heap.ts';

/** `state` is that of an image which the same collector saved, and whose ranges are in place. */
export function createHeap(name: Collector, options: HeapOptions, mutator: Mutator, state?: readonly number[]): Heap {
  const heaps = { generational: GenerationalHeap, copying: CopyingHeap, 'mark-sweep': MarkSweepHeap };
  return new heaps[name](options, mutator, state);
}
