// JavaScript's hold on Java objects. A Java object has at most one `Reference`, found by its identity hash. That keeps the
// object alive until it is released, or until V8 collects it.
import { Handle } from '../heap/roots.ts';
import { memoryAt } from '../host/libc.ts';
import { MB, Space, regionBase } from '../host/region.ts';
import type { JavaClass } from '../jvm/linking/java-class.ts';
import { identityHash } from '../jvm/runtime/objects.ts';
import { vm } from '../jvm/runtime/vm.ts';

/** Each takes a root cell, and the VM needs some of those for itself. */
const MOST_REFERENCES = 4_000_000;
const LARGEST_GROWTH = 256 * MB;

class Entry {
  handle: Handle | undefined;
  holder!: WeakRef<Reference>;
  /** Whether JavaScript has been given it more than once. */
  isShared = false;

  constructor(
    object: number,
    readonly type: JavaClass,
    readonly hash: number,
    public next: Entry | undefined,
  ) {
    this.handle = new Handle(object);
  }
}

let entryOf: (reference: Reference) => Entry;
let hasEntry: (value: object) => boolean;

/** The base of every object that stands for a Java object. It has no property that a Java member could clash with. */
export class Reference {
  readonly #entry: Entry;

  constructor(entry: Entry) {
    this.#entry = entry;
  }

  static {
    entryOf = (reference) => reference.#entry;
    hasEntry = (value) => #entry in value;
  }
}

const byHash = new Map<number, Entry>();
const dropped = new FinalizationRegistry(drop);
let count = 0;

function drop(entry: Entry): void {
  if (entry.handle === undefined) return;
  entry.handle.release();
  entry.handle = undefined;
  count--;
  let earlier = byHash.get(entry.hash)!;
  if (earlier !== entry) {
    while (earlier.next !== entry) earlier = earlier.next!;
    earlier.next = entry.next;
  } else if (entry.next === undefined) byHash.delete(entry.hash);
  else byHash.set(entry.hash, entry.next);
}

let collectionsSeen = 0;
let fullCollectionsSeen = 0;
/** The heap's least use after a collection, since V8 was last pressed. */
let leastUsed = 0;

/**
 * V8 sees only the small references, and may feel no need to collect them while their objects fill Java's heap. It does
 * collect when it is told of much outside memory, so a window on the region is opened and dropped as the heap grows.
 */
function pressOnV8(): void {
  const { collections, fullCollections, usedBytes, maximumBytes } = vm.heap.statistics();
  if (collections === collectionsSeen) return;
  // What survives a full collection may be all new, however little the total has changed.
  leastUsed = fullCollections === fullCollectionsSeen ? Math.min(leastUsed, usedBytes) : 0;
  collectionsSeen = collections;
  fullCollectionsSeen = fullCollections;
  if (usedBytes - leastUsed < Math.min((maximumBytes - leastUsed) / 8, LARGEST_GROWTH)) return;
  leastUsed = usedBytes;
  memoryAt(regionBase, Space.End);
}

export function existingReference(object: number): Reference | undefined {
  let entry = byHash.get(identityHash(object));
  while (entry !== undefined && entry.handle!.ref !== object) entry = entry.next;
  if (entry === undefined) return undefined;
  const reference = entry.holder.deref();
  if (reference === undefined) drop(entry);
  entry.isShared = true;
  return reference;
}

/** The object must have none yet. */
export function newReference(object: number, type: JavaClass, Facade: typeof Reference): Reference {
  if (count === MOST_REFERENCES)
    throw new RangeError(
      `JavaScript holds ${count} Java objects, which is the limit: release those that it has done with`,
    );
  const hash = identityHash(object);
  const entry = new Entry(object, type, hash, byHash.get(hash));
  const reference = new Facade(entry);
  entry.holder = new WeakRef(reference);
  byHash.set(hash, entry);
  dropped.register(reference, entry);
  count++;
  pressOnV8();
  return reference;
}

export function isReference(value: unknown): value is Reference {
  return typeof value === 'object' && value !== null && hasEntry(value);
}

export function classOfReference(reference: Reference): JavaClass {
  return entryOf(reference).type;
}

export function isReleased(reference: Reference): boolean {
  return entryOf(reference).handle === undefined;
}

/** The object's address now. */
export function addressOf(reference: Reference): number {
  const { handle, type } = entryOf(reference);
  if (handle === undefined) throw new TypeError(`this ${type.binaryName} has been released`);
  return handle.ref;
}

export function release(reference: Reference): void {
  drop(entryOf(reference));
}

/** For a reference that the user's code has not been shown. It may have come by the same object in another way. */
export function releaseUnlessShared(reference: unknown): void {
  if (isReference(reference) && !entryOf(reference).isShared) release(reference);
}
