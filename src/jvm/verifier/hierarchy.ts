// The verifier's questions about other classes. It loads just those that HotSpot's verifiers load for the same question.
import { u2At } from '../classfile/byte-reader.ts';
import { loadClass, peekLoadedClass } from '../linking/class-loading.ts';
import type { JavaClass } from '../linking/java-class.ts';
import { tryConstrain } from '../linking/loader-constraints.ts';
import type { Routine } from '../runtime/exceptions.ts';
import type { Subject } from './subject.ts';
import { Kind, Name, type Type, arrayType, classType, dimensionsOf, kindOf, nameOf } from './types.ts';

/** Thrown by a merge that cannot go on until a class is loaded. The method is then verified again. */
export class NotLoaded {
  constructor(readonly name: number) {}
}

/** An array of a primitive type has nothing in common with other types but that it is an Object. */
function withoutPrimitives(type: Type): Type {
  return nameOf(type) < Name.Object ? arrayType(Name.Object, dimensionsOf(type) - 1) : type;
}

export class Hierarchy {
  /** The internal names of the obligations that have been discharged, in pairs. */
  readonly proved: string[] = [];
  /** Whether a type has been inferred from where two classes lie in the hierarchy. */
  hasMerged = false;
  /** By name. A hidden class is known to no loader, and a common superclass need not be known to the subject's. */
  private readonly known = new Map<number, JavaClass>();

  constructor(private readonly subject: Subject) {
    this.known.set(nameOf(subject.ownType), subject.type);
  }

  private peek(name: number): JavaClass | undefined {
    const { types, type } = this.subject;
    return this.known.get(name) ?? peekLoadedClass(types.names.text(name), type.loader);
  }

  *load(name: number): Routine<JavaClass> {
    const type = yield* loadClass(this.subject.types.names.text(name), this.subject.type.loader);
    this.known.set(name, type);
    return type;
  }

  /** Proves what the passes have assumed, in the order in which they did. */
  *discharge(): Routine<void> {
    const { subject } = this;
    for (const { from, to, member, bci, problem } of subject.obligations.splice(0)) {
      this.proved.push(subject.types.names.text(from), subject.types.names.text(to));
      const target = this.peek(to) ?? (yield* this.load(to));
      // Any class passes for an interface here. A call through the interface checks its receiver when it runs.
      if (target.isInterface || (this.peek(from) ?? (yield* this.load(from))).isSubtypeOf(target)) continue;
      throw subject.error(member, bci, problem, subject.mismatch(classType(from), classType(to)));
    }
  }

  private loaded(name: number): JavaClass {
    this.hasMerged = true;
    const type = this.peek(name);
    if (type === undefined) throw new NotLoaded(name);
    return type;
  }

  private commonSuperclass(first: number, second: number): number {
    if (first === second) return first;
    if (first === Name.Object || second === Name.Object || this.loaded(first).isInterface) return Name.Object;
    const { types, type } = this.subject;
    const other = this.loaded(second);
    let common = this.loaded(first);
    // From here on the class goes by its name, so that must not mean another class to the subject's loader.
    while (!other.isSubtypeOf(common) || !tryConstrain(common.name, type.loader, common.loader))
      common = common.superclass!;
    const { bytes, outline, pool, thisIndex } = common.file!;
    const spelling = outline[pool.firstIndex(thisIndex)];
    const name = types.names.intern(bytes, spelling + 2, spelling + 2 + u2At(bytes, spelling));
    this.known.set(name, common);
    return name;
  }

  /** The most specific type that both are assignable to, which may be `Top`. It may throw `NotLoaded`. */
  merge(first: Type, second: Type): Type {
    if (first === second || (second === Kind.Null && kindOf(first) === Kind.Reference)) return first;
    if (kindOf(second) !== Kind.Reference) return Kind.Top;
    if (kindOf(first) !== Kind.Reference) return first === Kind.Null ? second : Kind.Top;
    const [one, other] = [withoutPrimitives(first), withoutPrimitives(second)];
    if (dimensionsOf(one) === dimensionsOf(other))
      return arrayType(this.commonSuperclass(nameOf(one), nameOf(other)), dimensionsOf(one));
    const shallower = dimensionsOf(one) < dimensionsOf(other) ? one : other;
    const holdsArrays = nameOf(shallower) === Name.Cloneable || nameOf(shallower) === Name.Serializable;
    return holdsArrays ? shallower : arrayType(Name.Object, dimensionsOf(shallower));
  }
}
