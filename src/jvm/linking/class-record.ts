// Writes the `ClassRecord` of a new class: its shape, its place among its supertypes, and its empty vtable.
import { Shape, ShapeKind } from '../../heap/layout.ts';
import { alignUp, load32, store32, u32, u8 } from '../../host/region.ts';
import { sizeShiftOf } from '../classfile/descriptors.ts';
import { vm } from '../runtime/vm.ts';
import { fillVtableWithMisses } from './dispatch-tables.ts';
import { instanceShapeKind } from './field-layout.ts';
import { ClassInfo, VmRoot } from './host-records.ts';
import type { JavaClass } from './java-class.ts';
import { ClassFlag, ClassRecord, DISPLAY_DEPTH, NEVER_INLINE } from './records.ts';

/** Those of unloaded types, highest first: a low bit keeps records short. */
const freeSecondaryBits: number[] = [];

function takeSecondaryBit(): number {
  return freeSecondaryBits.pop() ?? u32[VmRoot.SecondaryTypeCount >>> 2]++;
}

/** A type's subtypes are unloaded no later than it is, so no record that stays has its bit set. */
export function releaseSecondaryBits(records: Iterable<number>): void {
  for (const record of records) {
    const distance = load32(record + ClassRecord.SecondaryDistance);
    if (distance > 0)
      freeSecondaryBits.push(8 * (distance - 1) + Math.log2(load32(record + ClassRecord.SecondaryMask)));
  }
  freeSecondaryBits.sort((one, other) => other - one);
}

function isPrimary(type: JavaClass): boolean {
  return load32(type.record + ClassRecord.DisplayOffset) !== 0;
}

function writeShape(type: JavaClass): void {
  const { record, component } = type;
  if (component !== undefined) {
    u8[record + Shape.Kind] = component.isPrimitive ? ShapeKind.PrimitiveArray : ShapeKind.ReferenceArray;
    u8[record + Shape.ElementShift] = sizeShiftOf(component.kind);
    store32(record + ClassRecord.Component, component.record);
    store32(component.record + ClassRecord.ArrayClass, record);
  } else if (!type.isPrimitive) {
    store32(record + Shape.InstanceSize, type.instanceSize);
    u8[record + Shape.Kind] = instanceShapeKind(type);
  }
  // Only the VM makes mirrors, and the host refuses anyone else.
  const inline = !type.hasFinalizer && !type.isAbstract && type.name !== 'java/lang/Class';
  store32(record + ClassRecord.AllocationSize, inline ? type.instanceSize : NEVER_INLINE);
}

function classFlags(type: JavaClass, supertypes: readonly JavaClass[]): number {
  const cloneable =
    type.name === 'java/lang/Cloneable' ||
    supertypes.some((supertype) => (load32(supertype.record + ClassRecord.Flags) & ClassFlag.Cloneable) !== 0);
  return (
    (type.isInterface ? ClassFlag.Interface : 0) |
    (type.component === undefined ? 0 : ClassFlag.Array) |
    (type.isPrimitive ? ClassFlag.Primitive : 0) |
    (type.isHidden ? ClassFlag.Hidden : 0) |
    (cloneable ? ClassFlag.Cloneable : 0)
  );
}

/** `parent` is the supertype whose display this one extends. For an array it is the array of the component's parent. */
export function createClassRecord(type: JavaClass, parent: JavaClass | undefined, others: readonly JavaClass[]): void {
  const supertypes = parent === undefined ? others : [parent, ...others];
  const displayOffset =
    parent === undefined ? ClassRecord.Display : load32(parent.record + ClassRecord.DisplayOffset) + 4;
  const primary =
    !type.elementType.isInterface &&
    (parent === undefined || (isPrimary(parent) && displayOffset < ClassRecord.Display + 4 * DISPLAY_DEPTH));
  const bit = primary ? -1 : takeSecondaryBit();
  const distance = (bit >> 3) + 1;
  let secondaryLength = distance;
  for (const { record } of supertypes) {
    secondaryLength = Math.max(secondaryLength, load32(record + ClassRecord.SecondaryLength));
  }

  const prefix = alignUp(secondaryLength, 8);
  const record = type.group.metadata.allocate(prefix + ClassRecord.Vtable + 4 * type.vtableLength) + prefix;
  type.write(ClassInfo.Record, record);
  for (const supertype of supertypes) {
    for (let back = load32(supertype.record + ClassRecord.SecondaryLength); back > 0; back -= 4) {
      const word = alignUp(back, 4);
      u32[(record - word) >>> 2] |= u32[(supertype.record - word) >>> 2];
    }
  }
  store32(record + ClassRecord.SecondaryLength, secondaryLength);
  if (parent !== undefined) {
    u8.copyWithin(
      record + ClassRecord.Display,
      parent.record + ClassRecord.Display,
      parent.record + ClassRecord.Vtable,
    );
  }
  if (primary) {
    store32(record + ClassRecord.DisplayOffset, displayOffset);
    store32(record + displayOffset, record);
  } else {
    store32(record + ClassRecord.SecondaryDistance, distance);
    store32(record + ClassRecord.SecondaryMask, 1 << (bit & 7));
    u8[record - distance] |= 1 << (bit & 7);
  }

  store32(record + ClassRecord.Id, vm.classes.add(type.info, type));
  type.group.adopt(type);
  store32(record + ClassRecord.MirrorCell, type.mirror.cell);
  store32(record + ClassRecord.Superclass, type.isInterface ? 0 : (type.superclass?.record ?? 0));
  store32(record + ClassRecord.Flags, classFlags(type, supertypes));
  writeShape(type);
  fillVtableWithMisses(type);
}
