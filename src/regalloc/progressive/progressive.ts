// Progressive allocation (Koes 2009, "Towards a More Principled Compiler: Register Allocation and Instruction Selection
// Revisited"). Each value is a unit of flow through a layered network. Two heuristics give a first allocation. Lagrangian
// relaxation then puts prices on the registers, round by round: the prices bound the optimum from below, and steer the
// simultaneous heuristic towards it. It can stop after any round, with the best allocation so far and its gap to the bound.
//
// Departures: the network is in SSA form, and phis and two-address results carry flow on, so copies are priced too. Only
// the edges that close a cycle are relaxed. An eviction does not reroute what is already placed; instead the iterative
// heuristic reroutes each value of a finished allocation now and then. By default each price has a step size of
// its own, in place of the ratio rule.
import type { Allocation, MachineFunction } from '../contract.ts';
import { networksOf } from '../shared/layered/build-network.ts';
import type { Network } from '../shared/layered/network.ts';
import { Plan, type Registers, allocationOf, meetsBound, withLowerBound } from '../shared/layered/plan.ts';
import { type Webs, shareSlots } from '../shared/layered/slots.ts';
import { onOrOff, oneOf, realNumber, technique, wholeNumber } from '../technique.ts';
import { setFirstPrices } from './first-prices.ts';
import { Flows } from './flows.ts';
import { Iterative } from './iterative.ts';
import { Operands } from './operands.ts';
import { Paths } from './paths.ts';
import { Prices } from './prices.ts';
import { Simultaneous } from './simultaneous.ts';
import { AdaptiveSteps, RatioSteps } from './steps.ts';
import { type TraceKind, tracesOf } from './traces.ts';

interface Settings {
  readonly rounds: number;
  /** No round begins after this time. */
  readonly seconds: number;
  /** The size of the network of one register class. */
  readonly cells: number;
  readonly heuristic: 'hybrid' | 'simultaneous' | 'iterative';
  readonly traces: TraceKind;
  readonly prices: 'assignment' | 'zero';
  readonly flows: 'balanced' | 'single';
  readonly steps: 'adaptive' | 'average' | 'ratio';
  readonly reroute: boolean;
}

const ROUNDS_PER_REROUTING = 8;
const MOST_REROUTINGS = 3;

class Search {
  best!: Plan;
  bound = 0;
  private readonly webs: Webs;
  private readonly operands: Operands;

  constructor(
    private readonly network: Network,
    private readonly settings: Settings,
    private readonly deadline: number,
  ) {
    this.webs = shareSlots(network, (cell) => !network.isConstant(cell) && !network.isBorn(cell));
    this.operands = new Operands(network);
  }

  private get isProved(): boolean {
    return meetsBound(this.best.cost, this.bound);
  }

  run(): void {
    const { settings } = this;
    const traces = tracesOf(this.network, settings.traces);
    const paths = this.newPaths();
    this.bound = paths.solve();
    if (settings.heuristic !== 'iterative') this.offer(new Simultaneous(paths).run(traces));
    if (settings.heuristic === 'iterative' || (settings.heuristic === 'hybrid' && !this.isProved))
      this.offer(new Iterative(this.newPaths(), null).run());
    if (settings.prices === 'assignment' && settings.rounds > 0 && !this.isProved) setFirstPrices(paths);
    const flows = new Flows(paths, settings.flows === 'balanced');
    const steps =
      settings.steps === 'adaptive'
        ? new AdaptiveSteps(paths.prices)
        : new RatioSteps(paths.prices, settings.steps === 'average');
    for (let round = 0; round < settings.rounds && !this.isProved && performance.now() < this.deadline; round++) {
      this.bound = Math.max(this.bound, paths.solve());
      flows.measure();
      const plan = this.offer(new Simultaneous(paths).run(traces));
      if (round % ROUNDS_PER_REROUTING === ROUNDS_PER_REROUTING - 1) this.reroute(plan);
      steps.take();
    }
    this.reroute(this.best);
  }

  private reroute(plan: Plan): void {
    for (let i = 0; this.settings.reroute && i < MOST_REROUTINGS && !this.isProved; i++) {
      const next = this.offer(new Iterative(this.newPaths(), plan).run());
      if (meetsBound(plan.cost, next.cost)) return;
      plan = next;
    }
  }

  private newPaths(): Paths {
    return new Paths(this.network, new Prices(this.network), this.webs, this.operands);
  }

  private offer(registers: Registers): Plan {
    const plan = new Plan(registers, this.webs);
    if (this.best === undefined || plan.cost < this.best.cost) this.best = plan;
    return plan;
  }
}

function allocate(code: MachineFunction, settings: Settings): Allocation {
  const deadline = performance.now() + 1000 * settings.seconds;
  const networks = networksOf(code, settings.cells).sort((a, b) => a.cellCount - b.cellCount);
  const searches = networks.map((network, i) => {
    const share = (deadline - performance.now()) / (networks.length - i);
    const search = new Search(network, settings, performance.now() + share);
    search.run();
    return search;
  });
  const plans = searches.map(({ best }) => best);
  return withLowerBound(
    code,
    allocationOf(code, plans),
    searches.reduce((sum, { bound }) => sum + bound, 0),
  );
}

export const progressiveTechnique = technique({
  name: 'progressive',
  source: 'Koes 2009',
  settings: {
    rounds: wholeNumber(30, 0, 1_000_000),
    seconds: realNumber(0.5, 0, 86_400),
    cells: wholeNumber(100_000, 1, 10_000_000),
    heuristic: oneOf('hybrid', 'simultaneous', 'iterative'),
    traces: oneOf<TraceKind>('loop-avoiding', 'loop', 'long'),
    prices: oneOf('assignment', 'zero'),
    flows: oneOf('balanced', 'single'),
    steps: oneOf('adaptive', 'average', 'ratio'),
    reroute: onOrOff(true),
  },
  hasBudget: true,
  create: (settings) => (code) => allocate(code, settings),
});
