// The access flags of classes and members (JVMS 4.1, 4.5, 4.6).

export const enum Acc {
  Public = 0x1,
  Private = 0x2,
  Protected = 0x4,
  Static = 0x8,
  Final = 0x10,
  Super = 0x20,
  Synchronized = 0x20,
  Volatile = 0x40,
  Bridge = 0x40,
  Transient = 0x80,
  Varargs = 0x80,
  Native = 0x100,
  Interface = 0x200,
  Abstract = 0x400,
  Strict = 0x800,
  Synthetic = 0x1000,
  Annotation = 0x2000,
  Enum = 0x4000,
  Module = 0x8000,
  /** The flags that reflection reports. */
  ClassMask = 0x7fff,
  FieldMask = 0x50df,
  MethodMask = 0x1dff,
}
