// Soft, weak, final and phantom references, settled in Java's order after a collector has traced the strong graph.
// A tracer lists each live reference object once, at the place where its fields now are.
import { load32, store32, u8 } from '../../host/region.ts';
import type { ConditionalRoots, Mutator, Tracer } from '../heap.ts';
import { Header, Shape, ShapeKind } from '../layout.ts';
import type { Scratch } from '../shared/memory-map.ts';
import { State, readState, writeState } from './routine.ts';

export class ReferenceProcessor {
  /** The references whose referents died, for the mutator to hear of. */
  readonly died: number[] = [];
  /** Whether clearing soft references might have freed more in the latest collection. */
  keptSoftReferents = false;
  conditionalRoots: ConditionalRoots | undefined = undefined;

  constructor(
    private readonly mutator: Mutator,
    private readonly scratch: Scratch,
  ) {}

  process(tracer: Tracer, clearSoft: boolean): void {
    this.keptSoftReferents = false;
    const phantoms: number[] = [];
    // Reviving the referents of final references can discover more references.
    while (this.discoversMore(tracer)) {
      const weaks: number[] = [];
      const finals: number[] = [];
      while (this.discoversMore(tracer)) {
        for (const reference of this.takeDiscovered()) {
          const kind: ShapeKind = u8[load32(reference + Header.Shape) + Shape.Kind];
          if (this.holdsStrongly(reference, kind, clearSoft)) this.keepReferent(tracer, reference, kind);
          else if (kind === ShapeKind.FinalReference) finals.push(reference);
          else if (kind === ShapeKind.PhantomReference) phantoms.push(reference);
          else weaks.push(reference);
        }
      }
      this.clearDying(tracer, weaks);
      this.reviveDying(tracer, finals);
    }
    this.clearDying(tracer, phantoms);
    this.conditionalRoots?.finish(tracer);
  }

  /** Call only when the heap is whole again: the mutator may store references and allocate in place. */
  reportDeaths(): void {
    for (const reference of this.died.splice(0)) this.mutator.referentDied(reference);
  }

  /** Conditional roots are strong ones, so they are followed to the end before any referent is judged. */
  private discoversMore(tracer: Tracer): boolean {
    while (readState(State.DiscoveredCount) === 0) if (!this.conditionalRoots?.extend(tracer)) return false;
    return true;
  }

  private takeDiscovered(): Uint32Array {
    const discovered = this.scratch.readDiscovered(readState(State.DiscoveredCount));
    writeState(State.DiscoveredCount, 0);
    return discovered;
  }

  private referentSlot(reference: number): number {
    return reference + readState(State.ReferentOffset);
  }

  private holdsStrongly(reference: number, kind: ShapeKind, clearSoft: boolean): boolean {
    if (kind === ShapeKind.SoftReference) return !clearSoft;
    return kind === ShapeKind.FinalReference && !this.mutator.isActive(reference);
  }

  private keepReferent(tracer: Tracer, reference: number, kind: ShapeKind): void {
    const slot = this.referentSlot(reference);
    if (kind === ShapeKind.SoftReference && tracer.isDying(slot)) this.keptSoftReferents = true;
    tracer.keepAlive(slot);
  }

  private clearDying(tracer: Tracer, references: number[]): void {
    for (const reference of references) {
      const slot = this.referentSlot(reference);
      if (tracer.isDying(slot)) {
        store32(slot, 0);
        this.died.push(reference);
      } else {
        tracer.keepAlive(slot); // The referent may have moved.
      }
    }
  }

  /** All are judged before any is revived, so objects that die together are finalized together. */
  private reviveDying(tracer: Tracer, references: number[]): void {
    for (const reference of references) {
      if (tracer.isDying(this.referentSlot(reference))) this.died.push(reference);
    }
    for (const reference of references) tracer.keepAlive(this.referentSlot(reference));
  }
}
