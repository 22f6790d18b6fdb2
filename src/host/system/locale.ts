// The user's locale, and text in its encoding. Java calls that encoding `sun.jnu.encoding`, and uses it for paths.
import { cFunction } from '../libc.ts';
import { isUtf8 } from 'node:buffer';

export const enum LocaleCategory {
  Characters = 0,
  Messages = 5,
  All = 6,
}

const CODESET = 14;
const ASCII = 'ANSI_X3.4-1968';
const LONGEST_CHARACTER = 16;

const setlocale = cFunction<string | null>('const char *setlocale(int, const char *)');
const langinfo = cFunction<string>('const char *nl_langinfo(int)');
const wctomb = cFunction('int wctomb(void *, int)');
const mbtowc = cFunction('int mbtowc(void *, void *, size_t)');

let encoding: string | undefined;
let hasMetUtf8 = false;

/** The first call adopts the locale that the environment names. */
export function localeEncoding(): string {
  if (encoding === undefined) {
    setlocale(LocaleCategory.All, '');
    encoding = langinfo(CODESET) || 'ISO8859-1';
  }
  return encoding;
}

/**
 * The encoding of paths and arguments. In the C locale, which containers often have, `java` cannot name a file that is
 * not ASCII. We take names for UTF-8 there, if the command line or the working directory shows that they are.
 */
export function nameEncoding(): string {
  return hasMetUtf8 ? 'UTF-8' : localeEncoding();
}

/** As `decodeText`, for what is read before the class library boots, and can still decide `nameEncoding`. */
export function decodeArgument(encoded: Buffer): string {
  hasMetUtf8 ||= !isAscii(encoded.toString('latin1')) && localeEncoding() === ASCII && isUtf8(encoded);
  return decodeText(encoded);
}

/** A path for Node's file functions. */
export function nativePath(text: string): string | Buffer {
  return isAscii(text) ? text : encodeCString(text).subarray(0, -1);
}

/** For example `de_DE.UTF-8@euro`. */
export function localeName(category: LocaleCategory): string {
  localeEncoding();
  return setlocale(category, null) ?? 'C';
}

export function isAscii(text: string): boolean {
  return !/[\u0080-\uffff]/.test(text);
}

/** A C string, with its NUL. A character that the encoding lacks becomes a question mark. */
export function encodeCString(text: string): Buffer {
  if (isAscii(text)) return Buffer.from(`${text}\0`, 'latin1');
  if (nameEncoding() === 'UTF-8') return Buffer.from(`${text.replace(/\p{Surrogate}/gu, '?')}\0`);
  if (localeEncoding() === ASCII) return Buffer.from(`${text.replace(/\P{ASCII}/gu, '?')}\0`);
  const characters = Array.from(`${text}\0`, (character) => {
    const encoded = Buffer.alloc(LONGEST_CHARACTER);
    const length = wctomb(encoded, character.codePointAt(0)!);
    return length === -1 ? Buffer.from('?') : encoded.subarray(0, length);
  });
  return Buffer.concat(characters);
}

/** Bytes that mean nothing in the encoding become U+FFFD. */
export function decodeText(encoded: Buffer): string {
  if (nameEncoding() === 'UTF-8') return encoded.toString();
  const latin1 = encoded.toString('latin1');
  if (isAscii(latin1)) return latin1;
  if (localeEncoding() === ASCII) return latin1.replace(/\P{ASCII}/gu, '\ufffd');
  const wide = Buffer.alloc(4);
  let text = '';
  for (let position = 0; position < encoded.length;) {
    const length = mbtowc(wide, encoded.subarray(position), encoded.length - position);
    text += length === -1 ? '\ufffd' : String.fromCodePoint(wide.readInt32LE(0));
    position += Math.max(length, 1);
  }
  return text;
}
