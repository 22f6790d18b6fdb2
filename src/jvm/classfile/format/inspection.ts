// What the format checks of one class file share: the file, the way to refuse it, and the tests of a pool index.
import type { ClassFile } from '../class-file.ts';
import { Tag } from '../constant-pool.ts';
import { JavaError } from '../java-error.ts';

export class Inspection {
  readonly bytes: Buffer;
  readonly version: number;
  /** By pool index: where the entry's body begins, and its tag. Both are 0 for an unusable index. */
  readonly offsets: Int32Array;
  readonly tags: Uint8Array;

  /** `source` names the file in messages. */
  constructor(
    readonly file: ClassFile,
    private readonly source: string,
  ) {
    const { bytes, outline, pool } = file;
    this.bytes = bytes;
    this.version = file.majorVersion;
    this.offsets = outline;
    const tags = (this.tags = new Uint8Array(pool.size));
    for (let index = 1; index < tags.length; index++) if (outline[index] !== 0) tags[index] = bytes[outline[index] - 1];
  }

  refuse(problem: string): never {
    throw new JavaError('ClassFormatError', `${problem} in class file ${this.source}`);
  }

  /** The pool index that is stored at `at`, which must name an entry with this tag. `role` says what it is for. */
  index(at: number, tag: Tag, role: string): number {
    const index = (this.bytes[at] << 8) | this.bytes[at + 1];
    if (this.tags[index] !== tag) this.refuse(`Invalid constant pool index ${index} for ${role}`);
    return index;
  }

  /** As `index`, where 0 stands for none. */
  optionalIndex(at: number, tag: Tag, role: string): number {
    return (this.bytes[at] | this.bytes[at + 1]) === 0 ? 0 : this.index(at, tag, role);
  }

  /** As `index`, for a Class entry that may not name an array. */
  plainClass(at: number, role: string): number {
    const index = this.index(at, Tag.Class, role);
    if (this.file.pool.className(index)[0] === '[') this.refuse(`An array class is given as ${role}`);
    return index;
  }
}
