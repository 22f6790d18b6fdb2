// The java.lang.Class object of each class, and the way back from such objects to the VM's own records.
import { Global, Space, store32 } from '../../host/region.ts';
import { Acc } from '../classfile/access-flags.ts';
import { ownInnerClassEntry } from '../classfile/attributes.ts';
import { mirrorsDescribeThemselves } from '../jdk/differences.ts';
import { namedField } from '../runtime/fields.ts';
import { classOf, newInstance } from '../runtime/objects.ts';
import { vm } from '../runtime/vm.ts';
import { createGroup, lastingGroup } from './class-group.ts';
import { ClassInfo } from './host-records.ts';
import { type JavaClass, classOfRecord } from './java-class.ts';
import { Loader } from './loader.ts';
import { ClassRecord } from './records.ts';

/**
 * `Unsafe` names a static by its distance from `Global.StaticsObject`, which is at least this. On HotSpot the base is the
 * class's mirror, and libraries count on that. So a mirror with such an offset stands for the true base.
 */
export const LEAST_STATIC_OFFSET: number = Space.Roots - Global.StaticsObject;

export const mirrorRecordField = namedField('java/lang/Class', 'vmClass');
const moduleField = namedField('java/lang/Class', 'module');
const classLoaderField = namedField('java/lang/Class', 'classLoader');
const componentTypeField = namedField('java/lang/Class', 'componentType');
const modifiersField = namedField('java/lang/Class', 'modifiers');
const primitiveField = namedField('java/lang/Class', 'primitive');
const domainField = namedField('java/lang/Class', 'protectionDomain');
const loaderIndexField = namedField('java/lang/ClassLoader', 'vmLoader');
const unnamedModuleField = namedField('java/lang/ClassLoader', 'unnamedModule');
const MODIFIERS_KNOWN = 0x10000;

/** Null for the first classes, until java.base is defined and `assignModules` catches up. */
function moduleObjectOf(type: JavaClass): number {
  const { loader, module } = type;
  if (module !== undefined) return module.object.ref;
  if (vm.modules.length === 0) return 0;
  return loader.isBoot ? vm.bootUnnamedModule.ref : unnamedModuleField.getRef(loader.ref);
}

function modifiersOf(type: JavaClass): number {
  if (type.component !== undefined) {
    return (modifiersOf(type.component) & (Acc.Public | Acc.Private | Acc.Protected)) | Acc.Abstract | Acc.Final;
  }
  return ((type.file && ownInnerClassEntry(type.file))?.flags ?? type.flags) & Acc.ClassMask & ~Acc.Super;
}

/** Gives what `Class.getModifiers` does, and leaves it in the record for that method's stub. */
export function noteModifiers(type: JavaClass): number {
  const modifiers = modifiersOf(type);
  store32(type.record + ClassRecord.Modifiers, modifiers + MODIFIERS_KNOWN);
  return modifiers;
}

export function setProtectionDomain(type: JavaClass, domain: number): void {
  type.write(ClassInfo.ProtectionDomainCell, type.group.newCell(domain));
  if (mirrorsDescribeThemselves()) domainField.set(type.mirror.ref, domain);
}

export function createMirror(type: JavaClass): void {
  const classClass = vm.bootLoader.classes.get('java/lang/Class');
  if (classClass === undefined) return;
  // Class is defined after its own supertypes, which get their mirrors now.
  for (const waiting of type === classClass ? vm.classes.all() : [type]) {
    const mirror = (waiting.mirror.ref = newInstance(classClass));
    mirrorRecordField.set(mirror, waiting.record);
    classLoaderField.set(mirror, waiting.loader.ref);
    moduleField.set(mirror, moduleObjectOf(waiting));
    if (waiting.component !== undefined) componentTypeField.set(mirror, waiting.component.mirror.ref);
    if (!mirrorsDescribeThemselves()) continue;
    modifiersField.set(mirror, noteModifiers(waiting));
    primitiveField.set(mirror, waiting.isPrimitive);
  }
}

export function assignModules(): void {
  for (const type of vm.classes.all()) moduleField.set(type.mirror.ref, moduleObjectOf(type));
}

export function classOfMirror(mirror: number): JavaClass {
  return classOfRecord(mirrorRecordField.getInt(mirror));
}

/** The platform and application loaders are held for good by the class library. */
function createLoader(object: number): Loader {
  const type = classOf(object);
  if (vm.isMakingSnapshot || (type.loader.isBoot && type.name.startsWith('jdk/internal/loader/ClassLoaders$')))
    return Loader.create(object, lastingGroup);
  const group = createGroup();
  return (group.loader = Loader.create(object, group));
}

/** The loader behind a java.lang.ClassLoader, or behind null. */
export function loaderOf(object: number): Loader {
  if (object === 0) return vm.bootLoader;
  if (loaderIndexField.getInt(object) === 0) {
    loaderIndexField.set(object, createLoader(object).id);
  }
  return vm.loaders.get(loaderIndexField.getInt(object));
}
