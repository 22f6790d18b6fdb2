// Which collections unload classes and drop interned strings, and when those call for a collection of their own.
// The rest of this folder is loaded when the first such collection runs.
import type { ConditionalRoots } from '../../heap/heap.ts';
import { rootCells, usedRootCellBytes } from '../../heap/roots.ts';
import { SpaceExhausted } from '../../host/memory/arena.ts';
import { usedCodeBytes } from '../../host/memory/code-space.ts';
import { loadPart } from '../../host/parts.ts';
import { KB, MB, Space } from '../../host/region.ts';
import { bytecodePool, metadataPool, unloadableGroups } from '../linking/class-group.ts';
import type { JavaClass } from '../linking/java-class.ts';
import { weakStrings } from '../runtime/strings.ts';
import { vm } from '../runtime/vm.ts';
import type * as Liveness from './liveness.ts';

/** What could be unloaded may grow by this much, or else double, between collections that look at it. */
const SMALLEST_GROWTH = 24 * MB;
/** With its sites and threaded code. */
const BYTES_FOR_EACH_BYTECODE = 13;
/** A space is nearly full when less than this share of it is free. */
const LOW_SHARE = 1 / 8;
/** With less than this left, the free share is negative, and each new class is preceded by a collection. */
const MARGIN = 256 * KB;

/** What unloading could free outside the heap. */
function footprint(): number {
  return metadataPool.lentBytes + BYTES_FOR_EACH_BYTECODE * bytecodePool.lentBytes + weakStrings.bytes;
}

/** The free share of the fullest of the fixed spaces. */
function leastFreeShare(): number {
  const fullest = Math.max(
    (metadataPool.usedBytes + MARGIN) / metadataPool.capacity,
    (bytecodePool.usedBytes + MARGIN) / bytecodePool.capacity,
    usedCodeBytes() / (Space.Sequences - Space.Code),
    usedRootCellBytes() / (rootCells.end - rootCells.start),
  );
  return 1 - fullest;
}

function hasCandidates(): boolean {
  return unloadableGroups.size > 0 || weakStrings.cells.size > 0;
}

function hasUnloadableLoader(): boolean {
  for (const { loader } of unloadableGroups.values()) if (loader !== undefined) return true;
  return false;
}

class Unloading {
  /** Arrays are not counted. */
  unloadedClasses = 0;
  /** Each is told of the classes that are about to go, while their views can still be read. */
  readonly listeners = new Set<(classes: ReadonlySet<JavaClass>) => void>();
  private footprintLimit = SMALLEST_GROWTH;
  private freeShareLimit = LOW_SHARE;

  get isDue(): boolean {
    return hasCandidates() && (footprint() > this.footprintLimit || leastFreeShare() < this.freeShareLimit);
  }

  /** Makes every bare reference stale. Lambda forms are held softly, so they go only when a space stays nearly full. */
  collectIfDue(): void {
    if (!this.isDue) return;
    vm.heap.collect();
    if (leastFreeShare() < LOW_SHARE) vm.heap.collect(true);
  }

  /** Runs a step that takes some of a fixed space, and may be repeated. It collects rather than find the space full. */
  withRoom<Result>(step: () => Result): Result {
    this.collectIfDue();
    try {
      return step();
    } catch (error) {
      if (!(error instanceof SpaceExhausted)) throw error;
      vm.heap.collect(true);
      return step();
    }
  }

  /** No class goes while the optimizer is at work. An ordinary collection does not wait for it, and keeps them all. */
  conditionalRoots(isThorough: boolean): ConditionalRoots | undefined {
    if (!hasCandidates()) return undefined;
    const { optimizing } = vm.tiers;
    const mustRun = isThorough || vm.options.stressGc || this.isDue;
    if (!mustRun && (optimizing?.isCompiling || !hasUnloadableLoader())) return undefined;
    if (unloadableGroups.size > 0) optimizing?.pause();
    return new (loadPart<typeof Liveness>('unloading').Liveness)(() => {
      optimizing?.resume();
      this.footprintLimit = footprint() + Math.max(footprint(), SMALLEST_GROWTH);
      this.freeShareLimit = Math.min(LOW_SHARE, leastFreeShare() / 2);
    });
  }
}

export const unloading: Unloading = new Unloading();
