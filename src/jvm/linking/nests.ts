// Nests (JVMS 5.4.4): groups of classes that may use each other's private members.
import { indexAttribute, indexListAttribute } from '../classfile/attributes.ts';
import { type Routine, isThrown } from '../runtime/exceptions.ts';
import { ClassInfo } from './host-records.ts';
import type { JavaClass } from './java-class.ts';
import { peekClass, resolveClass } from './resolution.ts';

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

/** Zero for a class that claims no host. */
function claimedHostIndex({ file, isHidden }: JavaClass): number {
  return file === undefined || isHidden ? 0 : indexAttribute(file, file.attributes, 'NestHost');
}

function settleNestHost(type: JavaClass, host: JavaClass): JavaClass {
  type.write(ClassInfo.NestHost, host.record);
  return host;
}

/** Undefined while the claimed host is not loaded. A class that its host does not claim back is its own host. */
export function peekNestHost(type: JavaClass): JavaClass | undefined {
  if (type.nestHost !== undefined) return type.nestHost;
  const index = claimedHostIndex(type);
  const host = index === 0 ? type : peekClass(type, index);
  if (host === undefined) return undefined;
  const claimsBack = (member: number): boolean => host.file!.pool.className(member) === type.name;
  const isMember = host !== type && host.sharesPackageWith(type) && nestMemberIndices(host).some(claimsBack);
  return settleNestHost(type, isMember ? host : type);
}

export function* nestHostOf(type: JavaClass): Routine<JavaClass> {
  if (peekNestHost(type) === undefined) yield* loadableClasses(type, [claimedHostIndex(type)]);
  return peekNestHost(type) ?? settleNestHost(type, type);
}

export function* areNestmates(first: JavaClass, second: JavaClass): Routine<boolean> {
  return (yield* nestHostOf(first)) === (yield* nestHostOf(second));
}
