// A growable list of u32 that lives in the region, so that it outlasts the host objects that look at it.
import { metadata } from './arena.ts';
import { load32, store32, u32 } from './region.ts';

/** All zeroes is an empty list. */
export const enum ListHeader {
  Items = 0,
  Length = 4,
  Capacity = 8,
  Size = 12,
}

export class RegionList {
  constructor(private readonly header: number) {}

  get length(): number {
    return load32(this.header + ListHeader.Length);
  }

  /** The address of the first item. It changes when the list grows. */
  get items(): number {
    return load32(this.header + ListHeader.Items);
  }

  at(index: number): number {
    return load32(this.items + 4 * index);
  }

  /** Returns the new item's index. */
  push(value: number): number {
    const { header, length, items } = this;
    if (length === load32(header + ListHeader.Capacity)) {
      const capacity = Math.max(2, 2 * length);
      const larger = metadata.allocate(4 * capacity, 4);
      u32.copyWithin(larger >>> 2, items >>> 2, (items >>> 2) + length);
      store32(header + ListHeader.Items, larger);
      store32(header + ListHeader.Capacity, capacity);
    }
    store32(this.items + 4 * length, value);
    store32(header + ListHeader.Length, length + 1);
    return length;
  }

  /** A view that is stale after the next `push`. */
  values(): Uint32Array {
    return u32.subarray(this.items >>> 2, (this.items >>> 2) + this.length);
  }
}

/** Records in the region, numbered from 0, each with a host object that is built when first asked for. */
export class Views<View extends object> {
  private readonly records: RegionList;
  private readonly built: (View | undefined)[];

  constructor(
    header: number,
    private readonly build: (record: number) => View,
  ) {
    this.records = new RegionList(header);
    this.built = new Array<View | undefined>(this.records.length).fill(undefined);
  }

  get length(): number {
    return this.records.length;
  }

  /** Another OS thread may have added records. An array with a wide gap would turn into a dictionary. */
  private makeRoom(id: number): void {
    while (this.built.length <= id) this.built.push(undefined);
  }

  /** Returns the record's number. */
  add(record: number, view?: View): number {
    this.makeRoom(this.length);
    this.built[this.length] = view;
    return this.records.push(record);
  }

  get(id: number): View {
    const known = this.built[id];
    if (known !== undefined) return known;
    this.makeRoom(id);
    return (this.built[id] = this.build(this.records.at(id)));
  }

  all(): View[] {
    return Array.from({ length: this.length }, (_, id) => this.get(id));
  }
}
