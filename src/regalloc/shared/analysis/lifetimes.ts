// Lifetime intervals with holes and use positions, built in one backward sweep (Wimmer and Franz 2010, "Linear Scan
// Register Allocation on SSA Form"). The paper stretches values over whole loops; this starts from exact live-in sets,
// which also holds for irreducible loops and for loops whose blocks are not contiguous.
import {
  Constraint,
  type MachineFunction,
  type Value,
  constraintOf,
  detailOf,
  isDefinition,
  isLate,
  valueOf,
} from '../../contract.ts';
import type { LiveIn } from './liveness.ts';

/** A position is `instruction * Point.Count + point`. The moves before an instruction lead from `Gap` to `Early`. */
export const enum Point {
  Gap,
  Early,
  Late,
  After,
  Count,
}

export function instructionAt(position: number): number {
  return position >> 2;
}

/** The half-open range of positions `[from, to)`, in an ascending list. */
export class Range {
  constructor(
    public from: number,
    public to: number,
    readonly next: Range | null,
  ) {}
}

/** A use that is cheaper from a register, in an ascending list. Frame states are not among them. */
export class Use {
  constructor(
    readonly position: number,
    /** A slot will not do. */
    readonly needsRegister: boolean,
    /** The phi that this use passes the value to, or -1. */
    readonly phi: Value,
    readonly next: Use | null,
  ) {}
}

export class Lifetimes {
  /** By value. The first range starts at the definition; a phi that nothing uses has none. */
  readonly ranges: (Range | null)[];
  readonly uses: (Use | null)[];

  constructor(
    private readonly code: MachineFunction,
    liveIn: LiveIn,
  ) {
    this.ranges = new Array<Range | null>(code.values.length).fill(null);
    this.uses = new Array<Use | null>(code.values.length).fill(null);
    for (let index = code.blocks.length - 1; index >= 0; index--) {
      const { firstInstruction, endInstruction, successors, phiInputs } = code.blocks[index];
      const from = firstInstruction * Point.Count;
      const to = endInstruction * Point.Count;
      for (let s = 0; s < successors.length; s++) {
        const live = liveIn[successors[s]];
        for (let i = 0; i < live.length; i++) this.addRange(live[i], from, to);
      }
      for (let i = 0; i < phiInputs.length; i++) {
        this.addRange(phiInputs[i], from, to);
        this.uses[phiInputs[i]] = new Use(
          to - Point.Count + Point.Early,
          false,
          code.blocks[successors[0]].phis[i],
          this.uses[phiInputs[i]],
        );
      }
      for (let i = endInstruction - 1; i >= firstInstruction; i--) this.addInstruction(i, from);
    }
  }

  private addRange(value: Value, from: number, to: number): void {
    const first = this.ranges[value];
    if (first === null || first.from > to) {
      this.ranges[value] = new Range(from, to, first);
      return;
    }
    first.from = from;
    if (first.to < to) first.to = to;
  }

  private addInstruction(index: number, blockStart: number): void {
    const { operands } = this.code;
    const { firstOperand, endOperand } = this.code.instructions[index];
    const gap = index * Point.Count;
    let reused = -1;
    for (let i = firstOperand; i < endOperand; i++) {
      const operand = operands[i];
      const value = valueOf(operand);
      const constraint = constraintOf(operand);
      if (isDefinition(operand)) {
        // A reusing definition is born as a copy of its input, before the instruction.
        if (constraint === Constraint.Reuse) reused = firstOperand + detailOf(operand);
        const from = gap + (isLate(operand) && constraint !== Constraint.Reuse ? Point.Late : Point.Early);
        this.addRange(value, from, gap + Point.After);
        continue;
      }
      // The instruction reads a copy of a fixed or reused input, so the value itself is needed only in the gap.
      const isCopied = constraint === Constraint.Fixed || i === reused;
      this.addRange(value, blockStart, gap + (isCopied ? Point.Early : isLate(operand) ? Point.After : Point.Late));
      if (constraint === Constraint.State) continue;
      this.uses[value] = new Use(
        gap + Point.Early,
        constraint === Constraint.Register && !isCopied,
        -1,
        this.uses[value],
      );
    }
  }
}
