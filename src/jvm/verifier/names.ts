// Gives each class name a small number. Names are compared as bytes, and become strings only for loading and messages.
import { decodeModifiedUtf8 } from '../classfile/constant-pool.ts';
import { JavaError } from '../classfile/java-error.ts';
import { NEWARRAY_KINDS } from '../classfile/opcodes.ts';
import { Kind, Layout, Name, type Type, bciOf, dimensionsOf, kindOf, nameOf } from './types.ts';

/** In the order of `Name`. */
const FIRST_CLASSES =
  'lang/Object lang/String lang/Class lang/Throwable lang/invoke/MethodType lang/invoke/MethodHandle lang/Cloneable io/Serializable';

/** In the order of `Kind`. */
// prettier-ignore
const KIND_NAMES = [
  'top', 'integer', 'float', 'long', 'double', 'half of a long or double', 'returnAddress', 'void', 'null', '',
  'uninitializedThis', '', 'reference type', 'array type', "'[B' or '[Z'",
];

const BUCKETS = 4096;
/** A program may load and drop classes for ever, so a table of this size is replaced. */
const NAMES_IN_A_FULL_TABLE = 4 * BUCKETS;
/** Names share their beginnings, so only their ends are hashed. */
const HASHED_BYTES = 12;

export class NameTable {
  private spellings = Buffer.allocUnsafe(2048);
  private readonly buckets = new Int32Array(BUCKETS);
  /** By name: where its spelling begins, with one more for the end; the next name in its bucket; its string. */
  private readonly starts = [0, 0, 0, 0, 0, 0, 0, 0, 0];
  private readonly chains = [0, 0, 0, 0, 0, 0, 0, 0];
  private readonly texts: (string | undefined)[] = [...NEWARRAY_KINDS];

  constructor() {
    for (const name of FIRST_CLASSES.split(' ')) {
      const bytes = Buffer.from(`java/${name}`, 'latin1');
      this.intern(bytes, 0, bytes.length);
    }
  }

  get size(): number {
    return this.chains.length;
  }

  intern(bytes: Buffer, start: number, end: number): number {
    const { spellings, starts } = this;
    const length = end - start;
    let bucket = length;
    for (let at = length > HASHED_BYTES ? end - HASHED_BYTES : start; at < end; at++)
      bucket = (31 * bucket + bytes[at]) & (BUCKETS - 1);
    bucket &= BUCKETS - 1;
    for (let name = this.buckets[bucket]; name !== 0; name = this.chains[name]) {
      const spelling = starts[name];
      if (starts[name + 1] - spelling !== length) continue;
      let left = length;
      while (left > 0 && spellings[spelling + left - 1] === bytes[start + left - 1]) left--;
      if (left === 0) return name;
    }
    return this.add(bytes, start, end, bucket);
  }

  private add(bytes: Buffer, start: number, end: number, bucket: number): number {
    const name = this.size;
    if (name === Layout.MostNames) throw new JavaError('VerifyError', `A class may name at most ${name} others`);
    let at = this.starts[name];
    const needed = at + end - start;
    if (needed > this.spellings.length) this.spellings = Buffer.concat([this.spellings], 2 * needed);
    const { spellings } = this;
    for (let from = start; from < end; from++) spellings[at++] = bytes[from];
    this.starts.push(at);
    this.texts.push(undefined);
    this.chains.push(this.buckets[bucket]);
    return (this.buckets[bucket] = name);
  }

  /** The internal name. */
  text(name: number): string {
    return (this.texts[name] ??= decodeModifiedUtf8(this.spellings, this.starts[name], this.starts[name + 1]));
  }

  describe(type: Type): string {
    if (kindOf(type) === Kind.Uninitialized) return `uninitialized ${bciOf(type)}`;
    if (kindOf(type) !== Kind.Reference) return KIND_NAMES[kindOf(type)];
    const text = this.text(nameOf(type));
    if (dimensionsOf(type) === 0) return `'${text}'`;
    return `'${'['.repeat(dimensionsOf(type))}${nameOf(type) < Name.Object ? text : `L${text};`}'`;
  }
}

let shared: NameTable | undefined;

/** The table for the next class. Those that are being verified keep theirs. */
export function currentNameTable(): NameTable {
  if (shared === undefined || shared.size > NAMES_IN_A_FULL_TABLE) shared = new NameTable();
  return shared;
}
