// The intervals that hold a register at the scan's position, and the decisions about them: which register a new
// interval takes, which interval gives way when none is free, and where that one is split.
// Registers are single-bit masks here, as in fixed-intervals.ts. Positions only grow.
import type { MachineFunction, Value } from '../contract.ts';
import { type Lifetimes, Point, type Range, type Use, instructionAt } from '../shared/analysis/lifetimes.ts';
import { type Assignment, Interval } from './assignment.ts';
import { type FixedIntervals, NEVER } from './fixed-intervals.ts';
import type { Hints } from './hints.ts';
import type { Layout, Loop } from './layout.ts';

/** How much further away a use seems for each loop that must end before it. */
const LOOP_EXIT_DISTANCE = 16;

/** Like every register here, the result is a mask of one bit. */
export function firstRegisterIn(mask: number): number {
  return mask & -mask;
}

export class ActiveSet {
  /** The registers in use. */
  held = 0;
  /** By value: its register, or 0. */
  readonly registerOf: Int32Array;
  /** By value: the position of its definition or of the latest use that the scan has passed. */
  readonly lastUse: Int32Array;
  /** By value: its newest interval. */
  private readonly latest: (Interval | null)[];
  /** The innermost loop around the scan's position. */
  loop: Loop | null = null;
  /** The registers of that loop's phis, which other values leave free for the phis' next inputs. */
  loopCarried = 0;

  /** By the number of leading zeros in the register's mask. */
  private readonly holders = new Array<Interval | null>(32).fill(null);
  /** By position: the registers whose intervals end there. */
  private readonly expiring: Int32Array;
  /** By value: what is left of its ranges and uses. */
  private readonly ranges: (Range | null)[];
  private readonly uses: (Use | null)[];

  constructor(
    private readonly code: MachineFunction,
    private readonly registers: readonly number[],
    private readonly lifetimes: Lifetimes,
    private readonly layout: Layout,
    private readonly fixed: FixedIntervals,
    private readonly hints: Hints,
    private readonly assignment: Assignment,
  ) {
    this.registerOf = new Int32Array(code.values.length);
    this.lastUse = new Int32Array(code.values.length);
    this.latest = new Array<Interval | null>(code.values.length).fill(null);
    this.expiring = new Int32Array(code.instructions.length * Point.Count + 1);
    this.ranges = lifetimes.ranges.slice();
    this.uses = lifetimes.uses.slice();
  }

  holderOf(register: number): Interval {
    return this.holders[Math.clz32(register)]!;
  }

  appendTo(list: Interval[]): void {
    for (let rest = this.held; rest !== 0; rest &= rest - 1) list.push(this.holders[Math.clz32(rest & -rest)]!);
  }

  /** The end of the value's range around `position`, or 0 if it is not live there. */
  liveUntil(value: Value, position: number): number {
    let range = this.ranges[value];
    while (range !== null && range.to <= position) range = range.next;
    this.ranges[value] = range;
    return range !== null && range.from <= position ? range.to : 0;
  }

  nextUse(value: Value, position: number): number {
    let use = this.uses[value];
    while (use !== null && use.position < position) use = use.next;
    this.uses[value] = use;
    return use === null ? NEVER : use.position;
  }

  /** How often the loop, which the scan is entering, uses the value. */
  usesWithin(value: Value, loop: Loop): number {
    let total = 0;
    this.nextUse(value, loop.from);
    for (let use = this.uses[value]; use !== null && use.position < loop.to; use = use.next) {
      total += this.layout.frequencyAt(use.position) * (use.needsRegister ? 2 : 1);
    }
    return total;
  }

  /** Starts an interval that lasts to the value's next hole unless it is split. */
  open(value: Value, register: number, from: number): void {
    const previous = this.latest[value];
    const zeros = Math.clz32(register);
    const interval = new Interval(value, this.registers[31 - zeros], from, this.liveUntil(value, from), previous);
    if (previous === null) this.assignment.first[value] = interval;
    else previous.next = interval;
    this.latest[value] = this.holders[zeros] = interval;
    this.registerOf[value] = register;
    this.held |= register;
    this.expiring[interval.to] |= register;
  }

  /** Ends the register's interval early. The caller gives the value another register, or spills it. */
  split(register: number, position: number): Interval {
    const interval = this.holderOf(register);
    this.expiring[interval.to] &= ~register;
    interval.to = position;
    this.registerOf[interval.value] = 0;
    this.held &= ~register;
    return interval;
  }

  expire(position: number): void {
    const ending = this.expiring[position];
    if (ending === 0) return;
    this.held &= ~ending;
    for (let rest = ending; rest !== 0; rest &= rest - 1) {
      this.registerOf[this.holders[Math.clz32(rest & -rest)]!.value] = 0;
    }
  }

  /** Sends home the value of an interval that was just split. At a block's start, the edges do the storing. */
  spill(interval: Interval): void {
    const instruction = instructionAt(interval.to);
    const source = interval.from > instruction * Point.Count ? interval.previous : interval;
    if (source !== null && source.covers(instruction * Point.Count)) source.storeBefore = instruction;
    this.assignment.sendHome(interval.value);
    if (this.loop !== null) this.moveSplitOutOfLoops(interval);
  }

  /** A value that the loop has not used so far leaves its register before the loop, or the back edge would reload it. */
  private moveSplitOutOfLoops(interval: Interval): void {
    const { value, to } = interval;
    let position = to;
    for (let loop = this.loop; loop !== null && this.lastUse[value] <= loop.from; loop = loop.outer) {
      const isRareHere = this.layout.frequencyAt(to) <= loop.frequency / 2;
      if (isRareHere && this.nextUse(value, to) < loop.to) break;
      position = loop.from;
    }
    for (let part: Interval | null = interval; part !== null; part = part.previous) {
      if (part.to > position) part.to = Math.max(part.from, position);
      if (part.from <= position) break;
    }
  }

  /** The best free register among `allowed`, or 0. `shared` are those that would save a move at this instruction. */
  chooseFree(value: Value, position: number, allowed: number, shared: number): number {
    let free = allowed & ~this.held;
    if (free === 0) return 0;
    const unclaimed = free & ~this.fixed.claimedWithin(position, this.liveUntil(value, position));
    if (unclaimed !== 0) free = unclaimed;
    const hint = this.hints.registerFor(value);
    if (hint >= 0 && (free & this.fixed.maskOf[hint]) !== 0) return this.fixed.maskOf[hint];
    if ((free & shared) !== 0) free &= shared;
    return firstRegisterIn(free & ~this.loopCarried || free);
  }

  /** Gives the value a register among `allowed`, taking it from the interval that needs it least if none is free. */
  allocate(value: Value, position: number, allowed: number, shared: number): number {
    let register = this.chooseFree(value, position, allowed, shared);
    if (register === 0) {
      if (allowed === 0) throw new Error(`instruction ${instructionAt(position)} needs more registers than there are`);
      register = this.furthestUsed(allowed, position);
      this.spill(this.split(register, position));
    }
    this.open(value, register, position);
    return register;
  }

  private furthestUsed(candidates: number, position: number): number {
    let best = 0;
    let bestDistance = -1;
    for (let rest = candidates; rest !== 0; rest &= rest - 1) {
      const distance = this.distanceToUse(this.holderOf(firstRegisterIn(rest)).value, position);
      if (distance <= bestDistance) continue;
      best = firstRegisterIn(rest);
      bestDistance = distance;
    }
    return best;
  }

  private startedAtHome(phi: Value, position: number): boolean {
    const start = this.lifetimes.ranges[phi]?.from ?? NEVER;
    return start <= position && this.assignment.first[phi]?.covers(start) !== true;
  }

  /** The distance to the next use, around a back edge if need be, stretched when doing without a register is cheap. */
  private distanceToUse(value: Value, position: number): number {
    let next = this.nextUse(value, position);
    const definedAt = this.lifetimes.ranges[value]!.from;
    let stretch = this.code.values[value].isConstant ? 3 : 1;
    const needsNoNewStore =
      this.assignment.isSpilled[value] === 1 || (this.loop !== null && definedAt < this.loop.from);
    if (needsNoNewStore) stretch *= 2;

    for (let loop = this.loop; loop !== null && next >= loop.to; loop = loop.outer) {
      if (definedAt < loop.from && this.lastUse[value] > loop.from) {
        next = loop.to + this.lastUse[value] - loop.from;
        return (next - position) * stretch;
      }
      stretch *= LOOP_EXIT_DISTANCE;
    }
    if (next === NEVER) return NEVER * stretch;
    const { needsRegister, phi } = this.uses[value]!;
    // The back edge would store the value anyway.
    if (phi >= 0 && this.startedAtHome(phi, position)) return NEVER;
    if (!needsRegister) stretch *= 2;
    const rarity = this.layout.frequencyAt(position) / this.layout.frequencyAt(next);
    return (next - position + Point.Count) * stretch * Math.max(1, rarity);
  }
}
