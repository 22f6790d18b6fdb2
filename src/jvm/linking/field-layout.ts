// Places a class's fields: instance fields after the superclass's, largest first, and statics outside the heap.
// In the bidirectional layout, strong references go before the header instead, below those of the superclass.
import { Header, OBJECT_ALIGNMENT, REFERENCE_SIZE, Shape, ShapeKind } from '../../heap/layout.ts';
import { NULL_GUARD_SIZE, alignUp, load32, store32, u32, u8 } from '../../host/region.ts';
import { Acc } from '../classfile/access-flags.ts';
import type { ClassFile } from '../classfile/class-file.ts';
import { sizeShiftOf } from '../classfile/descriptors.ts';
import { JavaError } from '../classfile/java-error.ts';
import { vm } from '../runtime/vm.ts';
import { ClassInfo } from './host-records.ts';
import type { JavaClass } from './java-class.ts';

const REFERENCE_KINDS: ReadonlyMap<string, ShapeKind> = new Map([
  ['java/lang/ref/SoftReference', ShapeKind.SoftReference],
  ['java/lang/ref/WeakReference', ShapeKind.WeakReference],
  ['java/lang/ref/FinalReference', ShapeKind.FinalReference],
  ['java/lang/ref/PhantomReference', ShapeKind.PhantomReference],
]);

/** Returns the offsets of the class's own strong reference fields after the header. */
export function layOutFields(type: JavaClass, file: ClassFile): number[] {
  const count = file.fieldCount + type.injectedFields.length;
  type.write(ClassInfo.FieldEntries, type.group.metadata.allocate(4 * count, 4));
  const bySizeShift: number[][] = [[], [], [], []];
  const references: number[] = [];
  let leadingBytes = type.superclass?.read(ClassInfo.LeadingBytes) ?? 0;
  let waiting = 0;
  for (let slot = count - 1; slot >= 0; slot--) {
    const isInjected = slot >= file.fieldCount;
    const kind = isInjected ? 'I' : file.fieldKind(slot);
    if (!isInjected && (file.memberFlags(slot) & Acc.Static) !== 0) {
      store32(type.fieldEntry(slot), kind === 'L' ? type.group.newCell(0) : type.group.metadata.allocate(8));
      continue;
    }
    const isReferent = type.name === 'java/lang/ref/Reference' && file.memberIsNamed(slot, 'referent');
    const isStrong = kind === 'L' && !isReferent;
    if (isStrong && vm.options.layout === 'bidirectional') {
      store32(type.fieldEntry(slot), -(leadingBytes += REFERENCE_SIZE));
      continue;
    }
    waiting++;
    bySizeShift[sizeShiftOf(kind)].push(slot);
    if (isStrong) references.push(slot);
  }
  // Take the largest field that needs no padding, so that small ones fill the gap that the superclass left.
  let end = type.superclass?.read(ClassInfo.FieldsEnd) ?? Header.Size;
  while (waiting > 0) {
    let shift = bySizeShift.length - 1;
    while (shift >= 0 && (bySizeShift[shift].length === 0 || end % (1 << shift) !== 0)) shift--;
    if (shift >= 0) {
      store32(type.fieldEntry(bySizeShift[shift].pop()!), end);
      waiting--;
    }
    end += 1 << Math.max(shift, 0);
  }
  // A null check is the access itself, which faults only near address 0.
  if (Math.max(end, leadingBytes) >= NULL_GUARD_SIZE)
    throw new JavaError(
      'LinkageError',
      `An instance of ${type.binaryName} would be larger than ${NULL_GUARD_SIZE} bytes`,
    );
  type.write(ClassInfo.FieldsEnd, end);
  type.write(ClassInfo.LeadingBytes, leadingBytes);
  type.write(ClassInfo.InstanceSize, type.prefixSize + alignUp(end, OBJECT_ALIGNMENT));
  return references.reverse().map((slot) => load32(type.fieldEntry(slot)));
}

export function instanceShapeKind(type: JavaClass): ShapeKind {
  const inherited = type.superclass === undefined ? ShapeKind.Instance : u8[type.superclass.record + Shape.Kind];
  return REFERENCE_KINDS.get(type.name) ?? inherited;
}

/** Tells the collector where the references are. `own` comes from `layOutFields`. */
export function describeReferences(type: JavaClass, own: readonly number[]): void {
  if (vm.options.layout === 'bidirectional') store32(type.record + Shape.PrefixSize, type.prefixSize);
  else store32(type.record + Shape.ReferenceOffsets, writeReferenceOffsets(type, own));
}

/** Returns the list's address. */
function writeReferenceOffsets(type: JavaClass, own: readonly number[]): number {
  const inherited = type.superclass && load32(type.superclass.record + Shape.ReferenceOffsets);
  if (inherited !== undefined && own.length === 0) return inherited;
  const offsets: number[] = [];
  for (let at = inherited; at !== undefined && load32(at) !== 0; at += 4) offsets.push(load32(at));
  offsets.push(...own);
  const list = type.group.metadata.allocate(4 * (offsets.length + 1), 4);
  u32.set(offsets, list >>> 2);
  return list;
}
