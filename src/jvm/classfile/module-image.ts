// The JDK's `lib/modules`, a "jimage": a perfect hash table from resource names to their bytes.
//
//   | header | redirects i32[n] | location offsets u32[n] | locations | strings | resources ...
import { closeSync, fstatSync, openSync } from 'node:fs';
import { createRequire } from 'node:module';
import { memoryAt } from '../../host/libc.ts';
import { copyToMetadata } from '../../host/memory/arena.ts';
import { mapFileForReading } from '../../host/memory/pages.ts';
import { Space, regionBase } from '../../host/region.ts';

const MAGIC = 0xcafedada;
const HASH_MULTIPLIER = 0x01000193;

const enum ImageHeader {
  TableLength = 16,
  LocationsSize = 20,
  StringsSize = 24,
  Size = 28,
}

// prettier-ignore
const enum Attribute { End, Module, Parent, Base, Extension, Offset, CompressedSize, Size, Count }

const enum CompressionHeader {
  DecompressorName = 20,
  Size = 29,
}

/** The image is unusable. The message names the file and the cause. */
export class BadImage extends Error {}

function hash(name: Buffer, seed: number): number {
  let value = seed;
  for (let i = 0; i < name.length; i++) value = Math.imul(value, HASH_MULTIPLIER) ^ name[i];
  return value & 0x7fffffff;
}

export class ModuleImage {
  readonly nativeAddress: number;
  readonly size: number;
  private index: Buffer | undefined = undefined;
  private readonly tableLength: number;
  private readonly locations: number;
  private readonly strings: number;
  private readonly resources: number;

  constructor(readonly path: string) {
    const file = openSync(path, 'r');
    const size = (this.size = fstatSync(file).size);
    if (size < ImageHeader.Size) throw new BadImage(`${path} is truncated`);
    // The class library keeps this address, so the boot snapshot needs it to be the same in every run.
    this.nativeAddress = mapFileForReading(file, size, regionBase + Space.End);
    closeSync(file);
    const bytes = Buffer.from(memoryAt(this.nativeAddress, ImageHeader.Size));
    if (bytes.readUInt32LE(0) !== MAGIC) throw new BadImage(`${path} is not a module image`);
    this.tableLength = bytes.readUInt32LE(ImageHeader.TableLength);
    this.locations = ImageHeader.Size + 8 * this.tableLength;
    this.strings = this.locations + bytes.readUInt32LE(ImageHeader.LocationsSize);
    this.resources = this.strings + bytes.readUInt32LE(ImageHeader.StringsSize);
    if (this.resources > size) throw new BadImage(`${path} is truncated`);
    if (this.tableLength === 0) throw new BadImage(`${path} is empty`);
  }

  /** Everything before the resources. */
  private get bytes(): Buffer {
    return (this.index ??= Buffer.from(memoryAt(this.nativeAddress, this.resources)));
  }

  /** The bytes of a resource such as `/java.base/java/lang/Object.class`. They stay where they are for good. */
  find(name: string): Buffer | undefined {
    const key = Buffer.from(name);
    const redirect = this.bytes.readInt32LE(ImageHeader.Size + 4 * (hash(key, HASH_MULTIPLIER) % this.tableLength));
    if (redirect === 0) return undefined;
    const slot = redirect < 0 ? -1 - redirect : hash(key, redirect) % this.tableLength;
    if (slot >= this.tableLength) throw new BadImage(`${this.path} has a damaged index`);
    const location = this.locationAt(this.bytes.readUInt32LE(ImageHeader.Size + 4 * (this.tableLength + slot)));
    if (this.nameOf(location) !== name) return undefined;
    const start = this.resources + location[Attribute.Offset];
    const compressedSize = location[Attribute.CompressedSize];
    const end = start + (compressedSize || location[Attribute.Size]);
    // A damaged location may hold NaN.
    if (!(end <= this.size)) throw new BadImage(`${this.path} is truncated`);
    const stored = Buffer.from(memoryAt(this.nativeAddress + start, end - start));
    return compressedSize === 0 ? stored : this.decompress(stored);
  }

  /** The name of every resource. */
  names(): string[] {
    return Array.from({ length: this.tableLength }, (_, slot) =>
      this.nameOf(this.locationAt(this.bytes.readUInt32LE(ImageHeader.Size + 4 * (this.tableLength + slot)))),
    );
  }

  private locationAt(offset: number): number[] {
    const attributes = new Array<number>(Attribute.Count).fill(0);
    for (let at = this.locations + offset; this.bytes[at] >> 3 > Attribute.End;) {
      const kind = this.bytes[at] >> 3;
      const end = at + 2 + (this.bytes[at] & 7);
      for (at++; at < end; at++) attributes[kind] = attributes[kind] * 256 + this.bytes[at];
    }
    return attributes;
  }

  private stringAt(offset: number): string {
    const start = this.strings + offset;
    let end = start;
    while (this.bytes[end] > 0) end++;
    return this.bytes.toString('utf8', start, end);
  }

  private nameOf(location: number[]): string {
    const parent = this.stringAt(location[Attribute.Parent]);
    const file = `${this.stringAt(location[Attribute.Base])}.${this.stringAt(location[Attribute.Extension])}`;
    return `/${this.stringAt(location[Attribute.Module])}/${parent === '' ? '' : `${parent}/`}${file}`;
  }

  private decompress(stored: Buffer): Buffer {
    if (stored.length < CompressionHeader.Size) throw new BadImage(`${this.path} has a damaged resource`);
    const method = this.stringAt(stored.readUInt32LE(CompressionHeader.DecompressorName));
    if (method !== 'zip') throw new BadImage(`${this.path} uses the unsupported compression "${method}"`);
    // Few images are compressed, and loading zlib would cost every run.
    const zlib = createRequire(this.path)('node:zlib') as typeof import('node:zlib');
    let contents: Buffer;
    try {
      contents = zlib.inflateSync(stored.subarray(CompressionHeader.Size));
    } catch (error) {
      throw new BadImage(`${this.path} has a damaged resource (${(error as Error).message})`);
    }
    return copyToMetadata(contents);
  }
}
