// Resolution of class, field and method references in a constant pool (JVMS 5.4.3). Each comes in two forms: `resolve`
// may load classes and throws the linkage errors, and `peek` is for compilers and answers only if that costs nothing.
import { Handle } from '../../heap/roots.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { JavaError } from '../classfile/java-error.ts';
import { type Routine, ThrownObject, isThrown, materialize } from '../runtime/exceptions.ts';
import { loadClass, peekLoadedClass } from './class-loading.ts';
import { JavaClass } from './java-class.ts';
import type { JavaField, JavaMethod } from './members.ts';
import { lookUpField, lookUpMethod, noSuchMethod } from './method-lookup.ts';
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
  if (type !== undefined) from.resolved.set(index, type);
  return type;
}

export function* resolveClass(from: JavaClass, index: number): Routine<JavaClass> {
  const load = (): Routine<JavaClass> => loadClass(from.file!.pool.className(index), from.loader);
  return peekClass(from, index) ?? (yield* resolveOnce(from.resolved, index, load));
}

/** The class that a field or method reference names. */
export function peekMemberClass(from: JavaClass, index: number): JavaClass | undefined {
  return peekClass(from, from.file!.pool.firstIndex(index));
}

export function peekField(from: JavaClass, index: number): JavaField | undefined {
  let field = from.resolved.get(index) as JavaField | undefined;
  if (field !== undefined) return field;
  const { pool } = from.file!;
  const named = peekMemberClass(from, index);
  field = named && lookUpField(named, pool.memberName(index), pool.memberDescriptor(index));
  if (field !== undefined) from.resolved.set(index, field);
  return field;
}

export function* resolveField(from: JavaClass, index: number): Routine<JavaField> {
  const { pool } = from.file!;
  yield* resolveClass(from, pool.firstIndex(index));
  const field = peekField(from, index);
  if (field === undefined) throw new JavaError('NoSuchFieldError', pool.memberName(index));
  return field;
}

/** As `lookUpMethod`, with the signature-polymorphic methods of method handles and var handles. */
export function findMethod(named: JavaClass, name: string, descriptor: string): JavaMethod | undefined {
  return polymorphicMethod(named, name, descriptor) ?? lookUpMethod(named, name, descriptor);
}

export function peekMethod(from: JavaClass, index: number): JavaMethod | undefined {
  let method = from.resolved.get(index) as JavaMethod | undefined;
  if (method !== undefined) return method;
  const { pool } = from.file!;
  const named = peekMemberClass(from, index);
  if (named?.isInterface !== (pool.tag(index) === Tag.InterfaceMethod)) return undefined;
  method = findMethod(named, pool.memberName(index), pool.memberDescriptor(index));
  if (method !== undefined) from.resolved.set(index, method);
  return method;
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

export function* resolveMethod(from: JavaClass, index: number): Routine<JavaMethod> {
  const { pool } = from.file!;
  const named = yield* resolveClass(from, pool.firstIndex(index));
  const method = peekMethod(from, index);
  if (method !== undefined) return method;
  if (named.isInterface !== (pool.tag(index) === Tag.InterfaceMethod)) throw wrongKindOfType(named);
  throw noSuchMethod(named, pool.memberName(index), pool.memberDescriptor(index));
}
