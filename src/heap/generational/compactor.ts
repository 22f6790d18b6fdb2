// The second half of a full collection: slides the marked old objects together, and appends the marked young ones.
// As in Kermany and Petrank 2006, "The Compressor: Concurrent, Incremental, and Parallel Compaction", a new address
// follows from the bitmap and a table with an entry for each block, so one pass both updates and moves objects, and
// headers are left alone. Unlike theirs, it stops the world and moves in place, and the bitmap covers whole objects.
// The loops are in `compactor-code.ts`.
import type { FieldLayout } from '../layout.ts';
import { rootCells } from '../roots.ts';
import type { Area } from '../shared/area.ts';
import { clearMarks } from '../shared/mark-bits.ts';
import type { Scratch } from '../shared/memory-map.ts';
import type { ReferenceProcessor } from '../shared/references.ts';
import type { RootSet } from '../shared/root-set.ts';
import { State, readState, runRoutine, writeState } from '../shared/routine.ts';
import { cleanCards } from './cards.ts';
import { CompactorCode } from './compactor-code.ts';
import type { Nursery } from './nursery.ts';

export class Compactor {
  private readonly code: CompactorCode;

  constructor(
    private readonly nursery: Nursery,
    private readonly old: Area,
    private readonly references: ReferenceProcessor,
    scratch: Scratch,
    layout: FieldLayout,
  ) {
    this.code = new CompactorCode(scratch, layout);
  }

  compact(roots: RootSet): void {
    const { old, code } = this;
    const ranges = [[old.start, old.top], ...this.nursery.occupiedRanges()];
    writeState(State.SettledEnd, runRoutine(code.findDead, old.start, old.top));

    writeState(State.OldTop, old.start);
    for (const [start, end] of ranges) runRoutine(code.plan, start, end);
    this.updateRoots(roots);
    writeState(State.OldTop, old.start);
    for (const [start, end] of ranges) runRoutine(code.slide, start, end);

    clearMarks();
    cleanCards(old.start, old.top);
    old.setTop(readState(State.OldTop));
  }

  private updateRoots(roots: RootSet): void {
    const { died } = this.references;
    runRoutine(this.code.updateSlots, rootCells.start, rootCells.top);
    roots.trace(this.code.updateSlots);
    for (let i = 0; i < died.length; i++) died[i] = this.destinationOf(died[i]);
  }

  private destinationOf(object: number): number {
    return runRoutine(this.code.destinationOf, object, 0);
  }
}
