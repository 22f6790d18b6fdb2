// Checks a method's LocalVariableTable and LocalVariableTypeTable attributes (JVMS 4.7.13, 4.7.14).
//
//   entry  | start u2 | length u2 | name u2 | descriptor or signature u2 | slot u2 |
import { s4At, u2At } from '../byte-reader.ts';
import { Version } from '../class-file.ts';
import { Tag } from '../constant-pool.ts';
import { Ascii } from '../descriptors.ts';
import type { Inspection } from './inspection.ts';
import type { Spelling } from './spelling.ts';

// prettier-ignore
export const enum LocalEntry { Start = 0, Length = 2, Name = 4, Type = 6, Slot = 8, Size = 10 }

export class LocalVariableCheck {
  private codeLength = 0;
  private maxLocals = 0;
  /** The offsets of the class's entries so far, and for each, the number of the one before it with the same name. */
  private readonly entries = [0];
  private readonly namesakes = [0];
  /** By the pool index of a name: the number of its latest entry. */
  private latest: Int32Array | undefined = undefined;
  private firstOfMethod = 1;
  private readonly genericEntries: number[] = [];

  constructor(
    private readonly inspection: Inspection,
    private readonly spelling: Spelling,
  ) {}

  beginMethod(codeLength: number, maxLocals: number): void {
    this.codeLength = codeLength;
    this.maxLocals = maxLocals;
    this.firstOfMethod = this.entries.length;
  }

  /** Whether the method has an entry with the same range, name and slot as the one at `at`. */
  private isListed(at: number, name: number): boolean {
    const { bytes } = this.inspection;
    for (let entry = this.latest![name]; entry >= this.firstOfMethod; entry = this.namesakes[entry]) {
      const other = this.entries[entry];
      const hasSameRange = s4At(bytes, other) === s4At(bytes, at);
      if (hasSameRange && u2At(bytes, other + LocalEntry.Slot) === u2At(bytes, at + LocalEntry.Slot)) return true;
    }
    return false;
  }

  private refuse(problem: string, name: number): never {
    return this.inspection.refuse(`${problem} for the local variable '${this.inspection.file.pool.utf8(name)}'`);
  }

  /** Returns where the table ends, by its own account. */
  checkTable(body: number, end: number, isGeneric: boolean): number {
    const { inspection, spelling, codeLength } = this;
    const { bytes } = inspection;
    const latest = (this.latest ??= new Int32Array(inspection.tags.length));
    for (let at = body + 2; at + LocalEntry.Size <= end; at += LocalEntry.Size) {
      const name = inspection.index(at + LocalEntry.Name, Tag.Utf8, 'the name of a local variable');
      const type = inspection.index(at + LocalEntry.Type, Tag.Utf8, 'the type of a local variable');
      if (latest[name] === 0) spelling.checkFieldName(name);
      const start = u2At(bytes, at);
      if (start >= codeLength || start + u2At(bytes, at + LocalEntry.Length) > codeLength)
        this.refuse('Invalid range', name);
      const first = isGeneric ? Ascii.L : spelling.firstByte(type);
      const slots = first === Ascii.J || first === Ascii.D ? 2 : 1;
      if (u2At(bytes, at + LocalEntry.Slot) + slots > this.maxLocals) this.refuse('Invalid index', name);
      if (isGeneric) {
        this.genericEntries.push(at);
        continue;
      }
      spelling.checkFieldDescriptor(type);
      if (latest[name] >= this.firstOfMethod && inspection.version >= Version.Java5 && this.isListed(at, name))
        this.refuse('Duplicated LocalVariableTable entry', name);
      this.namesakes.push(latest[name]);
      latest[name] = this.entries.push(at) - 1;
    }
    return body + 2 + LocalEntry.Size * u2At(bytes, body);
  }

  endMethod(): void {
    const hasEntries = this.entries.length > this.firstOfMethod;
    while (this.genericEntries.length > 0) {
      const at = this.genericEntries.pop()!;
      const name = u2At(this.inspection.bytes, at + LocalEntry.Name);
      if (hasEntries && !this.isListed(at, name)) this.refuse('Unmatched LocalVariableTypeTable entry', name);
    }
  }
}
