// The shapes of minivm's objects, the objects that stand for literals, and the heap that holds the others.
import { createHeap } from '../../heap/collectors.ts';
import { describeCollection } from '../../heap/describe.ts';
import type { Heap, Mutator } from '../../heap/heap.ts';
import { Header, OBJECT_ALIGNMENT, Shape, ShapeKind } from '../../heap/layout.ts';
import { Arena, metadata } from '../../host/memory/arena.ts';
import { MB, Space, alignUp, load32, store32, u8 } from '../../host/region.ts';
import { Kind } from '../assembly/opcodes.ts';
import type { MachineOptions } from '../options.ts';
import {
  CHARACTER_TAG,
  Entry,
  Field,
  INTEGER_TAG,
  Info,
  TAG_BITS,
  TAG_MASK,
  WORD_SHIFT,
  WORD_SIZE,
  ZERO,
  characterWord,
  isObject,
} from './layout.ts';
import { writeFully } from './terminal.ts';

/** Zeroing fresh pages costs more than the extra collections, which have few roots to list. */
const INITIAL_EDEN = 8 * MB;

export function createMachineHeap(options: MachineOptions, visitRoots: Mutator['visitRoots']): Heap {
  const heapOptions = { ...options.heap, isFilledByGuest: true, initialEdenBytes: INITIAL_EDEN };
  const heap: Heap = createHeap(options.collector, heapOptions, {
    visitRoots,
    // minivm has no weak references.
    referentOffset: () => 0,
    isActive: () => false,
    referentDied: () => {},
    collectionEnded: options.logsCollections
      ? (before): void => writeFully(2, `[gc] ${describeCollection(before, heap.statistics())}\n`)
      : undefined,
  });
  return heap;
}

export function arraySize(length: number): number {
  return alignUp(Header.ArrayData + WORD_SIZE * length, OBJECT_ALIGNMENT);
}

export function lengthOf(array: number): number {
  return load32(array + Header.ArrayLength);
}

export function elementAt(array: number, index: number): number {
  return array + Header.ArrayData + WORD_SIZE * index;
}

export function textOf(string: number): string {
  let text = '';
  for (let i = 0; i < lengthOf(string); i++) text += String.fromCodePoint(load32(elementAt(string, i)) >>> TAG_BITS);
  return text;
}

/** What the elements of a new vector or string hold. */
export function blankElement(kind: Kind): number {
  return kind === Kind.Vector ? ZERO : characterWord(0);
}

/** The shape of objects whose fields are all words, with room for some call entries. */
export function instanceShape(fieldCount: number, entryCount: number): number {
  const shape = metadata.allocate(Info.CallEntries + Entry.Size * entryCount, Entry.Size);
  const offsets = metadata.allocate(WORD_SIZE * (fieldCount + 1));
  for (let i = 0; i < fieldCount; i++) store32(offsets + WORD_SIZE * i, Header.Size + WORD_SIZE * i);
  store32(shape + Shape.InstanceSize, alignUp(Header.Size + WORD_SIZE * fieldCount, OBJECT_ALIGNMENT));
  store32(shape + Shape.ReferenceOffsets, offsets);
  return shape;
}

function arrayShape(kind: ShapeKind): number {
  const shape = metadata.allocate(Info.CallEntries);
  u8[shape + Shape.Kind] = kind;
  u8[shape + Shape.ElementShift] = WORD_SHIFT;
  return shape;
}

export class Objects {
  /** By kind, for the kinds that have one shape. */
  readonly shapes: Readonly<Record<number, number>> = {
    [Kind.Pair]: instanceShape(2, 0),
    [Kind.Vector]: arrayShape(ShapeKind.ReferenceArray),
    [Kind.String]: arrayShape(ShapeKind.PrimitiveArray),
    [Kind.Symbol]: instanceShape(0, 0),
  };

  /** These objects never move and never refer to the heap. They lie where Java would keep its sites. */
  private readonly literals = new Arena('literal', Space.Sites, Space.Threaded);
  private readonly symbols = new Map<string, number>();

  /** `Kind.Any` for an atom, and for a label that is not a procedure. */
  kindOf(word: number): Kind {
    if ((word & INTEGER_TAG) !== 0) return Kind.Integer;
    if (isObject(word)) return this.kindOfShape(load32(word + Header.Shape));
    return (word & TAG_MASK) === CHARACTER_TAG ? Kind.Character : Kind.Any;
  }

  kindOfShape(shape: number): Kind {
    for (let kind = Kind.Pair; kind <= Kind.Symbol; kind++) if (this.shapes[kind] === shape) return kind;
    return load32(shape + Info.Arities) === 0 ? Kind.Any : Kind.Procedure;
  }

  literal(shape: number, size: number = Header.Size): number {
    const object = this.literals.allocate(size, OBJECT_ALIGNMENT);
    store32(object + Header.Shape, shape);
    return object;
  }

  /** An object of no kind, which no program can get hold of. */
  placeholder(): number {
    return this.literal(instanceShape(0, 0));
  }

  string(text: string): number {
    const characters = [...text];
    const string = this.literal(this.shapes[Kind.String], arraySize(characters.length));
    store32(string + Header.ArrayLength, characters.length);
    characters.forEach((character, i) => store32(elementAt(string, i), characterWord(character.codePointAt(0)!)));
    return string;
  }

  symbol(name: string): number {
    let symbol = this.symbols.get(name);
    if (symbol === undefined) {
      this.symbols.set(name, (symbol = this.literal(this.shapes[Kind.Symbol])));
      store32(symbol + Field.Name, this.string(name));
    }
    return symbol;
  }
}
