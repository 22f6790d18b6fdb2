// Classes as JavaScript finds them. It has the rights of a class on the class path that shares a package with no other.
import { Handle } from '../heap/roots.ts';
import { copyToMetadata } from '../host/memory/arena.ts';
import { ClassWriter } from '../j0/class-writer.ts';
import { ClassFile } from '../jvm/classfile/class-file.ts';
import { type Kind, MAX_ARRAY_DIMENSIONS, PRIMITIVE_NAMES, slashed, sourceName } from '../jvm/classfile/descriptors.ts';
import { JavaError } from '../jvm/classfile/java-error.ts';
import { isClassVisible } from '../jvm/linking/access.ts';
import { bootClass, findClass } from '../jvm/linking/class-loading.ts';
import { arrayClassOf, defineClass, primitiveClass } from '../jvm/linking/define-class.ts';
import { initialize } from '../jvm/linking/initialization.ts';
import type { JavaClass } from '../jvm/linking/java-class.ts';
import type { Loader } from '../jvm/linking/loader.ts';
import { allInterfaces } from '../jvm/linking/method-lookup.ts';
import { classOfMirror, loaderOf } from '../jvm/linking/mirrors.ts';
import { BOXED_KINDS, BOX_NAMES } from '../jvm/runtime/boxing.ts';
import { callStatic } from '../jvm/runtime/calls.ts';
import { type Routine, isThrown } from '../jvm/runtime/exceptions.ts';
import { vm } from '../jvm/runtime/vm.ts';
import { addressOf, classOfReference, isReference } from './references.ts';

/** The class that each `JavaType` stands for. */
export const classesOfTypeObjects = new WeakMap<object, JavaClass>();
const pinned = new Map<JavaClass, Handle>();

export function defineWritten(writer: ClassWriter, loader: Loader, interfaces: readonly JavaClass[]): JavaClass {
  const bytes = copyToMetadata(writer.finish(interfaces.map(({ name }) => name)));
  return defineClass(new ClassFile(bytes, writer.name), loader, bootClass('java/lang/Object'), interfaces);
}

/** Defines the class that stands for JavaScript, where the class library asks who has called it. */
export function* introduceHost(): Routine<void> {
  const loader = yield* callStatic('java/lang/ClassLoader', 'getSystemClassLoader', undefined);
  vm.outermostCaller = defineWritten(new ClassWriter('conche/JavaScript'), loaderOf(loader as number), []);
  yield* initialize(vm.outermostCaller);
}

export function hostClass(): JavaClass {
  return vm.outermostCaller!;
}

/** As Java source spells it. */
export function nameOf(type: JavaClass): string {
  return type.isHidden ? type.binaryName : sourceName(type.descriptor);
}

export function boxOf(primitive: JavaClass): JavaClass {
  return bootClass(BOX_NAMES[primitive.kind]!);
}

/** The kind of a primitive type or of its box. */
export function primitiveKindOf(type: JavaClass): Kind | undefined {
  return type.isPrimitive ? type.kind : BOXED_KINDS.get(type.name);
}

function* tryFind(name: string): Routine<JavaClass | undefined> {
  try {
    return yield* findClass(name, hostClass().loader);
  } catch (error) {
    if (!isThrown(error, 'java/lang/ClassNotFoundException')) throw error;
    return undefined;
  }
}

/** Any dot may be the one before a nested class. */
function* findNested(name: string): Routine<JavaClass | undefined> {
  for (let candidate = name; ; candidate = candidate.replace(/\/(?=[^/]*$)/, '$')) {
    const type = yield* tryFind(candidate);
    if (type !== undefined || !candidate.includes('/')) return type;
  }
}

function* findElementType(name: string): Routine<JavaClass> {
  const kind = Object.keys(PRIMITIVE_NAMES).find((key) => key !== 'V' && PRIMITIVE_NAMES[key] === name);
  if (kind !== undefined) return primitiveClass(kind as Kind);
  const isLegal = /^[^/;[]{1,1024}$/.test(name);
  const type =
    isLegal && ((yield* findNested(slashed(name))) ?? (yield* tryFind(`java/lang/${name.replaceAll('.', '$')}`)));
  if (!type) throw new JavaError('ClassNotFoundException', name);
  return type;
}

/** What JavaScript makes from a class outlives its java.lang.Class's reference, so the class is never unloaded. */
function pin(mirror: number): JavaClass {
  const type = classOfMirror(mirror);
  if (!pinned.has(type)) pinned.set(type, new Handle(mirror));
  return type;
}

/** Takes a name, a `JavaType` or a java.lang.Class. The class is not initialized. */
export function* findType(name: unknown): Routine<JavaClass> {
  if (isReference(name) && classOfReference(name).name === 'java/lang/Class') return pin(addressOf(name));
  const known = classesOfTypeObjects.get(name as object);
  if (known !== undefined) return known;
  if (typeof name !== 'string') throw new TypeError('a Java type is given by its name, its JavaType or its Class');
  let end = name.length;
  while (name.endsWith('[]', end)) end -= 2;
  const dimensions = (name.length - end) / 2;
  if (dimensions > MAX_ARRAY_DIMENSIONS) throw new TypeError(`an array has at most ${MAX_ARRAY_DIMENSIONS} dimensions`);
  let type = yield* findElementType(name.slice(0, end));
  for (let i = 0; i < dimensions; i++) type = arrayClassOf(type);
  return type;
}

export function isVisible(type: JavaClass): boolean {
  return isClassVisible(hostClass(), type);
}

/** The type, its superclasses and then its interfaces. */
function supertypesOf(type: JavaClass): JavaClass[] {
  const classes: JavaClass[] = [];
  for (let next: JavaClass | undefined = type; next !== undefined; next = next.superclass) classes.push(next);
  return [...classes, ...allInterfaces(type)];
}

/** Those whose public members can be used: the visible ones, and all that these inherit from. */
export function usableSupertypesOf(type: JavaClass): JavaClass[] {
  const all = supertypesOf(type);
  const visible = all.filter(isVisible);
  return all.filter((supertype) => visible.some((heir) => heir.isSubtypeOf(supertype)));
}
