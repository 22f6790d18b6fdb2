// The code that the colouring allocators edit: the function out of SSA form, as instructions and parallel copies over
// variables. A variable has one location for its whole life, so spilling and splitting are done by renaming and by
// adding copies. A copy becomes a move, a load or a store only when the locations are known.
//
// Fixed and tied operands need no copies here. Their variables may be anywhere, and rewrite.ts moves them if need be.
import {
  Constraint,
  type MachineFunction,
  constraintOf,
  detailOf,
  isDefinition,
  isLate,
  valueOf,
} from '../../contract.ts';
import { type PhiFreeCode, destructSsa } from '../ssa-destruction.ts';
import { Restrictions } from './restrictions.ts';

export type Variable = number;
/** A mention of a variable: an operand, by its index, or after those the target (even) and source (odd) of a copy. */
export type Mention = number;

/** Where constants come from. It is never live, and a copy to it does nothing. */
export const NOWHERE: Variable = 0;
export const NO_HOME: Variable = -1;

/** How far a variable has been cut down. Whatever replaces a variable has a later stage, so every allocator ends. */
export const enum Stage {
  Whole,
  /** A piece that was split off to get out of the way of other variables. */
  Piece,
  /** A spill temporary that serves several instructions of one block. */
  Local,
  /** It serves one instruction, and must have a register. */
  Temporary,
  /** It is meant for a slot, but takes a register if one is left over. */
  StackPseudo,
  Memory,
}

export const enum Role {
  Definition = 1,
  Late = 2,
  NeedsRegister = 4,
  State = 8,
  /** A side of a copy, a fixed operand or a tied input: a move reaches it, and no instruction sees its location. */
  Copied = 16,
  Fixed = 32,
  /** The definition of a two-address instruction. It starts life before the instruction, as a copy of its input. */
  Tied = 64,
}

/** An instruction, or a parallel copy before one. */
export class Step {
  /** One bit for each class in which a variable dies here, as of the last look at the live sets. */
  deaths = 0;

  constructor(
    readonly instruction: number,
    readonly isCopy: boolean,
    readonly first: Mention,
    readonly end: Mention,
  ) {}
}

/** New copies go in two parallel groups before a step. */
export const enum Turn {
  /** Those that belong to the step before, such as stores. */
  First,
  /** Those that belong to this step, such as loads. */
  Second,
  Count,
}

export class VariableCode {
  readonly restrictions: Restrictions;
  steps: Step[] = [];
  /** By block, with one more for the end. */
  readonly firstStep: number[] = [];
  /** By mention. */
  readonly variableAt: Variable[] = [];
  readonly roleAt: number[] = [];
  /** By variable. */
  readonly classOf: number[] = [0];
  readonly stageOf: Stage[] = [Stage.Memory];
  /** By variable: the one that takes over when it is spilled, if that is settled. All pieces of a variable share it. */
  readonly homeOf: Variable[] = [NO_HOME];
  private readonly firstCopyMention: Mention;
  private waiting: (Variable[] | undefined)[] = [];

  /** Without `rematerializes`, constants are values like any other. */
  constructor(
    readonly source: MachineFunction,
    { variableOf, copies }: PhiFreeCode = destructSsa(source),
    rematerializes = true,
  ) {
    this.restrictions = new Restrictions(source);
    for (const { registerClass, isConstant } of source.values) {
      this.addVariable(registerClass, Stage.Whole, isConstant && rematerializes ? NOWHERE : NO_HOME);
    }
    for (const { phis } of source.blocks) for (const phi of phis) this.homeOf[variableNamed(phi)] = NO_HOME;
    for (const { firstOperand, endOperand } of source.instructions) {
      this.addOperands(firstOperand, endOperand, variableOf);
    }
    this.dropUnusedConstants();
    this.firstCopyMention = source.operands.length + (source.operands.length & 1);
    if (this.firstCopyMention > source.operands.length) this.addMention(source.operands.length, NOWHERE, 0);

    source.blocks.forEach(({ firstInstruction, endInstruction }, block) => {
      this.firstStep.push(this.steps.length);
      for (let i = firstInstruction; i < endInstruction; i++) {
        const { firstOperand, endOperand } = source.instructions[i];
        this.steps.push(new Step(i, false, firstOperand, endOperand));
      }
      for (const { phi, input } of copies[block]) {
        const from = this.cheapestSource(variableNamed(variableOf[input]));
        this.addCopy(this.steps.length - 1, Turn.Second, variableNamed(variableOf[phi]), from);
      }
    });
    this.firstStep.push(this.steps.length);
    this.insertCopies();
  }

  get variableCount(): number {
    return this.classOf.length;
  }

  addVariable(registerClass: number, stage: Stage, home: Variable): Variable {
    this.classOf.push(registerClass);
    this.stageOf.push(stage);
    return this.homeOf.push(home) - 1;
  }

  /** The home of a variable, which is made at the given stage if there is none yet. */
  settleHome(variable: Variable, stage: Stage): Variable {
    if (this.homeOf[variable] === NO_HOME) {
      this.homeOf[variable] = this.addVariable(this.classOf[variable], stage, NO_HOME);
    }
    return this.homeOf[variable];
  }

  isCopySide(mention: Mention): boolean {
    return mention >= this.firstCopyMention;
  }

  /** Whether the mention is one side of a load from the variable's home, or of a store to it. */
  isTripHome(mention: Mention, variable: Variable): boolean {
    return this.isCopySide(mention) && this.variableAt[mention ^ 1] === this.homeOf[variable];
  }

  tiedInputOf(step: Step, definition: Mention): Mention {
    return step.first + detailOf(this.source.operands[definition]);
  }

  fixedColorAt(mention: Mention): number {
    return this.restrictions.colorOf[detailOf(this.source.operands[mention])];
  }

  /** The copy waits for `insertCopies`, so that the numbers of the steps stay valid until then. */
  addCopy(before: number, turn: Turn, to: Variable, from: Variable): void {
    if (to !== NOWHERE) (this.waiting[before * Turn.Count + turn] ??= []).push(to, from);
  }

  /** What the last instruction of a block defines can only be copied in the successors. */
  addCopyAfter(step: number, block: number, to: Variable, from: Variable): void {
    for (const next of this.stepsAfter(step, block)) this.addCopy(next, Turn.First, to, from);
  }

  stepsAfter(step: number, block: number): number[] {
    if (step + 1 < this.firstStep[block + 1]) return [step + 1];
    return this.source.blocks[block].successors.map((successor) => this.firstStep[successor]);
  }

  /** Adds the waiting copies, and drops those that renaming has made pointless. */
  insertCopies(): void {
    const { steps: old, firstStep, waiting } = this;
    const steps: Step[] = [];
    for (let index = 0, block = 0; index < old.length; index++) {
      if (index === firstStep[block]) firstStep[block++] = steps.length;
      const step = old[index];
      for (let turn = 0; turn < Turn.Count; turn++) {
        const group = waiting[index * Turn.Count + turn];
        if (group !== undefined) steps.push(this.makeCopy(step.instruction, group));
      }
      if (!step.isCopy || this.cancelIdleCopies(step)) steps.push(step);
    }
    firstStep[firstStep.length - 1] = steps.length;
    this.steps = steps;
    this.waiting = [];
  }

  cancelCopy(side: Mention): void {
    this.variableAt[side] = this.variableAt[side ^ 1] = NOWHERE;
  }

  /** Says whether the step still does anything. */
  private cancelIdleCopies({ first, end }: Step): boolean {
    let hasEffect = false;
    for (let target = first; target < end; target += 2) {
      const to = this.variableAt[target];
      if (to === NOWHERE || to === this.variableAt[target + 1]) this.cancelCopy(target);
      else hasEffect = true;
    }
    return hasEffect;
  }

  private makeCopy(instruction: number, sides: readonly Variable[]): Step {
    const first = this.variableAt.length;
    for (let i = 0; i < sides.length; i++) {
      this.addMention(first + i, sides[i], i & 1 ? Role.Copied : Role.Copied | Role.Definition | Role.Late);
    }
    return new Step(instruction, true, first, first + sides.length);
  }

  private addMention(mention: Mention, variable: Variable, role: number): void {
    this.variableAt[mention] = variable;
    this.roleAt[mention] = role;
  }

  private addOperands(first: Mention, end: Mention, variableOf: Int32Array): void {
    let tiedInput = -1;
    for (let i = first; i < end; i++) {
      const operand = this.source.operands[i];
      const variable = variableNamed(variableOf[valueOf(operand)]);
      const constraint = constraintOf(operand);
      const isUse = !isDefinition(operand);
      let role = (isUse ? 0 : Role.Definition) | (isLate(operand) ? Role.Late : 0);
      if (constraint === Constraint.Fixed) role |= Role.Copied | Role.Fixed;
      else if (constraint === Constraint.State) role |= Role.State;
      else if (i === tiedInput) role |= Role.Copied;
      else if (constraint === Constraint.Reuse) role = Role.Definition | Role.Tied | Role.NeedsRegister;
      else if (constraint === Constraint.Register) role |= Role.NeedsRegister;
      // A constant has no slot for the instruction to read.
      else if (isUse && this.homeOf[variable] === NOWHERE) role |= Role.NeedsRegister;
      if (constraint === Constraint.Reuse) tiedInput = first + detailOf(operand);
      this.addMention(i, isUse && role & (Role.Copied | Role.State) ? this.cheapestSource(variable) : variable, role);
    }
  }

  private dropUnusedConstants(): void {
    const { variableAt, roleAt } = this;
    const needsRegister = new Uint8Array(this.variableCount);
    for (let i = 0; i < variableAt.length; i++) if (roleAt[i] & Role.NeedsRegister) needsRegister[variableAt[i]] = 1;
    for (let i = 0; i < variableAt.length; i++) {
      if (!needsRegister[variableAt[i]]) variableAt[i] = this.cheapestSource(variableAt[i]);
    }
  }

  /** Making a constant anew costs no more than copying it, and shortens its life. */
  private cheapestSource(variable: Variable): Variable {
    return this.homeOf[variable] === NOWHERE ? NOWHERE : variable;
  }
}

/** The first number of the variable that SSA destruction named after this value. */
export function variableNamed(value: number): Variable {
  return value + 1;
}
