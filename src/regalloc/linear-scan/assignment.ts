// What the scan decides and the resolver reads. A live value is in a register wherever one of its intervals says so,
// and everywhere else it is at home: in its slot, or nowhere if it is a constant.
import type { MachineFunction, Value } from '../contract.ts';
import { mapped } from '../shared/lists.ts';

/** The part `[from, to)` of a lifetime that is spent in one register. A later split may shorten or empty it. */
export class Interval {
  next: Interval | null = null;
  /** The instruction before which the value must go from this register to its home, or -1. */
  storeBefore = -1;

  constructor(
    readonly value: Value,
    readonly register: number,
    readonly from: number,
    public to: number,
    readonly previous: Interval | null,
  ) {}

  covers(position: number): boolean {
    return this.from <= position && position < this.to;
  }
}

function noIntervals(): Interval[] {
  return [];
}

export class Assignment {
  /** By value: the start of its ascending list of intervals. */
  readonly first: (Interval | null)[];
  /** By block: the intervals that covered its first and its last position when the scan passed. */
  readonly atEntry: Interval[][];
  readonly atExit: Interval[][];
  /** The values that need a slot. */
  readonly spilled: Value[] = [];
  readonly isSpilled: Uint8Array;

  constructor(private readonly code: MachineFunction) {
    this.first = new Array<Interval | null>(code.values.length).fill(null);
    this.atEntry = mapped(code.blocks, noIntervals);
    this.atExit = mapped(code.blocks, noIntervals);
    this.isSpilled = new Uint8Array(code.values.length);
  }

  sendHome(value: Value): void {
    if (this.isSpilled[value] === 1 || this.code.values[value].isConstant) return;
    this.isSpilled[value] = 1;
    this.spilled.push(value);
  }
}
