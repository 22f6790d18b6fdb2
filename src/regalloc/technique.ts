// How a built-in allocator declares itself: its name, its source, its settings and whether it has a budget.
import type { Allocation, MachineFunction } from './contract.ts';
import { BadAllocator } from './names.ts';

/** Thrown by an allocator that has a budget. The function then goes to the default allocator, and that is counted. */
export class OverBudget extends Error {}

export interface Setting<Type> {
  readonly byDefault: Type;
  /** The values that it takes, in words. */
  readonly expects: string;
  read(text: string): Type | undefined;
}

/** The first choice is the default. */
export function oneOf<const Choice extends string>(...choices: Choice[]): Setting<Choice> {
  return {
    byDefault: choices[0],
    expects: `one of ${choices.join(', ')}`,
    read: (text) => choices.find((choice) => choice === text),
  };
}

export function onOrOff(byDefault: boolean): Setting<boolean> {
  return {
    byDefault,
    expects: 'on or off',
    read: (text) => (text === 'on' || text === 'off' ? text === 'on' : undefined),
  };
}

function bounded(syntax: RegExp, kind: string, byDefault: number, least: number, most: number): Setting<number> {
  return {
    byDefault,
    expects: `${kind} from ${least} to ${most}`,
    read: (text) => (syntax.test(text) && Number(text) >= least && Number(text) <= most ? Number(text) : undefined),
  };
}

export function wholeNumber(byDefault: number, least: number, most: number): Setting<number> {
  return bounded(/^\d+$/, 'a whole number', byDefault, least, most);
}

export function realNumber(byDefault: number, least: number, most: number): Setting<number> {
  return bounded(/^(\d+\.?\d*|\.\d+)$/, 'a number', byDefault, least, most);
}

export type Allocate = (code: MachineFunction) => Allocation;

export interface Technique<Values = Record<string, unknown>> {
  readonly name: string;
  /** Authors and year. */
  readonly source: string;
  /** By the name that the user types. */
  readonly settings: { readonly [Name in keyof Values]: Setting<Values[Name]> };
  /** Only such an allocator may throw `OverBudget`. */
  readonly hasBudget?: boolean;
  /** A promise is for loading a solver. */
  create(settings: Values): Allocate | Promise<Allocate>;
}

/** Lets the compiler infer the types of the settings. */
export function technique<Values extends Record<string, unknown>>(declared: Technique<Values>): Technique<Values> {
  return declared;
}

/** `assignments` are the parts of `name:setting=value:setting=value` after the name. */
export function readSettings({ name, settings }: Technique, assignments: readonly string[]): Record<string, unknown> {
  const values = Object.fromEntries(Object.entries(settings).map(([key, setting]) => [key, setting.byDefault]));
  for (const assignment of assignments) {
    const [key, text = ''] = assignment.split(/=(.*)/s);
    if (!Object.hasOwn(settings, key)) {
      const known = Object.keys(settings).join(', ');
      throw new BadAllocator(`${name} has no setting "${key}"; it has ${known || 'none'}`);
    }
    values[key] = settings[key].read(text);
    if (values[key] === undefined)
      throw new BadAllocator(`${name}:${key} takes ${settings[key].expects}; not "${text}"`);
  }
  return values;
}
