// What the management beans report of past collections. It is always kept, since a program may ask at any time.
import { describeCollection } from '../../heap/describe.ts';
import type { HeapStatistics } from '../../heap/heap.ts';
import { log, report } from './log.ts';
import { vm } from './vm.ts';

export interface CollectionRecord {
  /** Milliseconds since the process started. */
  readonly start: number;
  readonly end: number;
  readonly before: HeapStatistics;
  readonly after: HeapStatistics;
}

function describe({ start, end, before, after }: CollectionRecord): string {
  const [from, to, size] = [before.usedBytes, after.usedBytes, after.committedBytes].map((bytes) => bytes >>> 20);
  const kind = after.fullCollections > before.fullCollections ? 'Full' : 'Young';
  return `GC(${before.collections}) Pause ${kind} ${from}M->${to}M(${size}M) ${(end - start).toFixed(3)}ms`;
}

class CollectionLog {
  latest: CollectionRecord | undefined = undefined;
  /** The heap is fullest when a collection begins. */
  peakBytes = 0;
  /** It must not run Java code or allocate. */
  listener: ((record: CollectionRecord) => void) | undefined = undefined;

  noteCollection(before: HeapStatistics): void {
    const after = vm.heap.statistics();
    const end = 1000 * process.uptime();
    this.latest = { start: end - (after.collectionMilliseconds - before.collectionMilliseconds), end, before, after };
    this.peakBytes = Math.max(this.peakBytes, before.usedBytes);
    if (!vm.isMakingSnapshot) log('gc', () => describeCollection(before, after));
    if (vm.options.reportsCollections) report('gc', describe(this.latest));
    this.listener?.(this.latest);
  }
}

export const collectionLog: CollectionLog = new CollectionLog();
