// Interference region spilling (Bergner, Dahl, Engebretsen and O'Keefe 1997, "Spill Code Minimization via Interference
// Region Spilling"). A web that found no colour is given one all the same, and leaves its register only where that
// colour is taken. The colour is the one that makes this cheapest. A piece that fails again is spilled at deaths.
import { lowestBit } from '../shared/bits.ts';
import type { LiveSets } from '../shared/coloring/live-sets.ts';
import { type Coloring, NO_COLOR } from '../shared/coloring/select.ts';
import { type SpillRules, spill } from '../shared/coloring/spilling.ts';
import { type Barriers, type SplitPlan, Splitter, findBarriers } from '../shared/coloring/splitting.ts';
import { Role, Stage, type Variable } from '../shared/coloring/variable-code.ts';

export function spillInInterferenceRegions(
  sets: LiveSets,
  coloring: Coloring,
  webs: readonly Variable[],
  rules: SpillRules,
): void {
  const { code, occurrences } = sets;
  const { spillCost } = coloring.costs;
  const taken = colorsTaken(sets, coloring);
  const barriers = taken.map((): Barriers[] => []);
  const splitter = new Splitter(occurrences);
  /** By web: the colours that its spilled neighbours have been given. */
  const promised = new Int32Array(code.variableCount);

  function cheapestRegion(web: Variable): { color: number; plan: SplitPlan } | undefined {
    const registerClass = code.classOf[web];
    let best: { color: number; plan: SplitPlan } | undefined;
    for (let rest = code.restrictions.everyColor[registerClass] & ~promised[web]; rest !== 0; rest &= rest - 1) {
      const color = lowestBit(rest);
      const isTaken = (step: number): boolean => (taken[registerClass][step] & (1 << color)) !== 0;
      const plan = splitter.plan(web, (barriers[registerClass][color] ??= findBarriers(code, isTaken)));
      if (plan.cost < (best?.plan.cost ?? spillCost[web])) best = { color, plan };
    }
    return best;
  }

  for (const web of webs.toSorted((a, b) => spillCost[b] - spillCost[a])) {
    const region = code.stageOf[web] === Stage.Whole ? cheapestRegion(web) : undefined;
    if (region === undefined) {
      spill(occurrences, web, rules);
      continue;
    }
    code.stageOf[web] = Stage.Piece;
    splitter.apply(region.plan, rules.homeStage);
    for (const neighbor of coloring.graph.neighbors[web]) promised[neighbor] |= 1 << region.color;
  }
  splitter.finish();
}

/** By class and step: the colours that nothing else may hold across the step. */
function colorsTaken(sets: LiveSets, { colorOf }: Coloring): Int32Array[] {
  const { code } = sets;
  const taken = code.restrictions.everyColor.map(() => new Int32Array(code.steps.length));
  sets.walk((step, across, index) => {
    const take = (web: Variable): void => {
      if (colorOf[web] !== NO_COLOR) taken[code.classOf[web]][index] |= 1 << colorOf[web];
    };
    for (const webs of across.byClass) webs.forEach(take);
    for (let i = step.first; i < step.end; i++) if (code.roleAt[i] & Role.Definition) take(code.variableAt[i]);
    if (step.isCopy) return;
    code.restrictions.of[step.instruction]?.forEach(({ clobbers, uses, definitions }, registerClass) => {
      taken[registerClass][index] |= clobbers | uses | definitions;
    });
  });
  return taken;
}
