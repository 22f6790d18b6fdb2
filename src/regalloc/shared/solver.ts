// Integer programs, and their solution by HiGHS. The solver is WebAssembly, loaded only for an allocator that asks.
import type { Highs, Model, ModelData } from 'highs';

/** A column's number, or one of the two constants. */
export type Term = number;
export const ZERO: Term = -1;
export const ONE: Term = -2;

/** A minimization over variables from zero up, with rows that each bound a sum from above. */
export class Program {
  /** A cost that no choice avoids. */
  offset = 0;
  private readonly costs: number[] = [];
  private readonly uppers: number[] = [];
  private readonly integrality: number[] = [];
  private readonly starts = [0];
  private readonly columns: number[] = [];
  private readonly factors: number[] = [];
  private readonly limits: number[] = [];

  get columnCount(): number {
    return this.costs.length;
  }

  get rowCount(): number {
    return this.limits.length;
  }

  variable(upper = 1, isInteger = true): Term {
    this.uppers.push(upper);
    this.integrality.push(Number(isInteger));
    return this.costs.push(0) - 1;
  }

  addCost(term: Term, cost: number): void {
    if (term === ONE) this.offset += cost;
    else if (term !== ZERO) this.costs[term] += cost;
  }

  /** The sum of `plus`, less the sum of `minus`, is at most `limit`. A term may be listed many times. */
  require(plus: readonly Term[], minus: readonly Term[], limit = 0): void {
    const sum = new Sum(plus, minus);
    this.addRow(sum.factors, limit - sum.constant);
  }

  /** A row that cannot fail is left out. */
  addRow(factors: ReadonlyMap<Term, number>, limit: number): void {
    if (this.extreme(factors, 1) <= limit) return;
    for (const [column, factor] of factors) {
      this.columns.push(column);
      this.factors.push(factor);
    }
    this.starts.push(this.columns.length);
    this.limits.push(limit);
  }

  /** Pays `cost` for each unit by which `plus` exceeds `minus`. That takes a variable only if it might fall short. */
  charge(cost: number, plus: readonly Term[], minus: readonly Term[]): void {
    const { factors, constant } = new Sum(plus, minus);
    const most = constant + this.extreme(factors, 1);
    if (most <= 0) return;
    if (constant + this.extreme(factors, -1) >= 0) {
      this.offset += cost * constant;
      for (const [column, factor] of factors) this.addCost(column, cost * factor);
      return;
    }
    const excess = this.variable(most, false);
    this.addCost(excess, cost);
    this.addRow(factors.set(excess, -1), -constant);
  }

  /** The greatest value of a sum, or with a `sign` of -1 the least. */
  private extreme(factors: ReadonlyMap<Term, number>, sign: number): number {
    let total = 0;
    for (const [column, factor] of factors) if (factor * sign > 0) total += factor * this.uppers[column];
    return total;
  }

  isIntegral(values: Float64Array): boolean {
    return values.every((value, i) => this.integrality[i] === 0 || Math.abs(value - Math.round(value)) < 1e-6);
  }

  toModel(isRelaxed: boolean): ModelData {
    const shape = { numCols: this.columnCount, numRows: this.rowCount };
    return {
      ...shape,
      offset: this.offset,
      colCost: this.costs,
      colLower: new Float64Array(this.columnCount),
      colUpper: this.uppers,
      rowLower: new Float64Array(this.rowCount).fill(-Infinity),
      rowUpper: this.limits,
      matrix: { ...shape, format: 'csr', starts: this.starts, indices: this.columns, values: this.factors },
      ...(isRelaxed ? {} : { integrality: Int32Array.from(this.integrality) }),
    };
  }
}

class Sum {
  constant = 0;
  readonly factors = new Map<Term, number>();

  constructor(plus: readonly Term[], minus: readonly Term[]) {
    for (const term of plus) this.add(term, 1);
    for (const term of minus) this.add(term, -1);
  }

  private add(term: Term, sign: number): void {
    if (term === ONE) this.constant += sign;
    if (term < 0) return;
    const factor = (this.factors.get(term) ?? 0) + sign;
    if (factor === 0) this.factors.delete(term);
    else this.factors.set(term, factor);
  }
}

export class Solution {
  constructor(
    readonly values: Float64Array,
    /** No solution costs less. */
    readonly bound: number,
  ) {}

  isSet(term: Term): boolean {
    return term === ONE || (term !== ZERO && this.values[term] > 0.5);
  }
}

const FEASIBLE = 2;
/** Costs span the range of the block frequencies, so the solver's usual tolerances would blur the rare blocks. */
const OPTIONS = { output_flag: false, mip_rel_gap: 0, mip_abs_gap: 0, dual_feasibility_tolerance: 1e-9 };

async function loadHighs(): Promise<Highs> {
  const { default: loader } = await import('highs');
  const silence = (): void => {};
  // The package has one declaration file for both kinds of module, so the type of its default export is wrapped once more.
  return (loader as unknown as typeof loader.default)({ print: silence, printErr: silence });
}

export class Solver {
  constructor(private highs: Highs | null) {}

  static async load(): Promise<Solver> {
    return new Solver(await loadHighs());
  }

  /** The best that it finds by the `deadline`, a time of `performance.now()`. Null if it finds nothing. */
  solve(program: Program, deadline: number): Solution | null {
    return this.run(program, deadline, false);
  }

  /** Lets the variables take fractions, which is far quicker. Null unless it reaches the optimum. */
  solveRelaxed(program: Program, deadline: number): Solution | null {
    return this.run(program, deadline, true);
  }

  private run(program: Program, deadline: number, isRelaxed: boolean): Solution | null {
    if (program.columnCount === 0) return new Solution(new Float64Array(0), program.offset);
    const seconds = (deadline - performance.now()) / 1000;
    const { highs } = this;
    if (highs === null || seconds <= 0) return null;
    try {
      return highs.withModel(program.toModel(isRelaxed), (model: Model) => {
        model.options.set({ ...OPTIONS, time_limit: seconds, mip_heuristic_run_feasibility_jump: false });
        const isOptimal = model.run().modelStatus === highs.constants.modelStatus.optimal;
        if (!isOptimal && (isRelaxed || model.info.get('primal_solution_status') !== FEASIBLE)) return null;
        const bound = isOptimal ? model.getObjectiveValue() : Number(model.info.get('mip_dual_bound'));
        return new Solution(model.getSolution().colValue, bound);
      });
    } catch (error) {
      if (error instanceof highs.errors.HighsValidationError) throw error;
      if (!(error instanceof highs.errors.HighsError)) this.replace();
      return null;
    }
  }

  /**
   * An instance that has aborted, as when it runs out of memory, cannot be trusted. Nothing is solved until another is
   * ready.
   */
  private replace(): void {
    this.highs = null;
    loadHighs().then(
      (highs) => (this.highs = highs),
      () => {},
    );
  }
}
