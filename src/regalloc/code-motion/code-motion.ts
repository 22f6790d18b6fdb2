// Global code motion with spilling (Barany 2015, "Integrated Code Motion and Register Allocation"). The allocator works on
// unscheduled code. It selects pairs of ranges that some schedule keeps apart, and lets PBQP give those one register if it
// must. Only the reuses that come true restrict the schedule, so with registers to spare the result is plain code motion.
//
// Departures: the assignment is applied, where the thesis leaves that to another allocator, and copies are coalesced. A call
// preserves no register here, so a value may be saved around one in place of being spilled everywhere. The greedy analysis
// works from the same blames as the exhaustive one. The integer program takes only the heaviest pairs, and leaves the rest
// to the greedy selection. The contract has no latencies, so each instruction counts as one on the critical path.
import { type Allocation, Constraint, type MachineFunction, constraintOf, isDefinition, valueOf } from '../contract.ts';
import { reordered } from '../reorder.ts';
import { networksOf } from '../shared/layered/build-network.ts';
import { nameRegisters } from '../shared/layered/naming.ts';
import type { Network } from '../shared/layered/network.ts';
import { Plan, allocationOf } from '../shared/layered/plan.ts';
import { Residence } from '../shared/layered/tokens.ts';
import { type Bank, NO_REGISTER, banksOf, includes, only } from '../shared/register-file.ts';
import { Solver } from '../shared/solver.ts';
import { OverBudget, onOrOff, oneOf, realNumber, technique, wholeNumber } from '../technique.ts';
import { Dependences } from './dependences.ts';
import { Freedom } from './freedom.ts';
import { selectOptimally } from './optimal-selection.ts';
import { type Blame, type Pair, blamesOf, heldBefore, isPossible, isUnavoidable, nearbyPairs } from './overlaps.ts';
import { Problem } from './problem.ts';
import { Ranges } from './ranges.ts';
import { impose, selectGreedily, weightOf } from './selection.ts';

interface Settings {
  readonly selection: 'greedy' | 'ilp';
  /** The thesis's β: 0 avoids overlaps wherever it can, and 1 leaves the blocks to global code motion. */
  readonly balance: number;
  readonly motion: 'global' | 'local';
  readonly hoisting: boolean;
  /** How many pairs of ranges it may examine for one function. */
  readonly pairs: number;
  /** For the integer program: how many pairs it takes, and its time for one function. */
  readonly candidates: number;
  readonly seconds: number;
}

/** The order among instructions is a square table of bits. */
const MOST_INSTRUCTIONS = 20_000;

/** The pairs that came apart can all stay so, while parting another pair may well join several. */
const INCOMING_BIAS = 4;

class Rounds {
  private readonly graph: Dependences;
  private readonly banks: Bank[];
  /** Where global code motion would put each instruction if registers were no concern. */
  private readonly unconstrained: Freedom;
  /** By value. */
  private readonly isSpilled: Uint8Array;
  private readonly deadline: number;
  private pairsLeft: number;

  constructor(
    private readonly code: MachineFunction,
    private readonly settings: Settings,
    private readonly solver: Solver | null,
  ) {
    if (code.instructions.length > MOST_INSTRUCTIONS) throw new OverBudget();
    this.graph = new Dependences(code, settings.motion === 'global');
    this.banks = banksOf(code);
    this.unconstrained = new Freedom(this.graph);
    this.unconstrained.moveCode();
    this.isSpilled = this.constantsNotWorthKeeping();
    this.deadline = performance.now() + 1000 * settings.seconds;
    this.pairsLeft = settings.pairs;
  }

  /** Each round spills some more values, and so analyses and selects anew. */
  run(): Allocation {
    const { graph } = this;
    for (;;) {
      const ranges = new Ranges(graph, this.banks, this.isSpilled);
      const witness = new Freedom(graph);
      const pairs = this.select(ranges, witness);
      const problems = this.banks.map(
        (bank) =>
          new Problem(
            graph,
            bank,
            ranges,
            pairs.filter(({ first }) => first.bank === bank),
          ),
      );
      const spilled = problems.flatMap((problem) => problem.spilled());
      for (const { value } of spilled) this.isSpilled[value] = 1;
      if (spilled.length === 0) return this.finish(ranges, witness, problems);
    }
  }

  /** One that is used no more often than it is defined is made at each use from the start. */
  private constantsNotWorthKeeping(): Uint8Array {
    const { code, graph } = this;
    const gain = new Float64Array(code.values.length);
    code.instructions.forEach((_, node) => {
      const { frequency } = code.blocks[graph.choices[node][this.unconstrained.firstChoice(node)]];
      for (const operand of graph.operandsOf(node)) {
        if (constraintOf(operand) !== Constraint.State)
          gain[valueOf(operand)] += isDefinition(operand) ? -frequency : frequency;
      }
    });
    return Uint8Array.from(code.values, ({ isConstant }, value) =>
      Number(graph.definer[value] < 0 || (isConstant && gain[value] <= 0)),
    );
  }

  /** Returns the pairs that may overlap, and restricts `freedom` so that the selected ones do not. */
  private select(ranges: Ranges, freedom: Freedom): Pair[] {
    const { settings, solver } = this;
    const nearby = nearbyPairs(freedom, ranges.all, this.pairsLeft);
    this.pairsLeft -= nearby.length;
    const greatest = ranges.all.reduce(
      (most, { spillCost }) => (spillCost < Infinity ? Math.max(most, spillCost) : most),
      0,
    );
    const copied = new Set(ranges.copies.flatMap(({ from, to }) => [`${from} ${to}`, `${to} ${from}`]));
    const outlastsOrder = (blame: Blame): boolean => blame.arcs.length === 0 && isPossible(this.unconstrained, blame);
    const unavoidable: Pair[] = [];
    let candidates: Pair[] = [];
    for (const pair of nearby) {
      const blames = blamesOf(freedom, pair);
      if (blames.length === 0) continue;
      (isUnavoidable(blames) ? unavoidable : candidates).push(pair);
      pair.wasApart = !blames.some((blame) => heldBefore(this.graph, blame));
      pair.restrictsMotion = blames.some(outlastsOrder);
      // Keeping the two ends of a copy apart saves the copy as well.
      pair.weight = weightOf(pair, greatest) * (copied.has(`${pair.first.value} ${pair.second.value}`) ? 2 : 1);
    }
    const urgencyOf = ({ weight, wasApart }: Pair): number => (wasApart ? INCOMING_BIAS * weight : weight);
    candidates.sort((a, b) => urgencyOf(b) - urgencyOf(a));
    if (solver !== null) {
      const share = performance.now() + (this.deadline - performance.now()) / 2;
      const chosen = selectOptimally(
        freedom,
        candidates.slice(0, settings.candidates),
        settings.balance,
        solver,
        share,
      );
      candidates = [...new Set([...chosen, ...candidates])];
    }
    selectGreedily(freedom, candidates, settings.balance, settings.hoisting);
    return unavoidable.concat(candidates);
  }

  private finish(ranges: Ranges, witness: Freedom, problems: readonly Problem[]): Allocation {
    const freedom = new Freedom(this.graph);
    for (const problem of problems) {
      problem.preserveFreedom();
      for (const pair of problem.reuses()) impose(freedom, witness, pair);
    }
    freedom.moveCode();
    const order = freedom.schedule();
    const scheduled = reordered(this.code, { order });
    const plans = networksOf(scheduled).map((network, i) => {
      const registers = this.code.values.map((_, value) => {
        const range = ranges.ofValue[value];
        return range !== undefined && network.bank.owns(value) ? problems[i].registerOf(range) : NO_REGISTER;
      });
      return new Plan(nameRegisters(residenceOf(network, registers)));
    });
    return { ...allocationOf(scheduled, plans), order };
  }
}

/** Each value is in its register but where an instruction claims that. */
function residenceOf(network: Network, registers: readonly number[]): Residence {
  const wish = new Residence(network);
  network.valueIn.forEach((value, cell) => {
    if (registers[value] === NO_REGISTER) return;
    wish.staysIn[cell] = wish.arrivesIn[cell] = only(registers[value]);
    wish.stays[cell] = Number(!includes(network.passable[cell], registers[value]));
  });
  for (const { cell } of network.layers.flatMap(({ uses }) => uses))
    if (network.isConstant(cell)) wish.arrives[cell] = 1;
  return wish;
}

export const codeMotionTechnique = technique({
  name: 'code-motion',
  source: 'Barany 2015',
  settings: {
    selection: oneOf('greedy', 'ilp'),
    balance: realNumber(0, 0, 1),
    motion: oneOf('global', 'local'),
    hoisting: onOrOff(false),
    pairs: wholeNumber(1_000_000, 1, 1e9),
    candidates: wholeNumber(200, 1, 1e6),
    seconds: realNumber(1, 0.001, 86_400),
  },
  hasBudget: true,
  async create(settings) {
    const solver = settings.selection === 'ilp' ? await Solver.load() : null;
    return (code) => new Rounds(code, settings, solver).run();
  },
});
