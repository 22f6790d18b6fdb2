// The intervals of one trace, built in one backward pass. Positions count as in lifetimes.ts, from the trace's head. What
// is live out of a block counts as used at its end, and what the trace does not define as defined at its start.
import { Constraint, type Value, constraintOf, isDefinition, isLate, valueOf } from '../contract.ts';
import { Point } from '../shared/analysis/lifetimes.ts';
import type { Draft } from '../shared/draft.ts';
import { type Bank, NO_REGISTER, NO_VALUE } from '../shared/register-file.ts';
import { NEVER, firstAtLeast, sharedWithResult } from '../shared/scanning/claims.ts';
import type { Trace } from './builders.ts';

/** A part of an interval that is in a register. */
export class Piece {
  constructor(
    readonly from: number,
    public to: number,
    readonly register: number,
  ) {}
}

export class Interval {
  from = 0;
  isDefinedHere = false;
  /** Where a register is better than a slot, and where it is needed. Both ascend. */
  readonly uses: number[] = [];
  readonly needs: number[] = [];
  /** The register of a fixed definition, and the one that a fixed use will want. */
  definedIn = NO_REGISTER;
  wantedIn = NO_REGISTER;
  /** The intervals whose registers it should take over. */
  readonly sources: Interval[] = [];
  /** What it becomes in the block that the trace jumps to at its end. */
  becomes = NO_VALUE;
  readonly pieces: Piece[] = [];
  /** Where the scan looks at it next. */
  resumesAt = -1;
  isStored = false;

  constructor(
    readonly value: Value,
    readonly to: number,
  ) {}

  nextUse(position: number): number {
    return this.uses[firstAtLeast(this.uses, position)] ?? NEVER;
  }

  isNeededAt(position: number): boolean {
    return this.needs[firstAtLeast(this.needs, position)] === position;
  }

  registerAt(position: number): number {
    for (let i = this.pieces.length - 1; i >= 0; i--) {
      if (this.pieces[i].from <= position) return position < this.pieces[i].to ? this.pieces[i].register : NO_REGISTER;
    }
    return NO_REGISTER;
  }
}

export class TraceIntervals {
  readonly all: Interval[] = [];
  /** The position of each block of the trace, and then of its end. */
  readonly starts = [0];

  /** `byValue` is shared by all traces, and holds this one's intervals until `forget`. */
  constructor(
    private readonly draft: Draft,
    private readonly bank: Bank,
    trace: Trace,
    readonly byValue: (Interval | undefined)[],
  ) {
    const { blocks } = draft.code;
    trace.forEach((block, i) => {
      this.starts.push(this.starts[i] + (blocks[block].endInstruction - blocks[block].firstInstruction) * Point.Count);
    });
    for (let i = trace.length - 1; i >= 0; i--) {
      const { firstInstruction, endInstruction, phis } = blocks[trace[i]];
      this.addExit(trace[i], this.starts[i + 1], i === trace.length - 1);
      for (let index = endInstruction - 1; index >= firstInstruction; index--) {
        this.addInstruction(index, this.starts[i] + (index - firstInstruction) * Point.Count);
      }
      for (const phi of phis) if (byValue[phi] !== undefined) this.define(byValue[phi], this.starts[i]);
    }
    for (const { uses, needs } of this.all) {
      uses.reverse();
      needs.reverse();
    }
  }

  forget(): void {
    for (const { value } of this.all) this.byValue[value] = undefined;
  }

  /** The first sight of a value, going backwards, is the end of its interval. */
  private reach(value: Value, to: number): Interval {
    if (this.byValue[value] === undefined) this.all.push((this.byValue[value] = new Interval(value, to)));
    return this.byValue[value];
  }

  private define(interval: Interval, position: number): void {
    interval.from = position;
    interval.isDefinedHere = true;
  }

  private addExit(block: number, end: number, isLast: boolean): void {
    const { draft, bank } = this;
    const { successors, phiInputs } = draft.code.blocks[block];
    const isFinalJump = isLast && successors.length === 1;
    for (const successor of successors) {
      for (const value of draft.liveIn[successor]) {
        if (!bank.owns(value)) continue;
        const interval = this.reach(value, end);
        if (isFinalJump) interval.becomes = value;
      }
    }
    phiInputs.forEach((input, i) => {
      if (!bank.owns(input)) return;
      const interval = this.reach(input, end);
      const phi = draft.code.blocks[successors[0]].phis[i];
      const ofPhi = this.byValue[phi];
      if (isLast) interval.becomes = phi;
      else if (ofPhi !== undefined) this.passOn(interval, ofPhi, end);
    });
  }

  /** An input that dies at the position offers its register to the result, and takes over the result's wishes. */
  private passOn(input: Interval, result: Interval, position: number): void {
    if (input.to > position) return;
    result.sources.push(input);
    if (input.becomes === NO_VALUE) input.becomes = result.becomes;
    if (input.wantedIn === NO_REGISTER) input.wantedIn = result.wantedIn;
  }

  private addInstruction(index: number, gap: number): void {
    const { draft, bank } = this;
    const { operands, instructions } = draft.code;
    const { firstOperand, endOperand } = instructions[index];
    // Late uses go first, so that an interval ends after the latest of its uses here.
    for (let i = firstOperand; i < endOperand; i++) {
      const isLateUse = isLate(operands[i]) && !isDefinition(operands[i]);
      if (isLateUse && bank.owns(valueOf(operands[i]))) this.reach(valueOf(operands[i]), gap + Point.After);
    }
    for (let i = firstOperand; i < endOperand; i++) {
      const operand = operands[i];
      const value = valueOf(operand);
      if (!bank.owns(value)) continue;
      const constraint = constraintOf(operand);
      const fixed = constraint === Constraint.Fixed ? bank.fixedRegisterOf(operand) : NO_REGISTER;
      const end = isDefinition(operand) ? Point.After : fixed === NO_REGISTER ? Point.Late : Point.Early;
      const interval = this.reach(value, gap + end);
      if (constraint === Constraint.State) continue;
      const position = gap + (isDefinition(operand) && isLate(operand) ? Point.Late : Point.Early);
      if (isDefinition(operand)) {
        this.define(interval, position);
        interval.definedIn = fixed;
        if (constraint === Constraint.Any && draft.isConstant(value)) continue;
      } else {
        const result = sharedWithResult(draft.code, index, i);
        if (result !== NO_VALUE) this.passOn(interval, this.byValue[result]!, gap + Point.Late);
        if (fixed !== NO_REGISTER) interval.wantedIn = fixed;
      }
      interval.uses.push(position);
      const acceptsMemory = fixed !== NO_REGISTER || (constraint === Constraint.Any && !draft.isConstant(value));
      if (isDefinition(operand) || !acceptsMemory) interval.needs.push(position);
    }
  }
}
