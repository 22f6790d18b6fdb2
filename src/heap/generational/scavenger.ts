// The minor collection, after Ungar 1984, "Generation Scavenging: A Non-disruptive High Performance Storage Reclamation
// Algorithm". It departs in three ways. Cards replace the remembered set. An object's address is its age: it moves from
// eden to a survivor space, and from there to the old space. And it copies depth first, which keeps an object near its
// children. The loops are in `scavenger-code.ts`.
//
// Promotion cannot fail: the old space always has address space for the whole nursery.
import { load32 } from '../../host/region.ts';
import type { Tracer } from '../heap.ts';
import { type FieldLayout, REFERENCE_SIZE } from '../layout.ts';
import { rootCells } from '../roots.ts';
import type { Area } from '../shared/area.ts';
import { type Scratch } from '../shared/memory-map.ts';
import type { ReferenceProcessor } from '../shared/references.ts';
import type { RootSet } from '../shared/root-set.ts';
import { COPY_STEP, FORWARDED, State, readState, runRoutine, throwIfBadObject, writeState } from '../shared/routine.ts';
import { HeapMap } from './heap-map.ts';
import type { Nursery } from './nursery.ts';
import { CONDEMNED_BYTES, ScavengerCode } from './scavenger-code.ts';

export class Scavenger implements Tracer {
  private readonly code: ScavengerCode;

  constructor(
    private readonly nursery: Nursery,
    private readonly old: Area,
    private readonly references: ReferenceProcessor,
    scratch: Scratch,
    layout: FieldLayout,
  ) {
    this.code = new ScavengerCode(scratch, layout);
  }

  /** Moves what is live out of eden and the survivor space. What exceeds `survivorBytes` is promoted early. */
  collect(roots: RootSet, survivorBytes: number): void {
    const { old, code } = this;
    const { reserve } = this.nursery;
    writeState(State.Condemned, reserve.start === HeapMap.HighSurvivor ? HeapMap.LowSurvivor : HeapMap.Eden);
    writeState(State.SurvivorTop, reserve.start);
    writeState(State.SurvivorEnd, reserve.start + survivorBytes - COPY_STEP);
    writeState(State.OldTop, old.top);

    runRoutine(code.scanCards, old.start, old.top);
    runRoutine(code.scanSlots, rootCells.start, rootCells.top);
    roots.trace(code.scanSlots);
    this.references.process(this, false);
    throwIfBadObject();

    reserve.setTop(readState(State.SurvivorTop));
    old.setTop(readState(State.OldTop));
    old.noteTouched(old.top + COPY_STEP);
  }

  isDying(slot: number): boolean {
    const reference = load32(slot);
    return this.isCondemned(reference) && (load32(reference) & FORWARDED) === 0;
  }

  keepAlive(slot: number): void {
    if (this.isCondemned(load32(slot))) runRoutine(this.code.scanSlots, slot, slot + REFERENCE_SIZE);
  }

  private isCondemned(reference: number): boolean {
    const offset = reference - readState(State.Condemned);
    return offset >= 0 && offset < CONDEMNED_BYTES;
  }
}
