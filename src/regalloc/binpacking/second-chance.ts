// The one forward pass that allocates and rewrites. An eviction splits a lifetime where the scan stands and changes
// nothing behind it. A block starts from the state in which the block before it ended, whether or not an edge joins them.
import type { Value } from '../contract.ts';
import { Point, type Use, instructionAt } from '../shared/analysis/lifetimes.ts';
import type { Draft } from '../shared/draft.ts';
import { type Bank, NO_REGISTER, NO_VALUE, RegisterFile, includes, only } from '../shared/register-file.ts';
import type { Borders } from '../shared/scanning/borders.ts';
import { Claims } from '../shared/scanning/claims.ts';
import { OperandPlacer, type RegisterChoice } from '../shared/scanning/operand-placer.ts';
import type { Variables } from '../shared/scanning/variables.ts';
import { Bins } from './bins.ts';
import { Consistency } from './consistency.ts';

export interface ScanSettings {
  readonly 'start-from': 'previous-block' | 'predecessor';
  readonly consistency: 'dataflow' | 'linear';
  readonly 'early-second-chance': boolean;
  readonly 'move-elimination': boolean;
}

/** A reference in a loop counts as this many times nearer for each level. */
const LOOP_WEIGHT = 10;

export class SecondChanceScan implements RegisterChoice {
  private readonly bins: Bins;
  private readonly placer: OperandPlacer;
  private readonly consistency: Consistency;
  /** By value: the uses that the scan has not passed, and whether its slot is up to date in the order of the scan. */
  private readonly usesAhead: (Use | null)[];
  private readonly isConsistent: Uint8Array;
  private file: RegisterFile;
  private position = 0;

  constructor(
    private readonly draft: Draft,
    private readonly variables: Variables,
    private readonly bank: Bank,
    private readonly borders: Borders,
    private readonly settings: ScanSettings,
  ) {
    const { code } = draft;
    this.bins = new Bins(bank, new Int8Array(variables.all.length).fill(NO_REGISTER), new Claims(code, bank, true));
    this.placer = new OperandPlacer(draft, bank, this);
    this.consistency = new Consistency(draft, borders);
    this.usesAhead = draft.lifetimes.uses.slice();
    this.isConsistent = new Uint8Array(code.values.length);
    this.file = RegisterFile.empty(bank);
  }

  run(): void {
    this.draft.code.blocks.forEach(({ firstInstruction, endInstruction }, block) => {
      this.position = firstInstruction * Point.Count;
      this.file = this.enter(block);
      this.borders.entries[block] = this.file.copy();
      for (let index = firstInstruction; index < endInstruction; index++) this.rewrite(block, index);
      this.borders.exits[block] = this.file;
    });
    if (this.settings.consistency === 'dataflow') this.consistency.solve();
  }

  wish(): number {
    return NO_REGISTER;
  }

  pick(value: Value, available: number, shared: number): number {
    const variable = this.variables.of[value];
    if (includes(available, this.bins.of(variable))) return this.bins.of(variable);
    const hinted = this.settings['move-elimination'] ? shared || only(variable.fixedRegisterIn(this.bank)) : 0;
    return this.bins.bestFit(available, variable, this.position, hinted);
  }

  /** The highest is evicted first. */
  private readonly distanceToNextReference = (value: Value): number => {
    let use = this.usesAhead[value];
    while (use !== null && use.position < this.position) use = use.next;
    this.usesAhead[value] = use;
    if (use === null) return Infinity;
    const { loopDepth } = this.draft.code.blocks[this.draft.blockOf[instructionAt(use.position)]];
    return (use.position - this.position) / LOOP_WEIGHT ** loopDepth;
  };

  /** A variable that comes out of a hole takes its bin back. A phi is a write, so it gets a second chance. */
  private enter(block: number): RegisterFile {
    const { draft, bank, bins, variables } = this;
    const { phis, predecessors } = draft.code.blocks[block];
    const live = [...phis.filter((phi) => !draft.isUnusedPhi(phi)), ...draft.liveIn[block]].filter((v) => bank.owns(v));
    const file = RegisterFile.empty(bank);
    const unseated: Value[] = [];
    const seat = (register: number, value: Value): void => {
      file.put(register, value, phis.includes(value) || !this.startsConsistent(block, value));
      bins.assign(variables.of[value], register);
    };

    if (this.settings['start-from'] === 'predecessor' && block > 0) this.recallPredecessor(block, live);
    const hasBin = live.filter((value) => bins.of(variables.of[value]) !== NO_REGISTER);
    const wasAwake = (value: Value): number => (this.file.registerOf(value) === NO_REGISTER ? 0 : 1);
    for (const value of hasBin.sort((a, b) => wasAwake(a) - wasAwake(b))) {
      const register = bins.of(variables.of[value]);
      if (!includes(file.occupied, register)) seat(register, value);
      else unseated.push(value);
    }
    for (const phi of phis) if (live.includes(phi) && !hasBin.includes(phi)) unseated.push(phi);

    for (const value of unseated) {
      const free = bank.all & ~file.occupied;
      bins.assign(variables.of[value], NO_REGISTER);
      if (free === 0 || !(phis.includes(value) || this.settings['early-second-chance'])) continue;
      let inputs = 0;
      for (const from of predecessors) {
        inputs |= only(this.borders.exits[from]?.registerOf(this.borders.sourceOf(value, block, from)) ?? NO_REGISTER);
      }
      seat(this.pick(value, free, inputs), value);
    }
    return file;
  }

  /** Rebuilds the state in which the most frequent predecessor ended, which the paper judges too slow. */
  private recallPredecessor(block: number, live: readonly Value[]): void {
    const { blocks } = this.draft.code;
    const scanned = blocks[block].predecessors.filter((from) => from < block);
    const from = scanned.reduce((a, b) => (blocks[b].frequency > blocks[a].frequency ? b : a));
    const exit = this.borders.exits[from]!;
    for (const value of live) {
      this.bins.assign(this.variables.of[value], exit.registerOf(this.borders.sourceOf(value, block, from)));
      this.isConsistent[value] = exit.isDirty(value) ? 0 : 1;
    }
  }

  private startsConsistent(block: number, value: Value): boolean {
    if (this.draft.isConstant(value)) return true;
    if (this.settings.consistency === 'dataflow') return this.isConsistent[value] === 1;
    return this.draft.code.blocks[block].predecessors.every(
      (from) => this.borders.exits[from]?.isDirty(value) === false,
    );
  }

  private rewrite(block: number, index: number): void {
    const { file, bins, variables } = this;
    const { needs } = this.placer;
    this.position = index * Point.Count + Point.Early;
    needs.load(index);
    const evicted = this.evictFromExpiredHoles();
    needs.makeRoom(file.values, evicted, this.distanceToNextReference);
    for (const value of evicted) {
      if (!file.isDirty(value)) this.consistency.relyOn(block, value);
      this.isConsistent[value] = 1;
      bins.assign(variables.of[value], NO_REGISTER);
    }
    this.position = index * Point.Count + Point.Late;
    this.placer.place(file, evicted);
    for (let register = 0; register < file.values.length; register++) {
      const value = file.values[register];
      if (value === NO_VALUE) continue;
      bins.assign(variables.of[value], register);
      this.isConsistent[value] = includes(file.dirty, register) ? 0 : 1;
    }
  }

  /** Early second chance spares one that would need a store if an empty bin fits it. The placer then moves it. */
  private evictFromExpiredHoles(): Value[] {
    const { file, bank, position } = this;
    const { needs } = this.placer;
    const evicted: Value[] = [];
    const claimed = needs.takenToRead | needs.takenToWrite;
    if ((claimed & file.occupied) === 0) return evicted;
    let empty = this.settings['early-second-chance'] ? bank.all & ~claimed & ~file.occupied : 0;
    file.values.forEach((value, register) => {
      if (value === NO_VALUE || !needs.crosses(value) || !includes(needs.barredTo(value), register)) return;
      const variable = this.variables.of[value];
      const refuge = empty !== 0 && file.isDirty(value) ? this.bins.bestFit(empty, variable, position, 0) : NO_REGISTER;
      const spanEnd = variable.spans[variable.spanAt(position)].to;
      if (refuge === NO_REGISTER || this.bins.holeEnd(refuge, variable, position) < spanEnd) {
        evicted.push(value);
        return;
      }
      this.bins.assign(variable, refuge);
      empty &= ~(1 << refuge);
    });
    return evicted;
  }
}
