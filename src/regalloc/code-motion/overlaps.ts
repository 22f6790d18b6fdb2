// Overlap analysis without liveness. In strict SSA form two ranges overlap just when one's definition dominates the other's,
// and a path leads from the second to a use of the first without passing the first again. Under code motion that depends
// on the schedule, so the answer is a list of blames: the circumstances, each of which is enough for an overlap.
import { BitRows } from '../shared/bit-rows.ts';
import { OverBudget } from '../technique.ts';
import type { Dependences, Node } from './dependences.ts';
import type { Freedom } from './freedom.ts';
import { Kind, type Range, type Use } from './ranges.ts';

export interface Placement {
  readonly node: Node;
  readonly choice: number;
}

export interface Arc {
  readonly from: Node;
  readonly to: Node;
}

/** The ranges overlap if all the placements are made, and none of the arcs. */
export interface Blame {
  /** The outer range's definition, the inner range's, and the outer range's use if the blame has one. */
  readonly placements: readonly Placement[];
  readonly arcs: readonly Arc[];
}

export class Pair {
  /** The schedule can be made to keep them apart, together with all the other selected pairs. */
  isSelected = false;
  /** Keeping them apart takes an instruction from the block where global code motion would put it. */
  restrictsMotion = false;
  /** The incoming schedule keeps them apart. */
  wasApart = false;
  weight = 0;

  /** The first is defined first in the incoming schedule. */
  constructor(
    readonly first: Range,
    readonly second: Range,
  ) {}
}

const ALWAYS: Blame = { placements: [], arcs: [] };

/** None if they never overlap, and `ALWAYS` alone if nothing can be done. */
export function blamesOf(freedom: Freedom, { first, second }: Pair): Blame[] {
  if (first.definition === second.definition) return meetAtDefinition(first, second) ? [ALWAYS] : [];
  const blames: Blame[] = [];
  return addBlames(freedom, first, second, blames) && addBlames(freedom, second, first, blames) ? blames : [ALWAYS];
}

export function isUnavoidable(blames: readonly Blame[]): boolean {
  return blames[0] === ALWAYS;
}

export function isPossible(freedom: Freedom, { placements, arcs }: Blame): boolean {
  const isPlaced = placements.every(({ node, choice }) => freedom.allows(node, choice));
  return isPlaced && !arcs.some(({ from, to }) => freedom.precedes(from, to));
}

export function heldBefore({ choices, home }: Dependences, { placements, arcs }: Blame): boolean {
  return (
    placements.every(({ node, choice }) => choices[node][choice] === home[node]) &&
    arcs.every(({ from, to }) => from > to)
  );
}

function meetAtDefinition(a: Range, b: Range): boolean {
  const takeTurns = (input: Range, result: Range): boolean =>
    input.endsEarly && (!result.startsEarly || result.tiedTo === input.value);
  return a.kind !== Kind.Claim && b.kind !== Kind.Claim && !takeTurns(a, b) && !takeTurns(b, a);
}

/** The ways in which `inner` can be defined while `outer` is live. Returns false if one of them cannot be avoided. */
function addBlames(freedom: Freedom, outer: Range, inner: Range, blames: Blame[]): boolean {
  const { graph } = freedom;
  const { choices, dominators } = graph;
  const isSettled = ({ node }: Placement): boolean => freedom.firstChoice(node) === freedom.lastChoice(node);
  const outlives = ({ isLate }: Use): boolean => isLate || (inner.startsEarly && inner.tiedTo !== outer.value);
  const placementsOf = (node: Node): Placement[] =>
    choices[node].map((_, choice) => ({ node, choice })).filter(({ choice }) => freedom.allows(node, choice));
  if (outer.uses.length === 0) return true;
  for (const start of placementsOf(outer.definition)) {
    for (const intruder of placementsOf(inner.definition)) {
      const startBlock = choices[start.node][start.choice];
      const block = choices[intruder.node][intruder.choice];
      if (!dominators.dominates(startBlock, block)) continue;
      if (block === startBlock && freedom.precedes(intruder.node, start.node)) continue;
      const reversal =
        block === startBlock && freedom.mayOrder(intruder.node, start.node)
          ? [{ from: intruder.node, to: start.node }]
          : [];
      for (const use of outer.uses) {
        const { node } = use;
        for (let choice = freedom.firstChoice(node); choice <= freedom.lastChoice(node); choice++) {
          const useBlock = choices[node][choice];
          if (!freedom.allows(node, choice) || (node === intruder.node && choice !== intruder.choice)) continue;
          if (!dominators.dominates(startBlock, useBlock)) continue;
          let arcs = reversal;
          if (graph.reachesUse(startBlock, useBlock)[block] === 0) {
            if (useBlock !== block || (node === intruder.node ? !outlives(use) : freedom.precedes(node, intruder.node)))
              continue;
            if (freedom.mayOrder(node, intruder.node)) arcs = [{ from: node, to: intruder.node }, ...reversal];
          }
          const placements = [start, intruder, { node, choice }];
          if (arcs.length === 0 && placements.every(isSettled)) return false;
          blames.push({ placements, arcs });
        }
      }
    }
  }
  return true;
}

/** The pairs of which one may be defined in a block where the other may be live. Throws `OverBudget` past `limit`. */
export function nearbyPairs({ graph }: Freedom, ranges: readonly Range[], limit: number): Pair[] {
  const { choices, code } = graph;
  const definedIn = code.blocks.map((): Range[] => []);
  for (const range of ranges) for (const block of choices[range.definition]) definedIn[block].push(range);
  const isListed = new BitRows(ranges.length, ranges.length);
  const pairs: Pair[] = [];
  const positionOf = ({ definition }: Range): number =>
    definition < code.instructions.length
      ? definition
      : code.blocks[definition - code.instructions.length].firstInstruction - 0.5;
  for (const range of ranges) {
    const starts = choices[range.definition];
    const blocks = new Set(range.uses.flatMap(({ node }) => choices[node]).concat(starts));
    for (const block of blocks) {
      if (block !== starts[0]) for (const predecessor of code.blocks[block].predecessors) blocks.add(predecessor);
      for (const other of definedIn[block]) {
        if (other === range || other.bank !== range.bank || isListed.has(other.index, range.index)) continue;
        if (range.uses.length === 0 && other.definition !== range.definition) continue;
        isListed.add(other.index, range.index);
        isListed.add(range.index, other.index);
        pairs.push(positionOf(range) <= positionOf(other) ? new Pair(range, other) : new Pair(other, range));
      }
    }
    if (pairs.length > limit) throw new OverBudget();
  }
  return pairs;
}
