// The references that C code holds. Each is the address of a root cell, so the collector finds and moves its object
// with no further help. As in Gagnon 2002, "A Portable Research Framework for the Execution of Java Bytecode", local
// ones are kept in frames that end with their call.
//
//   jobject  | root cell | kind (2 bits) |        the cell of a weak reference holds a java.lang.ref.WeakReference
import { allocateRootCell, releaseRootCell } from '../../heap/roots.ts';
import { load32 } from '../../host/region.ts';
import { construct } from '../runtime/calls.ts';
import type { Routine } from '../runtime/exceptions.ts';
import { referentField } from '../runtime/references.ts';

/** Each is one less than its `jobjectRefType`. */
export const enum ReferenceKind {
  Local,
  Global,
  Weak,
  Mask = 3,
}

export function kindOfReference(reference: number): ReferenceKind {
  return reference & ReferenceKind.Mask;
}

export function objectOf(reference: number): number {
  if (reference === 0) return 0;
  const kind = kindOfReference(reference);
  const object = load32(reference - kind);
  return kind === ReferenceKind.Weak && object !== 0 ? referentField.getRef(object) : object;
}

/** To release a cell twice would give it to two owners. */
const globals = new Set<number>();

function register(object: number, kind: ReferenceKind): number {
  const reference = allocateRootCell(object) + kind;
  globals.add(reference);
  return reference;
}

export function newGlobal(object: number): number {
  return object && register(object, ReferenceKind.Global);
}

export function* newWeakGlobal(object: number): Routine<number> {
  if (object === 0) return 0;
  return register(yield* construct('java/lang/ref/WeakReference', '(Ljava/lang/Object;)V', object), ReferenceKind.Weak);
}

export function deleteGlobal(reference: number): void {
  if (globals.delete(reference)) releaseRootCell(reference - kindOfReference(reference));
}

/** The local references of one call. A frame grows as needed. */
export class LocalFrames {
  private readonly frames: (Set<number> | undefined)[] = [undefined];

  create(object: number): number {
    if (object === 0) return 0;
    const cell = allocateRootCell(object);
    (this.frames[this.frames.length - 1] ??= new Set()).add(cell);
    return cell;
  }

  /** An argument of the call is in no frame, and lasts until the call ends. */
  delete(reference: number): void {
    if (this.frames.findLast((frame) => frame?.delete(reference))) releaseRootCell(reference);
  }

  push(): void {
    this.frames.push(undefined);
  }

  /** The call's own frame stays. */
  pop(): void {
    if (this.frames.length > 1) this.frames.pop()?.forEach((cell) => releaseRootCell(cell));
  }

  releaseAll(): void {
    for (const frame of this.frames) frame?.forEach((cell) => releaseRootCell(cell));
  }
}
