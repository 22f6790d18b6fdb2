// Makes classes: from a class file whose supertypes are loaded (JVMS 5.3.5), for arrays, and for primitive types.
import { nativeAddressOfBytes } from '../../host/libc.ts';
import type { Allocator } from '../../host/memory/arena.ts';
import { RegionList } from '../../host/memory/region-list.ts';
import { storeText } from '../../host/memory/region-table.ts';
import { f64, i32, load32, store32 } from '../../host/region.ts';
import { Acc } from '../classfile/access-flags.ts';
import { indexListAttribute } from '../classfile/attributes.ts';
import type { ClassFile } from '../classfile/class-file.ts';
import { type Kind, MAX_ARRAY_DIMENSIONS, PRIMITIVE_NAMES } from '../classfile/descriptors.ts';
import { JavaError } from '../classfile/java-error.ts';
import { log } from '../runtime/log.ts';
import { vm } from '../runtime/vm.ts';
import { checkAssumptions } from '../tiering/assumptions.ts';
import { isClassVisible } from './access.ts';
import { type ClassGroup, lastingGroup } from './class-group.ts';
import { createClassRecord } from './class-record.ts';
import { bootClass } from './class-loading.ts';
import { assignVtableSlots } from './dispatch-tables.ts';
import { describeReferences, layOutFields } from './field-layout.ts';
import { ClassInfo, VmRoot, singleton } from './host-records.ts';
import { InitState, JavaClass, classOfRecord } from './java-class.ts';
import { holdsAccessor, needsChecking } from './link-class.ts';
import type { Loader } from './loader.ts';
import { checkConstraints, recordClass } from './loader-constraints.ts';
import { createMirror } from './mirrors.ts';
import { checkFinalMethods } from './overrides.ts';
import { ClassFlag, ClassRecord } from './records.ts';

interface ClassOutline {
  readonly name: string;
  readonly loader: Loader;
  readonly group: ClassGroup;
  readonly flags: number;
  readonly kind?: Kind;
  readonly isHidden?: boolean;
  readonly superclass?: JavaClass;
  readonly interfaces?: readonly JavaClass[];
  readonly component?: JavaClass;
  readonly file?: ClassFile;
}

function createClassInfo(outline: ClassOutline): JavaClass {
  const {
    name,
    loader,
    group,
    flags,
    kind = 'L',
    isHidden = false,
    superclass,
    interfaces = [],
    component,
    file,
  } = outline;
  if (vm.isOptimizerThread) throw new JavaError('NoClassDefFoundError', name);
  const { metadata } = group;
  const info = metadata.allocate(ClassInfo.Size);
  store32(info + ClassInfo.Name, storeText(name, metadata));
  store32(info + ClassInfo.Group, group.address);
  store32(VmRoot.ClassesCreated, load32(VmRoot.ClassesCreated) + 1);
  store32(info + ClassInfo.Loader, loader.id);
  store32(info + ClassInfo.AccessFlags, flags);
  store32(info + ClassInfo.Kind, kind.charCodeAt(0));
  store32(info + ClassInfo.IsHidden, Number(isHidden));
  store32(info + ClassInfo.Superclass, superclass?.record ?? 0);
  store32(info + ClassInfo.Component, component?.record ?? 0);
  store32(info + ClassInfo.MirrorCell, group.newCell(0));
  for (const { record } of interfaces) new RegionList(info + ClassInfo.Interfaces).push(record, metadata);
  if (file !== undefined) keepClassFile(info, file, metadata);
  else store32(info + ClassInfo.IsLinked, 1);
  return new JavaClass(info, name, file);
}

/** The bytes must lie in the module image or in the region. */
function keepClassFile(info: number, { bytes, outline }: ClassFile, metadata: Allocator): void {
  const outlineCopy = metadata.allocate(outline.byteLength, 4);
  i32.set(outline, outlineCopy >>> 2);
  f64[(info + ClassInfo.FileAddress) >>> 3] = nativeAddressOfBytes(bytes);
  store32(info + ClassInfo.FileLength, bytes.length);
  store32(info + ClassInfo.Outline, outlineCopy);
  store32(info + ClassInfo.OutlineLength, outline.length);
}

export function markInitialized(type: JavaClass): void {
  type.write(ClassInfo.State, InitState.Initialized);
  store32(type.record + ClassRecord.Flags, load32(type.record + ClassRecord.Flags) | ClassFlag.Initialized);
}

function permits(supertype: JavaClass, type: JavaClass): boolean {
  const file = supertype.file!;
  if (file.attribute(file.attributes, 'PermittedSubclasses') === undefined) return true;
  const permitted = indexListAttribute(file, file.attributes, 'PermittedSubclasses');
  const isNear = supertype.loader === type.loader && supertype.module === type.module;
  const mayBeNamed = (type.flags & Acc.Public) !== 0 || type.sharesPackageWith(supertype);
  return isNear && mayBeNamed && permitted.some((index) => file.pool.className(index) === type.name);
}

function checkSupertypes(type: JavaClass): void {
  const { superclass, interfaces } = type;
  const refuse = (problem: string, error = 'IncompatibleClassChangeError'): never => {
    throw new JavaError(error, `class ${type.binaryName} ${problem}`);
  };
  if (superclass === undefined) return;
  if (superclass.isInterface) refuse(`has interface ${superclass.binaryName} as super class`);
  if (superclass.isFinal) refuse(`cannot inherit from final class ${superclass.binaryName}`);
  for (const supertype of [superclass, ...interfaces]) {
    const name = supertype.binaryName;
    const isClass = supertype === superclass;
    if (!isClass && !supertype.isInterface) refuse(`can not implement ${name}, because it is not an interface`);
    if (!permits(supertype, type))
      refuse(`cannot ${isClass ? 'inherit from sealed class' : 'implement sealed interface'} ${name}`);
    if (!isClassVisible(type, supertype) && !holdsAccessor(type.loader)) {
      refuse(`cannot access its ${isClass ? 'superclass' : 'superinterface'} ${name}`, 'IllegalAccessError');
    }
  }
}

function needsFinalization(type: JavaClass): boolean {
  const finalizer = type.declaredMethod('finalize', '()V');
  if (finalizer === undefined || finalizer.isStatic) return type.superclass?.hasFinalizer ?? false;
  return !finalizer.isAbstract && (finalizer.isNative || finalizer.code.bytes.length > 1);
}

/** A hidden class gets a name of its own, and no loader can find it. */
export function defineClass(
  file: ClassFile,
  loader: Loader,
  superclass: JavaClass | undefined,
  interfaces: readonly JavaClass[],
  hiddenName?: string,
  group: ClassGroup = loader.group,
): JavaClass {
  const name =
    hiddenName === undefined
      ? file.name
      : `${hiddenName}+0x${load32(VmRoot.ClassesCreated).toString(16).padStart(16, '0')}`;
  const type = createClassInfo({
    name,
    loader,
    group,
    flags: file.flags,
    isHidden: hiddenName !== undefined,
    superclass,
    interfaces,
    file,
  });
  if (!loader.isBoot) checkSupertypes(type);
  if (!type.isHidden) checkConstraints(name, loader, undefined);
  const isChecked = needsChecking(file, loader);
  if (isChecked && superclass !== undefined) checkFinalMethods(type);
  type.write(
    ClassInfo.IsLinked,
    Number(!isChecked && [superclass, ...interfaces].every((supertype) => supertype?.isLinked !== false)),
  );
  const references = layOutFields(type, file);
  assignVtableSlots(type, file);
  type.write(ClassInfo.HasFinalizer, Number(vm.options.finalizes && needsFinalization(type)));
  createClassRecord(type, superclass, interfaces);
  describeReferences(type, references);
  for (const supertype of superclass === undefined ? [] : [superclass, ...interfaces]) {
    new RegionList(supertype.info + ClassInfo.DirectSubtypes).push(type.record, supertype.group.metadata);
  }
  checkAssumptions(type);
  if (!type.isHidden) recordClass(loader, type);
  createMirror(type);
  log('classes', () => type.binaryName);

  return type;
}

export function primitiveClass(kind: Kind): JavaClass {
  const record = singleton(kind, () => {
    const flags = Acc.Public | Acc.Final | Acc.Abstract;
    const type = createClassInfo({
      name: PRIMITIVE_NAMES[kind],
      loader: vm.bootLoader,
      group: lastingGroup,
      flags,
      kind,
    });
    createClassRecord(type, undefined, []);
    markInitialized(type);
    createMirror(type);
    return type.record;
  });
  return classOfRecord(record);
}

/** The direct supertypes of a reference type, in the sense of JLS 4.10. The first is its parent in the display. */
function directSupertypes(type: JavaClass): JavaClass[] {
  const { superclass, interfaces, component } = type;
  if (superclass === undefined) return [];
  const ofComponent = component === undefined ? [] : directSupertypes(component);
  return ofComponent.length > 0 ? ofComponent.map(arrayClassOf) : [superclass, ...interfaces];
}

export function arrayClassOf(component: JavaClass): JavaClass {
  const known = component.arrayClass;
  if (known !== undefined) return known;
  if (component.name[MAX_ARRAY_DIMENSIONS - 1] === '[') throw new JavaError('IllegalArgumentException');
  const object = bootClass('java/lang/Object');
  const interfaces = [bootClass('java/lang/Cloneable'), bootClass('java/io/Serializable')];
  const flags = (component.flags & Acc.Public) | Acc.Final | Acc.Abstract;
  const name = `[${component.descriptor}`;
  const { loader, group } = component;
  const type = createClassInfo({ name, loader, group, flags, superclass: object, interfaces, component });
  type.write(ClassInfo.VtableLength, object.vtableLength);
  const [parent, ...others] = directSupertypes(type);
  createClassRecord(type, parent, others);
  markInitialized(type);
  createMirror(type);
  return type;
}
