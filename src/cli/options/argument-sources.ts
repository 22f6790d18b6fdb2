// Arguments that are not on the command line itself: those in @files and in environment variables, split as `java`
// splits them. It is loaded on demand.
import { isUtf8 } from 'node:buffer';
import { readFileSync, writeSync } from 'node:fs';
import { getenv } from '../../host/system/environment.ts';
import { decodeArgument, nameEncoding, nativePath } from '../../host/system/locale.ts';
import { warn } from './hotspot-options.ts';
import { Refusal, vmRefusal } from '../refusal.ts';

const SPACES = ' \t\f\r\n';
const LINE_ENDS = '\r\n';
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', f: '\f' };

/** Gives a character for each byte, in the locale's encoding. Unlike `java`, it heeds a byte-order mark. */
function withoutByteOrderMark(bytes: Buffer): string {
  const text = bytes.toString('latin1');
  if (text.startsWith('\xef\xbb\xbf') && isUtf8(bytes)) return text.slice(3);
  if (!text.startsWith('\xff\xfe') && !text.startsWith('\xfe\xff')) return text;
  const units = bytes.subarray(2, bytes.length & ~1);
  return Buffer.from((text[0] === '\xff' ? units : units.swap16()).toString('utf16le')).toString('latin1');
}

function decodeAll(words: readonly string[]): string[] {
  return words.map((word) => decodeArgument(Buffer.from(word, 'latin1')));
}

class FileScanner {
  private at = 0;

  constructor(private readonly text: string) {}

  private skipWhile(characters: string, isAmong = true): void {
    while (this.at < this.text.length && characters.includes(this.text[this.at]) === isAmong) this.at++;
  }

  /** After the opening quote. The end of the line closes it too, unless a backslash comes before that. */
  private quoted(quote: string): string {
    const { text } = this;
    let contents = '';
    while (this.at < text.length && !LINE_ENDS.includes(text[this.at])) {
      const character = text[this.at++];
      if (character === quote) break;
      if (character !== '\\') contents += character;
      else if (this.at === text.length || LINE_ENDS.includes(text[this.at])) this.skipWhile(SPACES);
      else contents += ESCAPES[text[this.at++]] ?? text[this.at - 1];
    }
    return contents;
  }

  /** Undefined at the end of the file. */
  next(): string | undefined {
    const { text } = this;
    let word = '';
    let plain = '';
    for (this.skipWhile(SPACES); this.at < text.length;) {
      const character = text[this.at++];
      if (SPACES.includes(character)) return word + plain;
      if (character === '#') {
        // As in `java`, a comment also takes the unquoted text that touches it, and what was quoted joins the next word.
        plain = '';
        this.skipWhile(LINE_ENDS, false);
        this.skipWhile(SPACES);
      } else if (character === '"' || character === "'") {
        word += plain + this.quoted(character);
        plain = '';
      } else {
        plain += character;
      }
    }
    return word + plain || undefined;
  }
}

function readText(path: string, refusal: (code: string | undefined) => Refusal): string {
  let text: string;
  try {
    text = withoutByteOrderMark(readFileSync(nativePath(path)));
  } catch (error) {
    throw refusal((error as NodeJS.ErrnoException).code);
  }
  if (text.includes('\0'))
    throw new Refusal(`Error: ${path} holds a zero byte: save it as UTF-8, or as UTF-16 with a byte-order mark`);
  return text;
}

export function readArgumentFile(path: string): string[] {
  const refusal = (code: string | undefined): Refusal =>
    new Refusal(code === 'EISDIR' ? `Error: loading: ${path}` : `Error: could not open \`${path}'`);
  const scanner = new FileScanner(readText(path, refusal));
  const words: string[] = [];
  for (let word = scanner.next(); word !== undefined; word = scanner.next()) words.push(word);
  const decoded = decodeAll(words);
  const garbled = decoded.find((word) => word.includes('\ufffd'));
  if (garbled !== undefined) warn(`"${garbled}" in ${path} is not in the locale's encoding, ${nameEncoding()}.`);
  return decoded;
}

/** Quotes group, and nothing escapes. Undefined if a quote is not closed. */
function splitWords(text: string): string[] | undefined {
  const words: string[] = [];
  let quote: string | undefined;
  let isInWord = false;
  for (const character of text) {
    const isSpace = quote === undefined && SPACES.includes(character);
    if (!isSpace && !isInWord) words.push('');
    isInWord = !isSpace;
    if (character === quote) quote = undefined;
    else if (quote === undefined && (character === '"' || character === "'")) quote = character;
    else if (isInWord) words[words.length - 1] += character;
  }
  return quote === undefined ? decodeAll(words) : undefined;
}

function pickUp(variable: string, prefix: string): string[] | undefined {
  const value = getenv(variable)!;
  writeSync(2, Buffer.concat([Buffer.from(`${prefix}Picked up ${variable}: `), value, Buffer.from('\n')]));
  return splitWords(value.toString('latin1'));
}

/** The words of JDK_JAVA_OPTIONS, which is set. */
export function readLauncherVariable(variable: string): string[] {
  const words = pickUp(variable, 'NOTE: ');
  if (words === undefined) throw new Refusal(`Error: Unmatched quote in environment variable ${variable}`);
  return words;
}

/** The words of JAVA_TOOL_OPTIONS or _JAVA_OPTIONS, which is set. */
export function readVmVariable(variable: string): string[] {
  const words = pickUp(variable, '');
  if (words === undefined) throw vmRefusal(`Unmatched quote in ${variable}`);
  return words;
}

/** The file of `-XX:VMOptionsFile`. */
export function readVmOptionsFile(path: string): string[] {
  const words = splitWords(readText(path, () => vmRefusal(`Could not open options file '${path}'`)));
  if (words === undefined) throw vmRefusal(`Unmatched quote in ${path}`);
  return words;
}
