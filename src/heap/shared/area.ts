// A range of the heap that fills from its start, and knows how much of itself costs memory.
// Everything from `touchedEnd` on is zero and not resident.
import { PAGE_SIZE } from '../../host/memory/pages.ts';
import { alignUp, i32 } from '../../host/region.ts';
import { HUGE_PAGE_SIZE, discardRange } from './memory-map.ts';

/** Taken as a reference or as a shape, this points into the null guard, so following it faults at once. */
export const POISON = 0x000b_add0;

export function fillRange(start: number, end: number, word: number): void {
  i32.fill(word, start >>> 2, end >>> 2);
}

export class Area {
  top: number;
  touchedEnd: number;

  /** Pages below this may be mapped from a file, and would not read as zero if they were given back. */
  private readonly imageEnd: number;

  /** `imageBytes` of objects are there already. */
  constructor(
    readonly start: number,
    imageBytes = 0,
  ) {
    this.top = start + imageBytes;
    this.imageEnd = alignUp(this.top, PAGE_SIZE);
    this.touchedEnd = this.imageEnd;
  }

  get usedBytes(): number {
    return this.top - this.start;
  }

  get committedBytes(): number {
    return this.touchedEnd - this.start;
  }

  setTop(top: number): void {
    this.top = top;
    this.noteTouched(top);
  }

  /** Raises the top to `end` if it is lower, and zeroes what that adds. */
  extendTo(end: number): void {
    if (end <= this.top) return;
    fillRange(this.top, Math.min(end, this.touchedEnd), 0);
    this.setTop(end);
  }

  noteTouched(end: number): void {
    if (end > this.touchedEnd) this.touchedEnd = end;
  }

  /** Gives back the free pages beyond the first `keptBytes`, without splitting a huge page. */
  trim(keptBytes: number): void {
    const end = alignUp(Math.max(this.top, this.imageEnd, this.start + keptBytes), HUGE_PAGE_SIZE);
    if (end >= this.touchedEnd) return;
    discardRange(end, alignUp(this.touchedEnd, HUGE_PAGE_SIZE));
    this.touchedEnd = end;
  }
}
