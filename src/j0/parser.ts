// A recursive-descent parser for J0. docs/j0.md has the grammar.
import type { SourceError, SourceFile } from '../host/source-file.ts';
import { Scanner, type Token } from './scanner.ts';
import type { Arm, Block, Expression, Link, Module, Statement, Type, VariableDeclaration } from './tree.ts';

/** Every stage recurses on the nesting. */
const DEEPEST_NESTING = 500;
/** The JVM's limit. */
const MOST_DIMENSIONS = 255;
const MAX_INT = 0x7fff_ffff;

const COMPARISONS = ['==', '!=', '<', '>', '<=', '>='];
/** Loosest first. */
const OPERATORS = [['|'], ['&'], COMPARISONS, ['+', '-'], ['*', '/', '%']];

class Parser {
  private readonly scanner: Scanner;
  private token: Token;
  private depth = 0;

  constructor(private readonly source: SourceFile) {
    this.scanner = new Scanner(source);
    this.token = this.scanner.scan();
  }

  private unexpected(expected: string): SourceError {
    const { kind, text, position } = this.token;
    const found = kind === 'end' ? 'the end of the file' : kind === 'string' ? 'a string' : `'${text}'`;
    return this.source.error(position, `expected ${expected}, but found ${found}`);
  }

  private advance(): Token {
    const { token } = this;
    this.token = this.scanner.scan();
    return token;
  }

  private isAt(...marks: readonly string[]): boolean {
    return this.token.kind === 'mark' && marks.includes(this.token.text);
  }

  private accept(mark: string): boolean {
    return this.isAt(mark) && this.advance() !== undefined;
  }

  private expect(mark: string): Token {
    if (!this.isAt(mark)) throw this.unexpected(`'${mark}'`);
    return this.advance();
  }

  private name(): Token {
    if (this.token.kind !== 'name') throw this.unexpected('a name');
    return this.advance();
  }

  /** Its caller sets `depth` back. */
  private descend(): void {
    if (++this.depth > DEEPEST_NESTING)
      throw this.source.error(this.token.position, `this is nested more than ${DEEPEST_NESTING} deep`);
  }

  /** From after an opening parenthesis to after the closing one. */
  private list<Item>(item: () => Item): Item[] {
    const items: Item[] = [];
    if (this.accept(')')) return items;
    do items.push(item());
    while (this.accept(','));
    this.expect(')');
    return items;
  }

  module(): Module {
    this.expect('module');
    const { text: name, position } = this.name();
    const members: Module['members'][number][] = [];
    for (this.expect('{'); !this.accept('}');) members.push(this.member());
    if (this.token.kind !== 'end') throw this.unexpected('the end of the file');
    return { name, position, members };
  }

  private member(): Module['members'][number] {
    if (!this.isAt('int', 'string', 'void')) throw this.unexpected("a variable, a function or '}'");
    const variable = this.variable(this.accept('void') ? 'void' : this.type());
    if (variable.type !== 'void' && !this.isAt('(')) {
      this.expect(';');
      return variable;
    }
    this.expect('(');
    return { ...variable, kind: 'function', parameters: this.list(() => this.variable()), body: this.block() };
  }

  private type(): Type {
    if (!this.isAt('int', 'string')) throw this.unexpected('a type');
    const { text, position } = this.advance();
    let dimensions = 0;
    for (; this.accept('['); dimensions++) this.expect(']');
    if (dimensions >= MOST_DIMENSIONS)
      throw this.source.error(position, `a type has fewer than ${MOST_DIMENSIONS} dimensions`);
    return text + '[]'.repeat(dimensions);
  }

  private variable(type = this.type()): VariableDeclaration {
    const { text: name, position } = this.name();
    return { kind: 'variable', type, name, position };
  }

  private block(): Block {
    const { position } = this.expect('{');
    const statements: Statement[] = [];
    while (!this.isAt('}'))
      statements.push(this.isAt('int', 'string') ? this.ended(this.variable()) : this.statement());
    return { kind: 'block', statements, position, end: this.advance().position };
  }

  private ended(statement: Statement): Statement {
    this.expect(';');
    return statement;
  }

  private statement(): Statement {
    this.descend();
    const statement = this.isAt('{') ? this.block() : this.isAt('if') ? this.conditional() : this.otherStatement();
    this.depth--;
    return statement;
  }

  private conditional(): Statement {
    const arms: Arm[] = [];
    while (this.accept('if')) {
      arms.push({ test: this.parenthesized(), body: this.statement() });
      if (!this.accept('else')) return { kind: 'if', arms, otherwise: undefined };
    }
    return { kind: 'if', arms, otherwise: this.statement() };
  }

  private otherStatement(): Statement {
    const { position, kind } = this.token;
    if (this.accept('while')) return { kind: 'while', test: this.parenthesized(), body: this.statement() };
    if (this.accept('return'))
      return this.ended({ kind: 'return', value: this.isAt(';') ? undefined : this.expression(), position });
    if (kind !== 'name') throw this.unexpected('a statement');
    const target = this.designator();
    if (target.kind === 'call') return this.ended(target);
    this.expect('=');
    return this.ended({ kind: 'assignment', target, value: this.expression() });
  }

  private parenthesized(): Expression {
    this.expect('(');
    const inner = this.expression();
    this.expect(')');
    return inner;
  }

  private expression(level = 0): Expression {
    if (level === OPERATORS.length) return this.unary();
    const first = this.expression(level + 1);
    const links: Link[] = [];
    while (this.isAt(...OPERATORS[level])) {
      const { text: operator, position } = this.advance();
      if (OPERATORS[level] === COMPARISONS && links.length > 0)
        throw this.source.error(position, 'comparisons cannot be chained: put one in parentheses');
      links.push({ operator, position, operand: this.expression(level + 1) });
    }
    return links.length === 0 ? first : { kind: 'chain', first, links, position: first.position };
  }

  private unary(): Expression {
    this.descend();
    const { position, text: operator } = this.token;
    let result: Expression;
    if (!this.accept('-') && !this.accept('!')) result = this.factor();
    else if (operator === '-' && this.token.kind === 'number') result = { ...this.number(-1), position };
    else result = { kind: 'unary', operator, operand: this.unary(), position };
    this.depth--;
    return result;
  }

  private number(sign: number): Expression {
    const { text, position } = this.advance();
    const value = sign * Number(text);
    if (value > MAX_INT || value < -MAX_INT - 1)
      throw this.source.error(position, 'this number does not fit in an int');
    return { kind: 'number', value: value | 0, position };
  }

  private factor(): Expression {
    const { kind, position } = this.token;
    if (kind === 'number') return this.number(1);
    if (kind === 'string') return { kind, text: this.advance().text, position };
    if (kind === 'name') return this.designator();
    if (this.accept('newarray')) return { kind: 'new', element: this.type(), length: this.parenthesized(), position };
    if (!this.isAt('(')) throw this.unexpected('an expression');
    return this.parenthesized();
  }

  /** A name or a call, and then any indices. */
  private designator(): Expression {
    const { depth } = this;
    const { text: name, position } = this.name();
    let result: Expression = this.accept('(')
      ? { kind: 'call', name, operands: this.list(() => this.expression()), position }
      : { kind: 'name', name, position };
    while (this.isAt('[')) {
      result = { kind: 'indexed', position: this.advance().position, array: result, index: this.expression() };
      this.expect(']');
      this.descend();
    }
    this.depth = depth;
    return result;
  }
}

export function parse(source: SourceFile): Module {
  return new Parser(source).module();
}
