// Writes a class file of static members (JVMS 4). It has version 49, which every JVM verifies without stack maps.
import { Acc } from '../jvm/classfile/access-flags.ts';
import { Tag } from '../jvm/classfile/constant-pool.ts';

const MAGIC = 0xcafe_babe;
const VERSION = 49;
export const MAX_U2 = 0xffff;

/** Something does not fit in a class file. */
export class TooLarge extends Error {}

export function u2(value: number): number[] {
  return [(value >> 8) & 0xff, value & 0xff];
}

export function u4(value: number): number[] {
  return [...u2(value >> 16), ...u2(value)];
}

/** A count, and as many items. */
export function table(items: readonly (readonly number[])[]): number[] {
  return u2(items.length).concat(items.flat());
}

function modifiedUtf8(text: string): number[] {
  return text.split('').flatMap((character) => {
    const unit = character.charCodeAt(0);
    if (unit > 0 && unit < 0x80) return [unit];
    if (unit < 0x800) return [0xc0 | (unit >> 6), 0x80 | (unit & 0x3f)];
    return [0xe0 | (unit >> 12), 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f)];
  });
}

export class ClassWriter {
  private readonly pool: number[][] = [];
  private readonly indices = new Map<string, number>();
  private readonly fields: number[][] = [];
  private readonly methods: number[][] = [];

  constructor(readonly name: string) {}

  private entry(tag: Tag, key: string | number, body: () => number[]): number {
    let index = this.indices.get(`${tag} ${key}`);
    if (index === undefined) {
      const contents = body();
      if (this.pool.length + 1 >= MAX_U2) throw new TooLarge('the module has too many names and constants');
      this.indices.set(`${tag} ${key}`, (index = this.pool.push([tag, ...contents])));
    }
    return index;
  }

  utf8(text: string): number {
    return this.entry(Tag.Utf8, text, () => {
      const encoded = modifiedUtf8(text.slice(0, MAX_U2 + 1));
      if (encoded.length > MAX_U2) throw new TooLarge(`a name or a string has more than ${MAX_U2} bytes`);
      return u2(encoded.length).concat(encoded);
    });
  }

  integer(value: number): number {
    return this.entry(Tag.Integer, value, () => u4(value));
  }

  string(text: string): number {
    return this.entry(Tag.String, text, () => u2(this.utf8(text)));
  }

  class(name: string): number {
    return this.entry(Tag.Class, name, () => u2(this.utf8(name)));
  }

  /** A method if the descriptor is one's, and otherwise a field. */
  member(owner: string, name: string, descriptor: string): number {
    const signature = (): number[] => [...u2(this.utf8(name)), ...u2(this.utf8(descriptor))];
    return this.entry(descriptor.startsWith('(') ? Tag.Method : Tag.Field, `${owner} ${name} ${descriptor}`, () => [
      ...u2(this.class(owner)),
      ...u2(this.entry(Tag.NameAndType, `${name} ${descriptor}`, signature)),
    ]);
  }

  attribute(name: string, contents: readonly number[]): number[] {
    return [...u2(this.utf8(name)), ...u4(contents.length), ...contents];
  }

  /** With `code`, which is an attribute, it is a method. */
  addMember(name: string, descriptor: string, code?: number[]): void {
    const header = [Acc.Public | Acc.Static, this.utf8(name), this.utf8(descriptor)].flatMap(u2);
    (code === undefined ? this.fields : this.methods).push([...header, ...table(code === undefined ? [] : [code])]);
  }

  /** It is public, and not static. */
  addNativeMethod(name: string, descriptor: string): void {
    this.methods.push([...[Acc.Public | Acc.Native, this.utf8(name), this.utf8(descriptor)].flatMap(u2), ...table([])]);
  }

  finish(interfaces: readonly string[] = []): Uint8Array {
    const supertypes = table(interfaces.map((name) => u2(this.class(name))));
    const header = [Acc.Public | Acc.Final | Acc.Super, this.class(this.name), this.class('java/lang/Object')].flatMap(
      u2,
    );
    const parts = [u4(MAGIC), u2(0), u2(VERSION), u2(this.pool.length + 1), this.pool.flat(), header];
    return new Uint8Array([...parts, supertypes, table(this.fields), table(this.methods), table([])].flat());
  }
}
