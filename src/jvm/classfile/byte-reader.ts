// A cursor over big-endian class-file data that refuses to run off the end.
import { JavaError } from './java-error.ts';

export class ByteReader {
  constructor(
    readonly bytes: Buffer,
    public position = 0,
  ) {}

  /** Moves past `count` bytes and returns where they began. */
  skip(count: number): number {
    const start = this.position;
    this.position += count;
    if (this.position > this.bytes.length) throw new JavaError('ClassFormatError', 'Truncated class file');
    return start;
  }

  u1(): number {
    return this.bytes[this.skip(1)];
  }

  u2(): number {
    return u2At(this.bytes, this.skip(2));
  }

  u4(): number {
    return s4At(this.bytes, this.skip(4)) >>> 0;
  }

  /** A u2 count, then that many items. */
  list<Item>(read: () => Item): Item[] {
    const items: Item[] = [];
    for (let count = this.u2(); count > 0; count--) items.push(read());
    return items;
  }
}

export function s1At(bytes: Uint8Array, offset: number): number {
  return (bytes[offset] << 24) >> 24;
}

export function u2At(bytes: Uint8Array, offset: number): number {
  return (bytes[offset] << 8) | bytes[offset + 1];
}

export function s2At(bytes: Uint8Array, offset: number): number {
  return (u2At(bytes, offset) << 16) >> 16;
}

export function s4At(bytes: Uint8Array, offset: number): number {
  return (u2At(bytes, offset) << 16) | u2At(bytes, offset + 2);
}
