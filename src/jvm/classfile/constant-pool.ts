// A class file's constant pool (JVMS 4.4). Parsing only finds the entries; each is decoded when first asked for.
import { type ByteReader, s4At, u2At } from './byte-reader.ts';
import { JavaError } from './java-error.ts';

export const enum Tag {
  Utf8 = 1,
  Integer = 3,
  Float = 4,
  Long = 5,
  Double = 6,
  Class = 7,
  String = 8,
  Field = 9,
  Method = 10,
  InterfaceMethod = 11,
  NameAndType = 12,
  MethodHandle = 15,
  MethodType = 16,
  Dynamic = 17,
  InvokeDynamic = 18,
  Module = 19,
  Package = 20,
}

// prettier-ignore
export const enum ReferenceKind {
  GetField = 1, GetStatic, PutField, PutStatic,
  InvokeVirtual, InvokeStatic, InvokeSpecial, NewInvokeSpecial, InvokeInterface,
}

/** The size of an entry's body, by tag. Zero marks a tag that has no fixed size or does not exist. */
const BODY_SIZES = new Uint8Array([0, 0, 0, 4, 4, 8, 8, 2, 2, 4, 4, 4, 4, 0, 0, 3, 2, 4, 4, 2, 2]);

const HASHED_BYTES = 8;

export function decodeModifiedUtf8(bytes: Buffer, start: number, end: number): string {
  let at = start;
  while (at < end && bytes[at] < 0x80) at++;
  let text = bytes.toString('latin1', start, at);
  while (at < end) {
    const first = bytes[at++];
    let unit = first;
    if (first >= 0xe0) unit = ((first & 0x0f) << 12) | ((bytes[at++] & 0x3f) << 6) | (bytes[at++] & 0x3f);
    else if (first >= 0x80) unit = ((first & 0x1f) << 6) | (bytes[at++] & 0x3f);
    text += String.fromCharCode(unit);
  }
  return text;
}

/** Reads past a pool, and notes where each entry's body begins. An unusable index gets 0. */
export function findEntries(reader: ByteReader, offsets: number[], source: string): void {
  const { bytes } = reader;
  const size = reader.u2();
  let at = reader.position;
  for (offsets.push(0); offsets.length < size && at < bytes.length;) {
    const tag = bytes[at++];
    offsets.push(at);
    if (tag === Tag.Utf8) at += 2 + ((bytes[at] << 8) | bytes[at + 1]);
    else if (BODY_SIZES[tag] > 0) at += BODY_SIZES[tag];
    else throw new JavaError('ClassFormatError', `Unknown constant tag ${tag} in class file ${source}`);
    if (tag === Tag.Long || tag === Tag.Double) offsets.push(0);
  }
  reader.skip(at - reader.position);
  if (offsets.length > size)
    throw new JavaError('ClassFormatError', `Invalid constant pool entry in class file ${source}`);
}

export class ConstantPool {
  private readonly texts = new Map<number, string>();

  /** `offsets` begins with those that `findEntries` gave. */
  constructor(
    private readonly bytes: Buffer,
    private readonly offsets: Int32Array,
    readonly size: number,
    private readonly source: string,
  ) {}

  /** Zero for an index that names no entry. */
  tag(index: number): Tag | 0 {
    return index < this.size && this.offsets[index] > 0 ? this.bytes[this.offsets[index] - 1] : 0;
  }

  private body(index: number, expected?: Tag): number {
    const tag = this.tag(index);
    if (tag === 0 || (expected !== undefined && tag !== expected)) {
      throw new JavaError('ClassFormatError', `Invalid constant pool index ${index} in class file ${this.source}`);
    }
    return this.offsets[index];
  }

  utf8(index: number): string {
    let text = this.texts.get(index);
    if (text !== undefined) return text;
    const body = this.body(index, Tag.Utf8);
    text = decodeModifiedUtf8(this.bytes, body + 2, body + 2 + u2At(this.bytes, body));
    this.texts.set(index, text);
    return text;
  }

  /** Whether a Utf8 entry holds this text. Most that do not are told apart without being decoded. */
  utf8Equals(index: number, text: string): boolean {
    const { bytes } = this;
    const body = this.offsets[index];
    const length = (bytes[body] << 8) | bytes[body + 1];
    for (let i = 0; i < text.length; i++) {
      const unit = text.charCodeAt(i);
      if (unit === 0 || unit >= 0x80) return this.utf8(index) === text;
      if (bytes[body + 2 + i] !== unit) return false;
    }
    return length === text.length;
  }

  /** Equal for Utf8 entries with equal bytes, in any class. It reads only the length and the last few. */
  hashOf(index: number): number {
    const { bytes } = this;
    const body = this.offsets[index];
    const length = (bytes[body] << 8) | bytes[body + 1];
    const end = body + 2 + length;
    let hash = length;
    for (let at = end - Math.min(length, HASHED_BYTES); at < end; at++) hash = (31 * hash + bytes[at]) & 0xff_ffff;
    return hash;
  }

  /** The bits of an Integer or Float entry. */
  bits32(index: number): number {
    return s4At(this.bytes, this.body(index));
  }

  /** The bits of a Long or Double entry. */
  bits64(index: number): bigint {
    return this.bytes.readBigInt64BE(this.body(index));
  }

  float(index: number): number {
    return this.bytes.readFloatBE(this.body(index, Tag.Float));
  }

  double(index: number): number {
    return this.bytes.readDoubleBE(this.body(index, Tag.Double));
  }

  /** The first of an entry's indices: the class of a member, or the bootstrap method of a dynamic entry. */
  firstIndex(index: number): number {
    return u2At(this.bytes, this.body(index));
  }

  secondIndex(index: number): number {
    return u2At(this.bytes, this.body(index) + 2);
  }

  className(index: number): string {
    return this.utf8(u2At(this.bytes, this.body(index, Tag.Class)));
  }

  /** The text of a String or MethodType entry. */
  text(index: number): string {
    return this.utf8(this.firstIndex(index));
  }

  /** The name in a Field, Method, InterfaceMethod, Dynamic or InvokeDynamic entry. */
  memberName(index: number): string {
    return this.utf8(this.firstIndex(this.secondIndex(index)));
  }

  memberDescriptor(index: number): string {
    return this.utf8(this.secondIndex(this.secondIndex(index)));
  }

  methodHandle(index: number): { kind: ReferenceKind; member: number } {
    const body = this.body(index, Tag.MethodHandle);
    return { kind: this.bytes[body], member: u2At(this.bytes, body + 1) };
  }
}
