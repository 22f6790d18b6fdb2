// Splits J0 source into tokens.
import type { SourceFile } from '../host/source-file.ts';

export interface Token {
  /** A keyword and a piece of punctuation are each a `mark`. */
  readonly kind: 'name' | 'number' | 'string' | 'mark' | 'end';
  /** For a string, its characters without quotation marks and escapes. */
  readonly text: string;
  readonly position: number;
}

const KEYWORDS = new Set(['module', 'int', 'string', 'void', 'if', 'else', 'while', 'return', 'newarray']);
const BLANK = /\s+|\/\/[^\n]*/y;
const NAME = /[\p{L}_][\p{L}\p{M}\p{N}_]*/uy;
const NUMBER = /\d[\w.]*/y;
const MARK = /[=!<>]=|[-+*/%&|!<>=(){}[\],;]/y;
const ESCAPE = /\\(?:u+([0-9a-fA-F]{4})|([0-3][0-7]{2}|[0-7]{1,2})|(.))/gu;

// prettier-ignore
const ESCAPES = new Map([
  ['b', '\b'], ['t', '\t'], ['n', '\n'], ['f', '\f'], ['r', '\r'], ['s', ' '], ['"', '"'], ["'", "'"], ['\\', '\\'],
]);

export class Scanner {
  private next = 0;

  constructor(private readonly source: SourceFile) {}

  scan(): Token {
    const { source } = this;
    this.skipBlanks();
    const position = this.next;
    if (position >= source.text.length) return { kind: 'end', text: '', position: source.text.trimEnd().length };
    if (source.text[position] === '"') return { kind: 'string', text: this.scanString(), position };
    const kind = this.skip(NAME) ? 'name' : this.skip(NUMBER) ? 'number' : this.skip(MARK) ? 'mark' : undefined;
    if (kind === undefined) {
      const [character] = source.slice(position, position + 2);
      throw source.error(position, `unexpected character ${JSON.stringify(character)}`);
    }
    const text = source.slice(position, this.next);
    if (kind === 'number' && /\D/.test(text)) throw source.error(position, `${text} is not a whole decimal number`);
    return { kind: KEYWORDS.has(text) ? 'mark' : kind, text, position };
  }

  private skip(pattern: RegExp): boolean {
    pattern.lastIndex = this.next;
    if (!pattern.test(this.source.text)) return false;
    this.next = pattern.lastIndex;
    return true;
  }

  private skipBlanks(): void {
    const { text } = this.source;
    for (;;) {
      if (this.skip(BLANK)) continue;
      if (!text.startsWith('/*', this.next)) return;
      const end = text.indexOf('*/', this.next + 2);
      if (end < 0) throw this.source.error(this.next, 'this comment is never closed');
      this.next = end + 2;
    }
  }

  private scanString(): string {
    const { source } = this;
    const start = this.next + 1;
    let end = start;
    for (; source.text[end] !== '"'; end++) {
      if (source.text[end] === '\\') end++;
      if ((source.text[end] ?? '\n') === '\n') throw source.error(this.next, 'this string is not closed on its line');
    }
    this.next = end + 1;
    const unescape = (escape: string, hex?: string, octal?: string, letter = '', offset = 0): string => {
      if (hex !== undefined || octal !== undefined) return String.fromCharCode(parseInt(hex ?? octal!, hex ? 16 : 8));
      if (!ESCAPES.has(letter)) throw source.error(start + offset, `there is no escape ${escape}`);
      return ESCAPES.get(letter)!;
    };
    return source.slice(start, end).replace(ESCAPE, unescape);
  }
}
