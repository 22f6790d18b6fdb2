// How Java's values and the VM's records look to the IR: their types, and the access that reads each.
import { Access, Alias, Memory, Type } from '../../compiler/ir/types.ts';
import { Header } from '../../heap/layout.ts';
import { type Kind, sizeShiftOf } from '../classfile/descriptors.ts';

// prettier-ignore
export const MEMORY_OF_KIND: Readonly<Record<Kind, Memory>> = {
  Z: Memory.U8, B: Memory.I8, C: Memory.U16, S: Memory.I16, I: Memory.I32, J: Memory.I64, F: Memory.F32, D: Memory.F64,
  L: Memory.Ref, V: Memory.I32,
};

// prettier-ignore
export const TYPE_OF_KIND: Readonly<Record<Kind, Type>> = {
  Z: Type.I32, B: Type.I32, C: Type.I32, S: Type.I32, I: Type.I32, J: Type.I64, F: Type.F32, D: Type.F64, L: Type.Ref,
  V: Type.Void,
};

/** The order of the array loads and stores among the opcodes. Boolean arrays share those of byte arrays. */
export const ELEMENT_KINDS: readonly Kind[] = ['I', 'J', 'F', 'D', 'L', 'B', 'C', 'S'];

export const JavaAlias = {
  /** Vtables and interface tables, which only calls change. */
  Dispatch: Alias.First,
  HeaderWord: Alias.First + 1,
  LockTop: Alias.First + 2,
  LockEntries: Alias.First + 3,
  StressCounters: Alias.First + 4,
  /** One for each of `ELEMENT_KINDS`. */
  Elements: Alias.First + 5,
  /** One for each field that a compilation meets. */
  Fields: Alias.First + 5 + ELEMENT_KINDS.length,
} as const;

export const SHAPE = new Access(Memory.I32, Header.Shape, Alias.Shape);
export const LENGTH = new Access(Memory.I32, Header.ArrayLength, Alias.Length);
export const HEADER_WORD = new Access(Memory.I32, Header.Word, JavaAlias.HeaderWord);

/** In the order of `ELEMENT_KINDS`. */
export const ELEMENTS: readonly Access[] = ELEMENT_KINDS.map(
  (kind, index) => new Access(MEMORY_OF_KIND[kind], Header.ArrayData, JavaAlias.Elements + index, sizeShiftOf(kind)),
);

/** A word of a record that is written once, before compiled code can see the record. */
export function fixedWord(offset: number): Access {
  return new Access(Memory.I32, offset, Alias.Immutable);
}

/** A reference in a root cell that is never changed, given the cell's address. */
export const FIXED_CELL = new Access(Memory.Ref, 0, Alias.Immutable);
