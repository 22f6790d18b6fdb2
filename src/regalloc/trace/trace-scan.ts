// Linear scan over one trace. Its intervals have no holes, so a register has one active interval and there is no
// inactive set. An interval is split where its register is claimed, or where it gives way as the one used furthest ahead.
// Splits move to the least frequent block border that will do, and the one spill store to the least frequent block.
import type { Value } from '../contract.ts';
import { Point } from '../shared/analysis/lifetimes.ts';
import { lowestBit } from '../shared/bits.ts';
import type { Draft } from '../shared/draft.ts';
import {
  type Bank,
  NO_REGISTER,
  NO_VALUE,
  type RegisterFile,
  includes,
  narrowed,
  only,
} from '../shared/register-file.ts';
import { Claims, NEVER, firstAtLeast } from '../shared/scanning/claims.ts';
import type { Trace } from './builders.ts';
import { type Interval, Piece, type TraceIntervals } from './intervals.ts';

/** What the finished traces tell this one. */
export interface Neighbors {
  /** The exit of the head's predecessor. */
  readonly arriving: RegisterFile | undefined;
  /** The entry of the block that the trace jumps to at its end. */
  readonly awaiting: RegisterFile | undefined;
  readonly sharesSpills: boolean;
}

export class TraceScan {
  /** By the index of a block in the trace: the values to store at its end. */
  readonly earlyStores: (Value[] | undefined)[];
  /** The unhandled intervals, by position. */
  private readonly unhandled: (Interval[] | undefined)[];
  private readonly active: (Interval | undefined)[];
  private readonly claims: Claims;
  /** By register, for the interval at hand: how long no claim is in its way. */
  private readonly freeUntil: Int32Array;
  private readonly end: number;
  /** Where the loop starts that the trace closes, or `NEVER`. */
  private readonly loopStart: number;
  /** The registers in which the block at the trace's end expects something. */
  private awaited = 0;

  constructor(
    private readonly draft: Draft,
    private readonly bank: Bank,
    private readonly trace: Trace,
    private readonly intervals: TraceIntervals,
    private readonly neighbors: Neighbors,
  ) {
    const { starts } = intervals;
    this.end = starts[trace.length];
    const header = trace.indexOf(draft.code.blocks[trace[trace.length - 1]].successors[0]);
    this.loopStart = header < 0 ? NEVER : starts[header];
    this.earlyStores = new Array<Value[] | undefined>(trace.length);
    this.unhandled = new Array<Interval[] | undefined>(this.end);
    this.active = new Array<Interval | undefined>(bank.size).fill(undefined);
    this.claims = new Claims(draft.code, bank, true, trace);
    this.freeUntil = new Int32Array(bank.size);
    this.awaited = neighbors.awaiting?.occupied ?? 0;
  }

  run(): void {
    for (const interval of this.intervals.all) this.addUseBeyondEnd(interval);
    for (const interval of this.intervals.all) this.begin(interval);
    for (let position = 0; position < this.end; position++) {
      const due = this.unhandled[position];
      // Those that have a hint choose first.
      if (due !== undefined && due.length > 1) due.sort((a, b) => b.sources.length - a.sources.length);
      for (const interval of due ?? []) if (interval.resumesAt === position) this.allocate(interval, position);
      if (position !== this.loopStart) continue;
      this.active.forEach(
        (interval, register) => (this.awaited |= interval && interval.to > position ? 1 << register : 0),
      );
    }
  }

  /** A value that the next iteration or the next trace wants in a register should not look unused. */
  private addUseBeyondEnd(interval: Interval): void {
    if (interval.to < this.end || interval.becomes === NO_VALUE) return;
    const again = this.intervals.byValue[interval.becomes]?.nextUse(this.loopStart) ?? NEVER;
    if (again < this.end) interval.uses.push(this.end + again - this.loopStart);
    else if (this.registerAtEnd(interval) !== NO_REGISTER) interval.uses.push(this.end);
  }

  /** A constant, or a value that arrives in memory, stays there until it is used: with no use it is a stack interval. */
  private begin(interval: Interval): void {
    const { arriving, sharesSpills } = this.neighbors;
    const { value, from } = interval;
    const isInherited = !interval.isDefinedHere && arriving !== undefined;
    const register = isInherited ? arriving.registerOf(value) : NO_REGISTER;
    interval.isStored = this.draft.isConstant(value) || (isInherited && sharesSpills && !arriving.isDirty(value));
    if (register !== NO_REGISTER) this.assign(interval, register, from);
    else if (isInherited || (interval.isStored && !interval.isNeededAt(from))) this.reloadAfter(interval, from);
    else this.schedule(interval, from);
  }

  private schedule(interval: Interval, position: number): void {
    interval.resumesAt = position;
    (this.unhandled[position] ??= []).push(interval);
  }

  private assign(interval: Interval, register: number, position: number): void {
    const to = Math.min(interval.to, this.claims.next(register, position + 1));
    interval.pieces.push(new Piece(position, to, register));
    this.active[register] = interval;
    interval.resumesAt = -1;
    if (to < interval.to) this.schedule(interval, to);
  }

  private allocate(interval: Interval, position: number): void {
    if (position === interval.from && interval.definedIn !== NO_REGISTER) {
      return this.assign(interval, interval.definedIn, position);
    }
    // A register is of use only if it lasts through the instruction.
    const least = Math.min(interval.to, position - (position % Point.Count) + Point.After);
    let usable = 0;
    let free = 0;
    for (let register = 0; register < this.bank.size; register++) {
      this.freeUntil[register] = this.claims.next(register, position);
      if (this.freeUntil[register] < least) continue;
      usable |= 1 << register;
      if (this.active[register]?.registerAt(position) !== register) free |= 1 << register;
    }
    if (free !== 0) return this.assign(interval, this.chooseFree(interval, free), position);

    const register = this.chooseVictim(usable, position);
    if (register === NO_REGISTER || this.active[register]!.nextUse(position) <= interval.nextUse(position)) {
      return this.spill(interval, position);
    }
    this.spill(this.active[register]!, position);
    this.assign(interval, register, position);
  }

  /**
   * A hinted register that lasts as long as any, else the tightest that lasts to the end, else the one that lasts
   * longest.
   */
  private chooseFree(interval: Interval, free: number): number {
    const { freeUntil } = this;
    let longest = 0;
    for (let rest = free; rest !== 0; rest &= rest - 1) longest = Math.max(longest, freeUntil[lowestBit(rest)]);
    let lasting = 0;
    for (let rest = free; rest !== 0; rest &= rest - 1) {
      // The claims of a call's arguments come one position before its clobbers.
      if (freeUntil[lowestBit(rest)] + 1 >= Math.min(longest, interval.to + 1)) lasting |= rest & -rest;
    }
    let sources = 0;
    for (const source of interval.sources) sources |= only(source.registerAt(source.to - 1));
    const atEnd = this.registerAtEnd(interval);
    if (includes(lasting, atEnd) && (interval.to === this.end || (sources & lasting) === 0)) return atEnd;
    lasting = narrowed(narrowed(narrowed(lasting, sources), only(interval.wantedIn)), ~this.awaited);
    let tightest = lowestBit(lasting);
    for (; lasting !== 0; lasting &= lasting - 1) {
      const until = freeUntil[lowestBit(lasting)];
      if (until >= interval.to && until < freeUntil[tightest]) tightest = lowestBit(lasting);
    }
    return tightest;
  }

  /** Where the block at the trace's end wants the interval, as far as that is known. */
  private registerAtEnd({ becomes }: Interval): number {
    if (becomes === NO_VALUE) return NO_REGISTER;
    if (this.loopStart === NEVER) return this.neighbors.awaiting?.registerOf(becomes) ?? NO_REGISTER;
    return this.intervals.byValue[becomes]?.registerAt(this.loopStart) ?? NO_REGISTER;
  }

  /** The furthest next use, and among equals one that needs no store. */
  private chooseVictim(usable: number, position: number): number {
    let victim = NO_REGISTER;
    let furthest = -1;
    for (; usable !== 0; usable &= usable - 1) {
      const interval = this.active[lowestBit(usable)]!;
      const score = interval.nextUse(position) + (interval.isStored ? 0.5 : 0);
      if (score <= furthest) continue;
      victim = lowestBit(usable);
      furthest = score;
    }
    return victim;
  }

  /** The interval is in memory at the position, and since as cold a place as its last use allows. */
  private spill(interval: Interval, position: number): void {
    const piece = interval.pieces.at(-1);
    if (piece !== undefined && piece.to >= position) {
      const lastUse = interval.uses[firstAtLeast(interval.uses, position + 1) - 1] ?? -1;
      piece.to = this.coldestSplit(Math.max(lastUse + 1, piece.from), position);
      if (!interval.isStored) this.placeStore(interval, piece.to);
      interval.isStored = true;
    }
    this.reloadAfter(interval, position);
  }

  /** A use that accepts memory is worth a load only if the load runs less often. */
  private reloadAfter(interval: Interval, position: number): void {
    interval.resumesAt = -1;
    for (
      let use = interval.nextUse(position + 1);
      use < Math.min(this.end, interval.to);
      use = interval.nextUse(use + 1)
    ) {
      const split = this.coldestSplit(position + 1, use);
      if (split < use || interval.isNeededAt(use)) return this.schedule(interval, split);
    }
  }

  private blockAt(position: number): number {
    return firstAtLeast(this.intervals.starts, position + 1) - 1;
  }

  private frequencyOf(block: number): number {
    return this.draft.code.blocks[this.trace[block]].frequency;
  }

  /** The latest of the least frequent places from `earliest` to `latest`. */
  private coldestSplit(earliest: number, latest: number): number {
    const { starts } = this.intervals;
    let split = latest;
    let block = this.blockAt(latest);
    for (let least = this.frequencyOf(block); block > 0 && starts[block] >= earliest; block--) {
      const frequency = Math.min(this.frequencyOf(block - 1), this.frequencyOf(block));
      if (frequency >= least) continue;
      split = starts[block];
      least = frequency;
    }
    return split;
  }

  private placeStore({ value, from }: Interval, spilledAt: number): void {
    const { starts } = this.intervals;
    const last = this.blockAt(spilledAt);
    let coldest = last;
    for (let block = last - 1; block >= 0 && starts[block + 1] - Point.Count >= from; block--) {
      if (this.frequencyOf(block) < this.frequencyOf(coldest)) coldest = block;
    }
    if (coldest < last) (this.earlyStores[coldest] ??= []).push(value);
  }
}
