// Collects groups of moves that must happen at once, and orders each so that no source is overwritten before it is
// read. A cycle becomes swaps, so no allocator needs a scratch register.
import { type Location, Move, REGISTER_LIMIT, REMATERIALIZED, type Value } from '../contract.ts';

/** The groups that may precede one instruction, in the order in which they run. */
export const enum Phase {
  IncomingEdge,
  /** Stores of what the previous instruction, or the block's phis, defined. */
  Definitions,
  Gap,
  OutgoingEdge,
  Count,
}

export class ParallelMoves {
  private readonly groups: (Move[] | undefined)[];

  constructor(instructionCount: number) {
    this.groups = new Array<Move[] | undefined>(instructionCount * Phase.Count);
  }

  /** No two moves of one group may write the same location. */
  add(before: number, phase: Phase, value: Value, from: Location, to: Location): void {
    if (from !== to) (this.groups[before * Phase.Count + phase] ??= []).push(new Move(before, value, from, to));
  }

  sequence(slotCount: number): Move[] {
    const sequencer = new Sequencer(REGISTER_LIMIT + slotCount);
    const { groups } = this;
    for (let i = 0; i < groups.length; i++) {
      const group = groups[i];
      if (group !== undefined) sequencer.append(group);
    }
    return sequencer.output;
  }
}

/** One group in an order that is safe, without the moves that go nowhere. No two of them may write the same location. */
export function sequenceMoves(group: readonly Move[]): Move[] {
  const sequencer = new Sequencer(group.reduce((most, { from, to }) => Math.max(most, from, to), 0) + 1);
  sequencer.append(group.filter(({ from, to }) => from !== to));
  return sequencer.output;
}

class Sequencer {
  readonly output: Move[] = [];
  /** By location: how many waiting moves read it, and the waiting move that writes it. Both are clear between groups. */
  private readonly readers: Int32Array;
  private readonly writer: (Move | null)[];

  constructor(locationCount: number) {
    this.readers = new Int32Array(locationCount);
    this.writer = new Array<Move | null>(locationCount).fill(null);
  }

  append(group: Move[]): void {
    if (group.length === 1) {
      this.output.push(group[0]);
      return;
    }
    for (let i = 0; i < group.length; i++) {
      const move = group[i];
      this.writer[move.to] = move;
      if (move.from !== REMATERIALIZED) this.readers[move.from]++;
    }
    for (let i = 0; i < group.length; i++) this.appendChain(group[i].to);
    for (let i = 0; i < group.length; i++) if (this.writer[group[i].to] !== null) this.appendCycle(group[i]);
  }

  /** Writing a location that nobody reads may release its source in turn. */
  private appendChain(location: Location): void {
    while (location !== REMATERIALIZED && this.readers[location] === 0) {
      const move = this.writer[location];
      if (move === null) return;
      this.output.push(move);
      this.retire(move);
      location = move.from;
    }
  }

  /** Each swap settles one move, and carries the old contents of `first.to` on towards the move that wants them. */
  private appendCycle(first: Move): void {
    let move = first;
    while (move.from !== first.to) {
      this.output.push(new Move(move.before, move.value, move.from, move.to, true));
      this.retire(move);
      move = this.writer[move.from]!;
    }
    this.retire(move);
  }

  private retire(move: Move): void {
    this.writer[move.to] = null;
    if (move.from !== REMATERIALIZED) this.readers[move.from]--;
  }
}
