// Resolves names, checks types, and finds the functions that can end without a value.
// As in Java, variables and functions have separate names.
import type { SourceFile } from '../host/source-file.ts';
import {
  ANY_ARRAY,
  type Block,
  type Call,
  type Expression,
  type FunctionDeclaration,
  type Intrinsic,
  type Module,
  type Statement,
  type Type,
  type VariableDeclaration,
  elementType,
} from './tree.ts';

/** The JVM's limit. */
const MOST_PARAMETERS = 255;

export type Callable = FunctionDeclaration | Intrinsic;

function apply(operator: string, left: number, right: number): number | undefined {
  // prettier-ignore
  switch (operator) {
    case '+': return (left + right) | 0;
    case '-': return (left - right) | 0;
    case '*': return Math.imul(left, right);
    case '/': return right === 0 ? undefined : (left / right) | 0;
    case '%': return right === 0 ? undefined : left % right;
    case '&': return left & right;
    case '|': return left | right;
    case '==': return Number(left === right);
    case '!=': return Number(left !== right);
    case '<': return Number(left < right);
    case '>': return Number(left > right);
    case '<=': return Number(left <= right);
    default: return Number(left >= right);
  }
}

/** The value of what Java calls a constant expression. */
function constantValue(expression: Expression): number | undefined {
  if (expression.kind === 'number') return expression.value;
  if (expression.kind === 'unary') {
    const operand = constantValue(expression.operand);
    return operand === undefined ? undefined : apply(expression.operator === '-' ? '-' : '==', 0, operand);
  }
  if (expression.kind !== 'chain') return undefined;
  return expression.links.reduce((left, { operator, operand }) => {
    const right = constantValue(operand);
    return left === undefined || right === undefined ? undefined : apply(operator, left, right);
  }, constantValue(expression.first));
}

class Checker {
  private readonly functions = new Map<string, FunctionDeclaration>();
  /** The innermost is last. */
  private readonly scopes = [new Map<string, VariableDeclaration>()];
  private current!: FunctionDeclaration;

  constructor(
    private readonly source: SourceFile,
    private readonly predefined: readonly Callable[],
  ) {}

  checkModule({ members }: Module): void {
    for (const member of members) {
      if (member.kind === 'variable') this.declare(member, this.scopes[0]);
      else this.checkFunction(member);
    }
  }

  private fail({ position }: { position: number }, problem: string): never {
    throw this.source.error(position, problem);
  }

  private declare<Declared extends VariableDeclaration | FunctionDeclaration>(
    declared: Declared,
    scope: Map<string, Declared>,
  ): void {
    if (scope.has(declared.name)) this.fail(declared, `${declared.name} is already declared`);
    scope.set(declared.name, declared);
  }

  private checkFunction(declaration: FunctionDeclaration): void {
    const { name, type, parameters, body } = (this.current = declaration);
    if (parameters.length > MOST_PARAMETERS)
      this.fail(declaration, `a function has at most ${MOST_PARAMETERS} parameters`);
    this.declare(declaration, this.functions);
    this.scopes.push(new Map());
    for (const parameter of parameters) this.declare(parameter, this.scopes[1]);
    if (this.checkBlock(body) && type !== 'void')
      this.fail({ position: body.end }, `${name} can end without returning a value`);
    this.scopes.pop();
  }

  private checkBlock({ statements }: Block): boolean {
    this.scopes.push(new Map());
    const completes = statements.map((statement) => this.check(statement)).every(Boolean);
    this.scopes.pop();
    return completes;
  }

  /** Returns whether control can reach the statement's end. */
  private check(statement: Statement): boolean {
    switch (statement.kind) {
      case 'variable':
        this.declare(statement, this.scopes[this.scopes.length - 1]);
        return true;
      case 'block':
        return this.checkBlock(statement);
      case 'call':
        this.typeOfCall(statement);
        return true;
      case 'assignment':
        this.require(this.typeOf(statement.target), statement.value);
        return true;
      case 'if': {
        const arms = statement.arms.map(({ test, body }) => {
          this.require('int', test);
          return this.check(body);
        });
        return statement.otherwise === undefined || this.check(statement.otherwise) || arms.includes(true);
      }
      case 'while':
        this.require('int', statement.test);
        this.check(statement.body);
        statement.isEndless = Boolean(constantValue(statement.test));
        return !statement.isEndless;
      case 'return': {
        const { name, type } = this.current;
        if (statement.value === undefined && type !== 'void') this.fail(statement, `${name} must return ${type}`);
        if (statement.value !== undefined && type === 'void')
          this.fail(statement.value, `${name} is void, and returns no value`);
        if (statement.value !== undefined) this.require(type, statement.value);
        return false;
      }
    }
  }

  private require(expected: Type, expression: Expression): Type {
    const found = this.typeOf(expression);
    const fits = expected === ANY_ARRAY ? elementType(found) !== undefined : found === expected;
    return fits ? found : this.fail(expression, `expected ${expected}, but this is ${found}`);
  }

  private typeOf(expression: Expression): Type {
    switch (expression.kind) {
      case 'number':
        return 'int';
      case 'string':
        return 'string';
      case 'name':
        expression.variable = this.scopes.findLast((scope) => scope.has(expression.name))?.get(expression.name);
        return (
          expression.variable?.type ?? this.fail(expression, `there is no variable ${expression.name} before this`)
        );
      case 'indexed':
        expression.type = elementType(this.require(ANY_ARRAY, expression.array))!;
        this.require('int', expression.index);
        return expression.type;
      case 'new':
        this.require('int', expression.length);
        return `${expression.element}[]`;
      case 'unary':
        return this.require('int', expression.operand);
      case 'chain':
        this.require('int', expression.first);
        for (const { operand } of expression.links) this.require('int', operand);
        return 'int';
      case 'call':
        return this.typeOfCall(expression);
    }
  }

  private typeOfCall(call: Call): Type {
    const { name, operands } = call;
    call.callee = this.functions.get(name) ?? this.predefined.find((known) => known.name === name);
    const { parameters, type } = call.callee ?? this.fail(call, `there is no function ${name} before this`);
    if (operands.length !== parameters.length)
      this.fail(
        call,
        `${name} takes ${parameters.length} argument${parameters.length === 1 ? '' : 's'}, not ${operands.length}`,
      );
    operands.forEach((operand, i) => this.require(parameters[i].type, operand));
    return type;
  }
}

/** Throws a `SourceError`. */
export function check(source: SourceFile, module: Module, predefined: readonly Callable[]): void {
  new Checker(source, predefined).checkModule(module);
}
