// Text, and hash tables keyed by text, that live in the region.
//
//   text   | hash u32 | length u32 | UTF-16 units ...
//   entry  | text u32 | value u32 |           open addressing; an entry without text is free
import { bytes, copySlot, i32, load32, store32, u16, u32 } from '../region.ts';
import { type Allocator, metadata } from './arena.ts';
import { creationLock } from './locks.ts';

const enum Text {
  Hash = 0,
  Length = 4,
  Units = 8,
}

/** All zeroes is an empty table. */
export const enum TableHeader {
  Entries = 0,
  Count = 4,
  Capacity = 8,
  Size = 12,
}

const ENTRY_SIZE = 8;
const VALUE = 4;
const SMALLEST_CAPACITY = 8;

function hashOf(text: string): number {
  let hash = 0;
  for (let i = 0; i < text.length; i++) hash = (Math.imul(hash, 31) + text.charCodeAt(i)) | 0;
  return hash ^ (hash >>> 15);
}

/** Null is stored as address 0. */
export function storeText(text: string | null, arena: Allocator = metadata, hash = 0): number {
  if (text === null) return 0;
  const address = arena.allocate(Text.Units + 2 * text.length, 4);
  store32(address + Text.Hash, hash);
  store32(address + Text.Length, text.length);
  const units = (address + Text.Units) >>> 1;
  for (let i = 0; i < text.length; i++) u16[units + i] = text.charCodeAt(i);
  return address;
}

export function loadText(address: number): string {
  const units = address + Text.Units;
  return bytes.toString('utf16le', units, units + 2 * load32(address + Text.Length));
}

export function loadOptionalText(address: number): string | null {
  return address === 0 ? null : loadText(address);
}

function isText(address: number, text: string, hash: number): boolean {
  if (i32[(address + Text.Hash) >>> 2] !== hash || load32(address + Text.Length) !== text.length) return false;
  const units = (address + Text.Units) >>> 1;
  for (let i = 0; i < text.length; i++) if (u16[units + i] !== text.charCodeAt(i)) return false;
  return true;
}

/** With no key, it gives the first free entry. */
function probe(entries: number, capacity: number, key: string | undefined, hash: number): number {
  for (let step = 0; step < capacity; step++) {
    const entry = entries + ENTRY_SIZE * ((hash + step) & (capacity - 1));
    const text = u32[entry >>> 2];
    if (text === 0 || (key !== undefined && isText(text, key, hash))) return entry;
  }
  throw new Error('a table in the region is full');
}

/**
 * Values are nonzero u32, and entries are never removed. Another OS thread may read at any time, and may then miss a
 * key. A table that two threads add to must be added to by `obtain` alone.
 */
export class RegionTable {
  constructor(
    private readonly header: number,
    private readonly arena: Allocator = metadata,
  ) {}

  /** The entry that holds the key, or the free one where it belongs. */
  private find(key: string, hash: number): number {
    // A table that grows meanwhile gets its entries before its capacity, so this order never reads past the end.
    const capacity = load32(this.header + TableHeader.Capacity);
    return probe(load32(this.header + TableHeader.Entries), capacity, key, hash);
  }

  /** Zero when the key is absent. */
  get(key: string): number {
    if (load32(this.header + TableHeader.Count) === 0) return 0;
    const hash = hashOf(key);
    const entry = this.find(key, hash);
    const value = load32(entry + VALUE);
    // The free entry may just have gone to another key.
    return value !== 0 && isText(load32(entry), key, hash) ? value : 0;
  }

  set(key: string, value: number): void {
    const count = load32(this.header + TableHeader.Count);
    if (2 * count >= load32(this.header + TableHeader.Capacity)) this.grow();
    const hash = hashOf(key);
    const entry = this.find(key, hash);
    if (load32(entry) === 0) {
      store32(entry, storeText(key, this.arena, hash));
      store32(this.header + TableHeader.Count, count + 1);
    }
    store32(entry + VALUE, value);
  }

  /** The key's value, which `make` supplies if there is none yet. */
  obtain(key: string, make: () => number): number {
    return (
      this.get(key) ||
      creationLock.during(() => {
        let value = this.get(key);
        if (value === 0) this.set(key, (value = make()));
        return value;
      })
    );
  }

  forEach(visit: (value: number, key: string) => void): void {
    const entries = load32(this.header + TableHeader.Entries);
    const end = entries + ENTRY_SIZE * load32(this.header + TableHeader.Capacity);
    for (let entry = entries; entry < end; entry += ENTRY_SIZE) {
      if (load32(entry) !== 0) visit(load32(entry + VALUE), loadText(load32(entry)));
    }
  }

  values(): number[] {
    const entries = load32(this.header + TableHeader.Entries);
    const length = load32(this.header + TableHeader.Capacity);
    return Array.from({ length }, (_, i) => load32(entries + ENTRY_SIZE * i + VALUE)).filter((value) => value !== 0);
  }

  private grow(): void {
    const old = load32(this.header + TableHeader.Entries);
    const oldCapacity = load32(this.header + TableHeader.Capacity);
    const capacity = Math.max(SMALLEST_CAPACITY, 4 * oldCapacity);
    const entries = this.arena.allocate(ENTRY_SIZE * capacity);
    for (let from = old; from < old + ENTRY_SIZE * oldCapacity; from += ENTRY_SIZE) {
      if (load32(from) !== 0) copySlot(probe(entries, capacity, undefined, load32(load32(from) + Text.Hash)), from);
    }
    store32(this.header + TableHeader.Entries, entries);
    store32(this.header + TableHeader.Capacity, capacity);
  }
}
