// Writes a program as assembly that the assembler reads back.
import { isName } from './assembler.ts';
import { KIND_NAMES, OPCODES, Tail } from './opcodes.ts';
import { ATOM_NAMES, FORMAT_VERSION, type Instruction, type Literal, NO_POSITION, type Program } from './program.ts';
import { writeCharacter, writeQuoted } from './text.ts';

const INDENT = '        ';
const LONGEST_COMMENT = 110;

function writeLiteral(literal: Literal): string {
  switch (literal.kind) {
    case 'integer':
      return String(literal.value);
    case 'character':
      return writeCharacter(literal.code);
    case 'atom':
      return ATOM_NAMES[literal.atom];
    case 'string':
      return writeQuoted(literal.text);
    case 'symbol':
      return `'${isName(literal.text) ? literal.text : writeQuoted(literal.text)}`;
    case 'label':
      return literal.name;
  }
}

function writeTail({ opcode, literal, number, mostArguments }: Instruction, program: Program): (string | number)[] {
  switch (OPCODES[opcode].tail) {
    case Tail.Literal:
      return [writeLiteral(literal!)];
    case Tail.Global:
      return [program.globals[number]];
    case Tail.KindName:
      return [KIND_NAMES[number]];
    case Tail.Offset:
      return [number];
    case Tail.Arity:
      return number === mostArguments ? [number] : [number, mostArguments];
    case Tail.Fields:
      return [writeLiteral(literal!), number];
    default:
      return [];
  }
}

export function writeInstruction(instruction: Instruction, program: Program): string {
  const { name, hasTarget, sources } = OPCODES[instruction.opcode];
  const registers = instruction.sources.map((register) => `R${register}`);
  const list = registers.splice(sources.length);
  if (hasTarget) registers.unshift(`R${instruction.target}`);
  return [name.padEnd(4), ...registers, ...writeTail(instruction, program), ...list].join(' ').trimEnd();
}

/** With `quotesSource`, a comment shows each line of the source before the instructions that came from it. */
export function disassemble(program: Program, quotesSource: boolean): string {
  const { source, labels } = program;
  const lines = [`${INDENT}.minivm ${FORMAT_VERSION}`];
  let nextLabel = 0;
  let quotedLine = 0;
  // The assembler adds the last HALT again.
  program.instructions.forEach((instruction, index) => {
    for (; labels[nextLabel]?.index === index; nextLabel++)
      lines.push(`${labels[nextLabel].startsFunction ? '\n' : ''}${labels[nextLabel].name}:`);
    if (index === program.instructions.length - 1) return;
    const line = quotesSource && instruction.position !== NO_POSITION ? source.lineOf(instruction.position) : 0;
    if (line > 0 && line !== quotedLine) lines.push(`; ${line}: ${source.line(line).trim().slice(0, LONGEST_COMMENT)}`);
    quotedLine = line || quotedLine;
    lines.push(INDENT + writeInstruction(instruction, program));
  });
  return `${lines.join('\n')}\n`;
}
