// Resolution of class, field and method references in a constant pool (JVMS 5.4.3). Each comes in two forms: `resolve`
// may load classes and throws the linkage errors, and `peek` is for compilers and answers only if that costs nothing.
import { creationLock } from '../../host/memory/locks.ts';
import { load32, store32 } from '../../host/region.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { JavaError } from '../classfile/java-error.ts';
import { type Routine, ThrownObject, isThrown, materialize } from '../runtime/exceptions.ts';
import { canAccessClass, canAccessMember, classAccessError, memberAccessError } from './access.ts';
import { loadClass, peekLoadedClass } from './class-loading.ts';
import { ClassInfo } from './host-records.ts';
import { type JavaClass, classOfRecord } from './java-class.ts';
import { agreeOnDescriptor, constrainDescriptor } from './loader-constraints.ts';
import type { JavaField, JavaMethod } from './members.ts';
import { lookUpField, lookUpMethod, noSuchField, noSuchMethod } from './method-lookup.ts';
import { areNestmates } from './nests.ts';
import { polymorphicMethod } from './polymorphic-methods.ts';

/** Marks an outcome as the root cell of an error: a reference that failed to link must fail in the same way ever after. */
const FAILED = 1;

/** The address of the word that keeps a constant-pool entry's outcome. */
export function outcomeOf(from: JavaClass, index: number): number {
  const create = (): void =>
    from.write(
      ClassInfo.Outcomes,
      from.read(ClassInfo.Outcomes) || from.group.metadata.allocate(4 * from.file!.pool.size, 4),
    );
  if (from.read(ClassInfo.Outcomes) === 0) creationLock.during(create);
  return from.read(ClassInfo.Outcomes) + 4 * index;
}

/**
 * Runs `attempt`, which gives an even address, unless the word of `from` at `outcome` has the answer already. When two threads
 * race, the first to finish decides.
 */
export function* resolveOnce(from: JavaClass, outcome: number, attempt: () => Routine<number>): Routine<number> {
  if (load32(outcome) === 0) {
    let result: number;
    try {
      result = yield* attempt();
    } catch (error) {
      if (!isThrown(error, 'java/lang/LinkageError')) throw error;
      result = from.group.newCell((yield* materialize(error)).ref) + FAILED;
    }
    if (load32(outcome) === 0) store32(outcome, result);
  }
  if (peekOutcome(outcome) === 0) throw new ThrownObject(load32(load32(outcome) - FAILED));
  return load32(outcome);
}

/** What `resolveOnce` found, or 0 if it failed or has not run. */
export function peekOutcome(outcome: number): number {
  return (load32(outcome) & FAILED) === 0 ? load32(outcome) : 0;
}

export function peekClass(from: JavaClass, index: number): JavaClass | undefined {
  const known = from.resolved.get(index);
  if (known !== undefined) return known as JavaClass;
  if (from.read(ClassInfo.Outcomes) !== 0 && (load32(outcomeOf(from, index)) & FAILED) !== 0) return undefined;
  const file = from.file!;
  const name = file.pool.className(index);
  const type = name === file.name ? from : peekLoadedClass(name, from.loader);
  if (type === undefined || !canAccessClass(from, type)) return undefined;
  from.resolved.set(index, type);
  return type;
}

export function* resolveClass(from: JavaClass, index: number): Routine<JavaClass> {
  const known = peekClass(from, index);
  if (known !== undefined) return known;
  const record = yield* resolveOnce(from, outcomeOf(from, index), function* () {
    const type = yield* loadClass(from.file!.pool.className(index), from.loader);
    if (!canAccessClass(from, type)) throw classAccessError(from, type);
    return type.record;
  });
  return classOfRecord(record);
}

/** The class that a field or method reference names. */
export function peekMemberClass(from: JavaClass, index: number): JavaClass | undefined {
  return peekClass(from, from.file!.pool.firstIndex(index));
}

type Member = JavaField | JavaMethod;
type Finder<Found> = (named: JavaClass, name: string, descriptor: string) => Found | undefined;

function peekMember<Found extends Member>(from: JavaClass, index: number, find: Finder<Found>): Found | undefined {
  const known = from.resolved.get(index);
  if (known !== undefined) return known as Found;
  const { pool } = from.file!;
  const named = peekMemberClass(from, index);
  if (named === undefined || !fitsKindOfType(pool.tag(index), named)) return undefined;
  const member = find(named, pool.memberName(index), pool.memberDescriptor(index));
  if (member === undefined || !canAccessMember(from, named, member)) return undefined;
  if (!agreeOnDescriptor(member.descriptor, from.loader, member.owner.loader)) return undefined;
  from.resolved.set(index, member);
  return member;
}

function fitsKindOfType(tag: number, named: JavaClass): boolean {
  return tag === Tag.Field || named.isInterface === (tag === Tag.InterfaceMethod);
}

function* resolveMember<Found extends Member>(from: JavaClass, index: number, find: Finder<Found>): Routine<Found> {
  const { pool } = from.file!;
  const named = yield* resolveClass(from, pool.firstIndex(index));
  const known = peekMember(from, index, find);
  if (known !== undefined) return known;
  if (!fitsKindOfType(pool.tag(index), named)) throw wrongKindOfType(named);
  const [name, descriptor] = [pool.memberName(index), pool.memberDescriptor(index)];
  const member = find(named, name, descriptor);
  if (member === undefined) {
    throw pool.tag(index) === Tag.Field ? noSuchField(named, name, descriptor) : noSuchMethod(named, name, descriptor);
  }
  const isAccessible =
    canAccessMember(from, named, member) || (member.isPrivate && (yield* areNestmates(from, member.owner)));
  if (!isAccessible) throw memberAccessError(from, member);
  constrainDescriptor(descriptor, from, member.owner, () => `resolving ${named.binaryName}.${name}`);
  return member;
}

export function peekField(from: JavaClass, index: number): JavaField | undefined {
  return peekMember(from, index, lookUpField);
}

export function resolveField(from: JavaClass, index: number): Routine<JavaField> {
  return resolveMember(from, index, lookUpField);
}

/** As `lookUpMethod`, with the signature-polymorphic methods of method handles and var handles. */
export function findMethod(named: JavaClass, name: string, descriptor: string): JavaMethod | undefined {
  return polymorphicMethod(named, name, descriptor) ?? lookUpMethod(named, name, descriptor);
}

export function peekMethod(from: JavaClass, index: number): JavaMethod | undefined {
  return peekMember(from, index, findMethod);
}

export function resolveMethod(from: JavaClass, index: number): Routine<JavaMethod> {
  return resolveMember(from, index, findMethod);
}

export function wrongKindOfType(named: JavaClass): JavaError {
  const [found, expected] = named.isInterface ? ['interface', 'class'] : ['class', 'interface'];
  return new JavaError(
    'IncompatibleClassChangeError',
    `Found ${found} ${named.binaryName}, but ${expected} was expected`,
  );
}

export function wrongKindOfMethod(method: JavaMethod): JavaError {
  const expected = method.isStatic ? 'instance not static' : 'static';
  return new JavaError('IncompatibleClassChangeError', `Expected ${expected} method '${method.sourceSignature}'`);
}
