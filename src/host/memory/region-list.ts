// A growable list of u32 that lives in the region, so that it outlasts the host objects that look at it.
import { load32, store32, u32 } from '../region.ts';
import { type Allocator, metadata } from './arena.ts';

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
  push(value: number, arena: Allocator = metadata): number {
    const { header, length, items } = this;
    if (length === load32(header + ListHeader.Capacity)) {
      const capacity = Math.max(2, 2 * length);
      const larger = arena.allocate(4 * capacity, 4);
      u32.copyWithin(larger >>> 2, items >>> 2, (items >>> 2) + length);
      store32(header + ListHeader.Items, larger);
      store32(header + ListHeader.Capacity, capacity);
    }
    store32(this.items + 4 * length, value);
    store32(header + ListHeader.Length, length + 1);
    return length;
  }

  set(index: number, value: number): void {
    store32(this.items + 4 * index, value);
  }

  /** The list must not be empty. */
  pop(): number {
    store32(this.header + ListHeader.Length, this.length - 1);
    return this.at(this.length);
  }

  /** Removes the other items, and keeps the order. */
  retain(isKept: (value: number) => boolean): void {
    const kept = this.values().filter(isKept);
    u32.set(kept, this.items >>> 2);
    store32(this.header + ListHeader.Length, kept.length);
  }

  /** A view that is stale after the next `push`. */
  values(): Uint32Array {
    return u32.subarray(this.items >>> 2, (this.items >>> 2) + this.length);
  }
}

/** Marks an entry that has no record. The rest of it is a link in the list of ids that may be used again. */
const VACANT = 1;

/**
 * Records in the region, numbered from 0, each with a host object that is built when first asked for. The word after the
 * list's header is the first link of the free ids. A link is 0, or twice an id plus two.
 */
export class Views<View extends object> {
  private readonly list: RegionList;
  private readonly firstFree: number;
  private readonly built: (View | undefined)[];

  constructor(
    header: number,
    private readonly build: (record: number) => View,
  ) {
    this.list = new RegionList(header);
    this.firstFree = header + ListHeader.Size;
    this.built = new Array<View | undefined>(this.list.length).fill(undefined);
  }

  /** More than any id. */
  get length(): number {
    return this.list.length;
  }

  /** The id that the next record will get. */
  get nextId(): number {
    const link = load32(this.firstFree);
    return link === 0 ? this.length : (link >>> 1) - 1;
  }

  /** Another OS thread may have added records. An array with a wide gap would turn into a dictionary. */
  private makeRoom(id: number): void {
    while (this.built.length <= id) this.built.push(undefined);
  }

  /** Returns the record's id. */
  add(record: number, view?: View): number {
    const id = this.nextId;
    this.makeRoom(id);
    this.built[id] = view;
    if (id === this.length) return this.list.push(record);
    store32(this.firstFree, this.list.at(id) - VACANT);
    this.list.set(id, record);
    return id;
  }

  get(id: number): View {
    const known = this.built[id];
    if (known !== undefined) return known;
    this.makeRoom(id);
    return (this.built[id] = this.build(this.list.at(id)));
  }

  /** Every other OS thread must `forget` the id before it next asks for a view. */
  remove(id: number, reusesId: boolean): void {
    this.forget(id);
    this.list.set(id, (reusesId ? load32(this.firstFree) : 0) + VACANT);
    if (reusesId) store32(this.firstFree, 2 * id + 2);
  }

  forget(id: number): void {
    if (id < this.built.length) this.built[id] = undefined;
  }

  records(): Uint32Array {
    return this.list.values().filter((entry) => (entry & VACANT) === 0);
  }

  all(): View[] {
    const views: View[] = [];
    for (let id = 0; id < this.length; id++) if ((this.list.at(id) & VACANT) === 0) views.push(this.get(id));
    return views;
  }
}
