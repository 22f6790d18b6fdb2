// The mutator's roots, listed once at the start of a collection, so that it walks its stacks over an intact heap.
import { Space, load32 } from '../../host/region.ts';
import type { Mutator } from '../heap.ts';
import { INTEGER_TAG } from '../layout.ts';

export class RootSet {
  /** Each slot that points into the heap. Root cells are not listed. */
  readonly slots: number[] = [];
  /** The object that each slot pointed at when it was listed. */
  readonly targets: number[] = [];

  private readonly add = (slot: number): void => {
    const reference = load32(slot);
    if (reference < Space.Heap || (reference & INTEGER_TAG) !== 0) return;
    this.slots.push(slot);
    this.targets.push(reference);
  };

  gather(mutator: Mutator): void {
    this.slots.length = 0;
    this.targets.length = 0;
    mutator.visitRoots(this.add);
  }
}
