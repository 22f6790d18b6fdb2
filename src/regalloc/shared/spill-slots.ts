// Gives each spilled value one slot for its whole lifetime. Values that are never live together share a slot, and a
// phi tries for the slot of its inputs, which makes the move between them vanish.
import type { MachineFunction, Value } from '../contract.ts';
import { Point, Range } from './analysis/lifetimes.ts';

/** Bounds the search for a slot to share, which keeps the work linear. */
const MAX_PROBES = 24;

/** For each spilled value, the spilled values that a phi joins it to. */
type Relatives = readonly (readonly Value[] | undefined)[];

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
    // A loop's phi keeps its slot all around the loop. A stranger in there would have to be swapped out on the back edge.
    for (let index = 0; index < code.blocks.length; index++) {
      const { isLoopHeader, phis } = code.blocks[index];
      if (!isLoopHeader) continue;
      const loop = loopRange(code, index);
      for (let i = 0; i < phis.length; i++)
        if (relatives[phis[i]] !== undefined) this.placeFamily(phis[i], relatives, loop);
    }
    for (let i = 0; i < spilled.length; i++) this.placeFamily(spilled[i], relatives, null);
  }

  get count(): number {
    return this.classOf.length;
  }

  /** A family goes in together, before strangers can fill the holes between its members. */
  private placeFamily(founder: Value, relatives: Relatives, reserved: Range | null): void {
    if (this.slotOf[founder] >= 0) return;
    const slot = this.findSlot(founder, reserved);
    const family = [founder];
    while (family.length > 0) {
      const value = family.pop()!;
      if (this.slotOf[value] >= 0 || (value !== founder && !this.isFree(slot, this.ranges[value]))) continue;
      this.slotOf[value] = slot;
      this.take(slot, this.ranges[value]);
      const others = relatives[value]!;
      for (let i = 0; i < others.length; i++) family.push(others[i]);
    }
    this.take(slot, reserved);
  }

  private findSlot(value: Value, reserved: Range | null): number {
    const count = this.classOf.length;
    const { registerClass } = this.code.values[value];
    if (count <= MAX_PROBES) this.nextProbe = 0;
    for (let probes = Math.min(count, MAX_PROBES); probes > 0; probes--) {
      const slot = this.nextProbe++ % count;
      if (this.classOf[slot] === registerClass && this.isFree(slot, this.ranges[value]) && this.isFree(slot, reserved))
        return slot;
    }
    this.classOf.push(registerClass);
    this.taken.push(new Array<number>(this.wordCount).fill(0));
    return count;
  }

  private isFree(slot: number, ranges: Range | null): boolean {
    const taken = this.taken[slot];
    for (let range = ranges; range !== null; range = range.next) {
      for (let word = range.from >> 5; word << 5 < range.to; word++) {
        if (taken[word] !== 0 && (taken[word] & bitsIn(range, word)) !== 0) return false;
      }
    }
    return true;
  }

  private take(slot: number, ranges: Range | null): void {
    const taken = this.taken[slot];
    for (let range = ranges; range !== null; range = range.next) {
      for (let word = range.from >> 5; word << 5 < range.to; word++) taken[word] |= bitsIn(range, word);
    }
  }
}

/** From the header to the end of its most frequent back edge. */
function loopRange({ blocks }: MachineFunction, header: number): Range {
  let latch = -1;
  for (const other of blocks[header].predecessors) {
    if (other >= header && (latch < 0 || blocks[other].frequency > blocks[latch].frequency)) latch = other;
  }
  return new Range(
    blocks[header].firstInstruction * Point.Count,
    blocks[Math.max(header, latch)].endInstruction * Point.Count,
    null,
  );
}

function bitsIn(range: Range, word: number): number {
  const start = word << 5;
  const fromOn = range.from > start ? -1 << (range.from - start) : -1;
  return range.to - start < 32 ? fromOn & ~(-1 << (range.to - start)) : fromOn;
}

function phiRelatives(code: MachineFunction, spilled: readonly Value[]): Relatives {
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
