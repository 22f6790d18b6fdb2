// Values as text, in the form of Scheme's `display` and `write`. It keeps its own stack, so lists may nest deeply.
import { Header } from '../../heap/layout.ts';
import { load32 } from '../../host/region.ts';
import { Kind } from '../assembly/opcodes.ts';
import { ATOM_NAMES, Atom } from '../assembly/program.ts';
import { writeCharacter, writeQuoted } from '../assembly/text.ts';
import type { Image } from './image.ts';
import { Field, TAG_BITS, atomWord, isObject } from './layout.ts';
import { elementAt, lengthOf, textOf } from './objects.ts';

const LONGEST_DESCRIPTION = 60;
/** Most data are shallow, so a cycle is looked for only below this depth. */
const UNWATCHED_DEPTH = 2;
const EMPTY_LIST = atomWord(Atom.EmptyList);

// prettier-ignore
const ABBREVIATIONS = new Map([['quote', "'"], ['quasiquote', '`'], ['unquote', ','], ['unquote-splicing', ',@']]);

/** A list or a vector that has been opened. */
interface Open {
  readonly object: number;
  /** The index of the next element of a vector, or the rest of a list. */
  next: number;
  /** A pair of the list that the rest would meet again if it were circular, and the steps until it is renewed. */
  landmark: number;
  steps: number;
}

/** Takes the next piece of text, and says whether it wants more. */
type Sink = (text: string) => boolean;

export class Printer {
  constructor(private readonly image: Image) {}

  /** As `write` would print it, but cut short. */
  describe(word: number, quotes = true, limit = LONGEST_DESCRIPTION): string {
    let text = '';
    this.print(word, quotes, (piece) => (text += piece).length <= limit);
    return text.length > limit ? `${text.slice(0, limit)}...` : text;
  }

  /** Where a structure leads back into itself, it prints "...". */
  print(word: number, quotes: boolean, sink: Sink): void {
    if (!this.isCompound(word)) return void sink(this.simpleText(word, quotes));
    const open: Open[] = [];
    let enclosing: Set<number> | undefined;
    const begin = (value: number): string => {
      if (!this.isCompound(value)) return this.simpleText(value, quotes);
      if (open.length >= UNWATCHED_DEPTH && (enclosing ??= new Set()).has(value)) return '...';
      if (open.length >= UNWATCHED_DEPTH) enclosing!.add(value);
      const isList = this.is(Kind.Pair, value);
      open.push({ object: value, next: isList ? value : 0, landmark: 0, steps: 0 });
      return isList ? (this.abbreviationOf(value) ?? '(') : '#(';
    };

    for (let text = begin(word); sink(text) && open.length > 0;) {
      const top = open[open.length - 1];
      const [separator, element] = this.is(Kind.Pair, top.object) ? this.nextInList(top) : this.nextInVector(top);
      if (element === undefined) open.pop();
      if (element === undefined && open.length >= UNWATCHED_DEPTH) enclosing!.delete(top.object);
      text = element === undefined ? separator : separator + begin(element);
    }
  }

  private is(kind: Kind, word: number): boolean {
    return isObject(word) && load32(word + Header.Shape) === this.image.objects.shapes[kind];
  }

  private isCompound(word: number): boolean {
    return this.is(Kind.Pair, word) || this.is(Kind.Vector, word);
  }

  private abbreviationOf(list: number): string | undefined {
    const [head, rest] = [load32(list + Field.Car), load32(list + Field.Cdr)];
    const hasTwo = this.is(Kind.Symbol, head) && this.is(Kind.Pair, rest) && load32(rest + Field.Cdr) === EMPTY_LIST;
    return hasTwo ? ABBREVIATIONS.get(textOf(load32(head + Field.Name))) : undefined;
  }

  /** What comes before the next element, and that element. Without one, the text closes the vector. */
  private nextInVector(vector: Open): [string, number?] {
    const index = vector.next++;
    return index < lengthOf(vector.object) ? [index === 0 ? '' : ' ', load32(elementAt(vector.object, index))] : [')'];
  }

  private nextInList(list: Open): [string, number?] {
    const { object, next: rest } = list;
    const isAbbreviated = list.steps <= 1 && this.abbreviationOf(object) !== undefined;
    if (rest === EMPTY_LIST) return [isAbbreviated ? '' : ')'];
    if (rest === list.landmark) return [' ...)'];
    list.next = EMPTY_LIST;
    const isFirst = list.steps++ === 0;
    if (isAbbreviated) return ['', load32(load32(rest + Field.Cdr) + Field.Car)];
    if (!this.is(Kind.Pair, rest)) return [' . ', rest];
    // The landmark moves at each power of two, so a cycle of any length comes round to it.
    if ((list.steps & (list.steps - 1)) === 0) list.landmark = rest;
    list.next = load32(rest + Field.Cdr);
    return [isFirst ? '' : ' ', load32(rest + Field.Car)];
  }

  private simpleText(word: number, quotes: boolean): string {
    const kind = this.image.objects.kindOf(word);
    if (kind === Kind.Integer) return String(word >> 1);
    if (kind === Kind.Character) return (quotes ? writeCharacter : String.fromCodePoint)(word >>> TAG_BITS);
    if (kind === Kind.String) return quotes ? writeQuoted(textOf(word)) : textOf(word);
    if (kind === Kind.Symbol) return textOf(load32(word + Field.Name));
    if (!isObject(word)) return ATOM_NAMES[word >>> TAG_BITS];
    const { name } = this.image.labelOfShape.get(load32(word + Header.Shape))!;
    if (kind !== Kind.Procedure) return `#<label ${name}>`;
    // The compiler's labels are "lambda_", the procedure's name, and perhaps a number that makes them unique.
    const own = name.replace(/^lambda_?|~\d+$/g, '');
    return own === '' ? '#<procedure>' : `#<procedure ${own}>`;
  }
}
