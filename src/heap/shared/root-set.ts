// The mutator's roots, listed once at the start of a collection, so that it walks its stacks over an intact heap.
import { Space, load32, store32 } from '../../host/region.ts';
import type { Mutator } from '../heap.ts';
import { INTEGER_TAG, REFERENCE_SIZE } from '../layout.ts';
import { Table } from './memory-map.ts';
import { runRoutine } from './routine.ts';

const BATCH = (Table.State - Table.RootBatch) / REFERENCE_SIZE;

export class RootSet {
  /** Each slot that points into the heap. Root cells are not listed. */
  readonly slots: number[] = [];
  /** The object that each slot pointed at when it was listed. */
  private readonly targets: number[] = [];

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

  /** Runs a routine over the slots. It takes a range, so they are lent to it side by side, many to a call. */
  trace(routine: number): void {
    const { slots, targets } = this;
    for (let first = 0; first < slots.length; first += BATCH) {
      const count = Math.min(BATCH, slots.length - first);
      for (let i = 0; i < count; i++) store32(Table.RootBatch + REFERENCE_SIZE * i, targets[first + i]);
      runRoutine(routine, Table.RootBatch, Table.RootBatch + REFERENCE_SIZE * count);
      for (let i = 0; i < count; i++) store32(slots[first + i], load32(Table.RootBatch + REFERENCE_SIZE * i));
    }
  }
}
