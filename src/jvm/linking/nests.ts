// Nests (JVMS 5.4.4): groups of classes that may use each other's private members.
import { indexAttribute, indexListAttribute } from '../classfile/attributes.ts';
import { type Routine, isThrown } from '../runtime/exceptions.ts';
import type { JavaClass } from './java-class.ts';
import { resolveClass } from './resolution.ts';

/** The classes that a list attribute names, leaving out any that cannot be loaded. */
export function* loadableClasses(from: JavaClass, indices: readonly number[]): Routine<JavaClass[]> {
  const types: JavaClass[] = [];
  for (const index of indices) {
    try {
      types.push(yield* resolveClass(from, index));
    } catch (error) {
      if (!isThrown(error, 'java/lang/LinkageError')) throw error;
    }
  }
  return types;
}

export function nestMemberIndices({ file }: JavaClass): number[] {
  return file === undefined ? [] : indexListAttribute(file, file.attributes, 'NestMembers');
}

/** A class whose claimed host cannot be loaded, or does not claim it back, is its own host. */
export function* nestHostOf(type: JavaClass): Routine<JavaClass> {
  if (type.nestHost !== undefined) return type.nestHost;
  const index =
    type.file === undefined || type.isHidden ? 0 : indexAttribute(type.file, type.file.attributes, 'NestHost');
  const [host] = yield* loadableClasses(type, index === 0 ? [] : [index]);
  const isMember =
    host?.sharesPackageWith(type) &&
    nestMemberIndices(host).some((member) => host.file!.pool.className(member) === type.name);
  return (type.nestHost = isMember ? host : type);
}

export function* areNestmates(first: JavaClass, second: JavaClass): Routine<boolean> {
  return (yield* nestHostOf(first)) === (yield* nestHostOf(second));
}
