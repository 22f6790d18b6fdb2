// Spilling first, by global next-use distances, and then one colouring pass guided by preferences in place of coalescing
// (Braun, Mallon and Hack 2010, "Preference-Guided Register Assignment", as Maurer 2022 built it for GHC, with his
// corrected test for optimistic moves and his sorting of phis).
//
// Reloads get no new names: a value has one register at a time, and the edges reconcile the blocks. The affinity chunks
// are the variables of SSA destruction, which are free of interference.
import type { Allocation, Block, MachineFunction } from '../contract.ts';
import type { DepthFirstOrder } from '../shared/analysis/dominators.ts';
import { LoopTree } from '../shared/analysis/loop-tree.ts';
import { NextUses } from '../shared/analysis/next-uses.ts';
import { Draft } from '../shared/draft.ts';
import { banksOf } from '../shared/register-file.ts';
import { BeladySpiller } from '../shared/scanning/belady-spiller.ts';
import { Borders } from '../shared/scanning/borders.ts';
import { destructSsa } from '../shared/ssa-destruction.ts';
import { onOrOff, oneOf, technique } from '../technique.ts';
import { Assignment, type AssignmentSettings } from './assignment.ts';
import { Preferences } from './preferences.ts';

interface Settings extends AssignmentSettings {
  readonly preferences: boolean;
  readonly order: 'traces' | 'reverse-postorder';
  readonly 'hoist-stores': boolean;
}

/** The heaviest path from the entry first, and each further one from where it leaves the blocks already listed. */
function traceOrder(blocks: readonly Block[], order: DepthFirstOrder): number[] {
  const weight = new Float64Array(blocks.length);
  const heaviestPredecessor = new Int32Array(blocks.length).fill(-1);
  for (const block of order.reversePostorder) {
    for (const from of blocks[block].predecessors) {
      if (order.isBackEdge(from, block) || weight[from] < weight[block]) continue;
      weight[block] = weight[from];
      heaviestPredecessor[block] = from;
    }
    weight[block] += blocks[block].frequency;
  }
  const listed = new Set<number>();
  for (const last of [...blocks.keys()].sort((a, b) => weight[b] - weight[a])) {
    const path: number[] = [];
    for (let block = last; block >= 0 && !listed.has(block); block = heaviestPredecessor[block]) path.push(block);
    for (const block of path.reverse()) listed.add(block);
  }
  return [...listed];
}

function allocate(code: MachineFunction, settings: Settings): Allocation {
  const draft = new Draft(code);
  const loops = new LoopTree(code.blocks);
  const nextUses = new NextUses(code, draft.liveIn, loops);
  const chunkOf = settings.affinities
    ? destructSsa(code, draft.liveIn, draft.lifetimes).variableOf
    : Int32Array.from(code.values.keys());
  const order = settings.order === 'traces' ? traceOrder(code.blocks, loops.order) : loops.order.reversePostorder;
  for (const bank of banksOf(code)) {
    const spiller = new BeladySpiller(draft, bank, loops, nextUses);
    const preferences = new Preferences(chunkOf, bank);
    if (settings.preferences) preferences.addConstraints(draft, spiller.conflicts);
    const borders = new Borders(draft, bank);
    const assignment = new Assignment(draft, bank, borders, spiller, preferences, settings);
    for (const block of order) assignment.color(block);
    borders.resolveEdges();
  }
  return draft.finish(settings['hoist-stores']);
}

export const preferenceGuidedTechnique = technique({
  name: 'preference-guided',
  source: 'Braun, Mallon and Hack 2010',
  settings: {
    preferences: onOrOff(true),
    affinities: onOrOff(true),
    'optimistic-moves': onOrOff(true),
    order: oneOf('traces', 'reverse-postorder'),
    'hoist-stores': onOrOff(true),
  },
  create: (settings) => (code) => allocate(code, settings),
});
