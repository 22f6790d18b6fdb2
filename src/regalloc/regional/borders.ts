// What follows the colouring of the regions: spill code is moved to cheaper borders, and then the allocnos become
// variables of their own, joined by a parallel copy on each edge between regions.
import type { LiveSets } from '../shared/coloring/live-sets.ts';
import { NO_COLOR } from '../shared/coloring/select.ts';
import { type Mention, NOWHERE, Role, Stage, Turn, type Variable } from '../shared/coloring/variable-code.ts';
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
 * `wholeOf` has, for each piece that saving around calls has made, the variable that the regions know.
 */
export function emitBorderCopies(sets: LiveSets, tree: RegionTree, wholeOf: readonly Variable[]): number[] {
  const { code, liveIn, occurrences } = sets;
  const colorOf = new Array<number>(code.variableCount).fill(NO_COLOR);
  const names = new Map(tree.regions.map((region) => [region, new Int32Array(code.variableCount)]));
  const colorIn = (region: Region, variable: Variable): number =>
    sets.isTracked[variable] ? region.colorOf[wholeOf[variable] ?? variable] : NO_COLOR;

  function nameIn(region: Region, variable: Variable): Variable {
    if (colorIn(region, variable) === NO_COLOR) return variable;
    const known = names.get(region)!;
    if (known[variable] === NOWHERE) {
      known[variable] = code.addVariable(code.classOf[variable], Stage.Whole, code.homeOf[variable]);
      colorOf.push(colorIn(region, variable));
    }
    return known[variable];
  }

  /** If it always comes from memory and does not change, it need not be stored on the way out. */
  function staysInMemory(region: Region, variable: Variable): boolean {
    const isWrittenInside = (mention: Mention): boolean =>
      (code.roleAt[mention] & Role.Definition) !== 0 && region.contains(tree.regionOf[occurrences.blockAt(mention)]);
    const entersInRegister = ({ from, to }: Edge): boolean =>
      colorIn(tree.regionOf[from], variable) !== NO_COLOR && liveIn[to].includes(variable);
    return !occurrences.of(variable).some(isWrittenInside) && !region.entries.some(entersInRegister);
  }

  for (const edge of tree.borders) {
    const outermostLeft = tree.crossedBy(edge).left.at(-1);
    const isJump = code.source.blocks[edge.from].successors.length === 1;
    for (const variable of liveIn[edge.to]) {
      const [to, from] = [nameIn(tree.regionOf[edge.to], variable), nameIn(tree.regionOf[edge.from], variable)];
      if (to === from || (to === variable && outermostLeft && staysInMemory(outermostLeft, variable))) continue;
      if (isJump) code.addCopy(code.firstStep[edge.from + 1] - 1, Turn.Second, to, from);
      else code.addCopy(code.firstStep[edge.to], Turn.First, to, from);
    }
  }
  code.steps.forEach(({ first, end }, index) => {
    const region = tree.regionOf[occurrences.blockOf[index]];
    for (let i = first; i < end; i++) code.variableAt[i] = nameIn(region, code.variableAt[i]);
  });
  code.insertCopies();
  return colorOf;
}
