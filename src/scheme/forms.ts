// The special forms, each as a function that checks its shape and expands it into the core language.
import { Opcode } from '../minivm/assembly/opcodes.ts';
import { Atom } from '../minivm/assembly/program.ts';
import { bind } from './definitions.ts';
import type { Expander } from './expander.ts';
import { operation } from './primitives.ts';
import type { Datum, List } from './reader.ts';
import { Scope } from './scope.ts';
import {
  type Clause,
  type Expression,
  Lambda,
  type Step,
  Variable,
  anyOf,
  atom,
  block,
  sequence,
  tailsOf,
} from './tree.ts';

type Form = (x: Expander, form: List, scope: Scope) => Expression;

function conditional(clauses: readonly Clause[], otherwise = atom(Atom.Void)): Expression {
  return { kind: 'conditional', clauses, otherwise };
}

const quote: Form = (x, form) => x.quote(x.itemsOf(form, '(quote datum)', 2, 2)[1]);

const lambda: Form = (x, form, scope) => {
  const [, formals, ...body] = x.itemsOf(form, '(lambda parameters body ...)', 3);
  if (formals.kind === 'list') return x.lambda(form, formals.items, formals.tail, body, scope);
  return x.lambda(form, [], formals, body, scope);
};

const ifForm: Form = (x, form, scope) => {
  const [test, body, otherwise] = x.expandAll(
    x.itemsOf(form, '(if test then) or (if test then else)', 3, 4).slice(1),
    scope,
  );
  return conditional([{ test, body }], otherwise);
};

function guarded(keyword: 'when' | 'unless'): Form {
  return (x, form, scope) => {
    const [test, ...body] = x.expandAll(x.itemsOf(form, `(${keyword} test expression ...)`, 3).slice(1), scope);
    return conditional([{ test: keyword === 'when' ? test : { kind: 'not', operand: test }, body: sequence(body) }]);
  };
}

const and: Form = (x, form, scope) => {
  const operands = x.expandAll(form.items.slice(1), scope);
  return operands.length === 0 ? atom(Atom.True) : { kind: 'and', operands };
};

const set: Form = (x, form, scope) => {
  const [, target, value] = x.itemsOf(form, '(set! name value)', 3, 3);
  const name = x.nameOf(target);
  if (scope.lookUp(name) === undefined && x.seesBuiltIn(name))
    throw x.error(target, `${name} is built in, and cannot be assigned before it is defined anew`);
  return x.assignment(x.resolve(target, scope), x.expand(value, scope));
};

/** Takes a last clause that begins with `else` off the others. */
function splitClauses(
  x: Expander,
  data: Datum[],
  scope: Scope,
  shape: string,
  fewest: number,
): [Datum[][], Expression?] {
  const clauses = data.map((clause) => x.itemsOf(clause, shape, fewest));
  const at = clauses.findIndex(([test]) => x.isKeyword(test, 'else', scope));
  if (at < 0) return [clauses];
  if (at < clauses.length - 1) throw x.error(data[at], 'the else clause must be the last');
  return [clauses.slice(0, at), sequence(x.expandAll(x.itemsOf(data[at], '(else expression ...)', 2).slice(1), scope))];
}

const cond: Form = (x, form, scope) => {
  const data = x.itemsOf(form, '(cond clause ...)', 2).slice(1);
  const [items, otherwise] = splitClauses(x, data, scope, 'a clause: (test expression ...)', 1);
  const tested = new Variable('tested');
  const clauses = items.map(([first, ...rest], i): Clause => {
    const test = x.expand(first, scope);
    if (!x.isKeyword(rest[0], '=>', scope))
      return { test, body: rest.length > 0 ? sequence(x.expandAll(rest, scope)) : undefined };
    const callee = x.expand(x.itemsOf(data[i], '(test => procedure)', 3, 3)[2], scope);
    const value = x.reference(tested, first);
    return {
      test: sequence([x.assignment(tested, test), value]),
      body: { kind: 'call', callee, operands: [value], position: x.positionOf(data[i]) },
    };
  });
  return block(tested.isAssigned ? bind(tested, atom(Atom.False)) : [], conditional(clauses, otherwise));
};

const caseForm: Form = (x, form, scope) => {
  const [, key, ...data] = x.itemsOf(form, '(case key clause ...)', 3);
  const variable = new Variable('key');
  const steps = bind(variable, x.expand(key, scope));
  const [items, otherwise] = splitClauses(x, data, scope, 'a clause: ((datum ...) expression ...)', 2);
  const matches = (datum: Datum): Expression =>
    operation(Opcode.Iseq, [x.reference(variable, datum), x.quote(datum)], x.positionOf(datum));
  const clauses = items.map(([choices, ...body]) => ({
    test: anyOf((choices.kind === 'list' ? x.itemsOf(choices, 'a list of data') : [choices]).map(matches)),
    body: sequence(x.expandAll(body, scope)),
  }));
  return block(steps, conditional(clauses, otherwise));
};

function bindingsOf(x: Expander, datum: Datum, shape = '(name value)', most = 2): Datum[][] {
  return x.itemsOf(datum, `a list of bindings: (${shape} ...)`).map((binding) => x.itemsOf(binding, shape, 2, most));
}

function declareAll(x: Expander, bindings: readonly Datum[][], scope: Scope): Variable[] {
  return bindings.map(([name]) => x.declare(x.nameOf(name), name, scope));
}

function bindAll(variables: readonly Variable[], values: readonly Expression[]): Step[] {
  return variables.flatMap((variable, i) => bind(variable, values[i]));
}

const letForm: Form = (x, form, outer) => {
  const [, first, ...body] = x.itemsOf(form, '(let ((name value) ...) body ...)', 3);
  if (first.kind === 'symbol') return namedLet(x, form, outer);
  const bindings = bindingsOf(x, first);
  const values = bindings.map(([, value]) => x.expand(value, outer));
  const scope = new Scope(outer);
  const variables = declareAll(x, bindings, scope);
  const result = x.body(form, body, scope);
  return block(bindAll(variables, values), result);
};

const letStar: Form = (x, form, outer) => {
  const [, first, ...body] = x.itemsOf(form, '(let* ((name value) ...) body ...)', 3);
  const scope = new Scope(outer);
  const variables: Variable[] = [];
  // One scope serves them all, because each value is resolved before the next name enters it.
  const values = bindingsOf(x, first).map(([name, datum]) => {
    const value = x.expand(datum, scope);
    scope.variables.delete(x.nameOf(name));
    variables.push(x.declare(x.nameOf(name), name, scope));
    return value;
  });
  const result = x.body(form, body, scope);
  return block(bindAll(variables, values), result);
};

const letrec: Form = (x, form, outer) => {
  const [, first, ...body] = x.itemsOf(form, '(letrec ((name value) ...) body ...)', 3);
  const bindings = bindingsOf(x, first);
  const scope = new Scope(outer);
  const valueOf = (i: number): Expression => x.expand(bindings[i][1], scope);
  return x.recursiveBlock(declareAll(x, bindings, scope), valueOf, () => x.body(form, body, scope));
};

function countTailCalls(expression: Expression, variable: Variable, operandCount: number): number {
  if (expression.kind !== 'call')
    return tailsOf(expression).reduce((sum, tail) => sum + countTailCalls(tail, variable, operandCount), 0);
  const { callee, operands } = expression;
  return Number(callee.kind === 'reference' && callee.variable === variable && operands.length === operandCount);
}

/** Binds `variable` to the procedure and calls it, as a loop if it can be one. */
function iterate(x: Expander, form: List, variable: Variable, procedure: Lambda, operands: Expression[]): Expression {
  if (!variable.isAssigned && countTailCalls(procedure.body, variable, operands.length) === variable.references) {
    x.loopCount++;
    return { kind: 'loop', variable, lambda: procedure, operands };
  }
  variable.isEarly = variable.isAssigned;
  const steps = bind(variable, procedure);
  const call: Expression = {
    kind: 'call',
    callee: x.reference(variable, form),
    operands,
    position: x.positionOf(form),
  };
  return block(variable.isEarly ? [{ kind: 'declare', variable }, ...steps] : steps, call);
}

const namedLet: Form = (x, form, outer) => {
  const [, name, first, ...body] = x.itemsOf(form, '(let name ((name value) ...) body ...)', 4);
  const bindings = bindingsOf(x, first);
  const operands = bindings.map(([, value]) => x.expand(value, outer));
  const scope = new Scope(outer);
  const variable = x.declare(x.nameOf(name), name, scope);
  const names = bindings.map(([parameter]) => parameter);
  return iterate(x, form, variable, x.lambda(form, names, undefined, body, scope), operands);
};

const doForm: Form = (x, form, outer) => {
  const [, first, ending, ...commands] = x.itemsOf(
    form,
    '(do ((name start step) ...) (test result ...) command ...)',
    3,
  );
  const bindings = bindingsOf(x, first, '(name start step)', 3);
  const starts = bindings.map(([, start]) => x.expand(start, outer));
  const scope = new Scope(outer);
  const parameters = declareAll(x, bindings, scope);
  const [test, ...results] = x.expandAll(x.itemsOf(ending, '(test result ...)', 1), scope);
  const variable = new Variable('do');
  const position = x.positionOf(form);
  const steps = bindings.map(([name, , step]) => x.expand(step ?? name, scope));
  const again: Expression = { kind: 'call', callee: x.reference(variable, form), operands: steps, position };
  const body = conditional([{ test, body: sequence(results) }], sequence([...x.expandAll(commands, scope), again]));
  return iterate(x, form, variable, new Lambda(parameters, undefined, body, position), starts);
};

function refused(problem: (keyword: string) => string, ...keywords: string[]): [string, Form][] {
  return keywords.map((keyword) => [
    keyword,
    (x, form) => {
      throw x.error(form, problem(keyword));
    },
  ]);
}

export const FORMS: ReadonlyMap<string, Form> = new Map<string, Form>([
  ['quote', quote],
  ['lambda', lambda],
  ['if', ifForm],
  ['when', guarded('when')],
  ['unless', guarded('unless')],
  ['cond', cond],
  ['case', caseForm],
  ['and', and],
  ['or', (x, form, scope) => anyOf(x.expandAll(form.items.slice(1), scope))],
  ['begin', (x, form, scope) => sequence(x.expandAll(x.itemsOf(form, '(begin expression ...)', 2).slice(1), scope))],
  ['set!', set],
  ['let', letForm],
  ['let*', letStar],
  ['letrec', letrec],
  ['letrec*', letrec],
  ['do', doForm],
  ...refused(() => 'a definition belongs at the top level or at the start of a body', 'define'),
  ...refused((keyword) => `${keyword} belongs in a clause of cond or case`, 'else', '=>'),
  ...refused(
    (keyword) => `${keyword} is not part of minischeme`,
    ...'quasiquote unquote unquote-splicing define-syntax define-record-type case-lambda let-values'.split(' '),
  ),
]);
