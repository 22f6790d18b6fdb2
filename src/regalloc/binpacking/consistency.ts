// The scan leaves out a store when the slot is up to date in the order of the scan, which proves nothing about other
// paths. This backward dataflow finds the block entries at which such an omission relied on the slot. They stay marked
// clean, so edge resolution stores on each edge that arrives dirty, and all other entries become dirty.
//
// The paper iterates over bit vectors. This follows each value through the blocks that pass it along clean, and also
// counts the stores that edge resolution itself leaves out.
import type { Value } from '../contract.ts';
import { isLiveIn } from '../shared/analysis/liveness.ts';
import type { Draft } from '../shared/draft.ts';
import { NO_REGISTER, NO_VALUE, includes } from '../shared/register-file.ts';
import type { Borders } from '../shared/scanning/borders.ts';

export class Consistency {
  /** By block: the registers whose slots must be up to date at its entry. */
  private readonly reliedOn: Int32Array;
  private readonly pending: { block: number; value: Value }[] = [];

  constructor(
    private readonly draft: Draft,
    private readonly borders: Borders,
  ) {
    this.reliedOn = new Int32Array(draft.code.blocks.length);
  }

  /** A store of the value was left out in the block. That matters only if the block took the slot on trust. */
  relyOn(block: number, value: Value): void {
    const entry = this.borders.entries[block]!;
    const register = entry.registerOf(value);
    if (register === NO_REGISTER || includes(entry.dirty | this.reliedOn[block], register)) return;
    this.reliedOn[block] |= 1 << register;
    this.pending.push({ block, value });
  }

  solve(): void {
    const { blocks } = this.draft.code;
    const { entries, exits } = this.borders;
    blocks.forEach(({ successors }, block) => {
      const exit = exits[block]!;
      for (const value of exit.values) {
        if (value === NO_VALUE || exit.isDirty(value)) continue;
        if (successors.some((successor) => this.goesHome(value, block, successor))) this.relyOn(block, value);
      }
    });
    while (this.pending.length > 0) {
      const { block, value } = this.pending.pop()!;
      for (const from of blocks[block].predecessors) if (!exits[from]!.isDirty(value)) this.relyOn(from, value);
    }
    entries.forEach((entry, block) => (entry!.dirty = entry!.occupied & ~this.reliedOn[block]));
  }

  /** Whether the edge leaves the value in its slot alone, or passes it to a phi that may share the slot. */
  private goesHome(value: Value, from: number, to: number): boolean {
    const { blocks } = this.draft.code;
    const isAtHome = (arriving: Value): boolean => this.borders.entries[to]!.registerOf(arriving) === NO_REGISTER;
    if (isAtHome(value) && isLiveIn(this.draft.liveIn, to, value)) return true;
    return blocks[from].phiInputs.some((input, i) => input === value && isAtHome(blocks[to].phis[i]));
  }
}
