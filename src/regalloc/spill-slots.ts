// Gives each spilled value one slot for its whole lifetime. Values that are never live together share a slot, and a
// phi tries for the slot of its inputs, which makes the move between them vanish.
import type { MachineFunction, Value } from './contract.ts';
import { Point, type Range } from './lifetimes.ts';

/** Bounds the search for a slot to share, which keeps the work linear. */
const MAX_PROBES = 24;

export class SpillSlots {
  /** By value, or -1. */
  readonly slotOf: Int32Array;
  /** By slot. Classes do not share slots, so a cycle of moves stays within one class. */
  private readonly classOf: number[] = [];
  /** By slot: one bit for each position at which it is taken. */
  private readonly taken: number[][] = [];
  private readonly wordCount: number;
  private nextProbe = 0;

  constructor(
    private readonly code: MachineFunction,
    private readonly ranges: readonly (Range | null)[],
    spilled: readonly Value[],
  ) {
    this.slotOf = new Int32Array(code.values.length).fill(-1);
    this.wordCount = ((code.instructions.length * Point.Count) >> 5) + 1;
    if (spilled.length === 0) return;
    const relatives = phiRelatives(code, spilled);
    for (let i = 0; i < spilled.length; i++) {
      if (this.slotOf[spilled[i]] >= 0) continue;
      // A family goes in together, before strangers can fill the holes between its members.
      const slot = this.findSlot(spilled[i]);
      const family = [spilled[i]];
      while (family.length > 0) {
        const value = family.pop()!;
        if (this.slotOf[value] >= 0 || (value !== spilled[i] && !this.fits(value, slot))) continue;
        this.take(value, slot);
        const others = relatives[value]!;
        for (let r = 0; r < others.length; r++) family.push(others[r]);
      }
    }
  }

  get count(): number {
    return this.classOf.length;
  }

  private findSlot(value: Value): number {
    const count = this.classOf.length;
    if (count <= MAX_PROBES) this.nextProbe = 0;
    for (let probes = Math.min(count, MAX_PROBES); probes > 0; probes--) {
      const slot = this.nextProbe++ % count;
      if (this.fits(value, slot)) return slot;
    }
    this.classOf.push(this.code.values[value].registerClass);
    this.taken.push(new Array<number>(this.wordCount).fill(0));
    return count;
  }

  private fits(value: Value, slot: number): boolean {
    if (this.classOf[slot] !== this.code.values[value].registerClass) return false;
    const taken = this.taken[slot];
    for (let range = this.ranges[value]; range !== null; range = range.next) {
      for (let word = range.from >> 5; word << 5 < range.to; word++) {
        if (taken[word] !== 0 && (taken[word] & bitsIn(range, word)) !== 0) return false;
      }
    }
    return true;
  }

  private take(value: Value, slot: number): void {
    this.slotOf[value] = slot;
    const taken = this.taken[slot];
    for (let range = this.ranges[value]; range !== null; range = range.next) {
      for (let word = range.from >> 5; word << 5 < range.to; word++) taken[word] |= bitsIn(range, word);
    }
  }
}

function bitsIn(range: Range, word: number): number {
  const start = word << 5;
  const fromOn = range.from > start ? -1 << (range.from - start) : -1;
  return range.to - start < 32 ? fromOn & ~(-1 << (range.to - start)) : fromOn;
}

/** For each spilled value, the spilled values that a phi joins it to. */
function phiRelatives(code: MachineFunction, spilled: readonly Value[]): (Value[] | undefined)[] {
  const relatives = new Array<Value[] | undefined>(code.values.length);
  for (let i = 0; i < spilled.length; i++) relatives[spilled[i]] = [];
  for (let index = 0; index < code.blocks.length; index++) {
    const { phiInputs, successors } = code.blocks[index];
    for (let i = 0; i < phiInputs.length; i++) {
      const phi = code.blocks[successors[0]].phis[i];
      const ofPhi = relatives[phi];
      const ofInput = relatives[phiInputs[i]];
      if (ofPhi === undefined || ofInput === undefined) continue;
      ofPhi.push(phiInputs[i]);
      ofInput.push(phi);
    }
  }
  return relatives;
}
