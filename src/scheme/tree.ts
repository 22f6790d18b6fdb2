// The core language into which every form expands. Names are resolved, so scopes play no further part.
// Forms that can be long are lists here, not chains, so the tree is no deeper than the source.
import { type Opcode, UNPACKED_ARGUMENTS } from '../minivm/assembly/opcodes.ts';
import { Atom } from '../minivm/assembly/program.ts';
import type { Constant } from './reader.ts';

export class Variable {
  references = 0;
  isAssigned = false;
  /** It may be read before it is defined, so each read checks. */
  isEarly = false;
  /** What it is always bound to, if that is known. */
  lambda: Lambda | undefined = undefined;
  constant: Constant | undefined = undefined;
  /** While a body is expanded: where to note the uses of its definitions. */
  uses: { current: Set<Variable> } | undefined = undefined;

  // The analysis of closures fills these in.
  owner: Lambda | undefined = undefined;
  isCaptured = false;

  constructor(
    readonly name: string,
    readonly isGlobal = false,
  ) {}

  /** Closures copy their variables, so one that changes after it is captured lives in a pair. */
  get isBoxed(): boolean {
    return !this.isGlobal && (this.isEarly || (this.isAssigned && this.isCaptured));
  }
}

export class Lambda {
  readonly kind = 'lambda';
  name = '';
  /** The variable that is always bound to it. */
  variable: Variable | undefined = undefined;

  // The analysis of closures fills these in.
  /** The variables of enclosing procedures that it needs. */
  readonly captured = new Set<Variable>();
  /** Whether it takes them from a closure. Otherwise they follow its arguments. */
  isClosure = false;

  constructor(
    readonly parameters: readonly Variable[],
    readonly rest: Variable | undefined,
    readonly body: Expression,
    readonly position: number,
  ) {}

  /** Whether a call with so many arguments hands each of them to one parameter in one register. */
  takesExactly(count: number): boolean {
    return this.rest === undefined && this.parameters.length === count && count <= UNPACKED_ARGUMENTS;
  }
}

export interface Call {
  readonly kind: 'call';
  readonly callee: Expression;
  readonly operands: readonly Expression[];
  readonly position: number;
  /** The last operand is already a list of the remaining arguments. */
  readonly isPacked?: boolean;
}

/** One instruction of minivm. `ADD`, `SUB` and `MUL` may have more operands, which they take from left to right. */
export interface Operation {
  readonly kind: 'operation';
  readonly opcode: Opcode;
  readonly operands: readonly Expression[];
  readonly position: number;
  /** For each of the instruction's sources, the index of its operand. */
  readonly order?: readonly number[];
  readonly number?: number;
}

/** A named `let` whose name is only called, and only in tail position. Those calls are jumps. */
export interface Loop {
  readonly kind: 'loop';
  readonly variable: Variable;
  readonly lambda: Lambda;
  readonly operands: readonly Expression[];
}

/** Without a body, its value is that of its test. */
export interface Clause {
  readonly test: Expression;
  readonly body?: Expression;
}

export type Step =
  /** Without a variable, the value is dropped. */
  | { readonly kind: 'bind'; readonly variable?: Variable; readonly value: Expression }
  /** Makes room for an early variable. */
  | { readonly kind: 'declare'; readonly variable: Variable }
  /** Known procedures, which may refer to each other. */
  | { readonly kind: 'procedures'; readonly lambdas: readonly Lambda[] };

export type Expression =
  | { readonly kind: 'constant'; readonly value: Constant }
  | { readonly kind: 'reference'; readonly variable: Variable; readonly position: number }
  | { readonly kind: 'assignment'; readonly variable: Variable; readonly value: Expression }
  | { readonly kind: 'conditional'; readonly clauses: readonly Clause[]; readonly otherwise: Expression }
  | { readonly kind: 'and'; readonly operands: readonly Expression[] }
  | { readonly kind: 'not'; readonly operand: Expression }
  | { readonly kind: 'block'; readonly steps: readonly Step[]; readonly result: Expression }
  /** The last operand of a list is its tail. */
  | { readonly kind: 'list' | 'vector'; readonly operands: readonly Expression[]; readonly position: number }
  | Lambda
  | Call
  | Operation
  | Loop;

export function constant(value: Constant): Expression {
  return { kind: 'constant', value };
}

export function integer(value: number): Expression {
  return constant({ kind: 'integer', value });
}

export function atom(which: Atom): Expression {
  return constant({ kind: 'atom', atom: which });
}

export function block(steps: readonly Step[], result: Expression): Expression {
  return steps.length === 0 ? result : { kind: 'block', steps, result };
}

export function sequence(expressions: readonly Expression[]): Expression {
  const steps = expressions.slice(0, -1).map((value): Step => ({ kind: 'bind', value }));
  return block(steps, expressions.at(-1) ?? atom(Atom.Void));
}

export function anyOf(operands: readonly Expression[]): Expression {
  const clauses = operands.slice(0, -1).map((test) => ({ test }));
  return { kind: 'conditional', clauses, otherwise: operands.at(-1) ?? atom(Atom.False) };
}

/** The parts whose value is that of the whole. */
export function tailsOf(expression: Expression): readonly Expression[] {
  switch (expression.kind) {
    case 'conditional':
      return [...expression.clauses.flatMap(({ body }) => body ?? []), expression.otherwise];
    case 'and':
      return expression.operands.slice(-1);
    case 'block':
      return [expression.result];
    case 'loop':
      return [expression.lambda.body];
    default:
      return [];
  }
}
