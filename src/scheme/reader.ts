// Reads Scheme's lexical syntax into data that remember where they stood.
import type { SourceError, SourceFile } from '../host/source-file.ts';
import { Atom, type CodeLabel, type Literal } from '../minivm/assembly/program.ts';
import { checkedInteger, readCharacter, readQuoted } from '../minivm/assembly/text.ts';

/** Every later stage recurses on the nesting. */
export const DEEPEST_NESTING = 500;

export type Constant = Exclude<Literal, CodeLabel>;

export interface List {
  readonly kind: 'list';
  readonly items: Datum[];
  /** What follows a dot. It is never a list. */
  readonly tail: Datum | undefined;
  readonly position: number;
}

export type Datum =
  | (Constant & { readonly position: number })
  | List
  | { readonly kind: 'vector'; readonly items: Datum[]; readonly position: number };

const BLANKS = /\s+|;[^\n]*|#![ /][^\n]*|#!r6rs/y;
/** The character after `#\` may be a delimiter. */
const TOKEN = /(?:#\\.)?[^\s()[\]";'`,]*/suy;
const COMMENT_MARK = /#\||\|#/g;
const PLAIN_SYMBOL = /^(?:[a-z*/<=>%][\w*/<=>%!?+-]*|[-+])$/;
const INTEGER = /^(?:#([bodx]))?([-+]?[0-9a-f]+)$/i;
const OTHER_NUMBER = /^[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|\d+\/\d+|(?<=[-+])(?:inf|nan)\.0)$/i;
const RADICES: Readonly<Record<string, number>> = { b: 2, o: 8, d: 10, x: 16 };
const CLOSERS: Readonly<Record<string, string>> = { '(': ')', '[': ']' };

// prettier-ignore
const ATOMS = new Map([
  ['#t', Atom.True], ['#true', Atom.True], ['#f', Atom.False], ['#false', Atom.False], ['#!eof', Atom.EndOfFile],
]);
// prettier-ignore
const ABBREVIATIONS = [["'", 'quote'], ['`', 'quasiquote'], [',@', 'unquote-splicing'], [',', 'unquote']];

class Reader {
  private next = 0;
  private readonly text: string;

  constructor(private readonly source: SourceFile) {
    this.text = source.text;
  }

  readAll(): Datum[] {
    const data: Datum[] = [];
    while (this.skipBlanks(0) !== undefined) data.push(this.read(0));
    return data;
  }

  private error(problem: string, position = this.next): SourceError {
    return this.source.error(position, problem);
  }

  private skip(pattern: RegExp): boolean {
    pattern.lastIndex = this.next;
    if (!pattern.test(this.text)) return false;
    this.next = pattern.lastIndex;
    return true;
  }

  /** Returns the next character that is not blank or in a comment. */
  private skipBlanks(depth: number): string | undefined {
    for (;;) {
      if (this.text.startsWith('#|', this.next)) {
        this.skipBlockComment();
      } else if (this.text.startsWith('#;', this.next)) {
        this.next += 2;
        this.read(depth + 1);
      } else if (!this.skip(BLANKS)) {
        return this.text[this.next];
      }
    }
  }

  private skipBlockComment(): void {
    const start = this.next;
    let open = 0;
    do {
      if (!this.skip(COMMENT_MARK)) throw this.error('this comment is never closed', start);
      open += this.text[this.next - 1] === '|' ? 1 : -1;
    } while (open > 0);
  }

  private read(depth: number): Datum {
    if (depth > DEEPEST_NESTING) throw this.error(`this is nested more than ${DEEPEST_NESTING} deep`);
    const first = this.skipBlanks(depth);
    const position = this.next;
    if (first === undefined) throw this.error('the file ends where a datum should follow');
    if (first === ')' || first === ']') throw this.error(`unexpected ${first}`);
    if (first === '(' || first === '[') return this.readList(depth);
    if (first === '"') return { kind: 'string', text: this.readQuoted(), position };
    if (first === '|') return { kind: 'symbol', text: this.readQuoted(), position };
    if (this.text.startsWith('#(', position)) return this.readVector(depth);
    for (const [mark, name] of ABBREVIATIONS) {
      if (!this.text.startsWith(mark, position)) continue;
      this.next += mark.length;
      const items: Datum[] = [{ kind: 'symbol', text: name, position }, this.read(depth + 1)];
      return { kind: 'list', items, tail: undefined, position };
    }
    this.skip(TOKEN);
    return this.parseToken(this.source.slice(position, this.next), position);
  }

  private readQuoted(): string {
    const { text, end } = readQuoted(this.source, this.next);
    this.next = end;
    return text;
  }

  private isAtDot(): boolean {
    return this.text[this.next] === '.' && /^[\s()[\]";']?$/.test(this.text[this.next + 1] ?? '');
  }

  private readList(depth: number): List {
    const position = this.next++;
    const opener = this.text[position];
    let items: Datum[] = [];
    let tail: Datum | undefined;
    for (let next = this.skipBlanks(depth); next !== CLOSERS[opener]; next = this.skipBlanks(depth)) {
      if (next === undefined) throw this.error(`this ${opener} is never closed`, position);
      if (next === ')' || next === ']') throw this.error(`expected ${CLOSERS[opener]} to close the ${opener}`);
      if (tail !== undefined) throw this.error('only one datum can follow a dot');
      if (items.length > 0 && this.isAtDot()) {
        this.next++;
        tail = this.read(depth + 1);
      } else {
        items.push(this.read(depth + 1));
      }
    }
    this.next++;
    if (tail?.kind === 'list') [items, tail] = [items.concat(tail.items), tail.tail];
    return { kind: 'list', items, tail, position };
  }

  private readVector(depth: number): Datum {
    const position = this.next++;
    const { items, tail } = this.readList(depth);
    if (tail !== undefined) throw this.error('a vector cannot have a dot', tail.position);
    return { kind: 'vector', items, position };
  }

  private parseToken(token: string, position: number): Datum {
    const { source } = this;
    // Each of the patterns below costs a short run its compilation.
    if (PLAIN_SYMBOL.test(token)) return { kind: 'symbol', text: token, position };
    const value = Number(token) | 0;
    if (String(value) === token) return { kind: 'integer', value: checkedInteger(source, position, value), position };
    if (token.startsWith('#\\'))
      return { kind: 'character', code: readCharacter(source, position, token.slice(2)), position };
    const atom = ATOMS.get(token.toLowerCase());
    if (atom !== undefined) return { kind: 'atom', atom, position };
    const [, prefix = 'd', digits] = INTEGER.exec(token) ?? [];
    const radix = RADICES[prefix.toLowerCase()];
    if (digits !== undefined && [...digits.replace(/^[-+]/, '')].every((digit) => parseInt(digit, 16) < radix))
      return { kind: 'integer', value: checkedInteger(source, position, parseInt(digits, radix)), position };
    if (OTHER_NUMBER.test(token))
      throw this.error(`${token} is not an integer, and minischeme has no other numbers`, position);
    if (token === '.' || token.startsWith('#') || /[{}\p{Cc}]/u.test(token))
      throw this.error(`unexpected ${JSON.stringify(token.slice(0, 40))}`, position);
    return { kind: 'symbol', text: token, position };
  }
}

export function readAll(source: SourceFile): Datum[] {
  return new Reader(source).readAll();
}
