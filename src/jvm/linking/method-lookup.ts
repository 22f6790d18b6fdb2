// Finding members in the class hierarchy: resolution (JVMS 5.4.3.2 to 5.4.3.4) and selection (5.4.5, 5.4.6).
// Nothing here loads a class or runs Java code.
import { Acc } from '../classfile/access-flags.ts';
import { sourceName, sourceSignature } from '../classfile/descriptors.ts';
import { JavaError } from '../classfile/java-error.ts';
import { describesMissingFields } from '../jdk/releases.ts';
import { vm } from '../runtime/vm.ts';
import type { JavaClass } from './java-class.ts';
import type { JavaField, JavaMethod } from './members.ts';

/** `seen` keeps the search from taking every path through interfaces that share supertypes. */
export function lookUpField(
  type: JavaClass,
  name: string,
  descriptor: string,
  seen?: Set<JavaClass>,
): JavaField | undefined {
  if (seen?.has(type)) return undefined;
  seen?.add(type);
  let field = type.declaredField(name, descriptor);
  if (field !== undefined) return field;
  if (type.interfaces.length > 1) seen ??= new Set();
  for (const supertype of type.interfaces) field ??= lookUpField(supertype, name, descriptor, seen);
  return field ?? (type.superclass && lookUpField(type.superclass, name, descriptor, seen));
}

export function allInterfaces(type: JavaClass, found = new Set<JavaClass>()): Set<JavaClass> {
  for (const direct of type.interfaces) {
    if (!found.has(direct)) allInterfaces(direct, found.add(direct));
  }
  return type.superclass === undefined ? found : allInterfaces(type.superclass, found);
}

function maximallySpecific(type: JavaClass, name: string, descriptor: string): JavaMethod[] {
  const candidates: JavaMethod[] = [];
  for (const supertype of allInterfaces(type)) {
    const method = supertype.declaredMethod(name, descriptor);
    if (method !== undefined && !method.isPrivate && !method.isStatic) candidates.push(method);
  }
  return candidates.filter(
    (method) => !candidates.some((other) => other !== method && other.owner.isSubtypeOf(method.owner)),
  );
}

export function lookUpMethod(type: JavaClass, name: string, descriptor: string): JavaMethod | undefined {
  if (name === '<init>') return type.declaredMethod(name, descriptor);
  for (let owner: JavaClass | undefined = type; owner !== undefined; owner = owner.superclass) {
    const method = owner.declaredMethod(name, descriptor);
    // An interface sees only the public methods of Object.
    if (method !== undefined && (owner === type || !type.isInterface || method.isPublic)) return method;
  }
  const inherited = maximallySpecific(type, name, descriptor);
  return inherited.find((method) => !method.isAbstract) ?? inherited[0];
}

export function noSuchField(type: JavaClass, name: string, descriptor: string): JavaError {
  const described = `Class ${type.binaryName} does not have member field '${sourceName(descriptor)} ${name}'`;
  return new JavaError('NoSuchFieldError', describesMissingFields(vm.options.release) ? described : name);
}

export function noSuchMethod(type: JavaClass, name: string, descriptor: string): JavaError {
  return new JavaError('NoSuchMethodError', `'${sourceSignature(`${type.binaryName}.${name}`, descriptor)}'`);
}

function overrides(method: JavaMethod, inherited: JavaMethod): boolean {
  if (method === inherited) return true;
  if (method.isPrivate || method.isStatic || inherited.isPrivate) return false;
  if ((inherited.flags & (Acc.Public | Acc.Protected)) !== 0) return true;
  if (method.owner.sharesPackageWith(inherited.owner)) return true;
  // A package-private method can be overridden from outside its package by way of a method in between.
  for (let between = method.owner.superclass; between && between !== inherited.owner; between = between.superclass) {
    const step = between.declaredMethod(inherited.name, inherited.descriptor);
    if (step !== undefined && overrides(step, inherited) && overrides(method, step)) return true;
  }
  return false;
}

function abstractMethodError(receiver: JavaClass, resolved: JavaMethod): JavaError {
  const { owner } = resolved;
  const method = `${resolved.isAbstract ? 'abstract ' : ''}${sourceSignature(resolved.name, resolved.descriptor)}`;
  const ownerKind = owner.isInterface ? 'interface' : `${owner.isAbstract ? 'abstract ' : ''}class`;
  return new JavaError(
    'AbstractMethodError',
    `Receiver class ${receiver.binaryName} does not define or inherit an implementation of the resolved method ` +
      `'${method}' of ${ownerKind} ${owner.binaryName}.`,
  );
}

function selectDefaultMethod(receiver: JavaClass, resolved: JavaMethod): JavaMethod {
  const defaults = maximallySpecific(receiver, resolved.name, resolved.descriptor).filter(
    (method) => !method.isAbstract,
  );
  if (defaults.length === 0) throw abstractMethodError(receiver, resolved);
  if (defaults.length === 1) return defaults[0];
  const names = defaults.map((method) => `${method.owner.name}.${method.name}`).join(' ');
  throw new JavaError('IncompatibleClassChangeError', `Conflicting default methods: ${names}`);
}

/** The method that a virtual or interface call runs on an instance of `receiver`. It throws the linkage errors. */
export function selectMethod(receiver: JavaClass, resolved: JavaMethod): JavaMethod {
  const { name, descriptor, owner: declarer } = resolved;
  if (declarer.isInterface && !receiver.isSubtypeOf(declarer)) {
    const message = `Class ${receiver.binaryName} does not implement the requested interface ${declarer.binaryName}`;
    throw new JavaError('IncompatibleClassChangeError', message);
  }
  if (resolved.isPrivate) return resolved;
  for (let owner: JavaClass | undefined = receiver; owner !== undefined; owner = owner.superclass) {
    const method = owner.declaredMethod(name, descriptor);
    if (method === undefined || !overrides(method, resolved)) continue;
    if (declarer.isInterface && !method.isPublic)
      throw new JavaError('IllegalAccessError', `'${method.sourceSignature}'`);
    if (method.isAbstract) throw abstractMethodError(receiver, resolved);
    return method;
  }
  return selectDefaultMethod(receiver, resolved);
}

/** The method that `invokespecial` in `caller` runs, when it names `named` and resolved to `resolved`. */
export function selectSpecial(caller: JavaClass, named: JavaClass, resolved: JavaMethod): JavaMethod {
  if (resolved.isConstructor || resolved.isPrivate) return resolved;
  const isSuperCall = !named.isInterface && named !== caller && caller.isSubtypeOf(named);
  const start = isSuperCall ? caller.superclass! : named;
  let method = lookUpMethod(start, resolved.name, resolved.descriptor) ?? resolved;
  // A static namesake on the way up takes other arguments, and is passed over.
  while (method.isStatic) method = lookUpMethod(method.owner.superclass!, method.name, method.descriptor) ?? resolved;
  return method.owner.isInterface && method.owner !== start ? selectDefaultMethod(start, method) : method;
}
