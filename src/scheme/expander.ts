// Turns data into the core language: resolves names, and expands calls, bodies and the program. forms.ts has the rest.
import { type SourceError, SourceFile } from '../host/source-file.ts';
import { Atom, NO_POSITION } from '../minivm/assembly/program.ts';
import { type Definition, bind, orderDefinitions } from './definitions.ts';
import { FORMS } from './forms.ts';
import { isBuiltIn, sourceOf } from './library.ts';
import { PRIMITIVES, listOf } from './primitives.ts';
import { type Datum, type List, readAll } from './reader.ts';
import { Scope } from './scope.ts';
import { type Expression, Lambda, type Step, Variable, atom, block, constant, sequence } from './tree.ts';

/** A `define`, whose value is expanded once the names beside it are in scope. */
interface Definer {
  readonly name: string;
  readonly position: number;
  expand(scope: Scope): Expression;
}

export class Expander {
  /** Counts the loops so far. */
  loopCount = 0;
  private readonly top = new Scope();
  /** Globals that no definition mentions. Reading one fails when it happens. */
  private readonly undefinedGlobals = new Map<string, Variable>();
  /** The steps that build quoted lists and vectors, once, before the program starts. */
  private readonly quotations: Step[] = [];

  /** `library` has the built-in procedures that are in use. */
  constructor(
    private readonly source: SourceFile,
    readonly library = new Map<string, Variable>(),
    private readonly isLibrary = false,
  ) {}

  error({ position }: { position: number }, problem: string): SourceError {
    return this.source.error(position, problem);
  }

  positionOf(datum: Datum): number {
    return this.isLibrary ? NO_POSITION : datum.position;
  }

  /** Whether the datum is this keyword, and no variable hides it. */
  isKeyword(datum: Datum | undefined, keyword: string, scope: Scope): boolean {
    return datum?.kind === 'symbol' && datum.text === keyword && scope.lookUp(keyword) === undefined;
  }

  /** The items of a proper list that has `fewest` to `most` of them. `shape` shows what is expected. */
  itemsOf(datum: Datum, shape: string, fewest = 0, most = Infinity): Datum[] {
    const isGood = datum.kind === 'list' && !datum.tail && datum.items.length >= fewest && datum.items.length <= most;
    if (!isGood) throw this.error(datum, `expected ${shape}`);
    return datum.items;
  }

  nameOf(datum: Datum): string {
    if (datum.kind !== 'symbol') throw this.error(datum, 'expected the name of a variable');
    return datum.text;
  }

  declare(name: string, where: { position: number }, scope: Scope): Variable {
    if (scope.variables.has(name)) throw this.error(where, `${name} is bound twice here`);
    const variable = new Variable(name, scope === this.top);
    scope.variables.set(name, variable);
    return variable;
  }

  expand(datum: Datum, scope: Scope): Expression {
    if (datum.kind === 'symbol') return this.reference(this.resolve(datum, scope), datum);
    if (datum.kind !== 'list') return this.quote(datum);
    const [head, ...operands] = this.itemsOf(datum, "a call or a form; the empty list is written '()", 1);
    const name = head.kind === 'symbol' && scope.lookUp(head.text) === undefined ? head.text : '';
    const form = FORMS.get(name);
    if (form !== undefined) return form(this, datum, scope);

    const position = this.positionOf(datum);
    const primitive = this.seesBuiltIn(name) ? PRIMITIVES.get(name) : undefined;
    if (primitive !== undefined && operands.length >= primitive.fewest && operands.length <= primitive.most)
      return primitive.expand(this.expandAll(operands, scope), position);
    const special = `${name}/${operands.length}`;
    const callee = isBuiltIn(special) ? this.reference(this.builtIn(special), head) : this.expand(head, scope);
    return { kind: 'call', callee, operands: this.expandAll(operands, scope), position };
  }

  expandAll(data: readonly Datum[], scope: Scope): Expression[] {
    return data.map((datum) => this.expand(datum, scope));
  }

  reference(variable: Variable, where: Datum): Expression {
    variable.references++;
    variable.uses?.current.add(variable);
    return { kind: 'reference', variable, position: this.positionOf(where) };
  }

  assignment(variable: Variable, value: Expression): Expression {
    variable.isAssigned = true;
    variable.uses?.current.add(variable);
    if (value.kind === 'lambda') value.name ||= variable.name;
    return { kind: 'assignment', variable, value };
  }

  seesBuiltIn(name: string): boolean {
    return isBuiltIn(name) && (this.isLibrary || !/[%/]/.test(name));
  }

  resolve(datum: Datum, scope: Scope): Variable {
    const name = this.nameOf(datum);
    const variable = scope.lookUp(name) ?? this.undefinedGlobals.get(name);
    if (variable !== undefined) return variable;
    if (FORMS.has(name)) throw this.error(datum, `${name} is a keyword, and has no value`);
    if (this.seesBuiltIn(name)) return this.builtIn(name);
    this.undefinedGlobals.set(name, new Variable(name, true));
    return this.undefinedGlobals.get(name)!;
  }

  private builtIn(name: string): Variable {
    let variable = this.library.get(name);
    if (variable === undefined) {
      this.library.set(name, (variable = new Variable(name.replace(/\/\d$/, ''), true)));
      const source = new SourceFile(name, sourceOf(name));
      bind(variable, new Expander(source, this.library, true).expand(readAll(source)[0], new Scope()));
    }
    return variable;
  }

  quote(datum: Datum): Expression {
    const value = this.build(datum);
    if (value.kind === 'constant') return value;
    const variable = new Variable('quotation', true);
    this.quotations.push({ kind: 'bind', variable, value });
    return this.reference(variable, datum);
  }

  private build(datum: Datum): Expression {
    if (datum.kind !== 'list' && datum.kind !== 'vector') return constant(datum);
    const items = datum.items.map((item) => this.build(item));
    if (datum.kind === 'vector') return { kind: 'vector', operands: items, position: datum.position };
    return items.length === 0
      ? atom(Atom.EmptyList)
      : listOf(items, datum.position, datum.tail && this.build(datum.tail));
  }

  lambda(
    form: Datum,
    names: readonly Datum[],
    restName: Datum | undefined,
    body: readonly Datum[],
    outer: Scope,
  ): Lambda {
    const scope = new Scope(outer);
    const parameters = names.map((name) => this.declare(this.nameOf(name), name, scope));
    const rest = restName && this.declare(this.nameOf(restName), restName, scope);
    return new Lambda(parameters, rest, this.body(form, body, scope), this.positionOf(form));
  }

  /** Splices each `begin`, and recognizes each `define`. */
  private scan(forms: readonly Datum[], scope: Scope, into: (Datum | Definer)[] = []): (Datum | Definer)[] {
    for (const form of forms) {
      const head = form.kind === 'list' ? form.items[0] : undefined;
      if (this.isKeyword(head, 'begin', scope)) this.scan(this.itemsOf(form, '(begin form ...)').slice(1), scope, into);
      else into.push(this.isKeyword(head, 'define', scope) ? this.definer(form as List) : form);
    }
    return into;
  }

  private definer(form: List): Definer {
    const shape = '(define name value) or (define (name parameter ...) body ...)';
    const [, target, ...body] = this.itemsOf(form, shape, 2);
    const { position } = target;
    if (target.kind === 'list' && target.items.length > 0) {
      const [name, ...parameters] = target.items;
      return {
        name: this.nameOf(name),
        position,
        expand: (scope) => this.lambda(form, parameters, target.tail, body, scope),
      };
    }
    this.itemsOf(form, shape, 2, 3);
    return { name: this.nameOf(target), position, expand: (scope) => sequence(this.expandAll(body, scope)) };
  }

  /** Expands values that may all refer to the variables, and then the result. */
  recursiveBlock(
    variables: readonly Variable[],
    valueOf: (index: number) => Expression,
    result: () => Expression,
  ): Expression {
    const uses = { current: new Set<Variable>() };
    for (const variable of variables) variable.uses = uses;
    const definitions = variables.map((variable, i) => ({
      uses: (uses.current = new Set()),
      variable,
      value: valueOf(i),
    }));
    uses.current = new Set();
    const expanded = result();
    return block(orderDefinitions(definitions, uses.current), expanded);
  }

  body(form: Datum, forms: readonly Datum[], outer: Scope): Expression {
    const items = this.scan(forms, outer);
    const count = items.findIndex((item) => !('expand' in item));
    if (count < 0) throw this.error(form, 'this body needs an expression at its end');
    const late = items.slice(count).find((item) => 'expand' in item);
    if (late !== undefined) throw this.error(late, 'a definition must come before the expressions of its body');
    if (count === 0) return sequence(this.expandAll(items as Datum[], outer));
    const scope = new Scope(outer);
    const definers = items.slice(0, count) as Definer[];
    const variables = definers.map((definer) => this.declare(definer.name, definer, scope));
    const result = (): Expression => sequence(this.expandAll(items.slice(count) as Datum[], scope));
    return this.recursiveBlock(variables, (i) => definers[i].expand(scope), result);
  }

  /** As in Chez Scheme, a built-in name keeps its meaning in the forms before the one that defines it anew. */
  program(forms: readonly Datum[]): Lambda {
    const { top } = this;
    const uses = { current: new Set<Variable>() };
    const items = this.scan(forms, top);
    const declare = (definer: Definer): void => {
      if (!top.variables.has(definer.name)) this.declare(definer.name, definer, top).uses = uses;
    };
    for (const item of items)
      if ('expand' in item && !this.seesBuiltIn(item.name) && !FORMS.has(item.name)) declare(item);

    const definitions: Definition[] = [];
    const defined = new Set<Variable>();
    for (const item of items) {
      uses.current = new Set();
      if (!('expand' in item)) {
        definitions.push({ variable: undefined, value: this.apart(() => this.expand(item, top)), uses: uses.current });
        continue;
      }
      declare(item);
      const variable = top.lookUp(item.name)!;
      let value = this.apart(() => item.expand(top));
      if (
        this.seesBuiltIn(item.name) &&
        !defined.has(variable) &&
        value.kind !== 'lambda' &&
        uses.current.has(variable)
      ) {
        // The new value is made from the old one.
        const old: Expression = { kind: 'reference', variable: this.builtIn(item.name), position: item.position };
        definitions.push({ variable, value: old, uses: new Set() });
        defined.add(variable);
      }
      if (defined.has(variable)) value = this.assignment(variable, value);
      definitions.push({ variable: defined.has(variable) ? undefined : variable, value, uses: uses.current });
      defined.add(variable);
    }
    const steps = this.quotations.concat(orderDefinitions(definitions, new Set()));
    return new Lambda([], undefined, block(steps, atom(Atom.Void)), 0);
  }

  /** A form with a loop becomes a procedure, so that compiling the loop does not compile the rest of the program. */
  private apart(expand: () => Expression): Expression {
    const { loopCount } = this;
    const value = expand();
    if (this.loopCount === loopCount || value.kind === 'lambda') return value;
    return { kind: 'call', callee: new Lambda([], undefined, value, NO_POSITION), operands: [], position: NO_POSITION };
  }
}
