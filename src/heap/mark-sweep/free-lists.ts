// The free runs between live objects, in a list for each power of two of their length. The lists run through the runs.
//
//   run  | poison u32 | unused u32 | next u32 | length u32 | ...
//
// A gap of eight bytes has no room for that, and waits until a neighbour dies.
import { load32, store32 } from '../../host/region.ts';
import { POISON } from '../shared/area.ts';
import { Table } from '../shared/memory-map.ts';

export const enum Run {
  /** Where a stale reference looks for a shape. */
  Poison = 0,
  Next = 8,
  Length = 12,
  Size = 16,
}

export const LIST_COUNT = 32;
/** A u32 for each list: its first run, and during a sweep the address of its last link. */
export const HEADS: number = Table.FreeLists;
export const TAILS: number = HEADS + 4 * LIST_COUNT;

/** The list that holds a request's own length has runs that are too short for it too. This many are tried. */
const MOST_PROBES = 32;

function listOf(length: number): number {
  return 31 - Math.clz32(length);
}

export function lengthOfRun(run: number): number {
  return load32(run + Run.Length);
}

export function addRun(start: number, end: number): void {
  if (end - start < Run.Size) return;
  const head = HEADS + 4 * listOf(end - start);
  store32(start + Run.Poison, POISON);
  store32(start + Run.Next, load32(head));
  store32(start + Run.Length, end - start);
  store32(head, start);
}

/** Unlinks a run of at least `length` bytes, from the first list that has one. Returns 0 if there is none. */
export function takeRun(length: number): number {
  for (let list = listOf(length); list < LIST_COUNT; list++) {
    let link = HEADS + 4 * list;
    for (let probes = 0; probes < MOST_PROBES && load32(link) !== 0; probes++) {
      const run = load32(link);
      if (lengthOfRun(run) >= length) {
        store32(link, load32(run + Run.Next));
        return run;
      }
      link = run + Run.Next;
    }
  }
  return 0;
}

/** `shortest` is a power of two. */
export function forEachRun(shortest: number, visit: (start: number, end: number) => void): void {
  for (let list = listOf(shortest); list < LIST_COUNT; list++) {
    for (let run = load32(HEADS + 4 * list); run !== 0; run = load32(run + Run.Next))
      visit(run, run + lengthOfRun(run));
  }
}
