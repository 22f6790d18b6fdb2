// Says why an instruction could not be carried out. Generated code only stops, so both tiers give the same words.
import { Header } from '../../heap/layout.ts';
import { load32 } from '../../host/region.ts';
import {
  KIND_NAMES,
  Kind,
  LONGEST_ARRAY,
  MAX_INTEGER,
  MIN_INTEGER,
  OPCODES,
  Opcode,
  UNPACKED_ARGUMENTS,
} from '../assembly/opcodes.ts';
import { Atom, type Instruction } from '../assembly/program.ts';
import type { Image } from './image.ts';
import { Field, Info, ZERO, atomWord } from './layout.ts';
import { lengthOf } from './objects.ts';
import { Printer } from './printer.ts';

const LONGEST_MESSAGE = 1000;
const INTEGER_RANGE = `between ${MIN_INTEGER} and ${MAX_INTEGER}`;

/** `words` are the instruction's sources. Compiled code keeps only those that the failed check was about. */
export function explainFault(image: Image, instruction: Instruction, words: readonly (number | undefined)[]): string {
  const { opcode, number, sources } = instruction;
  const printer = new Printer(image);
  for (const [i, kind] of OPCODES[opcode].sources.entries()) {
    const word = words[i];
    if (word === undefined || kind === Kind.Any || image.objects.kindOf(word) === kind) continue;
    return `${printer.describe(word)} is not ${kind === Kind.Integer ? 'an' : 'a'} ${KIND_NAMES[kind]}`;
  }

  const [first, second, third] = words as number[];
  const badIndex = (index: number, array: number): string =>
    `${index} is not an index of ${printer.describe(array)}, whose length is ${lengthOf(array)}`;
  const badField = (closure: number): string =>
    `${printer.describe(closure)} has no field ${number}: it has ${load32(load32(closure + Header.Shape) + Info.FieldCount)}`;
  // prettier-ignore
  switch (opcode) {
    case Opcode.Cmov: return `cannot jump to ${printer.describe(first)}, which is not a label`;
    case Opcode.Aloc:
    case Opcode.Alst: return `${first >> 1} is not a length between 0 and ${LONGEST_ARRAY}`;
    case Opcode.Load: return badIndex(number, first);
    case Opcode.Stor: return badIndex(number, second);
    case Opcode.Lodx:
    case Opcode.Ldch: return badIndex(second >> 1, first);
    case Opcode.Stox:
    case Opcode.Stch: return badIndex(third >> 1, second);
    case Opcode.Char:
    case Opcode.Pchr: return `${first >> 1} is not the code of a character`;
    case Opcode.Gget: return `the variable ${image.program.globals[number]} is not defined`;
    case Opcode.Gdef: return `the variable ${image.program.globals[number]} is already defined`;
    case Opcode.Free: return badField(first);
    case Opcode.Sfre: return badField(second);
    case Opcode.Call:
    case Opcode.Tcal: return `wrong number of arguments for ${printer.describe(first)}${countOf(sources.length - 1)}`;
    case Opcode.Rint: return `the input does not go on with an integer ${INTEGER_RANGE}`;
    case Opcode.Fail: return messageOf(image, printer, first);
    default:
      if (second === ZERO && opcode >= Opcode.Div) return 'division by zero';
      return `integer overflow: the result is not ${INTEGER_RANGE}`;
  }
}

/** A longer list of arguments may have been packed by its compiler, so its length here would mislead. */
function countOf(count: number): string {
  return count <= UNPACKED_ARGUMENTS ? `: ${count}` : '';
}

/** A list stands for its elements, with spaces between them. As in Scheme, it may begin with who complains, or #f. */
function messageOf(image: Image, printer: Printer, message: number): string {
  const is = (kind: Kind, word: number): boolean => image.objects.kindOf(word) === kind;
  const show = (part: number): string =>
    is(Kind.String, part) ? printer.describe(part, false, LONGEST_MESSAGE) : printer.describe(part);
  if (!is(Kind.Pair, message)) return show(message);
  let text = '';
  for (let rest = message; is(Kind.Pair, rest) && text.length < LONGEST_MESSAGE; rest = load32(rest + Field.Cdr)) {
    const part = load32(rest + Field.Car);
    const isWho = rest === message && is(Kind.Pair, load32(rest + Field.Cdr));
    if (!isWho || part !== atomWord(Atom.False)) text += ` ${show(part)}${isWho && is(Kind.Symbol, part) ? ':' : ''}`;
  }
  return text.slice(1);
}
