// The host's view of fields and methods. Whatever costs time is worked out on first use, since most are never used.
import { load32, store32 } from '../../host/region.ts';
import { Acc } from '../classfile/access-flags.ts';
import { CodeAttribute, annotationTypes } from '../classfile/attributes.ts';
import type { MemberInfo } from '../classfile/class-file.ts';
import { type Kind, type Signature, kindOf, signatureOf, slotsOf, sourceSignature } from '../classfile/descriptors.ts';
import { JavaError } from '../classfile/java-error.ts';
import { MethodEntry } from './host-records.ts';
import type { JavaClass } from './java-class.ts';
import { MethodRecord, siteAt } from './records.ts';

/** The annotations by which the class library speaks to the VM. They mean nothing in other code. */
export type Hint =
  | 'CallerSensitive'
  | 'Hidden'
  | 'Compiled'
  | 'ForceInline'
  | 'DontInline'
  | 'Stable'
  | 'ChangesCurrentThread'
  | 'Scoped';

/** The `attributes` of a member that the VM made up. */
export const NO_ATTRIBUTES = -1;

export function madeUpMember(flags: number, name: string): MemberInfo {
  return { flags, name, descriptorIndex: 0, attributes: NO_ATTRIBUTES };
}

abstract class Member {
  readonly name: string;
  readonly flags: number;
  private hints: readonly string[] | undefined = undefined;

  /** `slot` is the member's index in its class. */
  constructor(
    readonly owner: JavaClass,
    readonly slot: number,
    readonly info: MemberInfo,
    private knownDescriptor?: string,
  ) {
    this.name = info.name;
    this.flags = info.flags;
  }

  get descriptor(): string {
    return (this.knownDescriptor ??= this.owner.file!.pool.utf8(this.info.descriptorIndex));
  }

  get isStatic(): boolean {
    return (this.flags & Acc.Static) !== 0;
  }

  get isPublic(): boolean {
    return (this.flags & Acc.Public) !== 0;
  }

  get isPrivate(): boolean {
    return (this.flags & Acc.Private) !== 0;
  }

  get isFinal(): boolean {
    return (this.flags & Acc.Final) !== 0;
  }

  attribute(name: string): Buffer | undefined {
    const { attributes } = this.info;
    return attributes === NO_ATTRIBUTES ? undefined : this.owner.file!.attribute(attributes, name);
  }

  hasHint(hint: Hint): boolean {
    if (!this.owner.loader.isBoot || this.info.attributes === NO_ATTRIBUTES) return false;
    this.hints ??= annotationTypes(this.owner.file!, this.info.attributes).map((type) => /(\w+);$/.exec(type)![1]);
    return this.hints.includes(hint);
  }
}

export class JavaField extends Member {
  /** The signed offset from an instance's header, or the address of a static. A static reference is a root cell. */
  readonly offset: number = load32(this.owner.fieldEntry(this.slot)) | 0;

  get kind(): Kind {
    return kindOf(this.descriptor);
  }

  get isVolatile(): boolean {
    return (this.flags & Acc.Volatile) !== 0;
  }

  /** A final field that not even reflection may change. */
  get isTrustedFinal(): boolean {
    const { owner } = this;
    return this.isFinal && (this.isStatic || owner.isHidden || owner.superclass?.name === 'java/lang/Record');
  }
}

export class JavaMethod extends Member {
  private parsedSignature: Signature | undefined = undefined;
  private parsedCode: CodeAttribute | undefined = undefined;
  private knownRecord = 0;

  /** The address of the `MethodRecord`, or 0 until `methodRecord` makes it. */
  get record(): number {
    return (this.knownRecord ||= load32(this.owner.methodEntry(this.slot) + MethodEntry.Record));
  }

  /** The forms of a signature-polymorphic method share a slot, so each keeps its record to itself. */
  set record(address: number) {
    this.knownRecord = address;
    if (this.info.attributes !== NO_ATTRIBUTES)
      store32(this.owner.methodEntry(this.slot) + MethodEntry.Record, address);
  }

  private recorded(offset: MethodRecord): number {
    return this.record === 0 ? 0 : load32(this.record + offset);
  }

  /** The callee that selects this method's override for a receiver, or 0 until `dispatchingCallee` makes it. */
  get dispatcher(): number {
    return this.recorded(MethodRecord.Dispatcher);
  }

  /** An interface method's byte offset in interface tables, or -1 until it is first called. */
  get selector(): number {
    return this.recorded(MethodRecord.Selector) - 1;
  }

  /** The offset of the interpreter's copy of the bytecode from `Space.Bytecode`, or -1 until it is prepared. */
  get position(): number {
    return this.recorded(MethodRecord.Bytecode) || -1;
  }

  /** The byte offset of the method's own slot in a class record, or 0 when nothing can override it. */
  get vtableOffset(): number {
    return load32(this.owner.methodEntry(this.slot) + MethodEntry.VtableOffset);
  }

  get signature(): Signature {
    return (this.parsedSignature ??= signatureOf(this.descriptor));
  }

  /** The receiver counts. */
  get argumentSlots(): number {
    return this.signature.parameterSlots + (this.isStatic ? 0 : 1);
  }

  get argumentKinds(): readonly Kind[] {
    const { parameterKinds } = this.signature;
    return this.isStatic ? parameterKinds : ['L', ...parameterKinds];
  }

  get resultSlots(): number {
    return slotsOf(this.signature.resultKind);
  }

  get isNative(): boolean {
    return (this.flags & Acc.Native) !== 0;
  }

  get isAbstract(): boolean {
    return (this.flags & Acc.Abstract) !== 0;
  }

  get isSynchronized(): boolean {
    return (this.flags & Acc.Synchronized) !== 0;
  }

  /** The runtime reads this method's arguments from its frames, so it is never optimized or inlined. */
  get showsItsLocals(): boolean {
    return this.name === 'executePrivileged' && this.owner.name === 'java/security/AccessController';
  }

  get isConstructor(): boolean {
    return this.name === '<init>';
  }

  /** True when a virtual or interface call that resolves to this method can only ever run this method. */
  get isStaticallyBound(): boolean {
    return (this.flags & (Acc.Static | Acc.Private | Acc.Final)) !== 0 || this.owner.isFinal || this.name[0] === '<';
  }

  /** Only for a method that is neither native nor abstract. */
  get code(): CodeAttribute {
    if (this.parsedCode !== undefined) return this.parsedCode;
    const body = this.attribute('Code');
    if (body === undefined) throw new JavaError('ClassFormatError', `Absent Code attribute in method ${this}`);
    return (this.parsedCode = new CodeAttribute(this.owner.file!, body));
  }

  /** The address of an instruction's `Site` data. The method must have been prepared. */
  site(bci: number): number {
    return siteAt(this.position + bci);
  }

  /** As linkage errors name it. */
  get sourceSignature(): string {
    return sourceSignature(`${this.owner.binaryName}.${this.name}`, this.descriptor);
  }

  override toString(): string {
    return `${this.owner.binaryName}.${this.name}${this.descriptor}`;
  }
}
