// Format checking (JVMS 4.8): everything that makes a class file well formed, short of what its bytecode does. After
// it, each pool index and length that the VM reads from the file is good, and the readers need not look again.
import { Acc } from '../access-flags.ts';
import { u2At } from '../byte-reader.ts';
import { At, type ClassFile, Version } from '../class-file.ts';
import { Tag } from '../constant-pool.ts';
import { Ascii, MAX_ARGUMENT_SLOTS } from '../descriptors.ts';
import { Attribute, AttributeCheck, Place } from './attribute-tables.ts';
import { Inspection } from './inspection.ts';
import { areClassFlagsLegal, areConstructorFlagsLegal, areFieldFlagsLegal, areMethodFlagsLegal } from './modifiers.ts';
import { checkPool } from './pool.ts';
import { Spelling } from './spelling.ts';

/** Each step throws ClassFormatError. */
export class FormatCheck {
  private readonly inspection: Inspection;
  private readonly spelling: Spelling;
  private readonly attributes: AttributeCheck;
  private readonly isInterface: boolean;
  private bootstrapMethodsNeeded = 0;

  /** `source` names the file. With `takesAnyName`, names may hold any character. */
  constructor(
    private readonly file: ClassFile,
    source: string,
    takesAnyName: boolean,
  ) {
    this.inspection = new Inspection(file, source);
    this.spelling = new Spelling(this.inspection, takesAnyName);
    this.attributes = new AttributeCheck(this.inspection, this.spelling);
    this.isInterface = (file.flags & Acc.Interface) !== 0;
  }

  /** The first step: enough to know which class the file holds. */
  checkIdentity(): void {
    const { file, inspection } = this;
    if (file.pool.size === 0) inspection.refuse('Illegal constant pool size 0');
    this.bootstrapMethodsNeeded = checkPool(inspection, this.spelling);
    if (!areClassFlagsLegal(file.flags, file.majorVersion))
      inspection.refuse(`Illegal class modifiers 0x${file.flags.toString(16)}`);
    inspection.plainClass(file.header + At.ThisClass, 'this class');
  }

  checkContents(): void {
    const { file, inspection, attributes, bootstrapMethodsNeeded } = this;
    this.checkSupertypes();
    const memberCount = file.fieldCount + file.methodCount;
    for (let member = 0; member < memberCount; member++) this.checkMember(member);
    this.checkDistinct(0, file.fieldCount, 'field');
    this.checkDistinct(file.fieldCount, memberCount, 'method');
    attributes.checkClassTable();
    if (attributes.bootstrapMethodCount < bootstrapMethodsNeeded)
      inspection.refuse(`Missing bootstrap method ${bootstrapMethodsNeeded - 1}`);
  }

  private checkSupertypes(): void {
    const { file, inspection } = this;
    if (file.superName !== undefined) inspection.plainClass(file.header + At.Superclass, 'the superclass');
    if (this.isInterface && file.superName !== 'java/lang/Object')
      inspection.refuse('Interfaces must have java.lang.Object as superclass');
    const names = new Set<string>();
    for (const name of file.interfaceNames) {
      if (name[0] === '[') inspection.refuse('An array class is given as an interface');
      if (names.has(name)) inspection.refuse(`Duplicate interface name "${name}"`);
      names.add(name);
    }
  }

  private refuseMember(member: number, problem: string): never {
    const kind = member < this.file.fieldCount ? 'Field' : 'Method';
    return this.inspection.refuse(`${kind} ${this.file.member(member).name} ${problem}`);
  }

  private refuseFlags(member: number): never {
    return this.refuseMember(member, `has illegal modifiers 0x${this.file.memberFlags(member).toString(16)}`);
  }

  private checkMember(member: number): void {
    const { file, inspection, spelling, attributes } = this;
    const at = file.memberOffset(member);
    const name = inspection.index(at + At.MemberName, Tag.Utf8, 'the name of a member');
    const descriptor = inspection.index(at + At.MemberDescriptor, Tag.Utf8, 'the descriptor of a member');
    if (member >= file.fieldCount) return this.checkMethod(member, at, name, descriptor);
    const flags = u2At(file.bytes, at);
    if (!areFieldFlagsLegal(flags, this.isInterface, file.majorVersion)) this.refuseFlags(member);
    spelling.checkFieldName(name);
    spelling.checkFieldDescriptor(descriptor);
    attributes.fieldDescriptor = descriptor;
    const place = (flags & Acc.Static) === 0 ? Place.Field : Place.StaticField;
    attributes.checkTable(at + At.MemberAttributes, file.bytes.length, place);
  }

  private checkMethod(member: number, at: number, name: number, descriptor: number): void {
    const { file, spelling, attributes, isInterface } = this;
    const version = file.majorVersion;
    const parameterSlots = spelling.checkMethod(name, descriptor);
    let flags = u2At(file.bytes, at);
    if (spelling.firstByte(name) !== Ascii.LessThan) {
      if (!areMethodFlagsLegal(flags, isInterface, version)) this.refuseFlags(member);
    } else if (file.pool.utf8Equals(name, '<init>')) {
      if (isInterface) this.refuseMember(member, 'is declared by an interface');
      if (!areConstructorFlagsLegal(flags, version)) this.refuseFlags(member);
    } else {
      if ((flags & Acc.Static) === 0 && version >= Version.Java7) this.refuseMember(member, 'is not static');
      flags = Acc.Static;
    }
    attributes.argumentSlots = parameterSlots + ((flags & Acc.Static) === 0 ? 1 : 0);
    if (attributes.argumentSlots > MAX_ARGUMENT_SLOTS) this.refuseMember(member, 'has too many arguments');
    const present = attributes.checkTable(at + At.MemberAttributes, file.bytes.length, Place.Method);
    const hasCode = (present & (1 << Attribute.Code)) !== 0;
    if (hasCode !== ((flags & (Acc.Native | Acc.Abstract)) === 0))
      this.refuseMember(member, hasCode ? 'is native or abstract, but has a Code attribute' : 'has no Code attribute');
  }

  /** Two entries of the pool may hold one text, so members are compared by their spelling. */
  private checkDistinct(first: number, end: number, kind: string): void {
    if (end - first < 2) return;
    const { file } = this;
    const seen = new Set<number>();
    for (let member = first; member < end; member++) {
      if (seen.size < seen.add(file.memberHash(member)).size) continue;
      const { name, descriptorIndex } = file.member(member);
      const descriptor = file.pool.utf8(descriptorIndex);
      if (file.findMember(first, member, name, descriptor) >= 0)
        this.inspection.refuse(`Duplicate ${kind} name "${name}" with signature "${descriptor}"`);
    }
  }
}
