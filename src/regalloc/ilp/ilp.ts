// Optimal allocation by 0-1 integer programming (Fu and Wilken 2002, "A Faster Optimal Register Allocator", on the model
// of Goodwin and Wilken 1996). One program decides loads, stores, moves and registers together; model.ts builds it.
//
// The paper removes symmetry among registers diamond by diamond. Here the first program tells apart only the registers
// that fixed operands name, and counts the rest. That is a relaxation, so its optimum is a lower bound, and it is the
// true optimum whenever the counted registers can be named without a further move. If they cannot, a second program has
// a variable for every register, as in the paper. The reductions are applied by dataflow over the network, and not over
// a tree of single-entry regions.
import type { Allocation, MachineFunction } from '../contract.ts';
import { networksOf } from '../shared/layered/build-network.ts';
import { nameRegisters } from '../shared/layered/naming.ts';
import type { Network } from '../shared/layered/network.ts';
import { Plan, allocationOf, meetsBound, withLowerBound } from '../shared/layered/plan.ts';
import { type Webs, shareSlots } from '../shared/layered/slots.ts';
import { type Solution, Solver } from '../shared/solver.ts';
import { OverBudget, onOrOff, oneOf, realNumber, technique, wholeNumber } from '../technique.ts';
import { Model } from './model.ts';

interface Settings {
  /** The time for one function, after which it takes the best allocation that it has. */
  readonly seconds: number;
  /** How much longer it may go on if it has none yet. */
  readonly overtime: number;
  /** The size of one program. */
  readonly variables: number;
  readonly registers: 'pooled-first' | 'pooled' | 'named';
  readonly reductions: boolean;
}

/** A program has about one variable for this many cells at best, so a larger network is not worth building. */
const CELLS_PER_VARIABLE = 8;
const NAMING_ATTEMPTS = 6;
/** The second program is much harder for its size. It is tried if it has at most this many variables for each second. */
const NAMED_VARIABLES_PER_SECOND = 1500;

class Search {
  best: Plan | null = null;
  bound = 0;

  constructor(
    private readonly network: Network,
    private readonly solver: Solver,
    private readonly settings: Settings,
    private readonly deadline: number,
    private readonly lastChance: number,
  ) {}

  private get isProved(): boolean {
    return this.best !== null && meetsBound(this.best.cost, this.bound);
  }

  run(): void {
    const { registers, variables, seconds } = this.settings;
    this.solve(registers !== 'named', null, variables);
    if (this.best !== null && !this.isProved && copiesBetweenSlots(this.best)) {
      const webs = shareSlots(this.network, (cell) => !this.network.isBorn(cell));
      this.solve(registers !== 'named', webs, variables);
    }
    if (registers === 'pooled-first' && !this.isProved)
      this.solve(false, null, Math.min(variables, NAMED_VARIABLES_PER_SECOND * seconds));
  }

  /** A program with given `webs` may find a better plan, but bounds only the plans that share slots as it does. */
  private solve(hasPool: boolean, webs: Webs | null, variableLimit: number): void {
    const deadline = this.best === null ? this.lastChance : this.deadline;
    if (performance.now() > deadline) return;
    let model: Model;
    try {
      model = new Model(this.network, { hasPool, webs, variableLimit, isReduced: this.settings.reductions });
    } catch (error) {
      if (error instanceof OverBudget) return;
      throw error;
    }
    // The relaxation is often whole as it stands. If not, rounding it gives a plan to fall back on.
    const relaxed = this.solver.solveRelaxed(model.program, deadline);
    if (relaxed === null) return;
    this.adopt(model, relaxed, webs);
    if (this.isProved || model.program.isIntegral(relaxed.values)) return;
    const whole = this.solver.solve(model.program, this.deadline);
    if (whole !== null) this.adopt(model, whole, webs);
  }

  private adopt(model: Model, solution: Solution, webs: Webs | null): void {
    if (webs === null) this.bound = Math.max(this.bound, solution.bound);
    const wish = model.residenceIn(solution);
    for (let attempt = 0; attempt < NAMING_ATTEMPTS && !this.isProved; attempt++) {
      const plan = new Plan(nameRegisters(wish, attempt), webs);
      if (this.best === null || plan.cost < this.best.cost) this.best = plan;
      if (meetsBound(plan.cost, solution.bound) || performance.now() > this.deadline) return;
    }
  }
}

/** Some phi is stored, and so is its input, but in another slot. */
function copiesBetweenSlots({ network, stored, webs }: Plan): boolean {
  return network.sourceOf.some((source, link) => {
    const target = network.targetOf(link);
    return (
      stored[source] === 1 && stored[target] === 1 && webs[network.valueIn[source]] !== webs[network.valueIn[target]]
    );
  });
}

function allocate(code: MachineFunction, solver: Solver, settings: Settings): Allocation {
  const deadline = performance.now() + 1000 * settings.seconds;
  const networks = networksOf(code, CELLS_PER_VARIABLE * settings.variables).sort((a, b) => a.cellCount - b.cellCount);
  const plans: Plan[] = [];
  let bound = 0;
  networks.forEach((network, i) => {
    const share = (deadline - performance.now()) / (networks.length - i);
    const search = new Search(
      network,
      solver,
      settings,
      performance.now() + share,
      deadline + 1000 * settings.overtime,
    );
    search.run();
    if (search.best === null) throw new OverBudget();
    plans.push(search.best);
    bound += search.bound;
  });
  return withLowerBound(code, allocationOf(code, plans), bound);
}

export const ilpTechnique = technique({
  name: 'ilp',
  source: 'Fu and Wilken 2002',
  settings: {
    seconds: realNumber(0.5, 0, 86_400),
    overtime: realNumber(3, 0, 86_400),
    variables: wholeNumber(20_000, 1, 10_000_000),
    registers: oneOf('pooled-first', 'pooled', 'named'),
    reductions: onOrOff(true),
  },
  hasBudget: true,
  async create(settings) {
    const solver = await Solver.load();
    return (code) => allocate(code, solver, settings);
  },
});
