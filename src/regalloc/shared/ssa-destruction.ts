// Leaves SSA form by aggressive coalescing with value-based interference (Rastello 2012, "On Sparse Intermediate
// Representations", chapter 3). Each phi stands for a parallel copy at the end of each predecessor. The copies are only
// simulated, and the most frequent go first: the two sides join one variable unless they hold different values at some
// position. Only the copies that could not be coalesced come into being.
//
// No edge is critical, so a phi's result needs no isolating copy of its own. Variables are compared by one pass over
// their sorted ranges, where the thesis merges everything first and then ejects members in dominance order.
import type { MachineFunction, Value } from '../contract.ts';
import { Lifetimes, type Range } from './analysis/lifetimes.ts';
import { type LiveIn, computeLiveIn } from './analysis/liveness.ts';
import { findRoot } from './union-find.ts';

export interface PhiCopy {
  readonly phi: Value;
  readonly input: Value;
}

export interface PhiFreeCode {
  /**
   * By value: its variable, named after one of its members. Members whose `Lifetimes` ranges meet are equal, so they
   * may share a location. A constant is a variable of its own.
   */
  readonly variableOf: Int32Array;
  /** By block: the parallel copy before its jump. The two sides of each copy are in different variables. */
  readonly copies: readonly (readonly PhiCopy[])[];
}

/** Where a variable is live, and which value it holds there. A variable's spans are disjoint and ascending. */
interface Span {
  readonly from: number;
  readonly to: number;
  readonly value: Value;
}

export function destructSsa(
  code: MachineFunction,
  liveIn: LiveIn = computeLiveIn(code),
  { ranges } = new Lifetimes(code, liveIn),
): PhiFreeCode {
  const { blocks, values } = code;
  const copies = blocks.map(({ phiInputs, successors }) =>
    phiInputs
      .map((input, i): PhiCopy => ({ phi: blocks[successors[0]].phis[i], input }))
      .filter(({ phi }) => ranges[phi] !== null),
  );
  const original = findOriginals(code);
  const variableOf = new Int32Array(values.length).map((_, value) => value);
  const spans = new Array<Span[] | undefined>(values.length);
  const spansOf = (variable: Value): Span[] => (spans[variable] ??= listSpans(ranges[variable], original[variable]));

  const byFrequency = [...blocks.keys()].filter((block) => copies[block].length > 0);
  byFrequency.sort((a, b) => blocks[b].frequency - blocks[a].frequency);
  for (const block of byFrequency) {
    for (const { phi, input } of copies[block]) {
      const kept = findRoot(variableOf, phi);
      const joining = findRoot(variableOf, input);
      if (kept === joining || values[input].isConstant) continue;
      const united = unite(spansOf(kept), spansOf(joining));
      if (united === null) continue;
      spans[kept] = united;
      spans[joining] = undefined;
      variableOf[joining] = kept;
    }
  }
  for (let value = 0; value < values.length; value++) variableOf[value] = findRoot(variableOf, value);
  const remains = ({ phi, input }: PhiCopy): boolean => variableOf[phi] !== variableOf[input];
  return { variableOf, copies: copies.map((group) => group.filter(remains)) };
}

/** By value: the start of its chain of copies. The only copies in the input are phis that have one distinct input. */
function findOriginals({ blocks, values }: MachineFunction): Int32Array {
  const original = new Int32Array(values.length).map((_, value) => value);
  for (const { phis, predecessors } of blocks) {
    phis.forEach((phi, i) => {
      const input = blocks[predecessors[0]].phiInputs[i];
      const isCopy = predecessors.every((predecessor) => blocks[predecessor].phiInputs[i] === input);
      if (isCopy && !values[input].isConstant) original[phi] = original[input];
    });
  }
  return original;
}

function listSpans(first: Range | null, value: Value): Span[] {
  const spans: Span[] = [];
  for (let range = first; range !== null; range = range.next) spans.push({ from: range.from, to: range.to, value });
  return spans;
}

/** Null if the two interfere. */
function unite(left: readonly Span[], right: readonly Span[]): Span[] | null {
  const united: Span[] = [];
  for (let l = 0, r = 0; l < left.length || r < right.length;) {
    const next = r === right.length || (l < left.length && left[l].from < right[r].from) ? left[l++] : right[r++];
    const last = united.at(-1);
    if (last === undefined || last.to <= next.from) united.push(next);
    else if (last.value !== next.value) return null;
    else if (last.to < next.to) united[united.length - 1] = { from: last.from, to: next.to, value: last.value };
  }
  return united;
}
