// The copying collector: two spaces, of which one is in use. A collection copies what is live to the other, breadth
// first, as in Cheney 1970, "A Nonrecursive List Compacting Algorithm". The maximum bounds the objects, and so each space.
import { PAGE_SIZE } from '../../host/memory/pages.ts';
import { MB, Space, alignUp } from '../../host/region.ts';
import type { HeapImage, HeapOptions, Mutator } from '../heap.ts';
import { Area, POISON, fillRange } from '../shared/area.ts';
import { FlatHeap } from '../shared/flat-heap.ts';
import { HUGE_PAGE_SIZE } from '../shared/memory-map.ts';
import { Copier, SPACE_BYTES } from './copier.ts';

/** The empty space keeps this many of its pages, so that a small program does not fault them in again and again. */
const RESIDENT_RESERVE = 48 * MB;
const CAPACITY = SPACE_BYTES - HUGE_PAGE_SIZE;

export class CopyingHeap extends FlatHeap {
  /** Its top is the end of the allocation buffer. */
  private space: Area;
  private reserve: Area = new Area(Space.Heap + SPACE_BYTES);
  private copier: Copier | undefined = undefined;

  /** With the `state` of an image whose ranges are in place, the heap adopts its objects without touching them. */
  constructor(options: HeapOptions, mutator: Mutator, state: readonly number[] = [0]) {
    const [imageBytes] = state;
    super(options, mutator, CAPACITY, imageBytes, imageBytes);
    this.space = new Area(Space.Heap, imageBytes);
  }

  saveImage(): HeapImage {
    // The mutator may allocate when it hears of dead referents.
    do this.collect();
    while (this.recentBytes > 0 || this.space.start !== Space.Heap);
    return { ranges: [[Space.Heap, alignUp(this.space.top, PAGE_SIZE)]], state: [this.space.usedBytes] };
  }

  protected get committedBytes(): number {
    return this.space.committedBytes + this.reserve.committedBytes;
  }

  /** The buffer grows where it ends, so the space has no holes. */
  protected renewBuffer(_size: number, wanted: number): boolean {
    const { buffer, space } = this;
    const top = buffer.top || space.top;
    if (top + wanted > space.start + CAPACITY) return false;
    space.extendTo(top + wanted);
    buffer.set(top, space.top);
    return true;
  }

  protected trace(clearsSoft: boolean): number {
    const { space, reserve } = this;
    this.copier ??= new Copier(this.references, this.scratch, this.layout);
    this.copier.copy(this.roots, space, reserve, clearsSoft);
    if (this.stress) fillRange(space.start, space.top, POISON);
    space.setTop(space.start);
    this.space = reserve;
    this.reserve = space;
    return reserve.usedBytes;
  }

  protected trim(keptBytes: number): void {
    this.space.trim(keptBytes);
    this.reserve.trim(Math.min(keptBytes, RESIDENT_RESERVE));
  }
}
