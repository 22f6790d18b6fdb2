// Places a class's fields: instance fields after the superclass's, largest first, and statics outside the heap.
import { Header, OBJECT_ALIGNMENT, Shape, ShapeKind } from '../../heap/layout.ts';
import { allocateRootCell } from '../../heap/roots.ts';
import { metadata } from '../../host/arena.ts';
import { alignUp, load32, u32, u8 } from '../../host/region.ts';
import { Acc } from '../classfile/access-flags.ts';
import { sizeShiftOf } from '../classfile/descriptors.ts';
import type { JavaClass } from './java-class.ts';
import { JavaField, NO_ATTRIBUTES } from './members.ts';

/** Int fields that the VM adds to library classes for its own use. Reflection does not see them. */
const INJECTED_FIELDS: ReadonlyMap<string, readonly string[]> = new Map([
  ['java/lang/Class', ['vmClass']],
  ['java/lang/ClassLoader', ['vmLoader']],
  ['java/lang/invoke/MemberName', ['vmDirect', 'vmDispatch', 'vmSlot']],
]);

const REFERENCE_KINDS: ReadonlyMap<string, ShapeKind> = new Map([
  ['java/lang/ref/SoftReference', ShapeKind.SoftReference],
  ['java/lang/ref/WeakReference', ShapeKind.WeakReference],
  ['java/lang/ref/FinalReference', ShapeKind.FinalReference],
  ['java/lang/ref/PhantomReference', ShapeKind.PhantomReference],
]);

export function isInjected(field: JavaField): boolean {
  return field.info.attributes === NO_ATTRIBUTES;
}

export function layOutFields(type: JavaClass): void {
  const fields = type.file!.fields.map((info, slot) => new JavaField(type, slot, info));
  for (const name of INJECTED_FIELDS.get(type.name) ?? []) {
    const info = { flags: Acc.Private | Acc.Final, name, descriptorIndex: 0, attributes: NO_ATTRIBUTES };
    fields.push(new JavaField(type, fields.length, info, 'I'));
  }
  const bySizeShift: JavaField[][] = [[], [], [], []];
  for (const field of fields) {
    if (!field.isStatic) bySizeShift[sizeShiftOf(field.kind)].push(field);
    else field.offset = field.kind === 'L' ? allocateRootCell(0) : metadata.allocate(8);
  }
  // Take the largest field that needs no padding, so that small ones fill the gap that the superclass left.
  let end = type.superclass?.fieldsEnd ?? Header.Size;
  while (bySizeShift.some((waiting) => waiting.length > 0)) {
    const shift = bySizeShift.findLastIndex((waiting, size) => waiting.length > 0 && end % (1 << size) === 0);
    if (shift >= 0) bySizeShift[shift].shift()!.offset = end;
    end += shift >= 0 ? 1 << shift : 1;
  }
  type.fields = fields;
  type.fieldsEnd = end;
  type.instanceSize = alignUp(end, OBJECT_ALIGNMENT);
}

export function instanceShapeKind(type: JavaClass): ShapeKind {
  const inherited = type.superclass === undefined ? ShapeKind.Instance : u8[type.superclass.record + Shape.Kind];
  return REFERENCE_KINDS.get(type.name) ?? inherited;
}

/** Writes the list for `Shape.ReferenceOffsets`, and returns its address. */
export function writeReferenceOffsets(type: JavaClass): number {
  const inherited = type.superclass && load32(type.superclass.record + Shape.ReferenceOffsets);
  const isReferent = (field: JavaField): boolean =>
    field.name === 'referent' && type.name === 'java/lang/ref/Reference';
  const own = type.fields.filter((field) => !field.isStatic && field.kind === 'L' && !isReferent(field));
  if (inherited !== undefined && own.length === 0) return inherited;
  const offsets: number[] = [];
  for (let at = inherited; at !== undefined && load32(at) !== 0; at += 4) offsets.push(load32(at));
  for (const field of own) offsets.push(field.offset);
  const list = metadata.allocate(4 * (offsets.length + 1), 4);
  u32.set(offsets, list >>> 2);
  return list;
}
