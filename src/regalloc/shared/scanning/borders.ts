// What the registers of one bank hold at the start and the end of each block, and the moves that reconcile the two ends
// of every edge. Those moves also implement the phis. A value that an entry calls clean is stored on the edges that need it.
import type { Location, Value } from '../../contract.ts';
import { isLiveIn } from '../analysis/liveness.ts';
import type { Draft } from '../draft.ts';
import { Phase } from '../parallel-moves.ts';
import { type Bank, NO_REGISTER, NO_VALUE, type RegisterFile, includes } from '../register-file.ts';

export class Borders {
  /** By block, once it is allocated. An entry holds live-in values and phis that are used, and its phis are dirty. */
  readonly entries: (RegisterFile | undefined)[];
  readonly exits: (RegisterFile | undefined)[];

  constructor(
    private readonly draft: Draft,
    private readonly bank: Bank,
  ) {
    this.entries = new Array<RegisterFile | undefined>(draft.code.blocks.length).fill(undefined);
    this.exits = this.entries.slice();
  }

  /** The value that `predecessor` passes for `value`, which is live into `block` or a phi of it. */
  sourceOf(value: Value, block: number, predecessor: number): Value {
    const { blocks } = this.draft.code;
    const phi = blocks[block].phis.indexOf(value);
    return phi < 0 ? value : blocks[predecessor].phiInputs[phi];
  }

  /** Whether `holds` at the exits of the allocated predecessors at least half of the time. */
  mostly(block: number, holds: (exit: RegisterFile) => boolean): boolean {
    const { blocks } = this.draft.code;
    let balance = 0;
    for (const predecessor of blocks[block].predecessors) {
      const exit = this.exits[predecessor];
      if (exit !== undefined) balance += holds(exit) ? blocks[predecessor].frequency : -blocks[predecessor].frequency;
    }
    return balance >= 0;
  }

  /** Puts a value in the file with which `block` starts. It counts as stored if it mostly arrives so. */
  admit(file: RegisterFile, block: number, register: number, value: Value): void {
    const isPhi = this.draft.code.blocks[block].phis.includes(value);
    file.put(register, value, isPhi || this.mostly(block, (exit) => exit.isDirty(value)));
  }

  resolveEdges(): void {
    this.draft.code.blocks.forEach(({ successors }, block) => {
      for (const successor of successors) this.resolveEdge(block, successor);
    });
  }

  private locate(file: RegisterFile, value: Value): Location {
    const register = file.registerOf(value);
    return register === NO_REGISTER ? this.draft.home(value) : this.bank.registers[register];
  }

  private resolveEdge(from: number, to: number): void {
    const { draft, bank } = this;
    const { successors, endInstruction, phiInputs } = draft.code.blocks[from];
    const { firstInstruction, phis } = draft.code.blocks[to];
    const exit = this.exits[from]!;
    const entry = this.entries[to]!;
    const before = successors.length === 1 ? endInstruction - 1 : firstInstruction;
    const phase = successors.length === 1 ? Phase.OutgoingEdge : Phase.IncomingEdge;

    for (let register = 0; register < bank.size; register++) {
      const arriving = entry.values[register];
      const leaving = exit.values[register];
      if (arriving !== NO_VALUE && arriving !== leaving && !phis.includes(arriving)) {
        draft.move(before, phase, arriving, this.locate(exit, arriving), bank.registers[register]);
      }
      if (includes(exit.dirty, register) && !entry.isDirty(leaving) && isLiveIn(draft.liveIn, to, leaving)) {
        draft.move(before, phase, leaving, bank.registers[register], draft.home(leaving));
      }
    }
    for (let i = 0; i < phis.length; i++) {
      if (!bank.owns(phis[i]) || draft.isUnusedPhi(phis[i])) continue;
      const input = phiInputs[i];
      const target = (draft.phiLocations[phis[i]] = this.locate(entry, phis[i]));
      draft.move(before, phase, input, this.locate(exit, input), target, !exit.isDirty(input));
    }
  }
}
