// The walk over the instructions that assigns the registers of one class.
// Registers are single-bit masks here, as in fixed-intervals.ts.
import {
  type Block,
  Constraint,
  type MachineFunction,
  type Operand,
  type Value,
  constraintOf,
  detailOf,
  isDefinition,
  isLate,
  isSharing,
  valueOf,
} from '../contract.ts';
import { type Lifetimes, Point } from '../shared/analysis/lifetimes.ts';
import type { LiveIn } from '../shared/analysis/liveness.ts';
import { ActiveSet, firstRegisterIn } from './active-set.ts';
import type { Assignment, Interval } from './assignment.ts';
import { FixedIntervals, NEVER } from './fixed-intervals.ts';
import type { Hints } from './hints.ts';
import type { Layout, Loop } from './layout.ts';

export class Scan {
  private readonly fixed: FixedIntervals;
  private readonly active: ActiveSet;
  private readonly carriedBy = new Map<Loop | null, number>();
  /** The registers that the current instruction's operands hold at each of its points. */
  private pinnedEarly = 0;
  private pinnedLate = 0;
  /** Intervals that the current instruction has pushed out of its fixed registers. */
  private readonly displaced: Interval[] = [];

  constructor(
    private readonly code: MachineFunction,
    private readonly registerClass: number,
    private readonly liveIn: LiveIn,
    private readonly lifetimes: Lifetimes,
    private readonly layout: Layout,
    private readonly hints: Hints,
    private readonly assignment: Assignment,
  ) {
    const registers = code.registers.classes[registerClass];
    this.fixed = new FixedIntervals(code, registers, layout);
    this.active = new ActiveSet(code, registers, lifetimes, layout, this.fixed, hints, assignment);
  }

  run(): void {
    const { blocks } = this.code;
    for (let index = 0; index < blocks.length; index++) {
      const block = blocks[index];
      if (index > 0) this.enterBlock(index);
      for (let i = block.firstInstruction; i < block.endInstruction; i++) this.visit(i);
      this.leaveBlock(index);
    }
  }

  private isOurs(value: Value): boolean {
    return this.code.values[value].registerClass === this.registerClass;
  }

  // Block boundaries

  private enterBlock(index: number): void {
    const { active } = this;
    const { blocks } = this.code;
    const block = blocks[index];
    const position = block.firstInstruction * Point.Count;
    const loop = this.layout.loopOf[index];
    if (loop !== active.loop) {
      active.loop = loop;
      active.loopCarried = this.carriedBy.get(loop) ?? 0;
    }

    let source = -1;
    for (let i = 0; i < block.predecessors.length; i++) {
      const other = block.predecessors[i];
      if (other < index && (source < 0 || blocks[other].frequency >= blocks[source].frequency)) source = other;
    }
    if (source !== index - 1) this.inheritRegisters(source, position);

    if (block.predecessors.length > 1 || block.phis.length > 0) {
      const call = this.fixed.likelyCallAfter(position);
      if (block.isLoopHeader) this.enterLoop(index, source, loop!, call);
      else this.enterJoin(index, source, call);
    }
    active.appendTo(this.assignment.atEntry[index]);
  }

  /** Splits the active intervals, and starts new ones, so that the edge from `source` needs no moves. */
  private inheritRegisters(source: number, position: number): void {
    const { active, fixed } = this;
    const inherited = this.assignment.atExit[source];
    const exit = this.code.blocks[source].endInstruction * Point.Count - 1;
    let unchanged = 0;
    for (let i = 0; i < inherited.length; i++) {
      const register = fixed.maskOf[inherited[i].register];
      if (active.registerOf[inherited[i].value] === register && inherited[i].covers(exit)) unchanged |= register;
    }
    for (let rest = active.held & ~unchanged; rest !== 0; rest &= rest - 1)
      active.split(firstRegisterIn(rest), position);
    for (let i = 0; i < inherited.length; i++) {
      const interval = inherited[i];
      const register = fixed.maskOf[interval.register] & ~unchanged;
      if (register === 0 || !interval.covers(exit) || active.liveUntil(interval.value, position) === 0) continue;
      active.open(interval.value, register, position);
    }
  }

  /** A value that some path has spilled is not reloaded only to be lost again at the next call. */
  private enterJoin(index: number, source: number, call: number): void {
    const { active } = this;
    const position = this.code.blocks[index].firstInstruction * Point.Count;
    for (let rest = active.held; rest !== 0; rest &= rest - 1) {
      const { value } = active.holderOf(firstRegisterIn(rest));
      if (this.assignment.isSpilled[value] === 0 && !this.code.values[value].isConstant) continue;
      if (call !== NEVER && active.nextUse(value, position) >= call)
        active.spill(active.split(firstRegisterIn(rest), position));
    }
    this.placePhis(index, source, call, null);
  }

  /** Chooses what stays in registers around the loop, so that loads and stores land on the edge that enters it. */
  private enterLoop(index: number, source: number, loop: Loop, call: number): void {
    const { active, fixed } = this;
    const hasCall = call < loop.to;
    const claimed = fixed.claimedWithin(loop.from, loop.to);
    for (let rest = active.held & (hasCall ? fixed.all : claimed); rest !== 0; rest &= rest - 1) {
      const interval = active.split(firstRegisterIn(rest), loop.from);
      const refuge = hasCall ? 0 : active.chooseFree(interval.value, loop.from, fixed.all & ~claimed, 0);
      if (refuge === 0) active.spill(interval);
      else active.open(interval.value, refuge, loop.from);
    }
    active.loopCarried = this.placePhis(index, source, hasCall ? call : NEVER, loop);
    this.carriedBy.set(loop, active.loopCarried);

    if (!hasCall) {
      const wanted = this.liveIn[index].filter(
        (value) => this.isOurs(value) && active.registerOf[value] === 0 && active.nextUse(value, loop.from) < loop.to,
      );
      const benefit = new Map(wanted.map((value) => [value, active.usesWithin(value, loop)]));
      wanted.sort((a, b) => benefit.get(b)! - benefit.get(a)!);
      for (let i = 0; i < wanted.length; i++) if (!this.takeAtHeader(wanted[i], loop, fixed.all & ~claimed)) break;
    }
    for (let rest = active.held; rest !== 0; rest &= rest - 1) {
      const { value, register } = active.holderOf(firstRegisterIn(rest));
      this.hints.insist(value, register);
    }
  }

  /** Takes a free register, or that of a value which the loop does not use. */
  private takeAtHeader(value: Value, loop: Loop, allowed: number): boolean {
    const { active } = this;
    if ((allowed & ~active.held) === 0) {
      let idle = 0;
      for (let rest = allowed; rest !== 0; rest &= rest - 1) {
        if (active.nextUse(active.holderOf(firstRegisterIn(rest)).value, loop.from) >= loop.to)
          idle |= firstRegisterIn(rest);
      }
      if (idle === 0) return false;
      allowed = idle;
    }
    active.allocate(value, loop.from, allowed, 0);
    return true;
  }

  /** Returns the registers that the phis got. A phi with no use before `call` starts at home. */
  private placePhis(index: number, source: number, call: number, loop: Loop | null): number {
    const { active, fixed } = this;
    const { phis, firstInstruction } = this.code.blocks[index];
    const position = firstInstruction * Point.Count;
    const claimed = loop === null ? 0 : fixed.claimedWithin(loop.from, loop.to);
    const heldBefore = active.held;
    const homeless: Value[] = [];
    for (let i = 0; i < phis.length; i++) {
      const phi = phis[i];
      if (!this.isOurs(phi) || this.lifetimes.ranges[phi] === null) continue;
      active.lastUse[phi] = position;
      const register = this.registerAtExit(source, this.code.blocks[source].phiInputs[i]) & ~active.held & ~claimed;
      if (call !== NEVER && active.nextUse(phi, position) >= call) this.assignment.sendHome(phi);
      else if (register !== 0) active.open(phi, register, position);
      else homeless.push(phi);
    }
    let taken = active.held & ~heldBefore;
    for (let i = 0; i < homeless.length; i++) {
      const phi = homeless[i];
      if ((fixed.all & ~active.held) !== 0) active.allocate(phi, position, fixed.all, 0);
      else if (loop === null || active.nextUse(phi, position) >= loop.to) this.assignment.sendHome(phi);
      else if (!this.takeAtHeader(phi, loop, fixed.all)) this.assignment.sendHome(phi);
      taken |= active.registerOf[phi];
    }
    return taken;
  }

  private registerAtExit(block: number, value: Value): number {
    const intervals = this.assignment.atExit[block];
    for (let i = 0; i < intervals.length; i++) {
      if (intervals[i].value === value) return this.fixed.maskOf[intervals[i].register];
    }
    return 0;
  }

  private leaveBlock(index: number): void {
    const { active } = this;
    const block: Block = this.code.blocks[index];
    for (let i = 0; i < block.phiInputs.length; i++) {
      const register = active.registerOf[block.phiInputs[i]];
      if (register === 0) continue;
      this.hints.suggest(this.code.blocks[block.successors[0]].phis[i], active.holderOf(register).register);
    }
    active.appendTo(this.assignment.atExit[index]);
    active.expire(block.endInstruction * Point.Count);
  }

  // Instructions

  private visit(index: number): void {
    const { active, fixed } = this;
    const { operands, values } = this.code;
    const { firstOperand, endOperand } = this.code.instructions[index];
    const early = index * Point.Count + Point.Early;
    const late = early + 1;
    const claimedEarly = fixed.early[index];
    const claimedLate = fixed.late[index];

    // The operands fall into definitions, uses and frame-state uses. The last need nothing from the scan.
    let firstUse = firstOperand;
    let reused = -1;
    for (; firstUse < endOperand && isDefinition(operands[firstUse]); firstUse++) {
      if (constraintOf(operands[firstUse]) === Constraint.Reuse) reused = firstOperand + detailOf(operands[firstUse]);
    }
    let endUse = firstUse;
    let shared = 0;
    let alreadyFixed = 0;
    for (; endUse < endOperand; endUse++) {
      const operand = operands[endUse];
      const constraint = constraintOf(operand);
      if (constraint === Constraint.State) break;
      const value = valueOf(operand);
      active.lastUse[value] = early;
      if (constraint === Constraint.Fixed) alreadyFixed |= active.registerOf[value] & fixed.maskOf[detailOf(operand)];
      else if (endUse === reused || isSharing(operand)) shared |= active.registerOf[value];
    }

    active.expire(early);
    for (let rest = active.held & claimedEarly & ~alreadyFixed; rest !== 0; rest &= rest - 1) {
      this.displaced.push(active.split(firstRegisterIn(rest), early));
    }
    this.pinnedEarly = claimedEarly;
    this.pinnedLate = claimedLate;
    if (firstUse < endUse) this.loadUses(firstUse, endUse, reused, early);
    for (let i = firstOperand; i < firstUse; i++) {
      const operand = operands[i];
      if (isLate(operand) && constraintOf(operand) !== Constraint.Reuse) continue;
      if (this.isOurs(valueOf(operand))) this.define(operand, early, this.pinnedEarly | this.pinnedLate, shared);
    }
    if ((claimedEarly | claimedLate) !== 0) this.vacateClaimedRegisters(index, firstOperand, firstUse);

    active.expire(late);
    for (let i = firstOperand; i < firstUse; i++) {
      const operand = operands[i];
      if (!isLate(operand) || constraintOf(operand) === Constraint.Reuse) continue;
      if (values[valueOf(operand)].registerClass === this.registerClass)
        this.define(operand, late, this.pinnedLate, shared);
    }
    active.expire(late + 1);
  }

  private needsRegister(operand: Operand): boolean {
    const kind = this.code.values[valueOf(operand)];
    if (kind.registerClass !== this.registerClass) return false;
    const constraint = constraintOf(operand);
    return constraint === Constraint.Register || (constraint === Constraint.Any && kind.isConstant);
  }

  /** Uses that have a register are pinned first, so that loading one use never evicts another. */
  private loadUses(first: number, end: number, reused: number, early: number): void {
    const { active, fixed } = this;
    const { operands } = this.code;
    const claimedLate = this.pinnedLate;
    let isMissing = false;
    for (let i = first; i < end; i++) {
      const operand = operands[i];
      if (i === reused || !this.needsRegister(operand)) continue;
      const register = active.registerOf[valueOf(operand)];
      if (register === 0) {
        isMissing = true;
      } else if (isLate(operand) && (register & claimedLate) !== 0) {
        this.displaced.push(active.split(register, early));
        isMissing = true;
      } else {
        this.pinnedEarly |= register;
        if (isLate(operand)) this.pinnedLate |= register;
      }
    }
    if (!isMissing) return;

    // Late uses have fewer registers to choose from, so they choose first.
    for (let pass = 0; pass < 2; pass++) {
      for (let i = first; i < end; i++) {
        const operand = operands[i];
        if (i === reused || isLate(operand) !== (pass === 0) || !this.needsRegister(operand)) continue;
        if (active.registerOf[valueOf(operand)] !== 0) continue;
        const allowed = fixed.all & ~this.pinnedEarly & ~(pass === 0 ? claimedLate : 0);
        const register = active.allocate(valueOf(operand), early, allowed, 0);
        this.pinnedEarly |= register;
        if (pass === 0) this.pinnedLate |= register;
      }
    }
  }

  private define(operand: Operand, position: number, forbidden: number, shared: number): void {
    const { active, fixed } = this;
    const value = valueOf(operand);
    const constraint = constraintOf(operand);
    active.lastUse[value] = position;
    // A constant waits for its first use, or for the header of the loop that uses it.
    if (constraint === Constraint.Any && this.code.values[value].isConstant) return;
    if (constraint !== Constraint.Fixed) {
      this.pinnedLate |= active.allocate(value, position, fixed.all & ~forbidden, shared);
    } else {
      active.open(value, fixed.maskOf[detailOf(operand)], position);
    }
  }

  /** Values that outlive the instruction leave the registers that it claims, for free ones or else for home. */
  private vacateClaimedRegisters(index: number, firstDefinition: number, endDefinition: number): void {
    const { active, fixed, displaced } = this;
    const early = index * Point.Count + Point.Early;
    const late = early + 1;
    const safe = fixed.all & ~fixed.early[index] & ~fixed.late[index];
    let defined = 0;
    for (let i = firstDefinition; i < endDefinition; i++) defined |= active.registerOf[valueOf(this.code.operands[i])];

    for (let rest = active.held & fixed.late[index] & ~defined; rest !== 0; rest &= rest - 1) {
      const { value, from, to } = active.holderOf(firstRegisterIn(rest));
      if (to <= late) continue;
      const refuge = from === early ? 0 : active.chooseFree(value, early, safe, 0);
      if (refuge === 0) {
        active.spill(active.split(firstRegisterIn(rest), late));
      } else {
        active.split(firstRegisterIn(rest), early);
        active.open(value, refuge, early);
      }
    }
    while (displaced.length > 0) {
      const interval = displaced.pop()!;
      if (interval.next !== null) continue;
      const refuge = active.chooseFree(interval.value, early, safe, 0);
      if (refuge === 0) active.spill(interval);
      else active.open(interval.value, refuge, early);
    }
  }
}
