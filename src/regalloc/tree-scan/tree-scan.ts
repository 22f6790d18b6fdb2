// Tree scan (Rastello 2012, "On Sparse Intermediate Representations", chapter 4). The code is first spilled until it
// fits. A walk down the dominator tree then colours each name at its definition, with no graph and no intervals: a block
// inherits those names of its immediate dominator that the liveness check finds live.
//
// The thesis leaves the spiller open, and this uses Braun and Hack's. Every constraint here is one register or a whole
// class, so repairing is exact, and needs neither recursion nor the fallback to graph colouring. Global colours are
// restored on the outgoing edges, in one parallel move with the phis.
import type { Allocation, MachineFunction } from '../contract.ts';
import { Dominators } from '../shared/analysis/dominators.ts';
import { LivenessCheck } from '../shared/analysis/liveness-check.ts';
import { LoopTree } from '../shared/analysis/loop-tree.ts';
import { NextUses } from '../shared/analysis/next-uses.ts';
import { twoPassLiveIn } from '../shared/analysis/two-pass-liveness.ts';
import { Draft } from '../shared/draft.ts';
import { banksOf } from '../shared/register-file.ts';
import { BeladySpiller } from '../shared/scanning/belady-spiller.ts';
import { Borders } from '../shared/scanning/borders.ts';
import { Variables } from '../shared/scanning/variables.ts';
import { onOrOff, oneOf, technique } from '../technique.ts';
import { type BiasSettings, Biases } from './biases.ts';
import { type Name, Names } from './names.ts';
import { TreeScan } from './scan.ts';

interface Settings extends BiasSettings {
  readonly liveness: 'check' | 'sets';
}

function allocate(code: MachineFunction, settings: Settings): Allocation {
  const loops = new LoopTree(code.blocks);
  const dominators = new Dominators(code.blocks, loops.order);
  const check = settings.liveness === 'check' ? new LivenessCheck(code.blocks, dominators, loops) : null;
  const draft = new Draft(code, twoPassLiveIn(code, loops));
  const nextUses = new NextUses(code, draft.liveIn, loops);
  const needsClasses = settings.precoalesce || settings['caller-saved'] || settings['move-related'];
  const variables = needsClasses ? new Variables(draft) : null;

  for (const bank of banksOf(code)) {
    const spiller = new BeladySpiller(draft, bank, loops, nextUses);
    const names = new Names(draft, spiller, loops.order.reversePostorder);
    const borders = new Borders(draft, bank);
    const biases = new Biases(variables, bank, spiller.conflicts, settings);
    const scan = new TreeScan(draft, bank, borders, spiller, names, biases);
    for (const block of loops.order.reversePostorder) {
      const isLiveIn = (name: Name): boolean =>
        check === null ? names.atEntry[block].includes(name) : check.isLiveIn(block, name.block, name.usingBlocks);
      scan.scan(block, block === 0 ? [] : names.atExit[dominators.immediate[block]].filter(isLiveIn));
    }
    borders.resolveEdges();
  }
  return draft.finish(true);
}

export const treeScanTechnique = technique({
  name: 'tree-scan',
  source: 'Rastello 2012',
  settings: {
    hints: onOrOff(true),
    precoalesce: onOrOff(true),
    'caller-saved': onOrOff(true),
    'round-robin': onOrOff(false),
    'move-related': onOrOff(false),
    liveness: oneOf('check', 'sets'),
  },
  create: (settings) => (code) => allocate(code, settings),
});
