// The outline of a class file (JVMS 4.1). Attributes stay as bytes until something asks for them: see attributes.ts.
import { ByteReader } from './byte-reader.ts';
import { ConstantPool } from './constant-pool.ts';
import { JavaError } from './java-error.ts';

const MAGIC = 0xcafebabe;
const OLDEST_VERSION = 45;
export const NEWEST_VERSION = 61;
const FIRST_VERSION_WITH_PREVIEWS = 56;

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
  let problem: string | undefined;
  if (major > NEWEST_VERSION) {
    problem =
      `${source} has been compiled by a more recent version of the Java Runtime (${version}), ` +
      `this version of the Java Runtime only recognizes class file versions up to ${NEWEST_VERSION}.0`;
  } else if (major < OLDEST_VERSION) {
    problem = `${source} (${version}) was compiled with an invalid major version`;
  } else if (major >= FIRST_VERSION_WITH_PREVIEWS && minor === 0xffff) {
    problem = `Preview features are not enabled for ${source} (${version}). Try running with '--enable-preview'`;
  } else if (major >= FIRST_VERSION_WITH_PREVIEWS && minor !== 0) {
    problem = `${source} (${version}) was compiled with an invalid non-zero minor version`;
  }
  if (problem !== undefined) throw new JavaError('UnsupportedClassVersionError', problem);
}

export class ClassFile {
  readonly majorVersion: number;
  readonly pool: ConstantPool;
  readonly flags: number;
  readonly thisIndex: number;
  readonly name: string;
  readonly superName: string | undefined;
  readonly interfaceNames: readonly string[];
  readonly fields: readonly MemberInfo[];
  readonly methods: readonly MemberInfo[];
  readonly attributes: number;

  /** `source` names the file in error messages. */
  constructor(
    readonly bytes: Buffer,
    source: string,
  ) {
    const reader = new ByteReader(bytes);
    const magic = reader.u4();
    const minor = reader.u2();
    this.majorVersion = reader.u2();
    if (magic !== MAGIC) {
      throw new JavaError('ClassFormatError', `Incompatible magic value ${magic} in class file ${source}`);
    }
    checkVersion(this.majorVersion, minor, source);
    const pool = (this.pool = new ConstantPool(reader, source));
    this.flags = reader.u2();
    this.thisIndex = reader.u2();
    this.name = pool.className(this.thisIndex);
    const superIndex = reader.u2();
    this.superName = superIndex === 0 && this.name === 'java/lang/Object' ? undefined : pool.className(superIndex);
    this.interfaceNames = reader.list(() => pool.className(reader.u2()));
    const member = (): MemberInfo => ({
      flags: reader.u2(),
      name: pool.utf8(reader.u2()),
      descriptorIndex: reader.u2(),
      attributes: skipAttributes(reader),
    });
    this.fields = reader.list(member);
    this.methods = reader.list(member);
    this.attributes = skipAttributes(reader);
    if (reader.position !== bytes.length) {
      throw new JavaError('ClassFormatError', `Extra bytes at the end of class file ${source}`);
    }
  }

  /** The body of the first attribute with this name in the table at `table`. */
  attribute(table: number, name: string): Buffer | undefined {
    return this.attributesNamed(this.bytes, table, name)[0];
  }

  /** For a table that lies inside another attribute, `bytes` is that attribute's body. */
  attributesNamed(bytes: Buffer, table: number, name: string): Buffer[] {
    const reader = new ByteReader(bytes, table);
    const bodies: Buffer[] = [];
    for (let count = reader.u2(); count > 0; count--) {
      const matches = this.pool.utf8(reader.u2()) === name;
      const start = reader.skip(reader.u4());
      if (matches) bodies.push(bytes.subarray(start, reader.position));
    }
    return bodies;
  }
}
