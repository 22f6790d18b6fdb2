// Resolution of class, field and method references in a constant pool (JVMS 5.4.3). Each comes in two forms: `resolve`
// may load classes and throws the linkage errors, and `peek` is for compilers and answers only if that costs nothing.
import { Handle } from '../../heap/roots.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { JavaError } from '../classfile/java-error.ts';
import { type Routine, ThrownObject, isThrown, materialize } from '../runtime/exceptions.ts';
import { canAccessClass, canAccessMember, classAccessError, memberAccessError } from './access.ts';
import { loadClass, peekLoadedClass } from './class-loading.ts';
import { JavaClass } from './java-class.ts';
import type { JavaField, JavaMethod } from './members.ts';
import { lookUpField, lookUpMethod, noSuchMethod } from './method-lookup.ts';
import { areNestmates } from './nests.ts';
import { polymorphicMethod } from './polymorphic-methods.ts';

/** A reference that failed to link must fail in the same way ever after. */
class Failure {
  constructor(readonly error: Handle) {}
}

/** Runs `attempt` unless `key` has its outcome already. When two threads race, the first to finish decides. */
export function* resolveOnce<Result extends object>(
  outcomes: Map<number, object>,
  key: number,
  attempt: () => Routine<Result>,
): Routine<Result> {
  if (!outcomes.has(key)) {
    let outcome: object;
    try {
      outcome = yield* attempt();
    } catch (error) {
      if (!isThrown(error, 'java/lang/LinkageError')) throw error;
      outcome = new Failure(new Handle((yield* materialize(error)).ref));
    }
    if (!outcomes.has(key)) outcomes.set(key, outcome);
  }
  const outcome = outcomes.get(key);
  if (outcome instanceof Failure) throw new ThrownObject(outcome.error.ref);
  return outcome as Result;
}

/** What `resolveOnce` found, if it succeeded. */
export function peekOutcome<Result extends object>(
  outcomes: Map<number, object> | undefined,
  key: number,
): Result | undefined {
  const outcome = outcomes?.get(key);
  return outcome instanceof Failure ? undefined : (outcome as Result | undefined);
}

export function peekClass(from: JavaClass, index: number): JavaClass | undefined {
  const known = from.resolved.get(index);
  if (known !== undefined) return known instanceof JavaClass ? known : undefined;
  const file = from.file!;
  const name = file.pool.className(index);
  const type = name === file.name ? from : peekLoadedClass(name, from.loader);
  if (type === undefined || !canAccessClass(from, type)) return undefined;
  from.resolved.set(index, type);
  return type;
}

export function* resolveClass(from: JavaClass, index: number): Routine<JavaClass> {
  const load = function* (): Routine<JavaClass> {
    const type = yield* loadClass(from.file!.pool.className(index), from.loader);
    if (!canAccessClass(from, type)) throw classAccessError(from, type);
    return type;
  };
  return peekClass(from, index) ?? (yield* resolveOnce(from.resolved, index, load));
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
  if (member === undefined || !canAccessMember(from, member)) return undefined;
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
    throw pool.tag(index) === Tag.Field
      ? new JavaError('NoSuchFieldError', name)
      : noSuchMethod(named, name, descriptor);
  }
  if (!member.isPrivate || !(yield* areNestmates(from, member.owner))) throw memberAccessError(from, member);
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
