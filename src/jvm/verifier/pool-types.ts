// The types that one class's constant pool names, each worked out once. The pool has passed the format checks.
import { u2At } from '../classfile/byte-reader.ts';
import type { ClassFile } from '../classfile/class-file.ts';
import { Ascii } from '../classfile/descriptors.ts';
import { NEWARRAY_KINDS } from '../classfile/opcodes.ts';
import { type NameTable, currentNameTable } from './names.ts';
import { Kind, Layout, type Type, classType } from './types.ts';

/** What an instruction or a method takes from the stack, a type for each slot, and what it leaves. */
export interface Effect {
  readonly takes: readonly Type[];
  readonly gives: Type;
}

export function pushSlots(slots: Type[], type: Type): void {
  slots.push(type);
  if (type === Kind.Long || type === Kind.Double) slots.push(Kind.Half);
}

export class PoolTypes {
  readonly names: NameTable = currentNameTable();
  readonly bytes: Buffer;
  private readonly offsets: Int32Array;
  /** By pool index: the type of a Class entry or of a field descriptor, or the effect of a method descriptor. */
  private readonly types: (Type | undefined)[];
  private readonly effects: (Effect | undefined)[];
  private position = 0;
  /** In a hidden class, the type that its file's name gives, and its own. A descriptor means the former. */
  private namesake: Type = Kind.Top;
  private hiddenType: Type = Kind.Top;

  constructor(file: ClassFile, hiddenName: string | undefined) {
    this.bytes = file.bytes;
    this.offsets = file.outline;
    this.types = new Array<Type | undefined>(file.pool.size);
    this.effects = new Array<Effect | undefined>(file.pool.size);
    if (hiddenName === undefined) return;
    const spelling = Buffer.from(hiddenName);
    this.namesake = this.classAt(file.thisIndex);
    this.types[file.thisIndex] = this.hiddenType = classType(this.names.intern(spelling, 0, spelling.length));
  }

  /** Reads the type at `position`. */
  private nextType(): Type {
    const { bytes } = this;
    const start = this.position;
    let at = start;
    while (bytes[at] === Ascii.OpenBracket) at++;
    const dimensions = (at - start) * Layout.Dimension;
    const letter = bytes[at++];
    if (letter === Ascii.L) {
      let end = at;
      while (bytes[end] !== Ascii.Semicolon) end++;
      this.position = end + 1;
      return classType(this.names.intern(bytes, at, end)) + dimensions;
    }
    this.position = at;
    if (dimensions > 0) return classType(NEWARRAY_KINDS.indexOf(String.fromCharCode(letter))) + dimensions;
    if (letter === Ascii.V) return Kind.Void;
    if (letter === Ascii.J) return Kind.Long;
    if (letter === Ascii.D) return Kind.Double;
    return letter === Ascii.F ? Kind.Float : Kind.Int;
  }

  /** Of a Class entry. */
  classAt(index: number): Type {
    const known = this.types[index];
    if (known !== undefined) return known;
    const { bytes, offsets } = this;
    const start = (this.position = offsets[u2At(bytes, offsets[index])] + 2);
    if (bytes[start] === Ascii.OpenBracket) return (this.types[index] = this.nextType());
    const type = classType(this.names.intern(bytes, start, start + u2At(bytes, start - 2)));
    return (this.types[index] = type === this.namesake ? this.hiddenType : type);
  }

  /** Of a Utf8 entry that holds a field descriptor. */
  fieldType(descriptor: number): Type {
    this.position = this.offsets[descriptor] + 2;
    return (this.types[descriptor] ??= this.nextType());
  }

  /** Of a Utf8 entry that holds a method descriptor. The receiver is no part of it. */
  methodEffect(descriptor: number): Effect {
    const known = this.effects[descriptor];
    if (known !== undefined) return known;
    const takes: Type[] = [];
    this.position = this.offsets[descriptor] + 3;
    while (this.bytes[this.position] !== Ascii.CloseParenthesis) pushSlots(takes, this.nextType());
    this.position++;
    return (this.effects[descriptor] = { takes, gives: this.nextType() });
  }
}
