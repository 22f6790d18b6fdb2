// Top-down regional colouring (Makarov 2007, "The top-down regional register allocator for irregular register file
// architectures"), the forerunner of GCC's IRA. The function is coloured first, then each loop within it in the light of
// what the loop around it chose, so a live range is split at a loop's border just where that pays. An allocno may keep
// a register across calls at the price of saving it. Afterwards the code is one region again, and reload finishes it.
//
// It departs from the paper in these ways.
// - Irreducible loops are regions too. Cycles among the border moves become swaps, and equal moves on several edges
//   are not unified.
// - The spill candidate is the cheapest for each conflict that it removes; the paper's formula has no such divisor.
// - Saves and restores are placed by shared/coloring/splitting.ts, from frequencies, where the paper uses loop depths.
//   That comes before the border moves, so that all allocnos of a variable are saved in one slot, and only once.
import type { Allocation, MachineFunction } from '../contract.ts';
import { splitAroundCalls } from '../shared/coloring/calls.ts';
import { LiveSets } from '../shared/coloring/live-sets.ts';
import { reload } from '../shared/coloring/reload.ts';
import { Stage, type Variable, VariableCode } from '../shared/coloring/variable-code.ts';
import { onOrOff, oneOf, technique } from '../technique.ts';
import { emitBorderCopies, moveSpillCode } from './borders.ts';
import { RegionColoring } from './color-region.ts';
import { RegionTree } from './regions.ts';

type RegionalSettings = {
  readonly regions: 'loops' | 'one';
  readonly preferences: boolean;
  readonly 'spill-motion': boolean;
};

function colorTopDown(source: MachineFunction, settings: RegionalSettings): Allocation {
  const code = new VariableCode(source);
  const sets = new LiveSets(code);
  const tree = new RegionTree(sets, settings.regions === 'loops');
  for (const region of tree.regions) new RegionColoring(sets, tree, region, settings.preferences).run();
  if (settings['spill-motion']) moveSpillCode(tree);
  const wholeOf = new Array<Variable>(code.variableCount);
  splitAroundCalls(sets, Stage.Memory, (piece, whole) => (wholeOf[piece] = whole));
  return reload(code, emitBorderCopies(new LiveSets(code), tree, wholeOf));
}

export const regionalTechnique = technique<RegionalSettings>({
  name: 'regional',
  source: 'Makarov 2007',
  settings: { regions: oneOf('loops', 'one'), preferences: onOrOff(true), 'spill-motion': onOrOff(true) },
  create: (settings) => (code) => colorTopDown(code, settings),
});
