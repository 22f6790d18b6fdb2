// The line that `--log=gc` prints for a collection.
import { MB } from '../host/region.ts';
import type { HeapStatistics } from './heap.ts';

function megabytes(bytes: number): string {
  return `${(bytes / MB).toFixed(1)} MB`;
}

export function describeCollection(before: HeapStatistics, after: HeapStatistics): string {
  const kind = after.fullCollections > before.fullCollections ? 'full' : 'minor';
  const sizes = `${megabytes(before.usedBytes)} -> ${megabytes(after.usedBytes)} of ${megabytes(after.committedBytes)}`;
  const time = (after.collectionMilliseconds - before.collectionMilliseconds).toFixed(2);
  return `#${after.collections} ${kind}: ${sizes} in ${time} ms`;
}
