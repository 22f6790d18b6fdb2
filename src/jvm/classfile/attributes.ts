// Readers for the attributes that the VM interprets (JVMS 4.7).
import { ByteReader, u2At } from './byte-reader.ts';
import type { ClassFile } from './class-file.ts';

export interface ExceptionHandler {
  readonly start: number;
  readonly end: number;
  readonly handler: number;
  /** A constant-pool index, or 0 to catch everything. */
  readonly catchType: number;
}

export class CodeAttribute {
  readonly maxStack: number;
  readonly maxLocals: number;
  /** The bytecode as the class file has it. The interpreter rewrites a copy. */
  readonly bytes: Buffer;
  readonly handlers: readonly ExceptionHandler[];
  private readonly attributes: number;

  constructor(
    private readonly file: ClassFile,
    private readonly body: Buffer,
  ) {
    const reader = new ByteReader(body);
    this.maxStack = reader.u2();
    this.maxLocals = reader.u2();
    this.bytes = body.subarray(reader.skip(reader.u4()), reader.position);
    this.handlers = reader.list(() => ({
      start: reader.u2(),
      end: reader.u2(),
      handler: reader.u2(),
      catchType: reader.u2(),
    }));
    this.attributes = reader.position;
  }

  /** -1 when the class has no line numbers. */
  lineAt(bci: number): number {
    let line = -1;
    let nearest = -1;
    for (const table of this.file.attributesNamed(this.body, this.attributes, 'LineNumberTable')) {
      for (let at = 2; at + 4 <= table.length; at += 4) {
        const start = u2At(table, at);
        if (start === bci) return u2At(table, at + 2);
        if (start > bci || start < nearest) continue;
        nearest = start;
        line = u2At(table, at + 2);
      }
    }
    return line;
  }

  /** Undefined when the class was compiled without the names. */
  localNameAt(bci: number, local: number): string | undefined {
    for (const table of this.file.attributesNamed(this.body, this.attributes, 'LocalVariableTable')) {
      for (let at = 2; at + 10 <= table.length; at += 10) {
        const start = u2At(table, at);
        const isInScope = bci >= start && bci <= start + u2At(table, at + 2);
        if (isInScope && u2At(table, at + 8) === local) return this.file.pool.utf8(u2At(table, at + 4));
      }
    }
    return undefined;
  }
}

/** An attribute that is one constant-pool index, or 0 when it is absent. */
export function indexAttribute(file: ClassFile, table: number, name: string): number {
  const body = file.attribute(table, name);
  return body === undefined ? 0 : new ByteReader(body).u2();
}

export function textAttribute(file: ClassFile, table: number, name: string): string | null {
  const index = indexAttribute(file, table, name);
  return index === 0 ? null : file.pool.utf8(index);
}

function listAttribute<Item>(file: ClassFile, table: number, name: string, read: (reader: ByteReader) => Item): Item[] {
  const body = file.attribute(table, name);
  if (body === undefined) return [];
  const reader = new ByteReader(body);
  return reader.list(() => read(reader));
}

/** An attribute that is a list of constant-pool indices. */
export function indexListAttribute(file: ClassFile, table: number, name: string): number[] {
  return listAttribute(file, table, name, (reader) => reader.u2());
}

/** Constant-pool indices, of which `outer` and `name` may be 0. */
export interface InnerClass {
  readonly inner: number;
  readonly outer: number;
  readonly name: number;
  readonly flags: number;
}

export function innerClasses(file: ClassFile): InnerClass[] {
  return listAttribute(file, file.attributes, 'InnerClasses', (reader) => ({
    inner: reader.u2(),
    outer: reader.u2(),
    name: reader.u2(),
    flags: reader.u2(),
  }));
}

/** The entry in which a nested class describes itself. */
export function ownInnerClassEntry(file: ClassFile): InnerClass | undefined {
  return innerClasses(file).find((entry) => file.pool.className(entry.inner) === file.name);
}

export interface BootstrapMethod {
  readonly handle: number;
  readonly staticArguments: readonly number[];
}

export function bootstrapMethods(file: ClassFile): BootstrapMethod[] {
  return listAttribute(file, file.attributes, 'BootstrapMethods', (reader) => ({
    handle: reader.u2(),
    staticArguments: reader.list(() => reader.u2()),
  }));
}

export interface RecordComponentInfo {
  readonly name: string;
  readonly descriptor: string;
  readonly attributes: ReadonlyMap<string, Buffer>;
}

export function recordComponents(file: ClassFile): RecordComponentInfo[] {
  const { pool } = file;
  return listAttribute(file, file.attributes, 'Record', (reader) => ({
    name: pool.utf8(reader.u2()),
    descriptor: pool.utf8(reader.u2()),
    attributes: new Map(
      reader.list(() => [pool.utf8(reader.u2()), reader.bytes.subarray(reader.skip(reader.u4()), reader.position)]),
    ),
  }));
}

/** Returns the index of the annotation's type. */
function skipAnnotation(reader: ByteReader): number {
  const type = reader.u2();
  for (let pairs = reader.u2(); pairs > 0; pairs--) {
    reader.skip(2);
    skipElementValue(reader);
  }
  return type;
}

function skipElementValue(reader: ByteReader): void {
  const tag = String.fromCharCode(reader.u1());
  if (tag === '@') skipAnnotation(reader);
  else if (tag === '[') reader.list(() => skipElementValue(reader));
  else reader.skip(tag === 'e' ? 4 : 2);
}

/** The descriptors of the run-time annotations in an attribute table. */
export function annotationTypes(file: ClassFile, table: number): string[] {
  return listAttribute(file, table, 'RuntimeVisibleAnnotations', (reader) => file.pool.utf8(skipAnnotation(reader)));
}
