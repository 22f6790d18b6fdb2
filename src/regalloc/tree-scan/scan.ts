// The scan itself, one block at a time with dominators first. A name has one global colour, which it has at the entry of
// every block. Within a block a constraint may give it another current colour, and that is repaired lazily.
import type { Value } from '../contract.ts';
import type { Draft } from '../shared/draft.ts';
import { type Bank, NO_REGISTER, RegisterFile, includes, narrowed, only } from '../shared/register-file.ts';
import type { BeladySpiller } from '../shared/scanning/belady-spiller.ts';
import type { Borders } from '../shared/scanning/borders.ts';
import { OperandPlacer, type RegisterChoice } from '../shared/scanning/operand-placer.ts';
import type { Biases } from './biases.ts';
import type { Name, Names } from './names.ts';

export class TreeScan implements RegisterChoice {
  private readonly placer: OperandPlacer;
  /** The names that are live and coloured where the scan stands. */
  private allocated: Name[] = [];

  constructor(
    private readonly draft: Draft,
    private readonly bank: Bank,
    private readonly borders: Borders,
    private readonly spiller: BeladySpiller,
    private readonly names: Names,
    private readonly biases: Biases,
  ) {
    this.placer = new OperandPlacer(draft, bank, this);
  }

  wish(): number {
    return NO_REGISTER;
  }

  /** A name that has to move returns to its global colour if it can. A new one looks for a colour that is free both ways. */
  pick(value: Value, available: number, shared: number): number {
    const globalColor = this.allocated.find((name) => name.value === value)?.globalColor ?? NO_REGISTER;
    if (includes(available, globalColor)) return globalColor;
    return this.biases.choose(value, narrowed(available, this.freeGlobalColors()), shared);
  }

  /** `inherited` are the names that are live into the block. */
  scan(block: number, inherited: Name[]): void {
    const { firstInstruction, endInstruction } = this.draft.code.blocks[block];
    const { needs } = this.placer;
    this.allocated = inherited;
    this.colorPhis(block);
    const file = RegisterFile.empty(this.bank);
    for (const { globalColor, value } of this.allocated) this.borders.admit(file, block, globalColor, value);
    this.borders.entries[block] = file.copy();

    for (let index = firstInstruction; index < endInstruction; index++) {
      const evicted = this.spiller.evictions[index];
      needs.load(index);
      this.allocated = this.allocated.filter(({ value }) => !needs.dies(value) && !evicted.includes(value));
      this.placer.place(file, evicted);
      for (const name of this.names.born[index] ?? []) {
        const current = file.registerOf(name.value);
        const free = this.freeGlobalColors();
        this.color(name, includes(free, current) ? current : this.biases.choose(name.value, free, 0));
      }
    }
    this.borders.exits[block] = file;
  }

  private freeGlobalColors(): number {
    let free = this.bank.all;
    for (const { globalColor } of this.allocated) free &= ~(1 << globalColor);
    return free;
  }

  private color(name: Name, globalColor: number): void {
    name.globalColor = globalColor;
    this.allocated.push(name);
    this.biases.noteColor(name.value, globalColor);
  }

  /** The phis whose hint is free go first, so that the others do not take it. */
  private colorPhis(block: number): void {
    const waiting: Name[] = [];
    for (const phi of this.names.atEntry[block]) {
      if (phi.block !== block) continue;
      const hint = this.colorOfHottestInput(phi);
      const free = this.freeGlobalColors();
      if (includes(free, hint)) this.color(phi, this.biases.choose(phi.value, free, only(hint), true));
      else waiting.push(phi);
    }
    for (const phi of waiting) this.color(phi, this.biases.choose(phi.value, this.freeGlobalColors(), 0));
  }

  private colorOfHottestInput({ value, block }: Name): number {
    const { blocks } = this.draft.code;
    let color = NO_REGISTER;
    let hottest = 0;
    for (const from of blocks[block].predecessors) {
      const input = this.borders.exits[from]?.registerOf(this.borders.sourceOf(value, block, from)) ?? NO_REGISTER;
      if (input === NO_REGISTER || blocks[from].frequency <= hottest) continue;
      color = input;
      hottest = blocks[from].frequency;
    }
    return color;
  }
}
