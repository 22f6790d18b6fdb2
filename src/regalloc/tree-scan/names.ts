// Puts spilled code back into strict SSA form. Each stay of a value in the registers gets a name: one starts at a
// definition or a reload, and at a block whose predecessors do not all bring the same name, where it is a phi.
import { type Value, isDefinition, valueOf } from '../contract.ts';
import type { Draft } from '../shared/draft.ts';
import { NO_REGISTER } from '../shared/register-file.ts';
import type { BeladySpiller } from '../shared/scanning/belady-spiller.ts';

export class Name {
  /** Its register at every block border. */
  globalColor = NO_REGISTER;
  readonly usingBlocks: number[] = [];
  /** For a phi that turned out to be trivial: the name that it stands for. */
  private alias: Name | null = null;

  constructor(
    readonly value: Value,
    readonly block: number,
  ) {}

  get actual(): Name {
    return this.alias === null ? this : (this.alias = this.alias.actual);
  }

  replaceBy(other: Name): void {
    this.alias = other;
  }

  noteUse(block: number): void {
    if (block !== this.block && this.usingBlocks.at(-1) !== block) this.usingBlocks.push(block);
  }
}

export class Names {
  /** By block. */
  readonly atEntry: Name[][] = [];
  readonly atExit: Name[][] = [];
  /** By instruction: the names that it defines or reloads. */
  readonly born: (Name[] | undefined)[];

  /** `order` has each block after one of its predecessors. */
  constructor(
    private readonly draft: Draft,
    private readonly spiller: BeladySpiller,
    order: Int32Array,
  ) {
    const { blocks, instructions, values } = draft.code;
    this.born = new Array<Name[] | undefined>(instructions.length).fill(undefined);
    const current = new Array<Name | undefined>(values.length).fill(undefined);
    for (const block of blocks.keys()) this.nameBlock(block, current);
    for (let hasChanged = true; hasChanged;) {
      hasChanged = false;
      for (const block of order) if (this.removeTrivialPhis(block)) hasChanged = true;
    }
    for (const block of blocks.keys()) {
      this.atEntry[block] = this.atEntry[block].map((name) => name.actual);
      this.atExit[block] = this.atExit[block].map((name) => name.actual);
    }
    for (const block of blocks.keys()) this.noteUses(block);
  }

  /** The name under which the value leaves the block, unless it leaves in memory. */
  leaving(block: number, value: Value): Name | undefined {
    return this.atExit[block][this.spiller.atExit[block]!.indexOf(value)]?.actual;
  }

  /** At first every value that enters the block in a register is taken for a phi. */
  private nameBlock(block: number, current: (Name | undefined)[]): void {
    const { spiller } = this;
    const { firstInstruction, endInstruction } = this.draft.code.blocks[block];
    const create = (value: Value): Name => (current[value] = new Name(value, block));
    this.atEntry[block] = spiller.atEntry[block].map(create);
    for (let index = firstInstruction; index < endInstruction; index++) {
      if (spiller.arrivals[index].length > 0) this.born[index] = spiller.arrivals[index].map(create);
    }
    this.atExit[block] = spiller.atExit[block]!.map((value) => current[value]!);
  }

  private removeTrivialPhis(block: number): boolean {
    const { predecessors, phis } = this.draft.code.blocks[block];
    let hasChanged = false;
    for (const phi of this.atEntry[block]) {
      if (phi.actual !== phi || phis.includes(phi.value)) continue;
      const inputs = predecessors.map((from) => this.leaving(from, phi.value)).filter((input) => input !== phi);
      if (inputs[0] === undefined || inputs.some((input) => input !== inputs[0])) continue;
      phi.replaceBy(inputs[0]);
      hasChanged = true;
    }
    return hasChanged;
  }

  /** A name is also used where it is evicted, and where an edge stores it or passes it to a phi. */
  private noteUses(block: number): void {
    const { blocks, instructions, operands } = this.draft.code;
    const { firstInstruction, endInstruction, successors, phiInputs } = blocks[block];
    const inherited = this.atEntry[block];
    const values = this.spiller.atEntry[block];
    const noteUse = (value: Value): void => inherited[values.indexOf(value)]?.noteUse(block);
    for (let index = firstInstruction; index < endInstruction; index++) {
      const { firstOperand, endOperand } = instructions[index];
      for (let i = firstOperand; i < endOperand; i++) if (!isDefinition(operands[i])) noteUse(valueOf(operands[i]));
      this.spiller.evictions[index].forEach(noteUse);
    }
    phiInputs.forEach(noteUse);
    for (const name of this.atExit[block]) {
      if (successors.some((to) => name.block === to || !this.atEntry[to].includes(name))) name.noteUse(block);
    }
  }
}
