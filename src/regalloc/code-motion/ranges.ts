// The live ranges of unscheduled code. A range is only a definition and its uses, since where it runs is not yet known.
// A spilled value has none, but leaves a short one at each operand that needs a register.
import {
  Constraint,
  type Operand,
  type Value,
  constraintOf,
  detailOf,
  isDefinition,
  isLate,
  isSharing,
  valueOf,
} from '../contract.ts';
import { Cost } from '../cost-model.ts';
import { type Bank, NO_VALUE, only } from '../shared/register-file.ts';
import type { Dependences, Node } from './dependences.ts';

export const enum Kind {
  Value,
  /** The register for one operand of a spilled value. */
  Temporary,
  /** The registers that an instruction destroys or has fixed operands in. */
  Claim,
}

export interface Use {
  readonly node: Node;
  readonly isLate: boolean;
}

export class Range {
  readonly uses: Use[] = [];
  /** It begins before its instruction has read the operands, and for a reload ends when it has. */
  startsEarly = false;
  endsEarly = false;
  /** The value in whose register it is defined. That is copied first, so it may overlap this range but for its last use. */
  tiedTo = NO_VALUE;
  /** Infinite if it cannot be spilled. */
  spillCost = Infinity;
  /** For a claim. */
  claimed = 0;
  /** By register: what having it saves in moves for fixed operands. */
  readonly savings = new Map<number, number>();

  constructor(
    readonly index: number,
    readonly bank: Bank,
    readonly kind: Kind,
    readonly value: Value,
    readonly definition: Node,
  ) {}
}

/** Two values that cost a move unless they have one register. */
export interface Copy {
  readonly from: Value;
  readonly to: Value;
  readonly frequency: number;
  readonly isPhi: boolean;
}

export class Ranges {
  readonly all: Range[] = [];
  readonly ofValue: (Range | undefined)[] = [];
  readonly copies: Copy[] = [];

  /** `isSpilled` is by value. */
  constructor(
    private readonly graph: Dependences,
    private readonly banks: readonly Bank[],
    isSpilled: Uint8Array,
  ) {
    const { code } = graph;
    code.values.forEach((_, value) => {
      if (isSpilled[value] === 1) return;
      this.ofValue[value] = this.add(this.bankOf(value), Kind.Value, value, graph.definer[value]);
      this.ofValue[value].spillCost = 0;
    });
    code.instructions.forEach((_, node) => this.addInstruction(node));
    for (const { phiInputs, successors, endInstruction, frequency } of code.blocks) {
      phiInputs.forEach((from, i) => {
        this.ofValue[from]?.uses.push({ node: endInstruction - 1, isLate: false });
        this.copies.push({ from, to: code.blocks[successors[0]].phis[i], frequency, isPhi: true });
      });
    }
    this.copies.sort((a, b) => b.frequency - a.frequency);
  }

  /** An instruction is charged for the most frequent block that it may end in. */
  frequencyOf(node: Node): number {
    return Math.max(...this.graph.choices[node].map((block) => this.graph.code.blocks[block].frequency));
  }

  private bankOf(value: Value): Bank {
    return this.banks.find((bank) => bank.owns(value))!;
  }

  private add(bank: Bank, kind: Kind, value: Value, definition: Node): Range {
    this.all.push(new Range(this.all.length, bank, kind, value, definition));
    return this.all.at(-1)!;
  }

  private addInstruction(node: Node): void {
    const operands = this.graph.operandsOf(node);
    const frequency = this.frequencyOf(node);
    for (const operand of operands) {
      const value = valueOf(operand);
      const range = this.ofValue[value] ?? this.addTemporary(node, operand);
      if (range?.kind === Kind.Value) this.addOperand(range, node, operand, frequency);
      const isTied = constraintOf(operand) === Constraint.Reuse;
      if (isTied || isSharing(operand)) {
        const from = isTied ? valueOf(operands[detailOf(operand)]) : value;
        this.copies.push({ from, to: isTied ? value : valueOf(operands[0]), frequency, isPhi: false });
      }
      if (range === undefined || !isDefinition(operand)) continue;
      range.startsEarly = isTied || !isLate(operand);
      if (isTied) range.tiedTo = valueOf(operands[detailOf(operand)]);
    }
    for (const bank of this.banks) {
      const fixed = operands.filter(
        (operand) => constraintOf(operand) === Constraint.Fixed && bank.owns(valueOf(operand)),
      );
      const clobbered = bank.maskOf(this.graph.code.instructions[node].clobbers);
      const claimed = fixed.reduce((mask, operand) => mask | only(bank.fixedRegisterOf(operand)), clobbered);
      if (claimed !== 0) this.add(bank, Kind.Claim, NO_VALUE, node).claimed = claimed;
    }
  }

  private addOperand(range: Range, node: Node, operand: Operand, frequency: number): void {
    const constraint = constraintOf(operand);
    const { isConstant } = this.graph.code.values[range.value];
    if (isConstant && constraint === Constraint.State) return;
    if (!isDefinition(operand)) range.uses.push({ node, isLate: isLate(operand) });
    if (constraint === Constraint.State) return;
    const access = isDefinition(operand) ? Cost.Store : constraint === Constraint.Any ? Cost.MemoryOperand : Cost.Load;
    if (!isConstant) range.spillCost += access * frequency;
    else if (!isDefinition(operand)) range.spillCost += Cost.Constant * frequency;
    if (constraint !== Constraint.Fixed) return;
    const register = range.bank.fixedRegisterOf(operand);
    range.savings.set(register, (range.savings.get(register) ?? 0) + Cost.Move * frequency);
  }

  private addTemporary(node: Node, operand: Operand): Range | undefined {
    const value = valueOf(operand);
    const constraint = constraintOf(operand);
    const isMadeForUse = this.graph.code.values[value].isConstant && !isDefinition(operand);
    if (constraint === Constraint.State || constraint === Constraint.Fixed) return undefined;
    if (constraint === Constraint.Any && !isMadeForUse) return undefined;
    const range = this.add(this.bankOf(value), Kind.Temporary, value, node);
    range.startsEarly = true;
    range.endsEarly = !isDefinition(operand) && !isLate(operand);
    return range;
  }
}
