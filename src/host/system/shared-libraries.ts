// Loading shared libraries, and reading from an ELF file what it would need before any of its code runs.
import { cFunction, dlopen } from '../libc.ts';
import { closeSync, openSync, readSync } from 'node:fs';

/** When the functions that a library imports are looked up. */
export const enum Binding {
  Lazy = 1,
  Now = 2,
}

const dlerror = cFunction<string>('const char *dlerror()');

export const closeLibrary = cFunction('int dlclose(int64_t)');

/** The library's handle, or the dynamic linker's complaint. */
export function openLibrary(path: Buffer | string, binding: Binding): number | string {
  // Binding a function on its first call would clear the complaint.
  dlerror();
  return dlopen(path, binding) || dlerror();
}

/** Offsets in the 64-bit forms of the file header, a program header and a dynamic entry. */
const enum FileHeader {
  Segments = 32,
  SegmentCount = 56,
  Size = 64,
}

const enum Segment {
  Type = 0,
  Position = 8,
  Address = 16,
  Length = 32,
  Size = 56,
}

const enum DynamicEntry {
  Value = 8,
  Size = 16,
}

const ELF_64_LITTLE_ENDIAN = '\x7fELF\x02\x01';
const PT_LOAD = 1;
const PT_DYNAMIC = 2;
const DT_STRTAB = 5;
const DT_STRSZ = 10;
const LARGEST_TABLE = 1 << 26;

const wordAt = (record: Buffer, offset: number): number => Number(record.readBigUInt64LE(offset));

function split(table: Buffer, size: number): Buffer[] {
  return Array.from({ length: Math.floor(table.length / size) }, (_, i) => table.subarray(size * i, size * (i + 1)));
}

function readDynamicStrings(read: (position: number, length: number) => Buffer): string[] {
  const header = read(0, FileHeader.Size);
  if (!header.toString('latin1').startsWith(ELF_64_LITTLE_ENDIAN)) return [];
  const count = header.readUInt16LE(FileHeader.SegmentCount);
  const segments = split(read(wordAt(header, FileHeader.Segments), count * Segment.Size), Segment.Size);
  const ofType = (type: number): Buffer[] => segments.filter((segment) => segment.readUInt32LE(Segment.Type) === type);
  const entries = ofType(PT_DYNAMIC).flatMap((segment) =>
    split(read(wordAt(segment, Segment.Position), wordAt(segment, Segment.Length)), DynamicEntry.Size),
  );
  const values = new Map(entries.map((entry) => [wordAt(entry, 0), wordAt(entry, DynamicEntry.Value)]));
  const address = values.get(DT_STRTAB) ?? -1;
  const home = ofType(PT_LOAD).findLast((segment) => wordAt(segment, Segment.Address) <= address);
  if (home === undefined) return [];
  const position = wordAt(home, Segment.Position) + address - wordAt(home, Segment.Address);
  return read(position, values.get(DT_STRSZ) ?? 0)
    .toString('latin1')
    .split('\0');
}

/** The names of the libraries and symbols that a library needs or defines. A file that is no library has none. */
export function dynamicNamesOf(path: string): string[] {
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    return readDynamicStrings((position, length) => {
      const contents = Buffer.alloc(Math.min(length, LARGEST_TABLE));
      return contents.subarray(0, readSync(file!, contents, 0, contents.length, position));
    });
  } catch {
    // The dynamic linker will say what is wrong with it.
    return [];
  } finally {
    if (file !== undefined) closeSync(file);
  }
}
