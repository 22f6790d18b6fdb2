// The host's view of the locks that one thread holds. Generated code pushes and pops the same `LockEntry`s.
import { Handle } from '../../heap/roots.ts';
import { metadata } from '../../host/memory/arena.ts';
import { Space, load32, store32, u8 } from '../../host/region.ts';
import { LockEntry, ThreadRecord } from '../linking/records.ts';

const INITIAL_BYTES = 16 * LockEntry.Size;
/** No object has an odd address. */
const NO_OBJECT = 1;

interface StowedEntry {
  readonly object: Handle;
  readonly nested: boolean;
}

const NO_ENTRIES: readonly StowedEntry[] = [];

export class LockStack {
  /** Zero while the thread is stowed. Its locks can then be asked about, but not changed. */
  private context = 0;
  private stowed = NO_ENTRIES;

  /** A context that another thread used brings its memory along. */
  attach(context: number): void {
    this.context = context;
    if (this.base === 0) this.moveTo(INITIAL_BYTES);
    this.top = this.base;
    for (const { object, nested } of this.stowed) {
      this.push(object.ref, nested);
      object.release();
    }
    this.stowed = NO_ENTRIES;
  }

  detach(): void {
    const entries: StowedEntry[] = [];
    for (let entry = this.base; entry < this.top; entry += LockEntry.Size) {
      const object = new Handle(load32(entry + LockEntry.Object));
      entries.push({ object, nested: load32(entry + LockEntry.Nested) !== 0 });
    }
    if (entries.length > 0) this.stowed = entries;
    this.context = 0;
  }

  private get base(): number {
    return load32(this.context + ThreadRecord.LockBase);
  }

  private get top(): number {
    return load32(this.context + ThreadRecord.LockTop);
  }

  private set top(address: number) {
    store32(this.context + ThreadRecord.LockTop, address);
  }

  private moveTo(capacity: number): void {
    const base = metadata.allocate(LockEntry.Size + capacity) + LockEntry.Size;
    store32(base - LockEntry.Size + LockEntry.Object, NO_OBJECT);
    u8.copyWithin(base, this.base, this.top);
    this.top = base + this.top - this.base;
    store32(this.context + ThreadRecord.LockBase, base);
    store32(this.context + ThreadRecord.LockLimit, base + capacity);
  }

  /** The newest entry for the object, or 0. */
  private find(object: number): number {
    for (let entry = this.top - LockEntry.Size; entry >= this.base; entry -= LockEntry.Size) {
      if (load32(entry + LockEntry.Object) === object) return entry;
    }
    return 0;
  }

  holds(object: number): boolean {
    return this.context === 0 ? this.stowed.some((entry) => entry.object.ref === object) : this.find(object) !== 0;
  }

  /** Each once, oldest first. Objects in frames are left out, since nothing in the heap may refer to them. */
  heldObjects(): number[] {
    const objects = new Set<number>();
    this.visitReferences((slot) => load32(slot) >= Space.Heap && objects.add(load32(slot)));
    return [...objects];
  }

  /** Null when the thread holds no lock. */
  newest(): number {
    return this.top === this.base ? 0 : load32(this.top - LockEntry.Size + LockEntry.Object);
  }

  push(object: number, nested: boolean): void {
    if (this.top === load32(this.context + ThreadRecord.LockLimit)) this.moveTo(2 * (this.top - this.base));
    store32(this.top + LockEntry.Object, object);
    store32(this.top + LockEntry.Nested, Number(nested));
    this.top += LockEntry.Size;
  }

  /** Removes the newest entry for an object that is held, and says whether it was the last. */
  remove(object: number): boolean {
    const entry = this.find(object);
    const wasLast = load32(entry + LockEntry.Nested) === 0;
    u8.copyWithin(entry, entry + LockEntry.Size, this.top);
    this.top -= LockEntry.Size;
    return wasLast;
  }

  visitReferences(visit: (slot: number) => void): void {
    if (this.context === 0) return this.stowed.forEach(({ object }) => visit(object.cell));
    for (let entry = this.base; entry < this.top; entry += LockEntry.Size) visit(entry + LockEntry.Object);
  }
}
