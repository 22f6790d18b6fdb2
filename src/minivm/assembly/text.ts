// Characters and strings as they are written, which is the same in minivm's assembly and in Scheme.
import type { SourceFile } from '../../host/source-file.ts';
import { MAX_INTEGER, MIN_INTEGER, isCodePoint } from './opcodes.ts';

// prettier-ignore
const CHARACTER_NAMES = new Map([
  ['space', 32], ['newline', 10], ['tab', 9], ['return', 13], ['nul', 0], ['alarm', 7], ['backspace', 8], ['vtab', 11],
  ['page', 12], ['esc', 27], ['delete', 127], ['linefeed', 10], ['null', 0], ['escape', 27], ['rubout', 127],
]);

// prettier-ignore
const ESCAPES = new Map([
  ['n', '\n'], ['t', '\t'], ['r', '\r'], ['a', '\x07'], ['b', '\b'], ['v', '\v'], ['f', '\f'],
  ['"', '"'], ["'", "'"], ['|', '|'], ['\\', '\\'],
]);

/** The code point of what follows `#\`. */
export function readCharacter(source: SourceFile, position: number, name: string): number {
  const first = name.codePointAt(0);
  if (first !== undefined && String.fromCodePoint(first) === name) return first;
  const code = /^x[0-9a-fA-F]+$/.test(name) ? parseInt(name.slice(1), 16) : CHARACTER_NAMES.get(name);
  if (code === undefined || !isCodePoint(code)) throw source.error(position, `there is no character #\\${name}`);
  return code;
}

export function writeCharacter(code: number): string {
  for (const [name, named] of CHARACTER_NAMES) if (named === code) return `#\\${name}`;
  return code > 32 && code < 127 ? `#\\${String.fromCharCode(code)}` : `#\\x${code.toString(16)}`;
}

/** Reads from the quotation mark at `start` to the next one of its kind. `end` is the offset after that. */
export function readQuoted(source: SourceFile, start: number): { text: string; end: number } {
  const all = source.text;
  let last = start + 1;
  while (last < all.length && all[last] !== all[start]) last += all[last] === '\\' ? 2 : 1;
  if (last >= all.length) throw source.error(start, `this ${all[start]} is never closed`);

  const unescape = (escape: string, hex: string | undefined, letter: string | undefined, offset: number): string => {
    if (hex !== undefined && isCodePoint(parseInt(hex, 16))) return String.fromCodePoint(parseInt(hex, 16));
    if (hex === undefined && letter === undefined) return '';
    const meaning = ESCAPES.get(letter ?? '');
    if (meaning === undefined) throw source.error(start + 1 + offset, `there is no escape ${escape}`);
    return meaning;
  };
  const text = source.slice(start + 1, last).replace(/\\(?:x([0-9a-fA-F]+);|[ \t]*\n[ \t]*|(.))/gsu, unescape);
  return { text, end: last + 1 };
}

export function writeQuoted(text: string): string {
  const escape = (character: string): string => {
    for (const [letter, meaning] of ESCAPES) if (meaning === character) return `\\${letter}`;
    return `\\x${character.codePointAt(0)!.toString(16)};`;
  };
  return `"${text.replace(/["\\\p{Cc}\u2028\u2029]/gu, escape)}"`;
}

export function checkedInteger(source: SourceFile, position: number, value: number): number {
  if (value >= MIN_INTEGER && value <= MAX_INTEGER) return value + 0;
  throw source.error(position, `this integer is not between ${MIN_INTEGER} and ${MAX_INTEGER}`);
}
