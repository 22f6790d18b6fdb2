// Reads minivm's assembly, one line at a time, and refuses whatever does not fit the table of opcodes.
import type { SourceError, SourceFile } from '../../host/source-file.ts';
import {
  KIND_NAMES,
  LONGEST_ARRAY,
  MOST_ARGUMENTS,
  MOST_FIELDS,
  OPCODES,
  OPCODE_COUNT,
  Opcode,
  REGISTER_COUNT,
  Reg,
  Tail,
} from './opcodes.ts';
import { ATOM_NAMES, CodeLabel, FORMAT_VERSION, Instruction, type Literal, type Program } from './program.ts';
import { checkedInteger, readCharacter, readQuoted } from './text.ts';

const BLANKS = /[^\S\n]*(?:;[^\n]*)?/y;
/** The character after `#\` may be one that would end any other word. */
const WORD = /(?:#\\[^\n])?[^\s;"]*/uy;
const REGISTER = /^[Rr]\d+$/;
const INTEGER = /^[-+]?\d+$/;

/** Whether the text can name a label or a global. */
export function isName(text: string): boolean {
  return /^[^\s\p{Cc};:,"'#().\d][^\s\p{Cc};:,"]*$/u.test(text) && !REGISTER.test(text) && !INTEGER.test(text);
}

class Assembler {
  private readonly opcodes = new Map<string, Opcode>();
  private readonly instructions: Instruction[] = [];
  private readonly placed: CodeLabel[] = [];
  private readonly labels = new Map<string, CodeLabel>();
  private readonly globals = new Map<string, number>();
  private readonly labelUses: { label: CodeLabel; position: number; mustBeProcedure: boolean }[] = [];
  /** Where the latest word began, and where the next is sought. */
  private start = 0;
  private next = 0;

  constructor(private readonly source: SourceFile) {
    for (let opcode = 0; opcode < OPCODE_COUNT; opcode++) this.opcodes.set(OPCODES[opcode as Opcode].name, opcode);
  }

  assemble(): Program {
    const { source, instructions } = this;
    for (; this.next < source.text.length; this.next++) this.readLine();
    instructions.push(new Instruction(Opcode.Halt, Reg.Zero, [], source.text.length));
    for (const { label, position, mustBeProcedure } of this.labelUses) {
      if (label.index < 0) throw source.error(position, `there is no label ${label.name}`);
      if (mustBeProcedure && instructions[label.index].opcode !== Opcode.Args)
        throw source.error(position, `${label.name} is not a procedure: it does not begin with ARGS`);
    }
    return { source, instructions, labels: this.placed, globals: [...this.globals.keys()] };
  }

  private error(problem: string): SourceError {
    return this.source.error(this.start, problem);
  }

  private skip(pattern: RegExp): void {
    pattern.lastIndex = this.next;
    pattern.test(this.source.text);
    this.next = pattern.lastIndex;
  }

  private isAtLineEnd(): boolean {
    this.skip(BLANKS);
    this.start = this.next;
    return this.next >= this.source.text.length || this.source.text[this.next] === '\n';
  }

  private word(expected: string): string {
    if (this.isAtLineEnd()) throw this.error(`${expected} is missing`);
    this.skip(WORD);
    const word = this.source.slice(this.start, this.next);
    if (word.includes(',') && !word.startsWith('#')) throw this.error('operands are separated by spaces, not commas');
    return word;
  }

  private readLine(): void {
    while (!this.isAtLineEnd()) {
      const word = this.word('an instruction');
      if (word.endsWith(':')) {
        this.place(this.labelNamed(word.slice(0, -1)));
        continue;
      }
      if (word === '.minivm') this.readVersion();
      else this.readInstruction(word);
      if (!this.isAtLineEnd()) throw this.error(`this is one operand too many for ${word}`);
    }
  }

  private readVersion(): void {
    const version = this.word('the version of the format');
    if (version !== String(FORMAT_VERSION))
      throw this.error(`this file has format ${version}, and this Conche reads format ${FORMAT_VERSION}`);
  }

  private place(label: CodeLabel): void {
    if (label.index >= 0) throw this.error(`the label ${label.name} is already defined`);
    label.index = this.instructions.length;
    this.placed.push(label);
  }

  private labelNamed(name: string): CodeLabel {
    if (!isName(name)) throw this.error(`"${name}" cannot be the name of a label`);
    let label = this.labels.get(name);
    if (label === undefined) this.labels.set(name, (label = new CodeLabel(name)));
    return label;
  }

  private useLabel(name: string, mustBeProcedure: boolean): CodeLabel {
    const label = this.labelNamed(name);
    this.labelUses.push({ label, position: this.start, mustBeProcedure });
    return label;
  }

  private readInstruction(name: string): void {
    const opcode = this.opcodes.get(name.toUpperCase());
    if (opcode === undefined) throw this.error(`there is no instruction "${name}"`);
    const position = this.start;
    const row = OPCODES[opcode];
    const target = row.hasTarget ? this.readRegister(opcode === Opcode.Cmov) : Reg.Zero;
    const sources = row.sources.map(() => this.readRegister(opcode === Opcode.Move));
    if (sources[0] === Reg.Pc) return this.loadProgramCounter(target, position);
    const instruction = new Instruction(opcode, target, sources, position);
    this.readTail(row.tail, instruction);
    this.instructions.push(instruction);
  }

  /** Reading R31 yields the address of the next instruction, which is known here. */
  private loadProgramCounter(target: number, position: number): void {
    const instruction = new Instruction(Opcode.Lint, target, [], position);
    const label = new CodeLabel(`@after_line_${this.source.lineOf(position)}`);
    instruction.literal = label;
    this.instructions.push(instruction);
    this.place(label);
  }

  private readRegister(mayBePc = false): number {
    const word = this.word('a register');
    const register = Number(word.slice(1));
    if (!REGISTER.test(word) || register >= REGISTER_COUNT) throw this.error(`expected a register from R0 to R31`);
    if (register === Reg.Pc && !mayBePc) throw this.error('only CMOV can write R31, and only MOVE can read it');
    return register;
  }

  private readNumber(what: string, least: number, most: number): number {
    const word = this.word(what);
    if (INTEGER.test(word) && Number(word) >= least && Number(word) <= most) return Number(word) + 0;
    throw this.error(`expected ${what} from ${least} to ${most}`);
  }

  private readList(most: number): number[] {
    const registers: number[] = [];
    while (registers.length < most && !this.isAtLineEnd()) registers.push(this.readRegister());
    return registers;
  }

  private readTail(tail: Tail, instruction: Instruction): void {
    switch (tail) {
      case Tail.Literal:
        instruction.literal = this.readLiteral();
        break;
      case Tail.Global:
        instruction.number = this.readGlobal();
        break;
      case Tail.KindName:
        instruction.number = KIND_NAMES.indexOf(this.word('a kind'));
        if (instruction.number < 0) throw this.error(`expected one of ${KIND_NAMES.join(', ')}`);
        break;
      case Tail.Offset:
        instruction.number = this.readNumber('an offset', 0, LONGEST_ARRAY - 1);
        break;
      case Tail.Arity: {
        const fewest = (instruction.number = this.readNumber('a number of arguments', 0, MOST_ARGUMENTS));
        instruction.mostArguments = this.isAtLineEnd() ? fewest : this.readNumber('a number', fewest, MOST_ARGUMENTS);
        break;
      }
      case Tail.Arguments:
        instruction.sources = [...instruction.sources, ...this.readList(MOST_ARGUMENTS)];
        break;
      case Tail.Fields:
        instruction.literal = this.useLabel(this.word('a label'), true);
        instruction.number = this.readNumber('a number of fields', 1, MOST_FIELDS);
        instruction.sources = this.readList(Math.min(instruction.number, MOST_ARGUMENTS));
    }
  }

  private readGlobal(): number {
    const name = this.word('the name of a global');
    if (!isName(name)) throw this.error(`"${name}" cannot be the name of a global`);
    if (!this.globals.has(name)) this.globals.set(name, this.globals.size);
    return this.globals.get(name)!;
  }

  private readLiteral(): Literal {
    const { source } = this;
    const word = this.word('a literal');
    if ((word === '' || word === "'") && source.text[this.next] === '"') {
      const { text, end } = readQuoted(source, this.next);
      this.next = end;
      return { kind: word === '' ? 'string' : 'symbol', text };
    }
    if (INTEGER.test(word)) return { kind: 'integer', value: checkedInteger(source, this.start, Number(word)) };
    if (ATOM_NAMES.includes(word)) return { kind: 'atom', atom: ATOM_NAMES.indexOf(word) };
    if (word.startsWith('#\\')) return { kind: 'character', code: readCharacter(source, this.start, word.slice(2)) };
    if (word.startsWith("'") && word.length > 1) return { kind: 'symbol', text: word.slice(1) };
    if (!isName(word)) throw this.error('expected a literal or a label');
    return this.useLabel(word, false);
  }
}

/** Throws a `SourceError`. */
export function assemble(source: SourceFile): Program {
  return new Assembler(source).assemble();
}
