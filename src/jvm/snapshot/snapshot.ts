// The boot snapshot: the region after the class library has booted and been warmed up, kept in the user's cache.
// It is taken on the main thread with no Java frame on any stack, so it holds no stacks and no host routines.
import { rootCells } from '../../heap/roots.ts';
import { digestOf, readCached, writeCached } from '../../host/cache.ts';
import { metadata } from '../../host/memory/arena.ts';
import { mapImage, writeImage } from '../../host/memory/region-image.ts';
import { Space } from '../../host/region.ts';
import { target } from '../../targets/target.ts';
import { bytecodeSpace } from '../linking/class-group.ts';
import { VmRoot } from '../linking/host-records.ts';
import { siteAt } from '../linking/records.ts';
import { vm } from '../runtime/vm.ts';

/** The heap's own state. */
export type SnapshotState = number[];

function fileName(key: string): string {
  return `boot-${digestOf(key)}`;
}

/** Fills the region from the snapshot with this key, if there is one. */
export function mapSnapshot(key: string): SnapshotState | undefined {
  const state = readCached(fileName(key), (file) => mapImage<SnapshotState>(file, key));
  if (state !== undefined) target.rebindCFunctions();
  return state;
}

export function saveSnapshot(key: string): void {
  const heap = vm.heap.saveImage();
  const ranges = [
    [Space.Globals, VmRoot.End],
    [rootCells.start, rootCells.top],
    [metadata.start, metadata.top],
    [bytecodeSpace.start, bytecodeSpace.top],
    [Space.Sites, siteAt(bytecodeSpace.top - bytecodeSpace.start)],
    ...heap.ranges,
  ] as const;
  writeCached(fileName(key), (file) => writeImage(file, key, ranges, heap.state));
}
