// What the collector and generated code agree on: object headers, shapes and the card table.
//
//   object  | shape u32 | word u32 | fields ...                          8-byte aligned; null is 0
//   array   | shape u32 | word u32 | length u32 | unused u32 | elements ...
//
// `word` belongs to the guest (hash and lock bits) and is copied as it is.
//
// In the bidirectional layout of Gagnon 2002, "A Portable Research Framework for the Execution of Java Bytecode", an
// instance's strong references lie before its header, as one run. A reference still points at the header.
//
//   object  | prefix: references, padded to 8 bytes | shape u32 | word u32 | other fields ...
//
// Departures: arrays have no prefix, as their elements are one run already, and the prefix's size is in the shape. A walk
// of the heap knows a header by its shape, so shapes must lie in `Space.Metadata`, and no object may.

export const FIELD_LAYOUTS = ['traditional', 'bidirectional'] as const;
export type FieldLayout = (typeof FIELD_LAYOUTS)[number];

export const enum Header {
  Shape = 0,
  Word = 4,
  Size = 8,
  ArrayLength = 8,
  ArrayData = 16,
}

export const OBJECT_ALIGNMENT = 8;
export const REFERENCE_SIZE = 4;
/** Wherever a reference may lie, a word with this bit set is an integer, which collectors leave alone. */
export const INTEGER_TAG = 1;

/** The start of the record that a header points at. It lives outside the heap, and guests append their own fields. */
export const enum Shape {
  /** u32: the aligned size of an instance, prefix and header included. Zero for arrays. */
  InstanceSize = 0,
  /** u8: a `ShapeKind`. */
  Kind = 4,
  /** u8: log2 of an array's element size. */
  ElementShift = 5,
  /** u8: a guest may set this, and a full collection then clears it if an object of the shape is alive. */
  IsUnreached = 6,
  /** u32: the address of a list of u32 offsets of the strong reference fields, ended by 0. Instances always have one. */
  ReferenceOffsets = 8,
  /** u32, in place of that in the bidirectional layout: the bytes before the header. */
  PrefixSize = 8,
  Size = 12,
}

export const enum ShapeKind {
  Instance,
  PrimitiveArray,
  ReferenceArray,
  // Instances with one more reference field, the referent, which is not in their `ReferenceOffsets`.
  SoftReference,
  WeakReference,
  FinalReference,
  PhantomReference,
}

/**
 * After storing a reference at address A, generated code stores `CARD_DIRTY` at `Space.Cards + (A >>> CARD_SHIFT)`.
 * A is the address of the field or element itself. It may lie outside the heap, where the mark means nothing.
 */
export const CARD_SHIFT = 9;
export const CARD_DIRTY = 1;
