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
} from '../contract.ts';
import { Phase } from '../parallel-moves.ts';
import type { Draft } from './draft.ts';
import { OperandNeeds } from './operand-needs.ts';
import { type Bank, NO_REGISTER, NO_VALUE, RegisterFile, includes, narrowed, only } from './register-file.ts';

export interface RegisterChoice {
  /** Where the value should be even if that takes a move, or `NO_REGISTER` to leave it where it is. */
  wish(value: Value): number;
  /** One of `available`, which is not empty. A register in `shared` saves the instruction a copy. */
  pick(value: Value, available: number, shared: number): number;
}

export class OperandPlacer {
  readonly needs: OperandNeeds;
  /** What the registers hold once the moves have run, and after the instruction. */
  private readonly read: RegisterFile;
  private readonly written: RegisterFile;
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
    for (let register = 0; register < bank.size; register++) {
      const value = written.values[register];
      if (value === NO_VALUE || needs.dies(value) || evicted.includes(value)) continue;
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

  private placeOnBothSides(file: RegisterFile, evicted: readonly Value[]): void {
    const { needs, choice } = this;
    const { operands, instructions } = this.draft.code;
    let values: Value[] = [];
    const keep = (value: Value): void => {
      if (!this.tryToKeep(file, value, choice.wish(value))) values.push(value);
    };
    const stays = (value: Value): boolean => value !== NO_VALUE && needs.crosses(value) && !evicted.includes(value);
    for (const value of file.values) if (stays(value)) keep(value);
    for (const value of needs.earlyReads) if (stays(value) && file.registerOf(value) === NO_REGISTER) keep(value);
    for (const value of needs.lateReads) keep(value);
    let results = needs.earlyResults.filter((i) => !this.tryToDefine(i, choice.wish(valueOf(operands[i]))));

    values = values.filter((value) => !this.tryToKeep(file, value, file.registerOf(value)));
    results = results.filter((i) => {
      if (constraintOf(operands[i]) !== Constraint.Reuse) return true;
      const input = operands[instructions[needs.index].firstOperand + detailOf(operands[i])];
      return !this.tryToDefine(i, file.registerOf(valueOf(input)));
    });
    if (values.length === 0 && results.length === 0) return;

    let wanted = 0;
    for (let register = 0; register < this.bank.size; register++) {
      const value = file.values[register];
      if (value !== NO_VALUE && this.isOnlyRead(value, evicted)) wanted |= 1 << register;
    }
    for (const i of needs.lateResults) wanted |= only(choice.wish(valueOf(operands[i])));
    const pick = (value: Value, shared: number): number =>
      choice.pick(value, narrowed(this.freeToRead & this.freeToWrite, ~wanted), shared);
    for (const value of values) this.tryToKeep(file, value, pick(value, 0));
    for (const i of results) this.define(i, pick(valueOf(operands[i]), 0));
  }

  /** Whether a resident needs its register on the read side alone. */
  private isOnlyRead(value: Value, evicted: readonly Value[]): boolean {
    const { needs } = this;
    const isEvicted = evicted.includes(value);
    if (needs.crosses(value) && !isEvicted) return false;
    return needs.earlyReads.includes(value) || (needs.waits(value) && !isEvicted);
  }

  private placeOnReadSide(file: RegisterFile, evicted: readonly Value[]): void {
    const { needs, read, choice } = this;
    const displaced: Value[] = [];
    for (let register = 0; register < this.bank.size; register++) {
      const value = file.values[register];
      if (value === NO_VALUE || read.values[register] === value || !this.isOnlyRead(value, evicted)) continue;
      if (includes(this.freeToRead, register)) this.hold(register, value);
      else displaced.push(value);
    }
    for (const value of needs.earlyReads) displaced.push(value);
    for (const value of displaced) {
      if (read.registerOf(value) !== NO_REGISTER) continue;
      this.hold(choice.pick(value, this.freeToRead, this.registersSharedBy(value)), value);
    }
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
    for (let register = 0; register < registers.length; register++) {
      const value = read.values[register];
      if (value === NO_VALUE || value === file.values[register]) continue;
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
