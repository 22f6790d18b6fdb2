// Lowers the register pressure to what fits, and names no register (Braun and Hack 2009, "Register Spilling and
// Live-Range Splitting for SSA-Form Programs"). In each block the value whose next use is furthest gives way. A join
// starts with what its predecessors hold, and a loop with what it uses.
//
// It departs from the paper in weighing a join's predecessors by frequency. It inserts no code: it says which values are
// in registers, and the loads and stores follow from that when the registers are assigned.
import { type Value, isDefinition, valueOf } from '../../contract.ts';
import type { Loop, LoopTree } from '../analysis/loop-tree.ts';
import { FAR, type NextUses } from '../analysis/next-uses.ts';
import type { Draft } from '../draft.ts';
import type { Bank } from '../register-file.ts';
import { isCall } from './claims.ts';
import { OperandNeeds } from './operand-needs.ts';

/** A constant is cheaper to bring back than a stored value, so its next use counts as this many times further. */
const CONSTANT_STRETCH = 4;

const NONE: readonly Value[] = [];

/** A value stays in some register across an instruction whose fixed operands or clobbers bar it from these. */
export interface Conflict {
  readonly index: number;
  readonly value: Value;
  readonly barred: number;
}

export class BeladySpiller {
  /** By block: the values in registers at each end. */
  readonly atEntry: (readonly Value[])[];
  readonly atExit: (readonly Value[] | undefined)[];
  /** By instruction: the values that lose their registers there, and those that have one from then on. */
  readonly evictions: (readonly Value[])[];
  readonly arrivals: (readonly Value[])[];
  readonly conflicts: Conflict[] = [];
  private readonly needs: OperandNeeds;
  /** By value: its next use, within the block at hand. */
  private readonly nextUse: Float64Array;
  /** The distance of the instruction at hand from the start of its block. */
  private now = 0;
  /** By block, or -1 until it is asked for. */
  private readonly pressures: Int32Array;

  constructor(
    private readonly draft: Draft,
    private readonly bank: Bank,
    private readonly loops: LoopTree,
    private readonly nextUses: NextUses,
  ) {
    const { blocks, instructions, values } = draft.code;
    this.atEntry = new Array<readonly Value[]>(blocks.length).fill(NONE);
    this.atExit = new Array<readonly Value[] | undefined>(blocks.length).fill(undefined);
    this.evictions = new Array<readonly Value[]>(instructions.length).fill(NONE);
    this.arrivals = this.evictions.slice();
    this.needs = new OperandNeeds(draft, bank);
    this.nextUse = new Float64Array(values.length);
    this.pressures = new Int32Array(blocks.length).fill(-1);

    for (const block of loops.order.reversePostorder) {
      const live = this.loadDistances(block);
      const loop = loops.headedBy(block);
      let residents = (this.atEntry[block] = loop === null ? this.enterJoin(block, live) : this.enterLoop(loop, live));
      for (let index = blocks[block].firstInstruction; index < blocks[block].endInstruction; index++) {
        residents = this.pass(index, residents);
      }
      this.atExit[block] = residents;
    }
  }

  private readonly rank = (value: Value): number =>
    this.draft.isConstant(value) ? (this.nextUse[value] - this.now) * CONSTANT_STRETCH : this.nextUse[value] - this.now;

  private nearestFirst(values: Value[]): Value[] {
    return values.sort((a, b) => Math.sign(this.rank(a) - this.rank(b)) || a - b);
  }

  /** Returns the bank's values that are live at the start of the block. */
  private loadDistances(block: number): Value[] {
    const { draft } = this;
    const live = draft.liveIn[block].concat(draft.code.blocks[block].phis);
    live.forEach((value, i) => (this.nextUse[value] = this.nextUses.atEntry[block][i]));
    this.now = 0;
    return live.filter((value) => this.bank.owns(value) && !draft.isUnusedPhi(value));
  }

  /** How often the value arrives in a register, from 0 to 1. A constant reaches a phi in a register at no extra cost. */
  private shareInRegisters(block: number, value: Value): number {
    const { blocks } = this.draft.code;
    const phi = blocks[block].phis.indexOf(value);
    let inRegisters = 0;
    let total = 0;
    for (const predecessor of blocks[block].predecessors) {
      const { frequency, phiInputs } = blocks[predecessor];
      const exit = this.atExit[predecessor];
      if (exit === undefined) continue;
      total += frequency;
      const isHeld =
        phi < 0 ? exit.includes(value) : exit.includes(phiInputs[phi]) || this.draft.isConstant(phiInputs[phi]);
      if (isHeld) inRegisters += frequency;
    }
    return inRegisters / total;
  }

  private enterJoin(block: number, live: readonly Value[]): Value[] {
    const everywhere: Value[] = [];
    const somewhere: Value[] = [];
    for (const value of live) {
      const share = this.shareInRegisters(block, value);
      if (share === 1) everywhere.push(value);
      else if (share >= 0.5) somewhere.push(value);
    }
    if (everywhere.length > this.bank.size) this.nearestFirst(everywhere);
    return everywhere.concat(this.nearestFirst(somewhere)).slice(0, this.bank.size);
  }

  /** A value that only passes through keeps its register if the loop will not need it. */
  private enterLoop(loop: Loop, live: readonly Value[]): Value[] {
    const { draft, bank } = this;
    const used = this.nearestFirst(live.filter((value) => this.nextUse[value] < FAR)).slice(0, bank.size);
    if (this.callsOften(loop)) return used;
    const passing = live.filter((value) => this.nextUse[value] >= FAR && !draft.isConstant(value));
    const constants = used.filter((value) => draft.isConstant(value)).length;
    const pressure = loop.blocks.reduce((most, block) => Math.max(most, this.pressureIn(block)), 0);
    const room = bank.size - Math.max(used.length, pressure + constants - passing.length);
    const kept = this.nearestFirst(passing.filter((value) => this.shareInRegisters(loop.header, value) >= 0.5));
    return used.concat(kept.slice(0, Math.max(0, room)));
  }

  /** Whether calls in the loop run more often than the loop is entered. */
  private callsOften(loop: Loop): boolean {
    const { code } = this.draft;
    let balance = 0;
    for (const from of code.blocks[loop.header].predecessors) {
      if (!this.loops.contains(loop, from)) balance -= code.blocks[from].frequency;
    }
    for (const block of loop.blocks) {
      const { firstInstruction, endInstruction, frequency } = code.blocks[block];
      for (let index = firstInstruction; index < endInstruction; index++) if (isCall(code, index)) balance += frequency;
    }
    return balance > 0;
  }

  /** The most values, constants aside, that are live at once. */
  private pressureIn(block: number): number {
    if (this.pressures[block] >= 0) return this.pressures[block];
    const { draft } = this;
    const { blocks, instructions, operands } = draft.code;
    const counts = (value: Value): boolean => this.bank.owns(value) && !draft.isConstant(value);
    const live = new Set(draft.liveIn[block].concat(blocks[block].phis).filter(counts));
    let most = live.size;
    for (let index = blocks[block].firstInstruction; index < blocks[block].endInstruction; index++) {
      for (let i = instructions[index].endOperand - 1; i >= instructions[index].firstOperand; i--) {
        const value = valueOf(operands[i]);
        if (isDefinition(operands[i]) && counts(value)) most = Math.max(most, live.add(value).size);
        if (draft.isLast[i] === 1) live.delete(value);
      }
    }
    return (this.pressures[block] = most);
  }

  /** Returns the residents after the instruction. */
  private pass(index: number, residents: readonly Value[]): Value[] {
    const { needs } = this;
    const { instructions, operands } = this.draft.code;
    const { firstOperand, endOperand } = instructions[index];
    needs.load(index);
    const evicted: Value[] = [];
    // An operand in a register competes by its use after this one. One that accepts memory competes by this use.
    for (const value of needs.earlyReads) this.nextUse[value] = this.useAfter(value, firstOperand);
    needs.makeRoom(residents, evicted, this.rank);
    for (let i = firstOperand; i < endOperand; i++) this.nextUse[valueOf(operands[i])] = this.nextUses.afterOperand[i];
    this.now += isCall(this.draft.code, index) ? FAR : 1;

    const stays = (value: Value): boolean => !needs.dies(value) && !evicted.includes(value);
    const after = residents.filter(stays);
    const kept = after.length;
    for (const value of needs.earlyReads) if (stays(value) && !after.includes(value)) after.push(value);
    for (const value of needs.lateReads) if (stays(value) && !after.includes(value)) after.push(value);
    if ((needs.takenToRead | needs.takenToWrite) !== 0) {
      for (const value of after) this.conflicts.push({ index, value, barred: needs.barredTo(value) });
    }
    for (let i = firstOperand; i < endOperand && isDefinition(operands[i]); i++) {
      const takesRegister = needs.fixed.includes(i) || needs.earlyResults.includes(i) || needs.lateResults.includes(i);
      if (takesRegister && stays(valueOf(operands[i]))) after.push(valueOf(operands[i]));
    }
    if (evicted.length > 0) this.evictions[index] = evicted;
    if (after.length > kept) this.arrivals[index] = after.slice(kept);
    return after;
  }

  private useAfter(value: Value, firstOperand: number): number {
    let i = firstOperand;
    while (valueOf(this.draft.code.operands[i]) !== value) i++;
    return this.nextUses.afterOperand[i];
  }
}
