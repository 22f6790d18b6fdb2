// Colours spilled code block by block, each value with the free register that it prefers. Nothing is spilled here.
import { type Value, valueOf } from '../contract.ts';
import type { Draft } from '../shared/draft.ts';
import { type Bank, NO_REGISTER, NO_VALUE, RegisterFile, includes } from '../shared/register-file.ts';
import type { BeladySpiller } from '../shared/scanning/belady-spiller.ts';
import type { Borders } from '../shared/scanning/borders.ts';
import { OperandPlacer, type RegisterChoice } from '../shared/scanning/operand-placer.ts';
import type { Preferences } from './preferences.ts';

export interface AssignmentSettings {
  readonly affinities: boolean;
  readonly 'optimistic-moves': boolean;
}

/** A copy whose source dies counts for this much of a constraint. */
const COPY_WEIGHT = 0.5;

export class Assignment implements RegisterChoice {
  private readonly placer: OperandPlacer;
  /** The optimistic moves of the instruction at hand, and the results that they make way for. */
  private readonly wishes = new Map<Value, number>();
  private frequency = 0;

  constructor(
    private readonly draft: Draft,
    private readonly bank: Bank,
    private readonly borders: Borders,
    private readonly spiller: BeladySpiller,
    private readonly preferences: Preferences,
    private readonly settings: AssignmentSettings,
  ) {
    this.placer = new OperandPlacer(draft, bank, this);
  }

  wish(value: Value): number {
    return this.wishes.size === 0 ? NO_REGISTER : (this.wishes.get(value) ?? NO_REGISTER);
  }

  pick(value: Value, available: number, shared: number): number {
    return this.preferences.best(value, available, shared, COPY_WEIGHT * this.frequency);
  }

  color(block: number): void {
    const { firstInstruction, endInstruction, frequency } = this.draft.code.blocks[block];
    const { needs } = this.placer;
    this.frequency = frequency;
    const file = this.enter(block);
    this.borders.entries[block] = file.copy();
    if (this.settings.affinities) this.tellPredecessors(block, file);
    for (let index = firstInstruction; index < endInstruction; index++) {
      const evicted = this.spiller.evictions[index];
      needs.load(index);
      if (this.wishes.size > 0) this.wishes.clear();
      if (this.settings['optimistic-moves'] && needs.lateResults.length === 1) this.tryOptimisticMove(file, evicted);
      this.placer.place(file, evicted);
    }
    this.borders.exits[block] = file;
  }

  /** Values stay where the most frequent coloured predecessor has them. Phis and reloads choose, the keenest first. */
  private enter(block: number): RegisterFile {
    const { borders, bank, preferences } = this;
    const { blocks } = this.draft.code;
    const colored = blocks[block].predecessors.filter((from) => borders.exits[from] !== undefined);
    colored.sort((a, b) => blocks[b].frequency - blocks[a].frequency);
    const file = RegisterFile.empty(bank);
    const undecided: Value[] = [];
    for (const value of this.spiller.atEntry[block]) {
      const register = blocks[block].phis.includes(value) ? NO_REGISTER : borders.exits[colored[0]]!.registerOf(value);
      if (register === NO_REGISTER) undecided.push(value);
      else borders.admit(file, block, register, value);
    }

    for (const from of this.settings.affinities ? colored : []) {
      for (const value of undecided) {
        const register = borders.exits[from]!.registerOf(borders.sourceOf(value, block, from));
        if (register !== NO_REGISTER) preferences.add(value, register, blocks[from].frequency);
      }
    }
    const favorite = (value: Value): number => preferences.best(value, bank.all & ~file.occupied);
    undecided.sort((a, b) => preferences.of(b, favorite(b)) - preferences.of(a, favorite(a)));
    for (const value of undecided) borders.admit(file, block, favorite(value), value);
    return file;
  }

  /** At a join every value counts as a phi, and passes its register on to the inputs that have none yet. */
  private tellPredecessors(block: number, entry: RegisterFile): void {
    const { blocks } = this.draft.code;
    for (const from of blocks[block].predecessors) {
      if (this.borders.exits[from] !== undefined) continue;
      entry.values.forEach((value, register) => {
        if (value !== NO_VALUE)
          this.preferences.add(this.borders.sourceOf(value, block, from), register, blocks[from].frequency);
      });
    }
  }

  /** Moves the occupant of the result's favourite register aside, if the result gains more than that costs. */
  private tryOptimisticMove(file: RegisterFile, evicted: readonly Value[]): void {
    const { preferences, bank } = this;
    const { needs } = this.placer;
    const result = valueOf(this.draft.code.operands[needs.lateResults[0]]);
    const writable = bank.all & ~needs.takenToWrite;
    const favorite = preferences.best(result, writable);
    const occupant = file.values[favorite];
    const stays = (value: Value): boolean => value !== NO_VALUE && needs.crosses(value) && !evicted.includes(value);
    if (preferences.of(result, favorite) <= this.frequency || !stays(occupant)) return;
    const refuge = preferences.best(occupant, writable & ~needs.takenToRead & ~file.occupied);
    if (refuge === NO_REGISTER) return;

    let available = 0;
    file.values.forEach(
      (value, register) => (available |= !stays(value) && includes(writable, register) ? 1 << register : 0),
    );
    const gain = preferences.of(result, favorite) - preferences.of(result, preferences.best(result, available));
    const loss = preferences.of(occupant, favorite) - preferences.of(occupant, refuge);
    if (gain - loss > this.frequency) this.wishes.set(occupant, refuge).set(result, favorite);
  }
}
