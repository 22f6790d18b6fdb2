// The outline of a class file (JVMS 4.1). Attributes stay as bytes until something asks for them: see attributes.ts.
import { Acc } from './access-flags.ts';
import { ByteReader, s4At, u2At } from './byte-reader.ts';
import { ConstantPool, findEntries } from './constant-pool.ts';
import { type Kind, kindOf } from './descriptors.ts';
import { JavaError } from './java-error.ts';

const MAGIC = 0xcafebabe;
const OLDEST_VERSION = 45;
const FIRST_VERSION_WITH_PREVIEWS = 56;

/** The VM sets these to what its class library and its options allow. */
export const acceptedVersions = { newest: 61, allowsPreview: false };

/** The major versions at which the rules for class files changed. */
// prettier-ignore
export const enum Version {
  Java1_4 = 48, Java5 = 49, Java6 = 50, Java7 = 51, Java8 = 52, Java9 = 53, Java11 = 55, Java16 = 60, Java17 = 61,
}

/** In a file that is older than an attribute, its name means nothing. */
function firstVersionWith(attribute: string): number {
  if (attribute === 'PermittedSubclasses') return Version.Java17;
  if (attribute === 'Record') return Version.Java16;
  if (attribute === 'NestHost' || attribute === 'NestMembers') return Version.Java11;
  if (attribute === 'BootstrapMethods') return Version.Java7;
  if (attribute === 'StackMapTable') return Version.Java6;
  return OLDEST_VERSION;
}

const SINCE_JAVA_5 = /^(Runtime|Signature|EnclosingMethod|AnnotationDefault|LocalVariableTypeTable)/;

export interface MemberInfo {
  readonly flags: number;
  readonly name: string;
  readonly descriptorIndex: number;
  /** The offset of the member's attribute table. */
  readonly attributes: number;
}

/** Returns where the table began. */
function skipAttributes(reader: ByteReader): number {
  const table = reader.position;
  for (let count = reader.u2(); count > 0; count--) {
    reader.skip(2);
    reader.skip(reader.u4());
  }
  return table;
}

function checkVersion(major: number, minor: number, source: string): void {
  const version = `class file version ${major}.${minor}`;
  const { newest, allowsPreview } = acceptedVersions;
  let problem: string | undefined;
  if (major > newest) {
    problem =
      `${source} has been compiled by a more recent version of the Java Runtime (${version}), ` +
      `this version of the Java Runtime only recognizes class file versions up to ${newest}.0`;
  } else if (major < OLDEST_VERSION) {
    problem = `${source} (${version}) was compiled with an invalid major version`;
  } else if (major >= FIRST_VERSION_WITH_PREVIEWS && minor === 0xffff) {
    if (major !== newest) {
      problem =
        `${source} (${version}) was compiled with preview features that are unsupported. ` +
        `This version of the Java Runtime only recognizes preview features for class file version ${newest}.${minor}`;
    } else if (!allowsPreview) {
      problem = `Preview features are not enabled for ${source} (${version}). Try running with '--enable-preview'`;
    }
  } else if (major >= FIRST_VERSION_WITH_PREVIEWS && minor !== 0) {
    problem = `${source} (${version}) was compiled with an invalid non-zero minor version`;
  }
  if (problem !== undefined) throw new JavaError('UnsupportedClassVersionError', problem);
}

/** Offsets in a file, in the header that follows its pool, and in a field's or method's own structure. */
export const enum At {
  MajorVersion = 6,
  PoolSize = 8,
  ThisClass = 2,
  Superclass = 4,
  Interfaces = 6,
  MemberName = 2,
  MemberDescriptor = 4,
  MemberAttributes = 6,
}

/** What follows the constant pool's offsets in an outline. Then come the offsets of the fields and of the methods. */
const enum Outline {
  Header,
  FieldCount,
  MethodCount,
  Attributes,
  Members,
}

/** Checks that the file is whole, and finds its parts. */
function outlineOf(bytes: Buffer, source: string): Int32Array {
  const reader = new ByteReader(bytes);
  const magic = reader.u4();
  const minor = reader.u2();
  const major = reader.u2();
  if (magic !== MAGIC)
    throw new JavaError('ClassFormatError', `Incompatible magic value ${magic} in class file ${source}`);
  checkVersion(major, minor, source);
  const outline: number[] = [];
  findEntries(reader, outline, source);
  const start = outline.push(reader.skip(6), 0, 0, 0) - Outline.Members;
  reader.skip(2 * reader.u2());
  for (let table = Outline.FieldCount; table <= Outline.MethodCount; table++) {
    for (let count = (outline[start + table] = reader.u2()); count > 0; count--) {
      outline.push(reader.skip(At.MemberAttributes));
      skipAttributes(reader);
    }
  }
  outline[start + Outline.Attributes] = skipAttributes(reader);
  if (reader.position !== bytes.length)
    throw new JavaError('ClassFormatError', `Extra bytes at the end of class file ${source}`);
  return new Int32Array(outline);
}

/** A search of more members than this is long, and after this many long ones a class gets an index of its names. */
const LONG_SEARCH = 32;
const SEARCHES_BEFORE_INDEX = 64;

/** Members are numbered from 0, the fields first. */
export class ClassFile {
  readonly majorVersion: number;
  readonly pool: ConstantPool;
  readonly flags: number;
  readonly thisIndex: number;
  readonly fieldCount: number;
  readonly methodCount: number;
  readonly attributes: number;
  /** The offset of what follows the constant pool. */
  readonly header: number;
  private longSearches = 0;
  private membersByName: Map<string, number[]> | undefined = undefined;

  /** `source` names the file in error messages. With the `outline` of an earlier parse, this takes constant time. */
  constructor(
    readonly bytes: Buffer,
    source: string,
    readonly outline: Int32Array = outlineOf(bytes, source),
  ) {
    const poolSize = u2At(bytes, At.PoolSize);
    this.majorVersion = u2At(bytes, At.MajorVersion);
    this.pool = new ConstantPool(bytes, outline, poolSize, source);
    this.header = outline[poolSize + Outline.Header];
    const flags = u2At(bytes, this.header);
    // Early compilers did not mark interfaces as abstract.
    this.flags = (flags & Acc.Interface) !== 0 && this.majorVersion < Version.Java6 ? flags | Acc.Abstract : flags;
    this.thisIndex = u2At(bytes, this.header + At.ThisClass);
    this.fieldCount = outline[poolSize + Outline.FieldCount];
    this.methodCount = outline[poolSize + Outline.MethodCount];
    this.attributes = outline[poolSize + Outline.Attributes];
  }

  get name(): string {
    return this.pool.className(this.thisIndex);
  }

  get superName(): string | undefined {
    const index = u2At(this.bytes, this.header + At.Superclass);
    return index === 0 && this.name === 'java/lang/Object' ? undefined : this.pool.className(index);
  }

  get interfaceNames(): string[] {
    const reader = new ByteReader(this.bytes, this.header + At.Interfaces);
    return reader.list(() => this.pool.className(reader.u2()));
  }

  memberOffset(member: number): number {
    return this.outline[this.pool.size + Outline.Members + member];
  }

  memberFlags(member: number): number {
    return u2At(this.bytes, this.memberOffset(member));
  }

  member(member: number): MemberInfo {
    const at = this.memberOffset(member);
    const name = this.pool.utf8(u2At(this.bytes, at + At.MemberName));
    return {
      // The flags of a class's initializer are ignored.
      flags: name === '<clinit>' && member >= this.fieldCount ? Acc.Static : u2At(this.bytes, at),
      name,
      descriptorIndex: u2At(this.bytes, at + At.MemberDescriptor),
      attributes: at + At.MemberAttributes,
    };
  }

  fieldKind(field: number): Kind {
    const descriptor = u2At(this.bytes, this.memberOffset(field) + At.MemberDescriptor);
    return kindOf(String.fromCharCode(this.bytes[this.outline[descriptor] + 2]));
  }

  /** The pool entry that initializes a static field, or 0. */
  constantValueIndex(field: number): number {
    const table = this.memberOffset(field) + At.MemberAttributes;
    if ((this.memberFlags(field) & Acc.Static) === 0 || u2At(this.bytes, table) === 0) return 0;
    const body = this.attribute(table, 'ConstantValue');
    return body === undefined ? 0 : u2At(body, 0);
  }

  /** Equal for members with the same name and descriptor, in any class. */
  memberHash(member: number): number {
    const { bytes, pool } = this;
    const at = this.memberOffset(member);
    return pool.hashOf(u2At(bytes, at + At.MemberName)) + 32 * pool.hashOf(u2At(bytes, at + At.MemberDescriptor));
  }

  memberIsNamed(member: number, name: string): boolean {
    return this.pool.utf8Equals(u2At(this.bytes, this.memberOffset(member) + At.MemberName), name);
  }

  /** The first member from `first` up to `end` with this name, and with this descriptor if one is given; or -1. */
  findMember(first: number, end: number, name: string, descriptor: string | undefined): number {
    if (end - first > LONG_SEARCH && ++this.longSearches > SEARCHES_BEFORE_INDEX) {
      const namesakes = (this.membersByName ??= this.indexMembers()).get(name);
      return namesakes?.find((member) => member >= first && member < end && this.memberHas(member, descriptor)) ?? -1;
    }
    const { bytes, outline, pool } = this;
    const members = pool.size + Outline.Members;
    const initial = name.charCodeAt(0);
    for (let member = first; member < end; member++) {
      const at = outline[members + member];
      const nameIndex = (bytes[at + At.MemberName] << 8) | bytes[at + At.MemberName + 1];
      // This loop is hot while it is still interpreted, so the first letter is tested without a call.
      const letter = bytes[outline[nameIndex] + 2];
      if ((letter !== initial && letter < 0x80) || !pool.utf8Equals(nameIndex, name)) continue;
      if (this.memberHas(member, descriptor)) return member;
    }
    return -1;
  }

  private memberHas(member: number, descriptor: string | undefined): boolean {
    const index = u2At(this.bytes, this.memberOffset(member) + At.MemberDescriptor);
    return descriptor === undefined || this.pool.utf8Equals(index, descriptor);
  }

  private indexMembers(): Map<string, number[]> {
    const index = new Map<string, number[]>();
    for (let member = 0; member < this.fieldCount + this.methodCount; member++) {
      const { name } = this.member(member);
      if (index.get(name)?.push(member) === undefined) index.set(name, [member]);
    }
    return index;
  }

  knowsAttribute(name: string): boolean {
    const { majorVersion } = this;
    return majorVersion >= firstVersionWith(name) && (majorVersion >= Version.Java5 || !SINCE_JAVA_5.test(name));
  }

  /** The offset of the body of the first attribute with this name in the table at `table`, or -1. */
  findAttribute(table: number, name: string): number {
    const { bytes } = this;
    for (let count = u2At(bytes, table), at = table + 2; count > 0; count--, at += 6 + s4At(bytes, at + 2)) {
      if (this.pool.utf8Equals(u2At(bytes, at), name)) return at + 6;
    }
    return -1;
  }

  attribute(table: number, name: string): Buffer | undefined {
    const body = this.findAttribute(table, name);
    if (body < 0 || !this.knowsAttribute(name)) return undefined;
    return this.bytes.subarray(body, body + s4At(this.bytes, body - 4));
  }

  /** For a table that lies inside another attribute, `bytes` is that attribute's body. */
  attributesNamed(bytes: Buffer, table: number, name: string): Buffer[] {
    const reader = new ByteReader(bytes, table);
    const bodies: Buffer[] = [];
    for (let count = reader.u2(); count > 0; count--) {
      const matches = this.pool.utf8Equals(reader.u2(), name);
      const start = reader.skip(reader.u4());
      if (matches) bodies.push(bytes.subarray(start, reader.position));
    }
    return bodies;
  }
}
