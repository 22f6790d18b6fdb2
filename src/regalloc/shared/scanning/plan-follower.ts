// Rewrites code to follow a plan that gives each value a register or memory at each position. The plan need not mind
// fixed operands, clobbers or the registers that spilled operands pass through: whoever is in the way steps aside.
// One that steps into another register returns at once. One that is saved in memory returns at its next use, at the next
// loop header, or at a join where the value mostly arrives in a register.
import type { Allocation, Value } from '../../contract.ts';
import { Point } from '../analysis/lifetimes.ts';
import { lowestBit } from '../bits.ts';
import type { Draft } from '../draft.ts';
import { Phase } from '../parallel-moves.ts';
import { type Bank, NO_REGISTER, NO_VALUE, RegisterFile, banksOf, includes, narrowed } from '../register-file.ts';
import { Borders } from './borders.ts';
import { empty } from './operand-needs.ts';
import { OperandPlacer, type RegisterChoice } from './operand-placer.ts';

/** The register of a live value, or `NO_REGISTER`. Positions are those of lifetimes.ts. */
export type Plan = (value: Value, position: number) => number;

export class PlanFollower implements RegisterChoice {
  private readonly placer: OperandPlacer;
  private file: RegisterFile;
  private position = 0;
  private readonly evicted: Value[] = [];
  /** Who gives up a register for a moment: first a constant, then a value that needs no store. */
  private readonly rank = (value: Value): number =>
    this.draft.isConstant(value) ? 2 : this.file.isDirty(value) ? 0 : 1;

  constructor(
    private readonly draft: Draft,
    private readonly bank: Bank,
    private readonly borders: Borders,
    private readonly plan: Plan,
  ) {
    this.placer = new OperandPlacer(draft, bank, this);
    this.file = RegisterFile.empty(bank);
  }

  wish(value: Value): number {
    return this.plan(value, this.position);
  }

  pick(_value: Value, available: number, shared: number): number {
    return lowestBit(narrowed(narrowed(available, shared), ~this.file.occupied));
  }

  plannedEntry(block: number): RegisterFile {
    const { draft, bank, borders } = this;
    const { firstInstruction, phis, isLoopHeader } = draft.code.blocks[block];
    const file = RegisterFile.empty(bank);
    const admit = (value: Value, isCertain: boolean): void => {
      const register = bank.owns(value) ? this.plan(value, firstInstruction * Point.Count) : NO_REGISTER;
      if (register === NO_REGISTER || includes(file.occupied, register)) return;
      if (!isCertain && !borders.mostly(block, (exit) => exit.registerOf(value) !== NO_REGISTER)) return;
      borders.admit(file, block, register, value);
    };
    for (const phi of phis) if (!draft.isUnusedPhi(phi)) admit(phi, true);
    for (const value of draft.liveIn[block]) admit(value, isLoopHeader);
    return file;
  }

  /** The values in `stored` go to their slots before the block's last instruction, and keep their registers. */
  follow(block: number, entry: RegisterFile, stored: readonly Value[] = []): void {
    const { draft, borders } = this;
    const { firstInstruction, endInstruction, successors } = draft.code.blocks[block];
    borders.entries[block] = entry;
    const file = (this.file = entry.copy());
    for (let index = firstInstruction; index < endInstruction - 1; index++) this.rewrite(index);
    for (const value of stored) {
      if (!file.isDirty(value)) continue;
      const register = file.registerOf(value);
      draft.move(endInstruction - 1, Phase.Definitions, value, this.bank.registers[register], draft.home(value));
      file.put(register, value, false);
    }
    // What is out of place at a plain jump is left to the edge.
    if (successors.length !== 1) this.rewrite(endInstruction - 1);
    borders.exits[block] = file;
  }

  private rewrite(index: number): void {
    const { file, evicted } = this;
    const { needs } = this.placer;
    this.position = index * Point.Count + Point.Late;
    needs.load(index);
    empty(evicted);
    this.addUnplanned(file.values, evicted);
    this.addUnplanned(needs.earlyReads, evicted);
    this.addUnplanned(needs.lateReads, evicted);
    needs.makeRoom(file.values, evicted, this.rank);
    this.placer.place(file, evicted);
  }

  private addUnplanned(values: readonly Value[], evicted: Value[]): void {
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if (value === NO_VALUE || this.placer.needs.dies(value) || this.wish(value) !== NO_REGISTER) continue;
      if (!evicted.includes(value)) evicted.push(value);
    }
  }
}

/** The whole allocation, from a plan for each bank. */
export function followPlans(draft: Draft, planFor: (bank: Bank) => Plan): Allocation {
  for (const bank of banksOf(draft.code)) {
    const borders = new Borders(draft, bank);
    const follower = new PlanFollower(draft, bank, borders, planFor(bank));
    for (const block of draft.code.blocks.keys()) follower.follow(block, follower.plannedEntry(block));
    borders.resolveEdges();
  }
  return draft.finish(true);
}
