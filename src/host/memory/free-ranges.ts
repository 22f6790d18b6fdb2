// Address ranges that are free for reuse. Neighbours merge, and an allocation takes the first that fits.

export class FreeRanges {
  /** In ascending order, and never touching. */
  private readonly ranges: { start: number; end: number }[] = [];

  add(start: number, end: number): void {
    const { ranges } = this;
    let at = 0;
    while (at < ranges.length && ranges[at].end < start) at++;
    const merged = { start, end };
    while (at < ranges.length && ranges[at].start <= end) {
      const [neighbour] = ranges.splice(at, 1);
      merged.start = Math.min(merged.start, neighbour.start);
      merged.end = Math.max(merged.end, neighbour.end);
    }
    ranges.splice(at, 0, merged);
  }

  /** Undefined when no range is large enough. */
  take(size: number): number | undefined {
    const at = this.ranges.findIndex(({ start, end }) => end - start >= size);
    if (at < 0) return undefined;
    const range = this.ranges[at];
    range.start += size;
    if (range.start === range.end) this.ranges.splice(at, 1);
    return range.start - size;
  }
}
