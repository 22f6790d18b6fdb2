// The mark-and-sweep collector, after McCarthy 1960, "Recursive Functions of Symbolic Expressions and Their Computation
// by Machine". No object ever moves. It departs in keeping its marks in a bitmap, and in allocating from a free run by
// bumping a pointer, so that generated code allocates as it does under the other collectors.
import { PAGE_SIZE } from '../../host/memory/pages.ts';
import { KB, Space, alignUp } from '../../host/region.ts';
import type { HeapImage, HeapOptions, Mutator } from '../heap.ts';
import { Area, POISON, fillRange } from '../shared/area.ts';
import { FlatHeap } from '../shared/flat-heap.ts';
import { Marker } from '../shared/marker.ts';
import { HEAP_END, HUGE_PAGE_SIZE, discardRange } from '../shared/memory-map.ts';
import { Run, addRun, forEachRun, lengthOfRun, takeRun } from './free-lists.ts';
import { Sweeper } from './sweeper.ts';

/** Each run costs an exit to the host, so shorter ones are used only when the heap would otherwise spread too far. */
const WORTHWHILE_RUN = 1 * KB;
/** That is, to this many times its limit, or beyond the maximum. */
const WIDEST_SPREAD = 2;

export class MarkSweepHeap extends FlatHeap {
  /** The objects and the free runs. */
  private readonly area: Area;
  private marker: Marker | undefined = undefined;
  private sweeper: Sweeper | undefined = undefined;

  /** The heap adopts an image without touching it, so the image's free runs wait for the first sweep. */
  constructor(options: HeapOptions, mutator: Mutator, state: readonly number[] = [0, 0]) {
    const [imageBytes, liveBytes] = state;
    super(options, mutator, HEAP_END - Space.Heap, imageBytes, liveBytes);
    this.area = new Area(Space.Heap, imageBytes);
  }

  saveImage(): HeapImage {
    this.collect();
    return { ranges: [[Space.Heap, alignUp(this.area.top, PAGE_SIZE)]], state: [this.area.usedBytes, this.usedBytes] };
  }

  protected get committedBytes(): number {
    return this.area.committedBytes;
  }

  protected renewBuffer(size: number, wanted: number): boolean {
    const { area, buffer } = this;
    if (buffer.end === area.top) area.setTop(buffer.top);
    else addRun(buffer.top, buffer.end);
    buffer.set(0, 0);
    if (size > HEAP_END - Space.Heap) return false;

    const maySpread = area.usedBytes + size <= Math.min(WIDEST_SPREAD * this.limit, this.maximumBytes);
    const run = takeRun(maySpread && !this.stress ? Math.max(size, WORTHWHILE_RUN) : size);
    if (run !== 0) {
      const runEnd = run + lengthOfRun(run);
      const end = Math.min(run + wanted, runEnd);
      addRun(end, runEnd);
      fillRange(run, end, 0);
      buffer.set(run, end);
    } else if (area.top + size <= HEAP_END) {
      const end = Math.min(area.top + wanted, HEAP_END);
      buffer.set(area.top, end);
      area.extendTo(end);
    }
    return buffer.end !== 0;
  }

  protected trace(clearsSoft: boolean): number {
    const { area } = this;
    const previousTop = area.top;
    this.marker ??= new Marker(this.references, this.scratch, this.layout);
    this.sweeper ??= new Sweeper(this.layout);
    this.marker.mark(this.roots, clearsSoft);
    const liveBytes = this.sweeper.sweep(area);
    if (this.stress) {
      forEachRun(Run.Size, (start, end) => fillRange(start + Run.Size, end, POISON));
      fillRange(area.top, previousTop, POISON);
    }
    return liveBytes;
  }

  protected trim(keptBytes: number): void {
    this.area.trim(keptBytes);
    if (this.area.usedBytes <= WIDEST_SPREAD * keptBytes) return;
    forEachRun(HUGE_PAGE_SIZE, (start, end) =>
      discardRange(alignUp(start + Run.Size, HUGE_PAGE_SIZE), end - (end % HUGE_PAGE_SIZE)),
    );
  }
}
