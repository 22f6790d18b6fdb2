// Satisfies one instruction's operands from a register file: one parallel move before it, a location for each operand,
// and the file as it is afterwards. The allocator says who is evicted and chooses among free registers.
//
// Whatever needs a register on both sides of the instruction is placed first. The read side and the write side are then
// independent, so the placing cannot fail once `OperandNeeds.makeRoom` has been heeded.
import {
  Constraint,
  type Value,
  constraintOf,
  detailOf,
  isDefinition,
  isLate,
  isSharing,
  valueOf,
} from '../../contract.ts';
import { lowestBit } from '../bits.ts';
import type { Draft } from '../draft.ts';
import { Phase } from '../parallel-moves.ts';
import { type Bank, NO_REGISTER, RegisterFile, includes, narrowed, only } from '../register-file.ts';
import { OperandNeeds, empty } from './operand-needs.ts';

export interface RegisterChoice {
  /** Where the value should be even if that takes a move, or `NO_REGISTER` to leave it where it is. */
  wish(value: Value): number;
  /** One of `available`, which is not empty. A register in `shared` saves the instruction a copy. */
  pick(value: Value, available: number, shared: number): number;
}

/** The last item takes its place. */
function removeAt(list: number[], index: number): void {
  list[index] = list[list.length - 1];
  list.pop();
}

export class OperandPlacer {
  readonly needs: OperandNeeds;
  /** What the registers hold once the moves have run, and after the instruction. */
  private readonly read: RegisterFile;
  private readonly written: RegisterFile;
  /** The values, and the operands of early results, that have found no register yet. */
  private readonly unplaced: Value[] = [];
  private readonly unplacedResults: number[] = [];
  private freeToRead = 0;
  private freeToWrite = 0;

  constructor(
    private readonly draft: Draft,
    private readonly bank: Bank,
    private readonly choice: RegisterChoice,
  ) {
    this.needs = new OperandNeeds(draft, bank);
    this.read = RegisterFile.empty(bank);
    this.written = RegisterFile.empty(bank);
  }

  /** For the instruction that `needs` has loaded. */
  place(file: RegisterFile, evicted: readonly Value[]): void {
    const { draft, bank, needs, read, written } = this;
    this.freeToRead = bank.all & ~needs.takenToRead;
    this.freeToWrite = bank.all & ~needs.takenToWrite;
    read.clear();
    written.clear();
    for (const i of needs.fixed) {
      const operand = draft.code.operands[i];
      if (isDefinition(operand)) this.define(i, bank.fixedRegisterOf(operand));
      else read.put(bank.fixedRegisterOf(operand), valueOf(operand), false);
    }
    this.placeOnBothSides(file, evicted);
    this.placeOnReadSide(file, evicted);
    this.locateUses();
    this.placeOnWriteSide();
    this.addMoves(file, evicted);

    file.clear();
    for (let rest = written.occupied; rest !== 0; rest &= rest - 1) {
      const register = lowestBit(rest);
      const value = written.values[register];
      if (needs.dies(value) || evicted.includes(value)) continue;
      file.put(register, value, includes(written.dirty, register));
    }
  }

  private define(i: number, register: number): void {
    const { draft } = this;
    const { operands, instructions } = draft.code;
    const operand = operands[i];
    draft.locations[i] = this.bank.registers[register];
    this.written.put(register, valueOf(operand), !draft.isConstant(valueOf(operand)));
    this.freeToWrite &= ~(1 << register);
    if (!isLate(operand) || constraintOf(operand) === Constraint.Reuse) this.freeToRead &= ~(1 << register);
    if (constraintOf(operand) !== Constraint.Reuse) return;
    this.read.put(register, valueOf(operands[instructions[this.needs.index].firstOperand + detailOf(operand)]), false);
  }

  private hold(register: number, value: Value): void {
    this.read.put(register, value, false);
    this.freeToRead &= ~(1 << register);
  }

  /** A value may stay in the register to which a fixed use brings it. */
  private tryToKeep(file: RegisterFile, value: Value, register: number): boolean {
    if (!includes(this.freeToWrite, register)) return false;
    if (!includes(this.freeToRead, register) && this.read.values[register] !== value) return false;
    this.hold(register, value);
    this.written.put(register, value, file.isDirty(value));
    this.freeToWrite &= ~(1 << register);
    return true;
  }

  private tryToDefine(i: number, register: number): boolean {
    const isFree = includes(this.freeToRead & this.freeToWrite, register);
    if (isFree) this.define(i, register);
    return isFree;
  }

  /** Wishes come first, then staying put, and whoever is left picks. */
  private placeOnBothSides(file: RegisterFile, evicted: readonly Value[]): void {
    const { needs, choice, unplaced, unplacedResults } = this;
    const { operands, instructions } = this.draft.code;
    for (let rest = file.occupied; rest !== 0; rest &= rest - 1) {
      const value = file.values[lowestBit(rest)];
      if (needs.crosses(value) && !evicted.includes(value)) this.grantWish(file, value);
    }
    for (const value of needs.earlyReads) {
      if (needs.crosses(value) && file.registerOf(value) === NO_REGISTER && !evicted.includes(value))
        this.grantWish(file, value);
    }
    for (const value of needs.lateReads) this.grantWish(file, value);
    for (const i of needs.earlyResults)
      if (!this.tryToDefine(i, choice.wish(valueOf(operands[i])))) unplacedResults.push(i);

    for (let i = unplaced.length - 1; i >= 0; i--) {
      if (this.tryToKeep(file, unplaced[i], file.registerOf(unplaced[i]))) removeAt(unplaced, i);
    }
    for (let i = unplacedResults.length - 1; i >= 0; i--) {
      const result = operands[unplacedResults[i]];
      if (constraintOf(result) !== Constraint.Reuse) continue;
      const input = valueOf(operands[instructions[needs.index].firstOperand + detailOf(result)]);
      if (this.tryToDefine(unplacedResults[i], file.registerOf(input))) removeAt(unplacedResults, i);
    }
    if (unplaced.length === 0 && unplacedResults.length === 0) return;

    const wanted = this.wantedOnOneSide(file, evicted);
    for (const value of unplaced) this.tryToKeep(file, value, this.pickForBothSides(value, wanted));
    for (const i of unplacedResults) this.define(i, this.pickForBothSides(valueOf(operands[i]), wanted));
    empty(unplaced);
    empty(unplacedResults);
  }

  private grantWish(file: RegisterFile, value: Value): void {
    if (!this.tryToKeep(file, value, this.choice.wish(value))) this.unplaced.push(value);
  }

  private pickForBothSides(value: Value, wanted: number): number {
    return this.choice.pick(value, narrowed(this.freeToRead & this.freeToWrite, ~wanted), 0);
  }

  private wantedOnOneSide(file: RegisterFile, evicted: readonly Value[]): number {
    let wanted = 0;
    for (let rest = file.occupied; rest !== 0; rest &= rest - 1) {
      if (this.isOnlyRead(file.values[lowestBit(rest)], evicted)) wanted |= rest & -rest;
    }
    for (const i of this.needs.lateResults) wanted |= only(this.choice.wish(valueOf(this.draft.code.operands[i])));
    return wanted;
  }

  /** Whether a resident needs its register on the read side alone. */
  private isOnlyRead(value: Value, evicted: readonly Value[]): boolean {
    const { needs } = this;
    const isEvicted = evicted.includes(value);
    if (needs.crosses(value) && !isEvicted) return false;
    return needs.earlyReads.includes(value) || (needs.waits(value) && !isEvicted);
  }

  private placeOnReadSide(file: RegisterFile, evicted: readonly Value[]): void {
    const { needs, read, unplaced } = this;
    for (let rest = file.occupied; rest !== 0; rest &= rest - 1) {
      const register = lowestBit(rest);
      const value = file.values[register];
      if (read.values[register] === value || !this.isOnlyRead(value, evicted)) continue;
      if (includes(this.freeToRead, register)) this.hold(register, value);
      else unplaced.push(value);
    }
    for (const value of unplaced) this.pickForReadSide(value);
    for (const value of needs.earlyReads) this.pickForReadSide(value);
    empty(unplaced);
  }

  private pickForReadSide(value: Value): void {
    if (this.read.registerOf(value) !== NO_REGISTER) return;
    this.hold(this.choice.pick(value, this.freeToRead, this.registersSharedBy(value)), value);
  }

  /** For a use that would share the first operand's register: where that one is likely to be. */
  private registersSharedBy(value: Value): number {
    const { operands, instructions } = this.draft.code;
    const { firstOperand, endOperand } = instructions[this.needs.index];
    for (let i = firstOperand; i < endOperand && constraintOf(operands[i]) !== Constraint.State; i++) {
      if (!isSharing(operands[i]) || valueOf(operands[i]) !== value) continue;
      const result = valueOf(operands[firstOperand]);
      return this.bank.owns(result) ? only(this.choice.wish(result)) : 0;
    }
    return 0;
  }

  private locateUses(): void {
    const { draft, bank, read, written } = this;
    const { operands, instructions } = draft.code;
    const { firstOperand, endOperand } = instructions[this.needs.index];
    for (let i = firstOperand; i < endOperand; i++) {
      const operand = operands[i];
      const value = valueOf(operand);
      if (!bank.owns(value)) continue;
      if (isDefinition(operand)) {
        if (constraintOf(operand) === Constraint.Any && draft.isConstant(value)) draft.locations[i] = draft.home(value);
      } else if (constraintOf(operand) === Constraint.Fixed) {
        draft.locations[i] = detailOf(operand);
      } else {
        const register = (isLate(operand) ? written : read).registerOf(value);
        draft.locations[i] = register === NO_REGISTER ? draft.home(value) : bank.registers[register];
      }
    }
    for (const i of this.needs.earlyResults) {
      if (constraintOf(operands[i]) !== Constraint.Reuse) continue;
      draft.locations[firstOperand + detailOf(operands[i])] = draft.locations[i];
    }
  }

  private placeOnWriteSide(): void {
    const { operands, instructions } = this.draft.code;
    const { firstOperand, endOperand } = instructions[this.needs.index];
    for (const i of this.needs.lateResults) {
      const value = valueOf(operands[i]);
      const wish = this.choice.wish(value);
      let shared = 0;
      for (let use = i; i === firstOperand && use < endOperand; use++) {
        if (isSharing(operands[use])) shared |= only(this.read.registerOf(valueOf(operands[use])));
      }
      this.define(i, includes(this.freeToWrite, wish) ? wish : this.choice.pick(value, this.freeToWrite, shared));
    }
  }

  private addMoves(file: RegisterFile, evicted: readonly Value[]): void {
    const { draft, read } = this;
    const { registers } = this.bank;
    const { index } = this.needs;
    for (let rest = read.occupied; rest !== 0; rest &= rest - 1) {
      const register = lowestBit(rest);
      const value = read.values[register];
      if (value === file.values[register]) continue;
      const source = file.registerOf(value);
      const from = source === NO_REGISTER ? draft.home(value) : registers[source];
      draft.move(index, Phase.Gap, value, from, registers[register]);
    }
    for (const value of evicted) {
      if (file.isDirty(value))
        draft.move(index, Phase.Gap, value, registers[file.registerOf(value)], draft.home(value));
    }
  }
}
