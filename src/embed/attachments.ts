// Java's hold on JavaScript values: a function behind a functional interface, or what a function threw. The value is
// attached to a Java object, and is let go once Java has collected that object.
import { Handle } from '../heap/roots.ts';
import { MB } from '../host/region.ts';
import { construct } from '../jvm/runtime/calls.ts';
import type { Routine } from '../jvm/runtime/exceptions.ts';
import { identityHash } from '../jvm/runtime/objects.ts';
import { referentField } from '../jvm/runtime/references.ts';
import { vm } from '../jvm/runtime/vm.ts';

/** Roughly, with a small closure. */
const BYTES_OF_AN_ATTACHMENT = 512;
const BYTES_WORTH_COLLECTING = 16 * MB;

export class Attachment {
  /** `phantom` is a PhantomReference, which is not cleared while a finalizer can still reach the object. */
  constructor(
    private phantom: Handle | undefined,
    readonly value: unknown,
  ) {}

  /** Null once it has been collected. */
  get object(): number {
    const object = this.phantom === undefined ? 0 : referentField.getRef(this.phantom.ref);
    if (object === 0) {
      this.phantom?.release();
      this.phantom = undefined;
    }
    return object;
  }
}

const byHash = new Map<number, Attachment[]>();
let collectionsSeen = 0;
let sweepAt = 0;

/**
 * Only a collection makes work for it, and waiting for the table to double keeps its cost in proportion. Java's collector
 * does not see what the attachments cost JavaScript, so it is run when they outweigh its own heap.
 */
function sweep(): void {
  if (byHash.size < sweepAt) return;
  const { fullCollections, usedBytes } = vm.heap.statistics();
  if (byHash.size * BYTES_OF_AN_ATTACHMENT > Math.max(usedBytes, BYTES_WORTH_COLLECTING)) vm.heap.collect();
  else if (fullCollections === collectionsSeen) return;
  collectionsSeen = vm.heap.statistics().fullCollections;
  for (const [hash, attachments] of byHash) {
    const alive = attachments.filter(({ object }) => object !== 0);
    if (alive.length === 0) byHash.delete(hash);
    else byHash.set(hash, alive);
  }
  sweepAt = 2 * byHash.size;
}

export function* attach(object: Handle, value: unknown): Routine<Attachment> {
  const descriptor = '(Ljava/lang/Object;Ljava/lang/ref/ReferenceQueue;)V';
  const phantom = new Handle(yield* construct('java/lang/ref/PhantomReference', descriptor, object, 0));
  const attachment = new Attachment(phantom, value);
  sweep();
  const hash = identityHash(object.ref);
  byHash.set(hash, (byHash.get(hash) ?? []).concat(attachment));
  return attachment;
}

export function attachmentOf(object: number): Attachment | undefined {
  return byHash.get(identityHash(object))?.find((attachment) => attachment.object === object);
}
