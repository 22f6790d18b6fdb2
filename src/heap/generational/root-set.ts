// The mutator's roots, listed once at the start of a collection, so that it walks its stacks over an intact heap.
import { Space, u32 } from '../../host/region.ts';
import type { Mutator } from '../heap.ts';

export class RootSet {
  /** The word index of each slot that points into the heap. Root cells are not listed. */
  readonly slots: number[] = [];
  /** The word index of the object that each slot pointed at when it was listed. */
  readonly targets: number[] = [];

  private readonly add = (slot: number): void => {
    const reference = u32[slot >>> 2];
    if (reference < Space.Heap) return;
    this.slots.push(slot >>> 2);
    this.targets.push(reference >>> 2);
  };

  gather(mutator: Mutator): void {
    this.slots.length = 0;
    this.targets.length = 0;
    mutator.visitRoots(this.add);
  }
}
