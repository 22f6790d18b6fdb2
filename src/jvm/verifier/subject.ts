// The class that is being verified, and what its verification has left to be proved.
//
// Whether one class is assignable to another may take a class loader to tell, and so Java code. The passes do not wait
// for that. They assume the answer that they need and note it as an obligation, which verify-class.ts then discharges.
import { u2At } from '../classfile/byte-reader.ts';
import { At, type ClassFile } from '../classfile/class-file.ts';
import { JavaError } from '../classfile/java-error.ts';
import type { JavaClass } from '../linking/java-class.ts';
import type { MemberUse } from './member-uses.ts';
import { PoolTypes } from './pool-types.ts';
import { Kind, Layout, Name, type Type, classType, dimensionsOf, kindOf, nameOf } from './types.ts';

export interface Obligation {
  /** Names: `from` must be a subclass of `to`, unless `to` is an interface. */
  readonly from: number;
  readonly to: number;
  /** Where it arose, and what to say if it fails. */
  readonly member: number;
  readonly bci: number;
  readonly problem: string;
}

export class Subject {
  readonly file: ClassFile;
  readonly types: PoolTypes;
  readonly ownType: Type;
  /** `Top` for Object. */
  readonly superType: Type;
  /** By twice a pool index plus the low bit of an opcode, so that a field's loads and stores each have theirs. */
  readonly uses: (MemberUse | undefined)[];
  readonly obligations: Obligation[] = [];
  /** The method and the instruction that are being verified. The index is -1 outside the instructions. */
  member = 0;
  bci = -1;
  private readonly assumed = new Set<number>();

  /** Inference follows the rules of the verifier that came before stack maps, where they differ. */
  constructor(
    readonly type: JavaClass,
    readonly infers: boolean,
  ) {
    const file = (this.file = type.file!);
    this.types = new PoolTypes(file, type.isHidden ? type.name : undefined);
    this.ownType = this.types.classAt(file.thisIndex);
    const superIndex = u2At(file.bytes, file.header + At.Superclass);
    this.superType = superIndex === 0 ? Kind.Top : this.types.classAt(superIndex);
    this.uses = new Array<MemberUse | undefined>(2 * file.pool.size);
  }

  /** The layout of the message is HotSpot's. */
  error(member: number, bci: number, problem: string, reason?: string): JavaError {
    const { name, descriptorIndex } = this.file.member(member);
    const place = `${this.file.name}.${name}${this.file.pool.utf8(descriptorIndex)}${bci < 0 ? '' : ` @${bci}`}`;
    const details = `  Location:\n    ${place}\n${reason === undefined ? '' : `  Reason:\n    ${reason}\n`}`;
    return new JavaError('VerifyError', `${problem}\nException Details:\n${details}`);
  }

  refuse(problem: string, reason?: string): never {
    throw this.error(this.member, this.bci, problem, reason);
  }

  inMethod(problem: string): string {
    return `${problem} in method ${this.file.name}.${this.file.member(this.member).name}`;
  }

  /** Some faults that only the verifier finds count as faults of format. */
  refuseFormat(problem: string): never {
    throw new JavaError('ClassFormatError', this.inMethod(problem));
  }

  mismatch(actual: Type, expected: Type): string {
    const { names } = this.types;
    return `Type ${names.describe(actual)} is not assignable to ${names.describe(expected)}`;
  }

  /** Refuses the class, now or when its obligations are discharged, unless `actual` is assignable to `expected`. */
  require(actual: Type, expected: Type, problem: string): void {
    if (!this.mayAssign(actual, expected, problem)) this.refuse(problem, this.mismatch(actual, expected));
  }

  private mayAssign(actual: Type, expected: Type, problem: string): boolean {
    if (actual === expected || expected === Kind.Top) return true;
    const kind = kindOf(actual);
    const wanted = kindOf(expected);
    if (wanted === Kind.AnyReference) return kind >= Kind.Null;
    if (kind === Kind.Null) return wanted === Kind.Reference || wanted > Kind.AnyReference;
    if (kind !== Kind.Reference) return false;
    if (wanted === Kind.Reference) return this.mayAssignReference(actual, expected, problem);
    if (wanted === Kind.AnyArray) return dimensionsOf(actual) > 0;
    const element = actual - Layout.Dimension;
    return (
      wanted === Kind.ByteOrBooleanArray && (element === classType(Name.Byte) || element === classType(Name.Boolean))
    );
  }

  private mayAssignReference(actual: Type, expected: Type, problem: string): boolean {
    const from = nameOf(actual);
    const to = nameOf(expected);
    const surplus = dimensionsOf(actual) - dimensionsOf(expected);
    if (surplus < 0 || to < Name.Object) return false;
    if (surplus > 0) {
      if (to === Name.Object || to === Name.Cloneable || to === Name.Serializable) return true;
      // The older verifier takes an array of a primitive type for an Object, which passes for any interface.
      const isObject = this.infers && surplus === 1 && from < Name.Object;
      // Even where it fails, the class is loaded first, and may be missing.
      this.assume(isObject ? Name.Object : to, to, problem);
      return isObject;
    }
    if (from >= Name.Object && to !== Name.Object) this.assume(from, to, problem);
    return from >= Name.Object;
  }

  private assume(from: number, to: number, problem: string): void {
    const pair = from * Layout.MostNames + to;
    if (this.assumed.has(pair)) return;
    this.assumed.add(pair);
    this.obligations.push({ from, to, member: this.member, bci: this.bci, problem });
  }
}
