// Reads the corpus format. Every function that it returns keeps the contract, so no allocator meets a malformed one.
import {
  type Block,
  Constraint,
  type Instruction,
  type Operand,
  REGISTER_LIMIT,
  type RegisterSet,
  VALUE_LIMIT,
  type Value,
  type ValueKind,
  definition,
  early,
  late,
  sharing,
  use,
} from '../contract.ts';
import { problemWithFunction } from '../input-rules.ts';
import { CORPUS_HEADER, type CorpusFunction } from './write.ts';

export class BadCorpus extends Error {}

const MOST_IN_CLASS = 31;
const OPERAND = /^v(\d+)(?:@([\w.]+)|:reuse(\d+)|:(any|state))?(?::(early|late))?(:shares)?$/;

export function readCorpus(text: string): CorpusFunction[] {
  return new Reader(text).readAll();
}

class Reader {
  private readonly lines: readonly string[];
  private lineNumber = 0;
  private line = '';
  private words: string[] = [];
  private position = 0;

  private readonly classes: number[][] = [];
  private readonly numberOf = new Map<string, number>();
  private readonly names: string[] = [];
  private readonly registers: RegisterSet = { classes: this.classes, nameOf: (register) => this.names[register] };
  private allRegisters: readonly number[] = [];
  private values: ValueKind[] = [];

  constructor(text: string) {
    this.lines = text.split(/\r\n?|\n/);
  }

  readAll(): CorpusFunction[] {
    this.nextLine();
    if (!this.take('conche-corpus')) this.fail(`a corpus begins with "${CORPUS_HEADER}"`);
    const version = this.wholeNumber('a version');
    if (version !== 1) this.fail(`this Conche reads corpora of version 1, not ${version}`);
    for (this.nextLine(); this.take('class'); this.nextLine()) this.readClass();
    this.allRegisters = this.classes.flat();
    const functions: CorpusFunction[] = [];
    for (; this.words.length > 0; this.nextLine()) functions.push(this.readFunction());
    return functions;
  }

  private readClass(): void {
    const list = this.takeWhile(/./).map((word) => {
      const [, name, digits] = /^([\w.]+)=(\d+)$/.exec(word) ?? this.fail(`expected name=number, not "${word}"`);
      const register = Number(digits);
      if (register >= REGISTER_LIMIT) this.fail(`a register's number is below ${REGISTER_LIMIT}`);
      if (this.numberOf.has(name) || this.names[register] !== undefined) this.fail(`${word} is declared twice`);
      this.numberOf.set(name, register);
      this.names[register] = name;
      return register;
    });
    if (list.length === 0 || list.length > MOST_IN_CLASS) this.fail(`a class has 1 to ${MOST_IN_CLASS} registers`);
    this.classes.push(list);
  }

  private readFunction(): CorpusFunction {
    const firstLine = this.lineNumber;
    const [, quoted, bytes] =
      /^function\s+(".*")\s+bytes\s+(\d{1,9})$/.exec(this.line) ?? this.fail('expected function "name" bytes N');
    const name = this.unquote(quoted);
    this.position = this.words.length;
    this.nextLine();
    this.expect('values');
    this.values = this.takeWhile(/./).map((word) => this.valueKind(word));
    if (this.values.length > VALUE_LIMIT) this.fail(`a function has at most ${VALUE_LIMIT} values`);

    const blocks: Block[] = [];
    const instructions: Instruction[] = [];
    const operands: Operand[] = [];
    this.nextLine();
    while (!this.take('end')) blocks.push(this.readBlock(blocks.length, instructions, operands));
    const code = { registers: this.registers, blocks, instructions, operands, values: this.values };
    const problem = problemWithFunction(code);
    if (problem !== undefined) throw new BadCorpus(`line ${firstLine}: in function ${quoted}, ${problem}`);
    return { name, bytes: Number(bytes), code };
  }

  private readBlock(index: number, instructions: Instruction[], operands: Operand[]): Block {
    this.expect('block');
    this.expect(String(index));
    this.expect('frequency');
    const frequency = Number(this.words[this.position++]);
    if (!(frequency > 0 && frequency < Infinity)) this.fail('a frequency is a number above zero');
    this.expect('depth');
    const loopDepth = this.wholeNumber('a loop depth');
    const isLoopHeader = this.take('header');
    const predecessors = this.list('from', /^\d+$/, Number);
    const phis = this.list('phis', /^v\d+$/, (word) => this.value(word.slice(1)));
    const successors = this.list('to', /^\d+$/, Number);
    const phiInputs = this.list('passes', /^v\d+$/, (word) => this.value(word.slice(1)));
    const firstInstruction = instructions.length;
    for (this.nextLine(); this.words.includes('='); this.nextLine()) instructions.push(this.readInstruction(operands));
    const endInstruction = instructions.length;
    // prettier-ignore
    return { firstInstruction, endInstruction, predecessors, successors, phis, phiInputs, frequency, loopDepth, isLoopHeader };
  }

  private readInstruction(operands: Operand[]): Instruction {
    const firstOperand = operands.length;
    for (const word of this.takeWhile(/^v\d/)) operands.push(this.operand(word, definition));
    this.expect('=');
    for (const word of this.takeWhile(/^v\d/)) operands.push(this.operand(word, use));
    let clobbers: readonly number[] = [];
    if (this.take('clobbers')) {
      clobbers = this.take('all')
        ? this.allRegisters
        : this.takeWhile(/^(?!safepoint$|movable$)/).map((name) => this.register(name));
    }
    const isSafepoint = this.take('safepoint');
    return { firstOperand, endOperand: operands.length, clobbers, isSafepoint, isMovable: this.take('movable') };
  }

  private operand(word: string, make: typeof use): Operand {
    const [, digits, fixed, reused, loose, timing, shares] = OPERAND.exec(word) ?? this.fail(`"${word}" is no operand`);
    const value = this.value(digits);
    let operand = make(value);
    if (fixed !== undefined) operand = make(value, Constraint.Fixed, this.register(fixed));
    if (Number(reused) >= REGISTER_LIMIT) this.fail(`a reused operand is among the first ${REGISTER_LIMIT}`);
    if (reused !== undefined) operand = make(value, Constraint.Reuse, Number(reused));
    if (loose !== undefined) operand = make(value, loose === 'any' ? Constraint.Any : Constraint.State);
    if (timing !== undefined) operand = timing === 'late' ? late(operand) : early(operand);
    return shares === undefined ? operand : sharing(operand);
  }

  private valueKind(word: string): ValueKind {
    const [, digits, reference, constant] = /^(\d+)(r?)(c?)$/.exec(word) ?? this.fail(`"${word}" is no kind of value`);
    if (Number(digits) >= this.classes.length) this.fail(`there is no class ${digits}`);
    return { registerClass: Number(digits), isReference: reference !== '', isConstant: constant !== '' };
  }

  private value(digits: string): Value {
    return Number(digits) < this.values.length ? Number(digits) : this.fail(`there is no v${digits}`);
  }

  private register(name: string): number {
    return this.numberOf.get(name) ?? this.fail(`there is no register ${name}`);
  }

  private unquote(quoted: string): string {
    try {
      return JSON.parse(quoted) as string;
    } catch {
      return this.fail("a function's name is a JSON string");
    }
  }

  /** Passes over blank lines and comments. At the end of the text there are no words. */
  private nextLine(): void {
    if (this.position < this.words.length) this.fail(`unexpected "${this.words[this.position]}"`);
    this.line = '';
    while (this.lineNumber < this.lines.length && (this.line === '' || this.line.startsWith('#')))
      this.line = this.lines[this.lineNumber++].trim();
    this.words = this.line === '' || this.line.startsWith('#') ? [] : this.line.split(/\s+/);
    this.position = 0;
  }

  private take(word: string): boolean {
    if (this.words[this.position] !== word) return false;
    this.position++;
    return true;
  }

  private takeWhile(pattern: RegExp): string[] {
    const start = this.position;
    while (this.position < this.words.length && pattern.test(this.words[this.position])) this.position++;
    return this.words.slice(start, this.position);
  }

  private list(keyword: string, pattern: RegExp, convert: (word: string) => number): number[] {
    return this.take(keyword) ? this.takeWhile(pattern).map(convert) : [];
  }

  private expect(word: string): void {
    if (this.take(word)) return;
    this.fail(this.words.length === 0 ? 'the file ends inside a function' : `expected "${word}"`);
  }

  private wholeNumber(what: string): number {
    const word = this.words[this.position++] ?? '';
    return /^\d{1,4}$/.test(word) ? Number(word) : this.fail(`expected ${what}`);
  }

  private fail(problem: string): never {
    throw new BadCorpus(`line ${this.lineNumber}: ${problem.slice(0, 200)}`);
  }
}
