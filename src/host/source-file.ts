// The text of a program in one of the small languages, and errors that point into it.
// However the file was saved, `text` has no byte-order mark and its lines end in "\n".
import { readFileSync, statSync } from 'node:fs';

const LARGEST_FILE = 16 * 1024 * 1024;
/** How much of a long line an error shows on each side of the place. */
const SHOWN_CHARACTERS = 100;
const REPLACEMENT = '\ufffd';

/** A fault in the user's program or file. The message is ready to print. */
export class SourceError extends Error {}

/** Without a byte-order mark, UTF-16 shows in the zero byte of the first character, which is ASCII in any program. */
function decode(contents: Buffer): string {
  const isMarked = (first: number, second: number): boolean => contents[0] === first && contents[1] === second;
  const pairs = contents.subarray(0, contents.length & ~1);
  if (isMarked(0xff, 0xfe) || (contents[0] !== 0 && contents[1] === 0)) return pairs.toString('utf16le');
  if (isMarked(0xfe, 0xff) || (contents[0] === 0 && contents[1] > 0)) return pairs.swap16().toString('utf16le');
  return contents.toString('utf8');
}

export class SourceFile {
  readonly text: string;
  private lineStarts: number[] | undefined = undefined;

  /** `isDamaged` says that each U+FFFD in the text stands for bytes that could not be decoded. */
  constructor(
    readonly name: string,
    text: string,
    private readonly isDamaged = false,
  ) {
    // Old editors for DOS end a file with control-Z.
    this.text = (text.endsWith('\x1a') ? text.slice(0, -1) : text).replace(/^\ufeff+/, '').replace(/\r+\n|\r/g, '\n');
  }

  static read(path: string): SourceFile {
    let contents: Buffer;
    try {
      if (statSync(path).size > LARGEST_FILE) throw new Error(`it is larger than ${LARGEST_FILE >> 20} MB`);
      contents = readFileSync(path);
    } catch (error) {
      throw new SourceError(`Error: cannot read ${path}: ${(error as Error).message}`);
    }
    const text = decode(contents);
    const source = new SourceFile(path, text, text.includes(REPLACEMENT) && !contents.includes(REPLACEMENT));
    const zero = source.text.indexOf('\0');
    if (zero >= 0) throw source.error(zero, 'this is not text in UTF-8 or UTF-16: it holds a zero character');
    return source;
  }

  /** The text of a token. Bytes of an unknown code page are refused here, so that they do no harm in a comment. */
  slice(start: number, end: number): string {
    const text = this.text.slice(start, end);
    if (this.isDamaged && text.includes(REPLACEMENT))
      throw this.error(start + text.indexOf(REPLACEMENT), 'this character is not in UTF-8: save the file as UTF-8');
    return text;
  }

  /** Lines count from 1. */
  lineOf(offset: number): number {
    const starts = (this.lineStarts ??= [0, ...Array.from(this.text.matchAll(/\n/g), ({ index }) => index + 1)]);
    let [low, high] = [0, starts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (starts[middle] <= offset) low = middle;
      else high = middle;
    }
    return low + 1;
  }

  line(number: number): string {
    this.lineOf(0);
    const starts = this.lineStarts!;
    return this.text.slice(starts[number - 1], (starts[number] ?? this.text.length + 1) - 1);
  }

  /** The heading names the file, line and column, in characters. The excerpt is the line, with a caret below it. */
  describe(offset: number): { heading: string; excerpt: string } {
    const number = this.lineOf(offset);
    const line = this.line(number);
    const cut = offset - this.lineStarts![number - 1];
    const column = cut + 1 - (line.slice(0, cut).match(/[\ud800-\udbff]/g)?.length ?? 0);
    const lead = cut > SHOWN_CHARACTERS ? `...${line.slice(cut - SHOWN_CHARACTERS, cut)}` : line.slice(0, cut);
    const rest = line.slice(cut, cut + SHOWN_CHARACTERS) + (line.length > cut + SHOWN_CHARACTERS ? '...' : '');
    const shown = (lead + rest).replace(/[^\P{Cc}\t]/gu, '?');
    return {
      heading: `${this.name}:${number}:${column}: error: `,
      excerpt: `${shown}\n${lead.replace(/[^\t]/gu, ' ')}^`,
    };
  }

  error(offset: number, problem: string): SourceError {
    const { heading, excerpt } = this.describe(offset);
    return new SourceError(`${heading}${problem}\n${excerpt}`);
  }
}
