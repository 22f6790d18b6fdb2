// Class loading (JVMS 5.3). The boot loader reads the module image and runs no Java code; any other loader is asked
// through its `loadClass`.
import { copyToMetadata } from '../../host/memory/arena.ts';
import { loadPart } from '../../host/parts.ts';
import { Acc } from '../classfile/access-flags.ts';
import { ClassFile, Version } from '../classfile/class-file.ts';
import type * as ClassPath from '../classfile/class-path.ts';
import { type Kind, dotted, kindOf } from '../classfile/descriptors.ts';
import { JavaError } from '../classfile/java-error.ts';
import { callVirtual } from '../runtime/calls.ts';
import { type Routine, isThrown, materialize, throwNew } from '../runtime/exceptions.ts';
import { namedField } from '../runtime/fields.ts';
import { report } from '../runtime/log.ts';
import { describeLoader } from '../runtime/messages.ts';
import { newString } from '../runtime/strings.ts';
import { vm } from '../runtime/vm.ts';
import { enterMonitor, exitMonitor } from '../threads/monitors.ts';
import type { ClassGroup } from './class-group.ts';
import { arrayClassOf, defineClass, primitiveClass } from './define-class.ts';
import type { JavaClass } from './java-class.ts';
import { checkFormat } from './link-class.ts';
import type { Loader } from './loader.ts';
import { checkConstraints, recordClass } from './loader-constraints.ts';
import { classOfMirror } from './mirrors.ts';

const parallelLocksField = namedField('java/lang/ClassLoader', 'parallelLockMap');

/** A class of the user's: in a patch of its module, or if it has no module, on the path of `-Xbootclasspath/a`. */
function findAddedBootClass(name: string, module: string | undefined): ReturnType<typeof ClassPath.findOnPath> {
  const { properties } = vm.options;
  let path = module === undefined ? properties.get('jdk.boot.class.path.append') : undefined;
  for (let i = 0; module !== undefined && properties.has(`jdk.module.patch.${i}`); i++) {
    const patch = properties.get(`jdk.module.patch.${i}`)!;
    if (patch.startsWith(`${module}=`)) path = patch.slice(module.length + 1);
  }
  return path === undefined ? undefined : loadPart<typeof ClassPath>('class-path').findOnPath(path, name);
}

export function findBootClass(name: string): JavaClass | undefined {
  const { bootLoader } = vm;
  const known = bootLoader.classes.get(name);
  if (known !== undefined) return known;
  const packageName = name.slice(0, Math.max(0, name.lastIndexOf('/')));
  // Until the module system is up, only java.base is needed.
  const module = vm.modules.length === 0 ? 'java.base' : bootLoader.moduleOfPackage(packageName)?.name;
  const added = findAddedBootClass(name, module);
  const bytes = added ? copyToMetadata(added.bytes) : module && vm.image.find(`/${module}/${name}.class`);
  if (!bytes) return undefined;
  const file = new ClassFile(bytes, name);
  if (added && file.name !== name) throw wrongName(name, file);
  checkFormat(file, bootLoader, name);
  const superclass = file.superName === undefined ? undefined : bootClass(file.superName);
  const type = defineClass(file, bootLoader, superclass, file.interfaceNames.map(bootClass));
  return reportLoading(type, added?.place ?? `jrt:/${module}`);
}

export function reportLoading(type: JavaClass, source: string): JavaClass {
  if (vm.options.reportsClasses) report('class,load', `${type.binaryName} source: ${source}`);
  return type;
}

function wrongName(name: string, file: ClassFile): JavaError {
  return new JavaError('NoClassDefFoundError', `${name} (wrong name: ${file.name})`);
}

function notFound(name: string): JavaError {
  return new JavaError('NoClassDefFoundError', name, new JavaError('ClassNotFoundException', dotted(name)));
}

/** A class or array class that the boot loader must have. */
export function bootClass(name: string): JavaClass {
  const type = name[0] === '[' ? typeFrom(name, findBootClass) : findBootClass(name);
  if (type === undefined) throw notFound(name);
  return type;
}

/** The class named inside a descriptor, if it names one. */
function elementClassName(descriptor: string): string | undefined {
  return descriptor.endsWith(';') ? descriptor.slice(descriptor.indexOf('L') + 1, -1) : undefined;
}

function typeFrom(descriptor: string, find: (name: string) => JavaClass | undefined): JavaClass | undefined {
  if (descriptor[0] !== '[') {
    return kindOf(descriptor) === 'L' ? find(descriptor.slice(1, -1)) : primitiveClass(descriptor as Kind);
  }
  const component = typeFrom(descriptor.slice(1), find);
  return component && arrayClassOf(component);
}

/** What `loadClass` would give, if that is known without running Java code. */
export function peekLoadedClass(name: string, loader: Loader): JavaClass | undefined {
  if (name[0] === '[') return typeFrom(name, (element) => peekLoadedClass(element, loader));
  // No user-defined loader may define a class under java/, so none can give another answer than the boot loader's.
  return loader.classes.get(name) ?? (name.startsWith('java/') ? vm.bootLoader.classes.get(name) : undefined);
}

function* askLoader(name: string, loader: Loader): Routine<JavaClass | undefined> {
  const locks = parallelLocksField.getRef(loader.ref) === 0;
  if (locks) yield* enterMonitor(loader.object!);
  try {
    const signature = '(Ljava/lang/String;)Ljava/lang/Class;';
    const mirror = (yield* callVirtual(loader.ref, 'loadClass', signature, newString(dotted(name)))) as number;
    const type = mirror === 0 ? undefined : classOfMirror(mirror);
    if (type?.name !== name) return undefined;
    if (!loader.classes.has(name)) {
      checkConstraints(name, loader, type);
      recordClass(loader, type);
    }
    return loader.classes.get(name);
  } finally {
    if (locks) exitMonitor(loader.ref);
  }
}

/** Gives undefined, or lets the loader's own ClassNotFoundException through, when there is no such class. */
export function* findClass(name: string, loader: Loader): Routine<JavaClass | undefined> {
  if (name[0] === '[') {
    const elementName = elementClassName(name);
    const element = elementName === undefined ? undefined : yield* findClass(elementName, loader);
    return typeFrom(name, () => element);
  }
  return loader.classes.get(name) ?? (loader.isBoot ? findBootClass(name) : yield* askLoader(name, loader));
}

/** Loads a class or array class for linking, where a missing class is a NoClassDefFoundError. */
export function* loadClass(name: string, loader: Loader): Routine<JavaClass> {
  let type = peekLoadedClass(name, loader);
  try {
    type ??= yield* findClass(name, loader);
  } catch (error) {
    if (!isThrown(error, 'java/lang/ClassNotFoundException')) throw error;
    return yield* throwNew('NoClassDefFoundError', name, yield* materialize(error));
  }
  if (type === undefined) throw notFound(name);
  return type;
}

/** Loads the type that a field descriptor names. */
export function* loadType(descriptor: string, loader: Loader): Routine<JavaClass> {
  if (kindOf(descriptor) !== 'L') return primitiveClass(descriptor as Kind);
  return yield* loadClass(descriptor[0] === '[' ? descriptor : descriptor.slice(1, -1), loader);
}

export function* loadTypes(descriptors: readonly string[], loader: Loader): Routine<JavaClass[]> {
  const types: JavaClass[] = [];
  for (const descriptor of descriptors) types.push(yield* loadType(descriptor, loader));
  return types;
}

/**
 * Defines a class from bytes that Java code supplied, which lie in the metadata of `group`. `name` is the internal name
 * that it expects, if it says.
 */
export function* defineFromBytes(
  bytes: Buffer,
  name: string | null,
  loader: Loader,
  hidden: boolean,
  group: ClassGroup,
): Routine<JavaClass> {
  const file = new ClassFile(bytes, name ?? '<Unknown>');
  if ((file.flags & Acc.Module) !== 0 && file.majorVersion >= Version.Java9) {
    throw new JavaError('NoClassDefFoundError', `${file.name} is not a class because access_flag ACC_MODULE is set`);
  }
  checkFormat(file, loader, name ?? file.name, () => {
    if (!hidden && name !== null && name !== file.name) throw wrongName(name, file);
  });
  // The class library has looked at the name that it was given, but not at the one in the file.
  if (name === null && file.name.startsWith('java/') && !loader.isBoot)
    throw new JavaError('SecurityException', `Prohibited package name: ${dotted(file.name.replace(/\/[^/]*$/, ''))}`);
  const { classesBeingDefined } = vm.thread;
  if (classesBeingDefined.some((other) => other.loader === loader && other.name === file.name)) {
    throw new JavaError('ClassCircularityError', file.name);
  }
  classesBeingDefined.push({ loader, name: file.name });
  try {
    const interfaces: JavaClass[] = [];
    for (const interfaceName of file.interfaceNames) interfaces.push(yield* loadClass(interfaceName, loader));
    const superclass = yield* loadClass(file.superName ?? file.name, loader);
    if (!hidden && loader.classes.has(file.name)) {
      const message = `loader ${describeLoader(loader)} attempted duplicate class definition for ${dotted(file.name)}.`;
      throw new JavaError('LinkageError', message);
    }
    return defineClass(file, loader, superclass, interfaces, hidden ? (name ?? file.name) : undefined, group);
  } finally {
    classesBeingDefined.pop();
  }
}
