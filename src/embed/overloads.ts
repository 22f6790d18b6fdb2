// Chooses among the methods of one name, by the phases of JLS 15.12.2, with erased types. Two more phases follow Java's
// three, and repeat the last two with loose fits allowed.
import { Acc } from '../jvm/classfile/access-flags.ts';
import { sourceName } from '../jvm/classfile/descriptors.ts';
import { loadTypes } from '../jvm/linking/class-loading.ts';
import type { JavaClass } from '../jvm/linking/java-class.ts';
import type { JavaMethod } from '../jvm/linking/members.ts';
import { type Routine, isThrown } from '../jvm/runtime/exceptions.ts';
import { Fit, describeValue, fit, isSubtype, typeOf } from './applicability.ts';
import { functionalMethodsOf } from './functions.ts';
import { nameOf } from './types.ts';

const PHASES: readonly { readonly worst: Fit; readonly spreads: boolean }[] = [
  { worst: Fit.Strict, spreads: false },
  { worst: Fit.Boxing, spreads: false },
  { worst: Fit.Boxing, spreads: true },
  { worst: Fit.Loose, spreads: false },
  { worst: Fit.Loose, spreads: true },
];
const MOST_REMEMBERED = 16;

/** One way to call a method. */
export class Choice {
  /** The override that the set's own class has, once it is known. */
  selected: JavaMethod | undefined = undefined;

  /** If it `spreads`, the last arguments go into an array. */
  constructor(
    readonly method: JavaMethod,
    readonly parameters: readonly JavaClass[],
    readonly spreads: boolean,
  ) {}

  takes(count: number): boolean {
    return this.spreads ? count >= this.parameters.length - 1 : count === this.parameters.length;
  }

  typeAt(index: number): JavaClass {
    const last = this.parameters.length - 1;
    return this.spreads && index >= last ? this.parameters[last].component! : this.parameters[index];
  }
}

function isVarargs({ flags, signature }: JavaMethod): boolean {
  return (flags & Acc.Varargs) !== 0 && signature.parameters.at(-1)?.[0] === '[';
}

/** For example `int, java.lang.Object...`. */
function parameterList(method: JavaMethod): string {
  const list = method.signature.parameters.map(sourceName).join(', ');
  return isVarargs(method) ? list.replace(/\[\]$/, '...') : list;
}

/** Each name in `list` may leave out its package. */
function hasParameters(method: JavaMethod, list: string): boolean {
  const plain = (name: string): string =>
    `.${name
      .trim()
      .replace(/\.\.\.$/, '[]')
      .replaceAll('$', '.')}`;
  const wanted = list.trim() === '' ? [] : list.split(',').map(plain);
  const own = method.signature.parameters.map((descriptor) => plain(sourceName(descriptor)));
  return own.length === wanted.length && own.every((name, i) => name.endsWith(wanted[i]));
}

/** An array argument has no type of its own, so its elements decide. */
function isAsSpecific(first: JavaClass, second: JavaClass, argument: unknown): boolean {
  if (Array.isArray(argument) && first.component !== undefined && second.component !== undefined)
    return isAsSpecific(first.component, second.component, argument[0]);
  return isSubtype(first, second);
}

function mostSpecific(choices: readonly Choice[], args: readonly unknown[]): Choice[] {
  const beats = (first: Choice, second: Choice): boolean => {
    const count = Math.max(args.length, first.parameters.length, second.parameters.length);
    for (let i = 0; i < count; i++) if (!isAsSpecific(first.typeAt(i), second.typeAt(i), args[i])) return false;
    return true;
  };
  return choices.filter((choice) => !choices.some((other) => beats(other, choice) && !beats(choice, other)));
}

/** Prefers interfaces that pass as many arguments as the functions declare, and then those that take a result. */
function bestForFunctions(choices: readonly Choice[], args: readonly unknown[]): Choice[] {
  const scores = choices.map((choice) =>
    args.reduce((score: number, argument, i) => {
      const [method] = typeof argument === 'function' ? functionalMethodsOf(choice.typeAt(i)) : [];
      if (method === undefined) return score;
      const { parameters, resultKind } = method.signature;
      return score + 2 * Number(parameters.length === (argument as () => void).length) + Number(resultKind !== 'V');
    }, 0),
  );
  return choices.filter((_, i) => scores[i] === Math.max(...scores));
}

/** All that Java's own phases look at in an argument. Undefined if its contents matter too. */
function shapeOf(argument: unknown): JavaClass | number | null | undefined {
  if (argument === null || argument === undefined) return null;
  return typeOf(argument) ?? (typeof argument === 'function' ? argument.length : undefined);
}

export class OverloadSet {
  private choices: Choice[] | undefined = undefined;
  private readonly remembered: { shapes: unknown[]; choice: Choice }[] = [];

  /** `candidates` are those that messages list. */
  constructor(
    readonly type: JavaClass,
    readonly name: string,
    private readonly methods: readonly JavaMethod[],
    private readonly candidates: readonly JavaMethod[] = methods,
  ) {}

  /** The set of just the overload with these parameter types, which may be empty. */
  narrowedTo(list: string): OverloadSet {
    const methods = this.methods.filter((method) => hasParameters(method, list));
    return new OverloadSet(this.type, `${this.name}(${list})`, methods, methods.length > 0 ? methods : this.methods);
  }

  /** The choice that was made for arguments of the same types, if any. */
  recall(args: readonly unknown[]): Choice | undefined {
    for (const { shapes, choice } of this.remembered) {
      let matched = 0;
      while (matched < args.length && shapes[matched] === shapeOf(args[matched])) matched++;
      if (matched === args.length && matched === shapes.length) return choice;
    }
    return undefined;
  }

  *choose(args: readonly unknown[]): Routine<Choice> {
    this.choices ??= yield* this.loadChoices();
    const sized = this.choices.filter((choice) => choice.takes(args.length));
    const fits = sized.map((choice) =>
      args.reduce((worst: Fit, argument, i) => Math.max(worst, fit(argument, choice.typeAt(i))), Fit.Strict),
    );
    for (const { worst, spreads } of PHASES) {
      const applicable = sized.filter((choice, i) => choice.spreads === spreads && fits[i] <= worst);
      if (applicable.length === 0) continue;
      const best = applicable.length === 1 ? applicable : bestForFunctions(mostSpecific(applicable, args), args);
      const methods = best.map(({ method }) => method);
      if (best.length > 1) throw this.refusal('is ambiguous for', args, methods);
      if (worst !== Fit.Loose) this.remember(args, best[0]);
      return best[0];
    }
    throw this.refusal('cannot take', args, this.candidates);
  }

  private remember(args: readonly unknown[], choice: Choice): void {
    const shapes = args.map(shapeOf);
    if (shapes.includes(undefined)) return;
    if (this.remembered.unshift({ shapes, choice }) > MOST_REMEMBERED) this.remembered.pop();
  }

  /** An overload that names a class which is missing, as from an optional library, does not hold up the others. */
  private *loadChoices(): Routine<Choice[]> {
    const choices: Choice[] = [];
    let failure: unknown;
    for (const method of this.methods) {
      try {
        const parameters = yield* loadTypes(method.signature.parameters, method.owner.loader);
        choices.push(new Choice(method, parameters, false));
        if (isVarargs(method)) choices.push(new Choice(method, parameters, true));
      } catch (error) {
        if (!isThrown(error, 'java/lang/LinkageError')) throw error;
        failure = error;
      }
    }
    if (choices.length === 0 && failure !== undefined) throw failure;
    return choices;
  }

  private refusal(problem: string, args: readonly unknown[], methods: readonly JavaMethod[]): TypeError {
    const lines = methods.map(
      (method) => `\n  ${method.isConstructor ? 'new' : method.name}(${parameterList(method)})`,
    );
    const advice = lines.length === 0 ? 'There is no public candidate.' : `The candidates are:${lines.sort().join('')}`;
    const given = args.map(describeValue).join(', ');
    return new TypeError(`${nameOf(this.type)}.${this.name} ${problem} (${given}). ${advice}`);
  }
}
