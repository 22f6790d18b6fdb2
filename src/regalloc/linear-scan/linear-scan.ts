// Linear scan on SSA form (Wimmer and Franz 2010, "Linear Scan Register Allocation on SSA Form", with the splitting of
// Wimmer and Mössenböck 2005, "Optimized Interval Splitting in a Linear Scan Register Allocator"): lifetimes with holes,
// splitting at the furthest next use, hints, and a resolution phase that also removes the phis.
//
// It departs from the papers in three ways.
// - There is no sorted list of unhandled intervals. Each interval starts at a definition, a use or a block's start,
//   so a walk over the instructions meets them in order.
// - There is no inactive set. A value gives up its register in a hole, and every block starts from the registers of its
//   most frequent predecessor instead of the block before it. A call on a rare path so costs the other paths nothing.
// - A value is stored once at its definition or else wherever it leaves a register, whichever runs less often.
import type { Allocator } from '../contract.ts';
import { Lifetimes } from '../shared/analysis/lifetimes.ts';
import { computeLiveIn } from '../shared/analysis/liveness.ts';
import { technique } from '../technique.ts';
import { Assignment } from './assignment.ts';
import { Hints } from './hints.ts';
import { Layout } from './layout.ts';
import { Resolver } from './resolve.ts';
import { Scan } from './scan.ts';

export const linearScan: Allocator = {
  name: 'linear-scan',
  allocate(code) {
    const liveIn = computeLiveIn(code);
    const lifetimes = new Lifetimes(code, liveIn);
    const layout = new Layout(code);
    const hints = new Hints(code);
    const assignment = new Assignment(code);
    for (let registerClass = 0; registerClass < code.registers.classes.length; registerClass++) {
      if (!code.values.some((kind) => kind.registerClass === registerClass)) continue;
      new Scan(code, registerClass, liveIn, lifetimes, layout, hints, assignment).run();
    }
    return new Resolver(code, liveIn, lifetimes, layout, assignment).resolve();
  },
};

export const linearScanTechnique = technique({
  name: linearScan.name,
  source: 'Wimmer and Franz 2010',
  settings: {},
  create: () => linearScan.allocate,
});
