// What follows the colouring of the regions: spill code is moved to cheaper borders, and then the allocnos become
// variables of their own, joined by a parallel copy on each edge between regions.
import type { LiveSets } from '../shared/coloring/live-sets.ts';
import { NO_COLOR } from '../shared/coloring/select.ts';
import { Stage, Turn, type Variable } from '../shared/coloring/variable-code.ts';
import type { Edge, Region, RegionTree } from './regions.ts';

/** A region chose before its subregions did. If they took memory, it may be better off in memory too. */
export function moveSpillCode(tree: RegionTree): void {
  const regions = tree.regions.toReversed().map((region) => ({ region, variables: tree.variablesIn(region) }));
  for (let hasChanged = true; hasChanged;) {
    hasChanged = false;
    for (const { region, variables } of regions) {
      for (const variable of variables) {
        if (region.colorOf[variable] === NO_COLOR || gainOverMemory(region, variable) >= 0) continue;
        region.colorOf[variable] = NO_COLOR;
        hasChanged = true;
      }
    }
  }
}

/** What the allocno's register saves in the region's own blocks and on all its borders, as things stand. */
function gainOverMemory(region: Region, variable: Variable): number {
  const color = region.colorOf[variable];
  const outside = region.parent?.colorOf[variable] ?? NO_COLOR;
  let gain = region.benefit(variable);
  gain += region.borderCost(variable, NO_COLOR, outside) - region.borderCost(variable, color, outside);
  for (const child of region.children) {
    const inside = child.colorOf[variable];
    gain += child.borderCost(variable, inside, NO_COLOR) - child.borderCost(variable, inside, color);
    gain -= child.benefit(variable);
  }
  return gain;
}

/**
 * Returns the colours of the new variables. An allocno in a register is a variable of its own even if its parent has the
 * same register, so that evicting one spares the other. All in memory are one variable, which needs no copies.
 */
export function emitBorderCopies({ code, liveIn }: LiveSets, tree: RegionTree): number[] {
  const colorOf = new Array<number>(code.variableCount).fill(NO_COLOR);
  const names = new Map(tree.regions.map((region) => [region, new Int32Array(code.variableCount)]));

  function nameIn(region: Region, variable: Variable): Variable {
    if (region.colorOf[variable] === NO_COLOR) return variable;
    const known = names.get(region)!;
    if (known[variable] === 0) {
      known[variable] = code.addVariable(code.classOf[variable], Stage.Whole, code.homeOf[variable]);
      colorOf.push(region.colorOf[variable]);
    }
    return known[variable];
  }

  const isStillInMemory = (left: Region | undefined, variable: Variable): boolean =>
    left !== undefined &&
    !left.changes(variable) &&
    left.entries.every(
      ({ from, to }) => !liveIn[to].includes(variable) || tree.regionOf[from].colorOf[variable] === NO_COLOR,
    );

  function addCopies(edge: Edge): void {
    const [source, target] = [tree.regionOf[edge.from], tree.regionOf[edge.to]];
    const outermostLeft = tree.crossedBy(edge).left.at(-1);
    const isJump = code.source.blocks[edge.from].successors.length === 1;
    for (const variable of liveIn[edge.to]) {
      const [to, from] = [nameIn(target, variable), nameIn(source, variable)];
      if (to === from || (to === variable && isStillInMemory(outermostLeft, variable))) continue;
      if (isJump) code.addCopy(code.firstStep[edge.from + 1] - 1, Turn.Second, to, from);
      else code.addCopy(code.firstStep[edge.to], Turn.First, to, from);
    }
  }

  tree.borders.forEach(addCopies);
  tree.regionOf.forEach((region, block) => {
    for (let index = code.firstStep[block]; index < code.firstStep[block + 1]; index++) {
      const { first, end } = code.steps[index];
      for (let i = first; i < end; i++) code.variableAt[i] = nameIn(region, code.variableAt[i]);
    }
  });
  code.insertCopies();
  return colorOf;
}
