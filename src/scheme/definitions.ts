// Puts the definitions of a body, a `letrec` or a program in an order that needs no check of most variables.
// A procedure is made just before the first expression that can reach it, when all that it refers to is defined, and one
// that nothing reaches is dropped. Only a variable that can be reached before its definition is early, and is checked.
import type { Expression, Lambda, Step, Variable } from './tree.ts';

export interface Definition {
  /** Undefined for an expression among the definitions. */
  readonly variable: Variable | undefined;
  readonly value: Expression;
  /** The variables of the same body that the value mentions. */
  readonly uses: ReadonlySet<Variable>;
}

/** Notes what a variable is known to be, and returns the steps that bind it. Its scope must be expanded already. */
export function bind(variable: Variable, value: Expression): Step[] {
  if (value.kind === 'lambda') value.name ||= variable.name;
  if (variable.isAssigned || variable.isEarly) return [{ kind: 'bind', variable, value }];
  if (value.kind === 'lambda') {
    variable.lambda = value;
    value.variable = variable;
    return [{ kind: 'procedures', lambdas: [value] }];
  }
  // Each mention of a string literal is another string.
  if (value.kind !== 'constant' || value.value.kind === 'string') return [{ kind: 'bind', variable, value }];
  variable.constant = value.value;
  return [];
}

export function orderDefinitions(definitions: readonly Definition[], usesOfResult: ReadonlySet<Variable>): Step[] {
  const steps: Step[] = [];
  const early: Variable[] = [];
  const defined = new Set<Variable>();
  const waiting = new Map<Variable, Definition>();
  /** Procedures that are not known are made together at the end of their run, so that the run is all defined by then. */
  const postponed: Definition[] = [];

  const reach = (uses: ReadonlySet<Variable>): void => {
    const lambdas: Lambda[] = [];
    const reached = new Set(uses);
    for (const variable of reached) {
      if (!defined.has(variable) && !variable.isEarly) {
        variable.isEarly = true;
        early.push(variable);
      }
      const definition = waiting.get(variable);
      if (!waiting.delete(variable)) continue;
      lambdas.push(variable.lambda!);
      for (const used of definition!.uses) reached.add(used);
    }
    if (lambdas.length > 0) steps.push({ kind: 'procedures', lambdas });
  };
  const evaluate = ({ variable, value, uses }: Definition): void => {
    reach(uses);
    if (variable === undefined) return void steps.push({ kind: 'bind', value });
    steps.push(...bind(variable, value));
    defined.add(variable);
  };

  for (const definition of definitions) {
    const { variable, value } = definition;
    if (variable === undefined || value.kind !== 'lambda') {
      postponed.splice(0).forEach(evaluate);
      evaluate(definition);
    } else if (variable.isAssigned || variable.isEarly) {
      postponed.push(definition);
    } else {
      bind(variable, value);
      defined.add(variable);
      waiting.set(variable, definition);
    }
  }
  postponed.forEach(evaluate);
  reach(usesOfResult);
  return [...early.map((variable): Step => ({ kind: 'declare', variable })), ...steps];
}
