// Reuse candidate selection. Each of two reuses may be possible alone and the two impossible together, so the pairs that
// may share a register are chosen first, heaviest first, and each is made sure of by restricting the schedule.
import type { Freedom } from './freedom.ts';
import { type Arc, type Blame, type Pair, type Placement, blamesOf, isPossible, isUnavoidable } from './overlaps.ts';
import type { Range } from './ranges.ts';

/** What a range that cannot be spilled multiplies its partner's spill cost by. */
const UNSPILLABLE_FACTOR = 15;

export function weightOf({ first, second }: Pair, greatest: number): number {
  const costs = [first.spillCost, second.spillCost].filter(Number.isFinite);
  return costs.length === 2 ? costs[0] + costs[1] : UNSPILLABLE_FACTOR * (costs[0] ?? greatest);
}

/** `balance` is the share of the pairs, the lightest, that must make do with the blocks that global code motion chooses. */
export function selectGreedily(
  freedom: Freedom,
  candidates: readonly Pair[],
  balance: number,
  hoistsUses: boolean,
): void {
  const unrestricted = Math.round((1 - balance) * candidates.length);
  candidates.forEach((pair, i) => {
    if (i === unrestricted) freedom.moveCode();
    const blames = blamesOf(freedom, pair);
    const separate = (later: Range): boolean => freedom.attempt(() => putAfter(freedom, later, blames, hoistsUses));
    pair.isSelected =
      blames.length === 0 || (!isUnavoidable(blames) && (separate(pair.second) || separate(pair.first)));
  });
}

/** Removes each blame by an arc to the later range's definition, or else by sinking a definition or hoisting a use. */
function putAfter(freedom: Freedom, later: Range, blames: readonly Blame[], hoistsUses: boolean): boolean {
  const arcOf = ({ arcs }: Blame): Arc | undefined => arcs.find(({ to }) => to === later.definition);
  const maySink = ({ node, choice }: Placement): boolean => choice < freedom.lastChoice(node);
  for (const blame of blames) {
    if (arcOf(blame) !== undefined || !isPossible(freedom, blame)) continue;
    const [outer, inner, use] = blame.placements;
    const mayHoist = hoistsUses && use.choice > freedom.firstChoice(use.node);
    const definitions = outer.node === later.definition ? [outer] : [inner, outer];
    const removed = mayHoist ? use : definitions.find(maySink);
    if (removed === undefined) return false;
    freedom.restrict(removed.node, ~(1 << removed.choice));
  }
  // Arcs that all end at one node cannot form a cycle together unless one does alone.
  for (const blame of blames) if (isPossible(freedom, blame)) freedom.order(arcOf(blame)!.from, later.definition);
  return true;
}

/** Keeps a selected pair apart in `freedom`, by the means that selection used in `witness`, and by no more of them. */
export function impose(freedom: Freedom, witness: Freedom, pair: Pair): void {
  for (const blame of blamesOf(freedom, pair)) {
    if (!isPossible(freedom, blame)) continue;
    const arc = blame.arcs.find(({ from, to }) => witness.precedes(from, to));
    const placement = blame.placements.find(({ node, choice }) => !witness.allows(node, choice));
    if (arc !== undefined) freedom.order(arc.from, arc.to);
    else if (placement !== undefined) freedom.restrict(placement.node, ~(1 << placement.choice));
  }
}
