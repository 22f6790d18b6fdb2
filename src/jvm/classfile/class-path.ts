// Folders and jars that the boot loader reads itself, for `--patch-module` and `-Xbootclasspath/a`. It must do without
// the class library, which may be what it is loading. It is loaded on demand.
import { readFileSync } from 'node:fs';
import { inflateRawSync } from 'node:zlib';
import { nativePath } from '../../host/system/locale.ts';
import { JavaError } from './java-error.ts';

const END_SIGNATURE = 'PK\x05\x06';
const ENTRY_SIGNATURE = 0x0201_4b50;
const STORED = 0;
const LARGEST_CLASS = 1 << 26;

// The records of a zip file, in PKWARE's APPNOTE 4.3: its end, an entry of its directory, and the header before data.
// prettier-ignore
const enum End { DirectorySize = 12, DirectoryOffset = 16 }
// prettier-ignore
const enum Entry { Method = 10, StoredSize = 20, NameLength = 28, ExtraLength = 30, CommentLength = 32, Offset = 42, Name = 46 }
// prettier-ignore
const enum LocalHeader { NameLength = 26, ExtraLength = 28, Name = 30 }

class Jar {
  private readonly entries = new Map<string, number>();
  /** The length of anything that comes before the archive, such as a script. */
  private readonly prefix: number;

  /** Throws a RangeError for a file that is no zip file. A zip64 file seems to be empty. */
  constructor(private readonly bytes: Buffer) {
    const end = bytes.lastIndexOf(END_SIGNATURE, undefined, 'latin1');
    let at = end - bytes.readUInt32LE(end + End.DirectorySize);
    this.prefix = at - bytes.readUInt32LE(end + End.DirectoryOffset);
    while (bytes.readUInt32LE(at) === ENTRY_SIGNATURE) {
      const nameEnd = at + Entry.Name + bytes.readUInt16LE(at + Entry.NameLength);
      this.entries.set(bytes.toString('utf8', at + Entry.Name, nameEnd), at);
      at = nameEnd + bytes.readUInt16LE(at + Entry.ExtraLength) + bytes.readUInt16LE(at + Entry.CommentLength);
    }
  }

  read(name: string): Buffer | undefined {
    const { bytes } = this;
    const entry = this.entries.get(name);
    if (entry === undefined) return undefined;
    const header = this.prefix + bytes.readUInt32LE(entry + Entry.Offset);
    const lengths =
      bytes.readUInt16LE(header + LocalHeader.NameLength) + bytes.readUInt16LE(header + LocalHeader.ExtraLength);
    const start = header + LocalHeader.Name + lengths;
    const stored = bytes.subarray(start, start + bytes.readUInt32LE(entry + Entry.StoredSize));
    const isStored = bytes.readUInt16LE(entry + Entry.Method) === STORED;
    return isStored ? stored : inflateRawSync(stored, { maxOutputLength: LARGEST_CLASS });
  }
}

/** By path. Undefined stands for a folder, or for a file that cannot be used and is passed over, as `java` does. */
const jars = new Map<string, Jar | undefined>();

function orNothing<Result>(attempt: () => Result): Result | undefined {
  try {
    return attempt();
  } catch {
    return undefined;
  }
}

function readFrom(place: string, name: string): Buffer | undefined {
  if (!jars.has(place))
    jars.set(
      place,
      orNothing(() => new Jar(readFileSync(nativePath(place)))),
    );
  const jar = jars.get(place);
  if (jar === undefined) return orNothing(() => readFileSync(nativePath(`${place}/${name}`)));
  try {
    return jar.read(name);
  } catch (error) {
    throw new JavaError('ClassFormatError', `${name} is damaged in ${place}: ${(error as Error).message}`);
  }
}

/** `path` has colons between its places. */
export function findOnPath(path: string, className: string): { bytes: Buffer; place: string } | undefined {
  if (className.includes('.')) return undefined;
  for (const place of path.split(':')) {
    const bytes = place === '' ? undefined : readFrom(place, `${className}.class`);
    if (bytes !== undefined) return { bytes, place };
  }
  return undefined;
}
