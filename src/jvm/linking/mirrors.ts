// The java.lang.Class object of each class, and the way back from such objects to the VM's own records.
import { Handle } from '../../heap/roots.ts';
import { namedField } from '../runtime/fields.ts';
import { newInstance } from '../runtime/objects.ts';
import { vm } from '../runtime/vm.ts';
import { type JavaClass, classOfRecord } from './java-class.ts';
import { Loader } from './loader.ts';

export const mirrorRecordField = namedField('java/lang/Class', 'vmClass');
const moduleField = namedField('java/lang/Class', 'module');
const classLoaderField = namedField('java/lang/Class', 'classLoader');
const componentTypeField = namedField('java/lang/Class', 'componentType');
const loaderIndexField = namedField('java/lang/ClassLoader', 'vmLoader');
const unnamedModuleField = namedField('java/lang/ClassLoader', 'unnamedModule');

/** Null for the first classes, until java.base is defined and `assignModules` catches up. */
function moduleObjectOf(type: JavaClass): number {
  const { loader, module } = type;
  if (module !== undefined) return module.object.ref;
  return loader.isBoot ? vm.bootUnnamedModule.ref : unnamedModuleField.getRef(loader.ref);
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
  }
}

export function assignModules(): void {
  for (const type of vm.classes.all()) moduleField.set(type.mirror.ref, moduleObjectOf(type));
}

export function classOfMirror(mirror: number): JavaClass {
  return classOfRecord(mirrorRecordField.getInt(mirror));
}

/** The loader behind a java.lang.ClassLoader, or behind null. */
export function loaderOf(object: number): Loader {
  if (object === 0) return vm.bootLoader;
  if (loaderIndexField.getInt(object) === 0) {
    loaderIndexField.set(object, Loader.create(new Handle(object)).id);
  }
  return vm.loaders.get(loaderIndexField.getInt(object));
}
