// Sums up the measurements: the JSON file is this report, and the table and the page show it.
import type { CorpusFunction } from '../../regalloc/corpus/write.ts';
import type { Measurement } from './measure.ts';

export interface Row {
  readonly allocator: string;
  /** The sum over the functions. */
  readonly milliseconds: number;
  /** These five are means over the functions, for each 100 executed instructions. */
  readonly loads: number;
  readonly stores: number;
  readonly moves: number;
  readonly constants: number;
  readonly cost: number;
  readonly codeBytes: number;
  readonly fallbacks: number;
  /** Over the functions with a proved optimum: the cost less the optimum, as a fraction of it. */
  readonly aboveOptimum: number | undefined;
  readonly optimalFunctions: number | undefined;
  /** Where the allocator gave a lower bound of its own: the cost less the bound, as a fraction of the cost. */
  readonly provedGap: number | undefined;
  readonly runSeconds: number | undefined;
  readonly functions: readonly Measurement[];
}

export interface Report {
  readonly version: 1;
  /** The program's arguments, or the corpus's path. */
  readonly subject: string;
  readonly registers: readonly number[];
  readonly functions: readonly { name: string; instructions: number; optimum: number | undefined }[];
  readonly leftOut: number;
  readonly allocators: readonly Row[];
}

export interface Result {
  readonly allocator: string;
  readonly measurements: readonly Measurement[];
  readonly runSeconds: number | undefined;
}

const TOLERANCE = 1e-6;

function sum<Item>(items: readonly Item[], amount: (item: Item) => number): number {
  return items.reduce((total, item) => total + amount(item), 0);
}

function isAtMost(cost: number, limit: number): boolean {
  return cost <= limit * (1 + TOLERANCE) + TOLERANCE;
}

function optimumOf(results: readonly Result[], index: number): number | undefined {
  return results
    .filter(({ allocator }) => allocator.split(/[:,]/)[0] === 'ilp')
    .map(({ measurements }) => measurements[index])
    .find(({ cost, lowerBound }) => lowerBound !== undefined && isAtMost(cost, lowerBound))?.cost;
}

function rowOf({ allocator, measurements, runSeconds }: Result, optima: readonly (number | undefined)[]): Row {
  const mean = (amount: (item: Measurement) => number): number => sum(measurements, amount) / measurements.length;
  const proved = measurements.flatMap(({ cost }, i) => (optima[i] === undefined ? [] : [{ cost, optimum: optima[i] }]));
  const optimum = sum(proved, (item) => item.optimum);
  const bounded = measurements.filter(({ lowerBound }) => lowerBound !== undefined);
  const boundedCost = sum(bounded, (item) => item.cost);
  return {
    allocator,
    milliseconds: sum(measurements, (item) => item.milliseconds),
    loads: mean((item) => item.loads),
    stores: mean((item) => item.stores),
    moves: mean((item) => item.moves),
    constants: mean((item) => item.constants),
    cost: mean((item) => item.cost),
    codeBytes: sum(measurements, (item) => item.bytes),
    fallbacks: sum(measurements, (item) => Number(item.isFallback)),
    aboveOptimum: optimum > 0 ? sum(proved, (item) => item.cost) / optimum - 1 : undefined,
    optimalFunctions: proved.length > 0 ? sum(proved, (item) => Number(isAtMost(item.cost, item.optimum))) : undefined,
    provedGap: boundedCost > 0 ? Math.max(0, 1 - sum(bounded, (item) => item.lowerBound!) / boundedCost) : undefined,
    runSeconds,
    functions: measurements,
  };
}

export function buildReport(
  subject: string,
  functions: readonly CorpusFunction[],
  leftOut: number,
  results: readonly Result[],
): Report {
  const optima = functions.map((_, index) => optimumOf(results, index));
  return {
    version: 1,
    subject,
    registers: functions[0].code.registers.classes.map((list) => list.length),
    functions: functions.map(({ name, code }, i) => ({
      name,
      instructions: code.instructions.length,
      optimum: optima[i],
    })),
    leftOut,
    allocators: results.map((result) => rowOf(result, optima)),
  };
}
