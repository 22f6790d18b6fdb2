// Liveness, the choice of registers and the rewriting of a trace, all in one backward pass with no intervals. A value has
// one location at a time. When none is free, the first register that the instruction can spare is taken, and its value is
// reloaded after the instruction. A value that is in memory below a use that needs a register is stored at that use.
import {
  Constraint,
  type Location,
  type Value,
  constraintOf,
  detailOf,
  isDefinition,
  isLate,
  valueOf,
} from '../contract.ts';
import { isLiveIn } from '../shared/analysis/liveness.ts';
import { lowestBit } from '../shared/bits.ts';
import type { Draft } from '../shared/draft.ts';
import { Phase } from '../shared/parallel-moves.ts';
import { type Bank, NO_REGISTER, NO_VALUE, RegisterFile, includes, narrowed, only } from '../shared/register-file.ts';
import type { Borders } from '../shared/scanning/borders.ts';
import { sharedWithResult } from '../shared/scanning/claims.ts';
import { OperandNeeds } from '../shared/scanning/operand-needs.ts';
import type { Trace } from './builders.ts';

export class BottomUp {
  private readonly needs: OperandNeeds;
  /** What the code below expects, and then step by step what the instruction at hand expects. */
  private file: RegisterFile;
  /** What the instruction at hand leaves behind, and the copies that its fixed and reused inputs read. */
  private readonly after: RegisterFile;
  private readonly copies: RegisterFile;
  private freeToRead = 0;
  private freeToWrite = 0;

  constructor(
    private readonly draft: Draft,
    private readonly bank: Bank,
    private readonly borders: Borders,
    private readonly takesHints: boolean,
  ) {
    this.needs = new OperandNeeds(draft, bank);
    this.file = RegisterFile.empty(bank);
    this.after = RegisterFile.empty(bank);
    this.copies = RegisterFile.empty(bank);
  }

  allocate(trace: Trace): void {
    const { blocks } = this.draft.code;
    for (let i = trace.length - 1; i >= 0; i--) {
      const block = trace[i];
      const { firstInstruction, endInstruction, successors } = blocks[block];
      this.leave(
        block,
        trace[i + 1] ?? (this.takesHints ? successors.find((to) => this.borders.entries[to]) : undefined),
      );
      for (let index = endInstruction - 1; index >= firstInstruction; index--) {
        const below = this.file.values.slice();
        this.allocateInstruction(index);
        if (index === endInstruction - 1) this.borders.exits[block] = this.after.copy();
        else this.connect(index + 1, below);
      }
      this.borders.entries[block] = this.file.copy();
    }
  }

  /** Starts from the successor that is allocated. What only the other successors need gets a register if one is free. */
  private leave(block: number, allocated: number | undefined): void {
    const { draft, bank, borders } = this;
    const { successors, phiInputs } = draft.code.blocks[block];
    const file = (this.file = RegisterFile.empty(bank));
    if (allocated !== undefined) {
      borders.entries[allocated]!.values.forEach((value, register) => {
        const source = value === NO_VALUE ? value : borders.sourceOf(value, allocated, block);
        if (source !== NO_VALUE && file.registerOf(source) === NO_REGISTER) file.put(register, source, true);
      });
    }
    for (const successor of successors) {
      if (successor === allocated) continue;
      for (const value of phiInputs.concat(draft.liveIn[successor])) {
        if (file.occupied === bank.all) return;
        if (allocated === undefined || !isLiveIn(draft.liveIn, allocated, value)) this.offer(value, bank.all);
      }
    }
  }

  /** Gives a value that can do without a register one of `allowed`, if that evicts nothing. Returns it. */
  private offer(value: Value, allowed: number): number {
    const free = allowed & ~this.file.occupied;
    if (free === 0 || !this.bank.owns(value) || this.draft.isConstant(value)) return NO_REGISTER;
    if (this.file.registerOf(value) !== NO_REGISTER) return NO_REGISTER;
    this.file.put(lowestBit(free), value, true);
    return lowestBit(free);
  }

  private locate(file: RegisterFile, value: Value): Location {
    const register = file.registerOf(value);
    return register === NO_REGISTER ? this.draft.home(value) : this.bank.registers[register];
  }

  /** The moves from what the instruction leaves behind to what the code below it expects. */
  private connect(next: number, below: readonly Value[]): void {
    const { draft, after } = this;
    const { registers } = this.bank;
    for (let register = 0; register < registers.length; register++) {
      const [expected, left] = [below[register], after.values[register]];
      if (expected === left) continue;
      if (expected !== NO_VALUE)
        draft.move(next, Phase.Definitions, expected, this.locate(after, expected), registers[register]);
      if (left !== NO_VALUE && !below.includes(left))
        draft.move(next, Phase.Definitions, left, registers[register], draft.home(left));
    }
  }

  private allocateInstruction(index: number): void {
    const { needs, file, after, bank } = this;
    const { operands, instructions } = this.draft.code;
    const { firstOperand, endOperand } = instructions[index];
    needs.load(index);
    this.freeToRead = bank.all & ~needs.takenToRead;
    this.freeToWrite = bank.all & ~needs.takenToWrite;

    const expectedIn: number[] = [];
    for (let i = firstOperand; i < endOperand && isDefinition(operands[i]); i++) {
      const register = file.registerOf(valueOf(operands[i]));
      expectedIn.push(register);
      if (register !== NO_REGISTER) file.free(register);
      if (bank.owns(valueOf(operands[i]))) this.draft.locations[i] = this.draft.home(valueOf(operands[i]));
    }
    after.clear();
    for (let register = 0; register < bank.size; register++) {
      const value = file.values[register];
      if (value === NO_VALUE) continue;
      if (includes(needs.barredTo(value), register)) file.free(register);
      else after.put(register, value, true);
    }

    for (const i of needs.fixed) if (isDefinition(operands[i])) this.define(i, bank.fixedRegisterOf(operands[i]));
    for (const value of needs.lateReads) this.read(value, true);
    for (const i of needs.earlyResults) {
      const register = this.take(this.freeToRead & this.freeToWrite, only(expectedIn[i - firstOperand]));
      this.freeToRead &= ~(1 << register);
      this.define(i, register);
    }
    for (const i of needs.lateResults) this.define(i, this.take(this.freeToWrite, only(expectedIn[i - firstOperand])));
    for (const value of needs.earlyReads) this.read(value, false);
    this.offerToOtherUses(firstOperand, endOperand);
    this.copyInputs(firstOperand, endOperand);
    this.locateUses(firstOperand, endOperand);
  }

  /** Evicts the first value that the instruction does not read, if it must. */
  private take(allowed: number, preferred: number): number {
    const { file } = this;
    if ((allowed & ~file.occupied) !== 0) return lowestBit(narrowed(allowed & ~file.occupied, preferred));
    let wanted = 0;
    for (const value of this.needs.earlyReads) wanted |= only(file.registerOf(value));
    for (const value of this.needs.lateReads) allowed &= ~only(file.registerOf(value));
    const register = lowestBit(narrowed(allowed, ~wanted));
    this.after.free(register);
    file.free(register);
    return register;
  }

  private define(i: number, register: number): void {
    this.draft.locations[i] = this.bank.registers[register];
    this.freeToWrite &= ~(1 << register);
    if (this.draft.isLast[i] === 0) this.after.put(register, valueOf(this.draft.code.operands[i]), true);
  }

  private read(value: Value, isLateUse: boolean): void {
    const { draft, needs, file } = this;
    let register = file.registerOf(value);
    if (register === NO_REGISTER) {
      register = this.take(isLateUse ? this.freeToRead & this.freeToWrite : this.freeToRead, this.resultSharing(value));
      file.put(register, value, true);
      const isExpectedAtHome = isLateUse ? !needs.dies(value) : needs.crosses(value);
      if (isExpectedAtHome) draft.move(needs.index, Phase.Gap, value, this.bank.registers[register], draft.home(value));
    }
    this.freeToRead &= ~(1 << register);
    if (isLateUse) this.freeToWrite &= ~(1 << register);
  }

  /** The register of the result that would share with the value, as a mask. */
  private resultSharing(value: Value): number {
    const { code } = this.draft;
    const { firstOperand, endOperand } = code.instructions[this.needs.index];
    for (let i = firstOperand; i < endOperand; i++) {
      const result = valueOf(code.operands[i]) === value ? sharedWithResult(code, this.needs.index, i) : NO_VALUE;
      if (result !== NO_VALUE) return only(this.after.registerOf(result));
    }
    return 0;
  }

  /** A value whose last use accepts memory is still better off in a register, which saves its store. */
  private offerToOtherUses(firstOperand: number, endOperand: number): void {
    const { needs } = this;
    const { operands } = this.draft.code;
    for (let i = firstOperand; i < endOperand; i++) {
      const value = valueOf(operands[i]);
      if (isDefinition(operands[i]) || !needs.dies(value) || !needs.waits(value)) continue;
      const allowed =
        (needs.crosses(value) ? this.freeToRead & this.freeToWrite : this.freeToRead) & ~this.file.occupied;
      this.offer(
        value,
        constraintOf(operands[i]) === Constraint.Any ? narrowed(allowed, this.resultSharing(value)) : allowed,
      );
    }
  }

  /** A value that dies in a fixed or reused register is simply expected there. */
  private copyInputs(firstOperand: number, endOperand: number): void {
    const { draft, bank, file, needs } = this;
    const { operands } = draft.code;
    const copy = (i: number, location: Location): void => {
      const value = valueOf(operands[i]);
      const register = bank.registers.indexOf(location);
      draft.locations[i] = location;
      this.copies.put(register, value, true);
      if (file.registerOf(value) === NO_REGISTER && !needs.crosses(value)) file.put(register, value, true);
      else draft.move(needs.index, Phase.Gap, value, this.locate(file, value), location);
    };
    this.copies.clear();
    for (let i = firstOperand; i < endOperand && constraintOf(operands[i]) !== Constraint.State; i++) {
      if (!bank.owns(valueOf(operands[i]))) continue;
      const constraint = constraintOf(operands[i]);
      if (constraint === Constraint.Reuse) copy(firstOperand + detailOf(operands[i]), draft.locations[i]);
      else if (constraint === Constraint.Fixed && !isDefinition(operands[i])) copy(i, detailOf(operands[i]));
    }
  }

  private locateUses(firstOperand: number, endOperand: number): void {
    const { draft, needs, file } = this;
    const { operands } = draft.code;
    let reused = -1;
    for (let i = firstOperand; i < endOperand; i++) {
      const operand = operands[i];
      const value = valueOf(operand);
      if (constraintOf(operand) === Constraint.Reuse) reused = firstOperand + detailOf(operand);
      if (!this.bank.owns(value) || isDefinition(operand) || constraintOf(operand) === Constraint.Fixed || i === reused)
        continue;
      // An early read may have been given a register that does not outlast the instruction.
      const isOverwritten =
        isLate(operand) && needs.earlyReads.includes(value) && this.after.registerOf(value) === NO_REGISTER;
      const isCopyOnly = !isLate(operand) && file.registerOf(value) === NO_REGISTER;
      draft.locations[i] = isOverwritten ? draft.home(value) : this.locate(isCopyOnly ? this.copies : file, value);
    }
  }
}
