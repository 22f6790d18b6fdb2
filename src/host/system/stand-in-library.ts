// Makes a shared library that holds no code. Its symbols are absolute addresses of functions that the process has
// already, and once it is loaded the dynamic linker takes it for any library of its name that another one needs.
//
//   | file header | segments | dynamic entries | symbols | hash table | version definition | versions | strings |
import { closeSync, writeSync } from 'node:fs';
import { PAGE_SIZE, createMemoryFile } from '../memory/pages.ts';
import { Binding, openLibrary } from './shared-libraries.ts';

const ELF_IDENTITY = '\x7fELF\x02\x01\x01';
const ET_DYN = 3;
const MACHINE = process.arch === 'arm64' ? 183 : 62;
const READ_WRITE = 6;
const GLOBAL_FUNCTION = 0x12;
const SHN_ABS = 0xfff1;
/** The first index that a library may give a version. */
const VERSION_INDEX = 2;

const enum SegmentType {
  Load = 1,
  Dynamic = 2,
  /** Without it, loading the library would make every stack executable. */
  Stack = 0x6474_e551,
}

const enum Tag {
  End = 0,
  Hash = 4,
  Strings = 5,
  Symbols = 6,
  Name = 14,
  Versions = 0x6fff_fff0,
  Definitions = 0x6fff_fffc,
}

const enum Size {
  FileHeader = 64,
  Segment = 56,
  DynamicEntry = 16,
  Symbol = 24,
  Definition = 20,
}

const SEGMENT_COUNT = 3;
const DYNAMIC_SIZE = 7 * Size.DynamicEntry;

/** `widths` has a digit for each value: its number of bytes. */
function record(widths: string, ...values: number[]): Buffer {
  const fields = values.map(
    (value, i) => new Uint8Array(BigUint64Array.of(BigInt(value)).buffer, 0, Number(widths[i])),
  );
  return Buffer.concat(fields);
}

/** The hash function of the System V ABI. */
function elfHash(name: string): number {
  let hash = 0;
  for (let i = 0; i < name.length; i++) {
    hash = (hash << 4) + name.charCodeAt(i);
    hash = (hash ^ ((hash >>> 24) & 0xf0)) & 0x0fff_ffff;
  }
  return hash;
}

function libraryImage(name: string, version: string, symbols: ReadonlyMap<string, number>): Buffer {
  const strings = `\0${[name, version, ...symbols.keys()].join('\0')}\0`;
  const offsetOf = (text: string): number => strings.indexOf(`\0${text}\0`) + 1;
  const entries = [...symbols].map(([symbol, address]) =>
    record('411288', offsetOf(symbol), GLOBAL_FUNCTION, 0, SHN_ABS, address, 0),
  );
  // Symbol 0 is none. There is one bucket, whose chain runs down from the last symbol.
  const count = 1 + symbols.size;
  const chain = Array.from({ length: count }, (_, i) => record('4', Math.max(0, i - 1)));
  const tables: [Tag, Buffer][] = [
    [Tag.Symbols, Buffer.concat([Buffer.alloc(Size.Symbol), ...entries])],
    [Tag.Hash, Buffer.concat([record('444', 1, count, count - 1), ...chain])],
    [
      Tag.Definitions,
      record('222244444', 1, 0, VERSION_INDEX, 1, elfHash(version), Size.Definition, 0, offsetOf(version), 0),
    ],
    [Tag.Versions, Buffer.alloc(2 * count, record('2', VERSION_INDEX))],
    [Tag.Strings, Buffer.from(strings, 'latin1')],
  ];

  const dynamicStart = Size.FileHeader + SEGMENT_COUNT * Size.Segment;
  const dynamic = [record('88', Tag.Name, offsetOf(name))];
  let end = dynamicStart + DYNAMIC_SIZE;
  for (const [tag, table] of tables) {
    dynamic.push(record('88', tag, end));
    end += table.length;
  }
  const segment = (type: SegmentType, start: number, size: number, alignment: number): Buffer =>
    record('44888888', type, READ_WRITE, start, start, start, size, size, alignment);
  return Buffer.concat([
    Buffer.from(ELF_IDENTITY.padEnd(16, '\0'), 'latin1'),
    record('2248884', ET_DYN, MACHINE, 1, 0, Size.FileHeader, 0, 0),
    record('222222', Size.FileHeader, Size.Segment, SEGMENT_COUNT, 0, 0, 0),
    segment(SegmentType.Load, 0, end, PAGE_SIZE),
    segment(SegmentType.Dynamic, dynamicStart, DYNAMIC_SIZE, 8),
    segment(SegmentType.Stack, 0, 0, 0),
    ...dynamic,
    record('88', Tag.End, 0),
    ...tables.map(([, table]) => table),
  ]);
}

/** `symbols` gives native addresses, and they all get `version`. The result is as for `openLibrary`. */
export function openStandIn(name: string, version: string, symbols: ReadonlyMap<string, number>): number | string {
  const file = createMemoryFile(name, 0);
  if (file === -1) return `cannot make a stand-in for ${name}`;
  writeSync(file, libraryImage(name, version, symbols));
  const handle = openLibrary(`/proc/self/fd/${file}`, Binding.Now);
  // The dynamic linker knows the library by this path too, so the number must not come to mean another file.
  if (typeof handle === 'string') closeSync(file);
  return handle;
}
