// What must hold between a class's methods and those of its supertypes: none overrides a final one (JVMS 4.10), and
// where an override crosses loaders, they agree on the types in its descriptor (5.4.2).
import { Acc } from '../classfile/access-flags.ts';
import { JavaError } from '../classfile/java-error.ts';
import type { JavaClass } from './java-class.ts';
import type { Loader } from './loader.ts';
import { constrainDescriptor, disputableNames } from './loader-constraints.ts';
import type { JavaMethod } from './members.ts';
import { allInterfaces } from './method-lookup.ts';

const NOT_VIRTUAL = Acc.Static | Acc.Private;

/** By class: the hashes of the final methods that a subclass inherits. Few methods match one, and need a search. */
const finalMethodHashes = new WeakMap<JavaClass, ReadonlySet<number>>();
/** By class: the methods that code of another loader could override, and that name a class outside java/. */
const disputableMethods = new WeakMap<JavaClass, readonly JavaMethod[]>();
/** By class: its supertypes that have such methods and another loader. */
const foreignSupertypes = new WeakMap<JavaClass, readonly JavaClass[]>();

function finalMethodHashesOf(type: JavaClass): ReadonlySet<number> {
  let hashes = finalMethodHashes.get(type);
  if (hashes !== undefined) return hashes;
  const file = type.file!;
  const own: number[] = [];
  for (let member = file.fieldCount; member < file.fieldCount + file.methodCount; member++) {
    if ((file.memberFlags(member) & (Acc.Final | NOT_VIRTUAL)) === Acc.Final) own.push(file.memberHash(member));
  }
  hashes = type.superclass && finalMethodHashesOf(type.superclass);
  if (hashes === undefined || own.length > 0) hashes = new Set([...(hashes ?? []), ...own]);
  finalMethodHashes.set(type, hashes);
  return hashes;
}

function isVirtual(method: JavaMethod): boolean {
  return (method.flags & NOT_VIRTUAL) === 0 && method.name[0] !== '<';
}

function isVisibleOutsidePackage(method: JavaMethod): boolean {
  return (method.flags & (Acc.Public | Acc.Protected)) !== 0;
}

function checkNotFinal(type: JavaClass, { name, descriptor }: JavaMethod): void {
  for (let owner = type.superclass; owner !== undefined; owner = owner.superclass) {
    const inherited = owner.declaredMethod(name, descriptor);
    if (inherited === undefined || !inherited.isFinal || !isVirtual(inherited)) continue;
    if (isVisibleOutsidePackage(inherited) || owner.sharesPackageWith(type))
      throw new JavaError(
        'IncompatibleClassChangeError',
        `class ${type.binaryName} overrides final method ${inherited}`,
      );
  }
}

/** The class need have no record yet. */
export function checkFinalMethods(type: JavaClass): void {
  const file = type.file!;
  const hashes = finalMethodHashesOf(type.superclass!);
  for (let slot = 0, member = file.fieldCount; slot < file.methodCount; slot++, member++) {
    if ((file.memberFlags(member) & NOT_VIRTUAL) === 0 && hashes.has(file.memberHash(member)))
      checkNotFinal(type, type.method(slot));
  }
}

function disputableMethodsOf(type: JavaClass): readonly JavaMethod[] {
  let methods = disputableMethods.get(type);
  if (methods !== undefined) return methods;
  methods = type.methods.filter(
    (method) => isVisibleOutsidePackage(method) && isVirtual(method) && disputableNames(method.descriptor).length > 0,
  );
  disputableMethods.set(type, methods);
  return methods;
}

/** An instance of `type` has both supertypes, so a call of a method of one may run the other's. */
function constrainPair(type: JavaClass, searched: JavaClass, listed: JavaClass): void {
  for (const { name, descriptor } of disputableMethodsOf(listed)) {
    const namesake = searched.declaredMethod(name, descriptor);
    if (namesake === undefined || !isVirtual(namesake)) continue;
    const occasion = (): string => `selecting method '${namesake.sourceSignature}' for class ${type.binaryName}`;
    constrainDescriptor(descriptor, searched, listed, occasion);
  }
}

function foreignAmong(supertype: JavaClass, loader: Loader): readonly JavaClass[] {
  const known = supertype.loader === loader ? foreignSupertypes.get(supertype) : undefined;
  if (known !== undefined) return known;
  const all = [...allInterfaces(supertype)];
  // Object names only classes under java/.
  for (let owner = supertype; owner.superclass !== undefined; owner = owner.superclass) all.push(owner);
  return all.filter((other) => other.loader !== loader && disputableMethodsOf(other).length > 0);
}

/** The supertypes must have been through this already. */
export function constrainOverrides(type: JavaClass): void {
  const { superclass, interfaces } = type;
  if (superclass === undefined) return;
  let foreign = foreignAmong(superclass, type.loader);
  for (const supertype of interfaces) {
    const more = foreignAmong(supertype, type.loader);
    if (more.length > 0) foreign = [...new Set([...foreign, ...more])];
  }
  foreignSupertypes.set(type, foreign);
  for (const listed of foreign) constrainPair(type, type, listed);
  if (foreign.length === 0 || interfaces.length === 0) return;

  // An inherited method may implement that of a new interface.
  const supertypes = [...allInterfaces(type)];
  const newInterfaces = supertypes.filter((supertype) => !superclass.isSubtypeOf(supertype));
  for (let owner = superclass; owner.superclass !== undefined; owner = owner.superclass) supertypes.push(owner);
  for (const listed of foreign) {
    for (const other of newInterfaces.includes(listed) ? supertypes : newInterfaces) {
      if (other.loader !== listed.loader) constrainPair(type, other, listed);
    }
  }
}
