// Verification types (JVMS 4.10.1.2), each one small integer, so that frames are typed arrays and equal types are `===`.
//
//   | name: 19 | dimensions: 8 | Reference |      a class or an array; the name is an id from names.ts
//   | bytecode index: 27       | kind      |      Uninitialized: of its `new`; ReturnAddress: of its subroutine
//
// On the operand stack, a long or a double is followed by `Half`. Among the locals it is followed by `Top`.

export type Type = number;

export const enum Kind {
  Top,
  Int,
  Float,
  Long,
  Double,
  Half,
  ReturnAddress,
  Void,
  // From here to `Uninitialized`, a value is a reference.
  Null,
  Reference,
  UninitializedThis,
  Uninitialized,
  // No value has these types, but instructions ask for them.
  AnyReference,
  AnyArray,
  ByteOrBooleanArray,
}

export const enum Layout {
  KindMask = 15,
  PayloadShift = 4,
  /** Adding it makes an array of a type. */
  Dimension = 1 << PayloadShift,
  DimensionsMask = 0xff << PayloadShift,
  NameShift = 12,
  MostNames = 1 << 19,
}

/** The names that every table begins with. The first eight are the elements of arrays, in the order of `newarray`. */
// prettier-ignore
export const enum Name {
  Boolean, Char, Float, Double, Byte, Short, Int, Long,
  Object, String, Class, Throwable, MethodType, MethodHandle, Cloneable, Serializable,
}

export function classType(name: number): Type {
  return Kind.Reference | (name << Layout.NameShift);
}

export function arrayType(name: number, dimensions: number): Type {
  return classType(name) + dimensions * Layout.Dimension;
}

export function typeAt(kind: Kind.Uninitialized | Kind.ReturnAddress, bci: number): Type {
  return kind | (bci << Layout.PayloadShift);
}

export function kindOf(type: Type): Kind {
  return type & Layout.KindMask;
}

export function nameOf(type: Type): number {
  return type >> Layout.NameShift;
}

export function bciOf(type: Type): number {
  return type >> Layout.PayloadShift;
}

/** Of a `Reference`. */
export function dimensionsOf(type: Type): number {
  return (type & Layout.DimensionsMask) >> Layout.PayloadShift;
}

export function isWide(type: Type): boolean {
  return type === Kind.Long || type === Kind.Double;
}

export function isUninitialized(type: Type): boolean {
  return type === Kind.UninitializedThis || kindOf(type) === Kind.Uninitialized;
}
