// The syntax of the texts in a constant pool: modified UTF-8 (JVMS 4.4.7), names (4.2) and descriptors (4.3).
// Texts are read as bytes, and what is learnt about each is kept, because many entries share one.
import { Version } from '../class-file.ts';
import { Tag } from '../constant-pool.ts';
import { Ascii, MAX_ARRAY_DIMENSIONS } from '../descriptors.ts';
import type { Inspection } from './inspection.ts';

/** What a byte is, and for a text, what any of its bytes is and what it has been found to be. */
const enum Trait {
  /** One of `.;[`, which no name may hold. */
  Punctuation = 1,
  Slash = 2,
  AngleBracket = 4,
  /** ASCII that a Java identifier may not hold, other than a slash. */
  NotInIdentifier = 8,
  /** Zero, or part of a longer character. */
  NotPlainAscii = 16,
  PrimitiveType = 32,
  FieldDescriptor = 64,
  MethodDescriptor = 128,
  /** Above this, a method descriptor has the slots that its parameters take. */
  SlotsShift = 8,
}

let byteTraits: Uint8Array | undefined;

function classifyBytes(): Uint8Array {
  const traits = new Uint8Array(256).fill(Trait.NotInIdentifier, 1, 0x80).fill(Trait.NotPlainAscii, 0x80);
  traits[0] = Trait.NotPlainAscii;
  for (const range of ['az', 'AZ', '09', '__', '$$']) traits.fill(0, range.charCodeAt(0), range.charCodeAt(1) + 1);
  const mark = (characters: string, trait: Trait): void => {
    for (let i = 0; i < characters.length; i++) traits[characters.charCodeAt(i)] |= trait;
  };
  mark('.;[', Trait.Punctuation);
  mark('<>', Trait.AngleBracket);
  mark('ZBCSIJFD', Trait.PrimitiveType);
  traits[Ascii.Slash] = Trait.Slash;
  return traits;
}

/** Early compilers wrote some characters with more bytes than they need. */
function isModifiedUtf8(bytes: Buffer, start: number, end: number, allowsLongForms: boolean): boolean {
  for (let at = start; at < end;) {
    const first = bytes[at++];
    if (first > 0 && first < 0x80) continue;
    const following = first >= 0xe0 ? 2 : 1;
    if (first < 0xc0 || first >= 0xf0 || at + following > end) return false;
    let unit = first & (following === 2 ? 0x0f : 0x1f);
    for (const last = at + following; at < last; at++) {
      if ((bytes[at] & 0xc0) !== 0x80) return false;
      unit = (unit << 6) | (bytes[at] & 0x3f);
    }
    const isShortest = following === 2 ? unit >= 0x800 : unit >= 0x80 || unit === 0;
    if (!isShortest && !allowsLongForms) return false;
  }
  return true;
}

export class Spelling {
  private readonly bytes: Buffer;
  private readonly offsets: Int32Array;
  private readonly byteTraits = (byteTraits ??= classifyBytes());
  private readonly traits: Int32Array;
  /** Before Java 5, names had to be Java identifiers. Letters beyond ASCII are all taken to be such. */
  private readonly wantsIdentifiers: boolean;
  private readonly notInClassName: number;

  /** Checks the encoding of every text. With `takesAnyName`, only descriptors and special names are then checked. */
  constructor(
    private readonly inspection: Inspection,
    private readonly takesAnyName: boolean,
  ) {
    const { tags, version } = inspection;
    this.bytes = inspection.bytes;
    this.offsets = inspection.offsets;
    this.traits = new Int32Array(tags.length);
    this.wantsIdentifiers = version < Version.Java5;
    this.notInClassName = Trait.Punctuation | (this.wantsIdentifiers ? Trait.NotInIdentifier : 0);
    for (let index = 1; index < tags.length; index++) if (tags[index] === Tag.Utf8) this.scan(index);
  }

  private scan(index: number): void {
    const { bytes, byteTraits: traitsOf } = this;
    const start = this.offsets[index] + 2;
    const end = start + ((bytes[start - 2] << 8) | bytes[start - 1]);
    let traits = 0;
    for (let at = start; at < end; at++) traits |= traitsOf[bytes[at]];
    this.traits[index] = traits;
    if ((traits & Trait.NotPlainAscii) === 0) return;
    if (!isModifiedUtf8(bytes, start, end, this.inspection.version < Version.Java1_4))
      this.inspection.refuse('Illegal UTF8 string in constant pool');
  }

  private endOf(index: number): number {
    const body = this.offsets[index];
    return body + 2 + ((this.bytes[body] << 8) | this.bytes[body + 1]);
  }

  /** Zero for an empty text. */
  firstByte(index: number): number {
    const { bytes } = this;
    const body = this.offsets[index];
    return (bytes[body] | bytes[body + 1]) === 0 ? 0 : bytes[body + 2];
  }

  private refuse(what: string, index: number): never {
    return this.inspection.refuse(`Illegal ${what} "${this.inspection.file.pool.utf8(index)}"`);
  }

  private beginsBadly(first: number): boolean {
    return this.wantsIdentifiers && first >= Ascii.Zero && first <= Ascii.Nine;
  }

  /** Where the class name that begins at `start` ends, or -1 if there is none or one of its parts is empty. */
  private skipClassName(start: number, end: number): number {
    const { bytes, byteTraits: traitsOf } = this;
    const stops = this.notInClassName | Trait.Slash;
    let part = start;
    let at = start;
    for (; at < end; at++) {
      if ((traitsOf[bytes[at]] & stops) === 0) continue;
      if (bytes[at] !== Ascii.Slash) break;
      if (at === part && (at > start || !this.wantsIdentifiers)) return -1;
      part = at + 1;
    }
    if (this.wantsIdentifiers) return at === start || this.beginsBadly(bytes[start]) ? -1 : at;
    return at === part ? -1 : at;
  }

  /** Where the field type that begins at `start` ends, or -1. */
  private skipType(start: number, end: number): number {
    const { bytes } = this;
    let at = start;
    while (at < end && bytes[at] === Ascii.OpenBracket) at++;
    if (at === end || at - start > MAX_ARRAY_DIMENSIONS) return -1;
    if (bytes[at] !== Ascii.L) return (this.byteTraits[bytes[at]] & Trait.PrimitiveType) === 0 ? -1 : at + 1;
    at = this.skipClassName(at + 1, end);
    return at >= 0 && at < end && bytes[at] === Ascii.Semicolon ? at + 1 : -1;
  }

  checkClassName(index: number): void {
    const start = this.offsets[index] + 2;
    const end = this.endOf(index);
    const isLegal =
      this.firstByte(index) === Ascii.OpenBracket
        ? this.skipType(start, end) === end
        : start < end && (this.takesAnyName || this.skipClassName(start, end) === end);
    if (!isLegal) this.refuse('class name', index);
  }

  private isName(index: number, forbidden: number): boolean {
    const first = this.firstByte(index);
    if (first === 0 || this.takesAnyName) return first !== 0;
    return (this.traits[index] & (this.notInClassName | Trait.Slash | forbidden)) === 0 && !this.beginsBadly(first);
  }

  checkFieldName(index: number): void {
    if (!this.isName(index, 0)) this.refuse('field name', index);
  }

  checkFieldDescriptor(index: number): void {
    if ((this.traits[index] & Trait.FieldDescriptor) !== 0) return;
    const end = this.endOf(index);
    if (this.skipType(this.offsets[index] + 2, end) !== end) this.refuse('field signature', index);
    this.traits[index] |= Trait.FieldDescriptor;
  }

  /** Returns the slots that the parameters take. */
  checkMethodDescriptor(index: number): number {
    if ((this.traits[index] & Trait.MethodDescriptor) !== 0) return this.traits[index] >> Trait.SlotsShift;
    const { bytes } = this;
    const end = this.endOf(index);
    let at = this.firstByte(index) === Ascii.OpenParenthesis ? this.offsets[index] + 3 : -1;
    let slots = 0;
    for (; at >= 0 && at < end && bytes[at] !== Ascii.CloseParenthesis; at = this.skipType(at, end)) {
      slots += bytes[at] === Ascii.J || bytes[at] === Ascii.D ? 2 : 1;
    }
    const isVoid = at + 2 === end && bytes[at + 1] === Ascii.V;
    if (at < 0 || at === end || (!isVoid && this.skipType(at + 1, end) !== end)) this.refuse('method signature', index);
    this.traits[index] |= Trait.MethodDescriptor | (slots << Trait.SlotsShift);
    return slots;
  }

  /** Checks a name and a descriptor, and that they fit. Returns the slots that the parameters take. */
  checkMethod(name: number, descriptor: number): number {
    const slots = this.checkMethodDescriptor(descriptor);
    if (this.firstByte(name) !== Ascii.LessThan) {
      if (!this.isName(name, Trait.AngleBracket)) this.refuse('method name', name);
      return slots;
    }
    const { file, version } = this.inspection;
    const isConstructor = file.pool.utf8Equals(name, '<init>');
    if (!isConstructor && !file.pool.utf8Equals(name, '<clinit>')) this.refuse('method name', name);
    const takesTooMuch = !isConstructor && slots > 0 && version >= Version.Java7;
    if (takesTooMuch || this.bytes[this.endOf(descriptor) - 1] !== Ascii.V)
      this.refuse(`signature of ${file.pool.utf8(name)}`, descriptor);
    return slots;
  }
}
