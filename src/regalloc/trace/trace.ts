// Trace register allocation (Eisl 2018, "Trace Register Allocation"). The blocks are cut into traces, and each trace is
// allocated alone by the strategy that a policy picks for it. Traces share only the locations at their borders: finished
// ones give hints and say what is already stored, and the edges are resolved at the end.
//
// Linear scan here also takes hints from the block that a trace rejoins. Bottom-up handles calls that throw, since their
// moves go on the edges. Traces are allocated one after another, never in parallel.
import type { Allocation, MachineFunction } from '../contract.ts';
import { Point } from '../shared/analysis/lifetimes.ts';
import { isLiveIn } from '../shared/analysis/liveness.ts';
import { LoopTree } from '../shared/analysis/loop-tree.ts';
import { twoPassLiveIn } from '../shared/analysis/two-pass-liveness.ts';
import { Draft } from '../shared/draft.ts';
import { type Bank, NO_REGISTER, NO_VALUE, banksOf } from '../shared/register-file.ts';
import { Borders } from '../shared/scanning/borders.ts';
import { PlanFollower } from '../shared/scanning/plan-follower.ts';
import { onOrOff, oneOf, realNumber, technique, wholeNumber } from '../technique.ts';
import { BottomUp } from './bottom-up.ts';
import { type Trace, bidirectionalTraces, unidirectionalTraces } from './builders.ts';
import { type Interval, TraceIntervals } from './intervals.ts';
import { POLICIES, type PolicySettings, deserveLinearScan } from './policies.ts';
import { TraceScan } from './trace-scan.ts';

interface Settings extends PolicySettings {
  readonly builder: 'unidirectional' | 'bidirectional';
  readonly hints: boolean;
  readonly 'share-spills': boolean;
  readonly 'hoist-stores': boolean;
}

/** A lone jump on an edge out of another trace. */
function isTrivial({ blocks }: MachineFunction, trace: Trace): boolean {
  const { firstInstruction, endInstruction, predecessors, successors, phis } = blocks[trace[0]];
  const isLoneJump = trace.length === 1 && endInstruction === firstInstruction + 1 && successors.length === 1;
  return isLoneJump && predecessors.length === 1 && phis.length === 0;
}

class TraceAllocator {
  private readonly borders: Borders;
  private readonly bottomUp: BottomUp;
  private readonly follower: PlanFollower;
  private readonly intervalOf: (Interval | undefined)[];
  /** From a position in the function to that in the trace, for the block being rewritten. */
  private shift = 0;

  constructor(
    private readonly draft: Draft,
    private readonly bank: Bank,
    private readonly settings: Settings,
  ) {
    this.borders = new Borders(draft, bank);
    this.bottomUp = new BottomUp(draft, bank, this.borders, settings.hints);
    this.intervalOf = new Array<Interval | undefined>(draft.code.values.length).fill(undefined);
    this.follower = new PlanFollower(
      draft,
      bank,
      this.borders,
      (value, position) => this.intervalOf[value]?.registerAt(position + this.shift) ?? NO_REGISTER,
    );
  }

  run(traces: readonly Trace[], isImportant: readonly boolean[]): void {
    const { code } = this.draft;
    const trivialBlocks = new Set(traces.filter((trace) => isTrivial(code, trace)).flat());
    traces.forEach((trace, id) => {
      if (trivialBlocks.has(trace[0])) return;
      if (isImportant[id]) this.linearScan(trace);
      else this.bottomUp.allocate(trace);
      const finished = [...trace];
      for (const from of finished) {
        for (const block of code.blocks[from].successors.filter((to) => trivialBlocks.has(to))) {
          this.forward(from, block);
          finished.push(block);
        }
      }
    });
    this.borders.resolveEdges();
  }

  /** The trivial strategy: the block keeps everything where its predecessor left it. */
  private forward(from: number, block: number): void {
    const file = this.borders.exits[from]!.copy();
    file.values.forEach((value, register) => {
      if (value !== NO_VALUE && !isLiveIn(this.draft.liveIn, block, value)) file.free(register);
    });
    if (!this.settings['share-spills']) file.dirty = file.occupied;
    this.borders.entries[block] = this.borders.exits[block] = file;
  }

  private linearScan(trace: Trace): void {
    const { draft, bank, borders, follower, settings } = this;
    const { blocks } = draft.code;
    const { predecessors } = blocks[trace[0]];
    const { successors } = blocks[trace[trace.length - 1]];
    const intervals = new TraceIntervals(draft, bank, trace, this.intervalOf);
    const scan = new TraceScan(draft, bank, trace, intervals, {
      arriving: settings.hints ? predecessors.map((from) => borders.exits[from]).find(Boolean) : undefined,
      awaiting: settings.hints && successors.length === 1 ? borders.entries[successors[0]] : undefined,
      sharesSpills: settings['share-spills'],
    });
    scan.run();
    trace.forEach((block, i) => {
      this.shift = intervals.starts[i] - blocks[block].firstInstruction * Point.Count;
      const entry = follower.plannedEntry(block);
      if (i === 0 && !settings['share-spills']) entry.dirty = entry.occupied;
      follower.follow(block, entry, scan.earlyStores[i]);
    });
    intervals.forget();
  }
}

function allocate(code: MachineFunction, settings: Settings): Allocation {
  const { blocks } = code;
  const loops = new LoopTree(blocks);
  const draft = new Draft(code, twoPassLiveIn(code, loops));
  const traces =
    settings.builder === 'unidirectional' ? unidirectionalTraces(blocks) : bidirectionalTraces(blocks, loops.order);
  const isImportant = deserveLinearScan(draft, traces, settings);
  for (const bank of banksOf(code)) new TraceAllocator(draft, bank, settings).run(traces, isImportant);
  return draft.finish(settings['hoist-stores']);
}

export const traceTechnique = technique({
  name: 'trace',
  source: 'Eisl 2018',
  settings: {
    builder: oneOf('unidirectional', 'bidirectional'),
    policy: oneOf(...POLICIES),
    ratio: realNumber(0.5, 0, 1),
    budget: realNumber(0.98, 0, 1),
    'max-frequency': realNumber(0.1, 0, 1),
    variables: wholeNumber(8, 0, 100_000),
    hints: onOrOff(true),
    'share-spills': onOrOff(true),
    'hoist-stores': onOrOff(false),
  },
  create: (settings) => (code) => allocate(code, settings),
});
