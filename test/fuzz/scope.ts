// What generated code may use at one place in a method, and how often that place runs.
import type { Random } from '../support/random.ts';

export const INTEGERS = ['int', 'long', 'byte', 'short', 'char'];
export const PRIMITIVES = [...INTEGERS, 'float', 'double', 'boolean'];
/** Weighted towards the types that programs use most. */
export const COMMON_PRIMITIVES = [...PRIMITIVES, 'int', 'int', 'int', 'int', 'long', 'long', 'double'];
/** Every array has at least this many elements, except in a surprise. */
export const ARRAY_LENGTH = 16;
export const LONG_ARRAY_LENGTH = 110;
/** The statements that one call of a method may run, roughly. */
export const MOST_COST = 400;

export const indent = (lines: string[]) => lines.map((line) => `  ${line}`);
export const braces = (head: string, body: string[], end = '}') => [`${head} {`, ...indent(body), end];

export interface Variable {
  name: string;
  type: string;
  isFinal?: boolean;
}

export interface Method {
  name: string;
  result: string;
  parameters: Variable[];
  cost: number;
  /** It takes its remaining depth as its first argument. */
  isRecursive?: boolean;
}

/** What the methods of one case share. */
export interface Case {
  random: Random;
  statics: Variable[];
  arrayTypes: string[];
  /** The element types of which the case has two long arrays. */
  longArrayTypes: string[];
  /** The methods that are finished. Only these are called, so calls end. */
  methods: Method[];
  /** The subclasses of `Shape`. Their methods are cheap and call no others. */
  shapes: string[];
  /** Multiplies the chance of each kind of statement, so that cases differ in character. */
  emphasis: Record<string, number>;
  names: number;
}

export class Scope {
  variables: Variable[] = [];
  /** Expressions of loop counters that are in range for every array, or for just one. */
  indexes: { text: string; array?: string }[] = [];
  loopLabels: string[] = [];
  /** Expressions that were used before. Using them again gives the optimizer redundancy to find. */
  seen: { text: string; type: string }[] = [];
  executions = 1;
  depth = 0;
  mayReturn = true;
  /** The methods of shapes and lambdas use no shapes or lambdas, so that they cannot recur. */
  isLeaf = false;

  constructor(
    readonly owner: Case,
    readonly method: Method,
  ) {}

  get random() {
    return this.owner.random;
  }

  nested(repeats = 1): Scope {
    return Object.assign(new Scope(this.owner, this.method), this, {
      variables: [...this.variables],
      indexes: [...this.indexes],
      loopLabels: [...this.loopLabels],
      seen: [...this.seen],
      executions: this.executions * repeats,
      depth: this.depth + 1,
    });
  }

  freshName(prefix: string) {
    return `${prefix}${this.owner.names++}`;
  }

  canAfford(cost: number) {
    return this.method.cost + this.executions * cost <= MOST_COST;
  }

  spend(cost: number) {
    this.method.cost += this.executions * cost;
  }

  /** Prefers the newest locals, and falls back on the statics, which have every type. */
  variable(type: string, toAssign = false) {
    const fits = (variable: Variable) => variable.type === type && !(toAssign && variable.isFinal);
    const locals = this.variables.filter(fits);
    if (locals.length === 0 || this.random.chance(0.12)) return this.random.pick(this.owner.statics.filter(fits)).name;
    return this.random.pick(this.random.chance(0.4) ? locals.slice(-2) : locals).name;
  }

  /** A condition that is false while the case warms up. */
  rarely() {
    const kind = this.random.between(1, 4);
    return this.random.pick([`s == ${kind}`, `s == ${kind}`, `Driver.surprise == ${kind}`]);
  }

  /** `usual`, but with the given chance an expression that turns to `unusual` in a surprise. */
  perhaps(chance: number, usual: string, unusual: () => string) {
    return this.random.chance(chance) ? `(${this.rarely()} ? ${unusual()} : ${usual})` : usual;
  }

  /** Runs one of the choices, each a weight and a function. */
  choose<T>(choices: [number, () => T][]): T {
    let point = (this.random.below(1 << 20) / (1 << 20)) * choices.reduce((sum, [weight]) => sum + weight, 0);
    return choices.find(([weight]) => (point -= weight) < 0)![1]();
  }
}
