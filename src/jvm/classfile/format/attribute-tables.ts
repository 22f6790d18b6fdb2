// Checks the attributes that the VM reads (JVMS 4.7). The contents of annotations are left to the class library, and
// those of stack maps to the verifier.
import { Acc } from '../access-flags.ts';
import { s4At, u2At } from '../byte-reader.ts';
import { Version } from '../class-file.ts';
import { Tag } from '../constant-pool.ts';
import { Ascii } from '../descriptors.ts';
import type { Inspection } from './inspection.ts';
import { LocalVariableCheck } from './local-variables.ts';
import { areClassFlagsLegal } from './modifiers.ts';
import type { Spelling } from './spelling.ts';

/** What a table belongs to. */
// prettier-ignore
export const enum Place { Class = 1, Field = 2, StaticField = 4, Method = 8, Code = 16, RecordComponent = 32 }

// prettier-ignore
export const enum Attribute {
  Unknown = 1, Code, LineNumberTable, LocalVariableTable, LocalVariableTypeTable, StackMapTable, ConstantValue,
  Exceptions, MethodParameters, Signature, Synthetic, Deprecated, SourceFile, SourceDebugExtension, InnerClasses,
  EnclosingMethod, BootstrapMethods, NestHost, NestMembers, PermittedSubclasses, Record, AnnotationDefault,
  RuntimeVisibleAnnotations, RuntimeInvisibleAnnotations, RuntimeVisibleTypeAnnotations,
  RuntimeInvisibleTypeAnnotations, RuntimeVisibleParameterAnnotations, RuntimeInvisibleParameterAnnotations,
}

const DECLARATIONS = Place.Class | Place.Field | Place.StaticField | Place.Method;
const ANNOTATED = DECLARATIONS | Place.RecordComponent;

/** In the order of `Attribute`, from `Code` on: each name, and where it has a meaning. */
// prettier-ignore
const PLACES: Readonly<Record<string, number>> = {
  Code: Place.Method, LineNumberTable: Place.Code, LocalVariableTable: Place.Code, LocalVariableTypeTable: Place.Code,
  StackMapTable: Place.Code, ConstantValue: Place.StaticField, Exceptions: Place.Method, MethodParameters: Place.Method,
  Signature: ANNOTATED, Synthetic: DECLARATIONS, Deprecated: DECLARATIONS, SourceFile: Place.Class,
  SourceDebugExtension: Place.Class, InnerClasses: Place.Class, EnclosingMethod: Place.Class,
  BootstrapMethods: Place.Class, NestHost: Place.Class, NestMembers: Place.Class, PermittedSubclasses: Place.Class,
  Record: Place.Class, AnnotationDefault: Place.Method, RuntimeVisibleAnnotations: ANNOTATED,
  RuntimeInvisibleAnnotations: ANNOTATED, RuntimeVisibleTypeAnnotations: ANNOTATED,
  RuntimeInvisibleTypeAnnotations: ANNOTATED, RuntimeVisibleParameterAnnotations: Place.Method,
  RuntimeInvisibleParameterAnnotations: Place.Method,
};
const NAMES = ['', '', ...Object.keys(PLACES)];
const PLACES_BY_ATTRIBUTE = [0, 0, ...Object.values(PLACES)];

const REPEATABLE =
  (1 << Attribute.LineNumberTable) |
  (1 << Attribute.LocalVariableTable) |
  (1 << Attribute.LocalVariableTypeTable) |
  (1 << Attribute.Exceptions) |
  (1 << Attribute.Synthetic) |
  (1 << Attribute.Deprecated);

const MAX_CODE_LENGTH = 0xffff;

export class AttributeCheck {
  /** The member whose table is being checked: the pool index of a field's descriptor, or a method's argument slots. */
  fieldDescriptor = 0;
  argumentSlots = 0;
  /** Where the last table ended. */
  end = 0;
  bootstrapMethodCount = 0;
  private codeLength = 0;
  private readonly bytes: Buffer;
  /** By the pool index of a name, once it has been met. */
  private readonly attributes: Uint8Array;
  private readonly locals: LocalVariableCheck;

  constructor(
    private readonly inspection: Inspection,
    private readonly spelling: Spelling,
  ) {
    this.bytes = inspection.bytes;
    this.attributes = new Uint8Array(inspection.tags.length);
    this.locals = new LocalVariableCheck(inspection, spelling);
  }

  private identify(nameIndex: number): Attribute {
    const { file } = this.inspection;
    const name = file.pool.utf8(nameIndex);
    const known = file.knowsAttribute(name) ? NAMES.indexOf(name) : -1;
    return (this.attributes[nameIndex] = Math.max(known, Attribute.Unknown));
  }

  /** The table must end by `limit`. Returns the set of the attributes in it, with a bit for each. */
  checkTable(table: number, limit: number, place: Place): number {
    const { bytes, inspection } = this;
    let present = 0;
    let at = table + 2;
    if (at > limit) inspection.refuse('Truncated attribute table');
    for (let count = u2At(bytes, table); count > 0; count--) {
      const body = at + 6;
      const end = body + (s4At(bytes, at + 2) >>> 0);
      if (end > limit) inspection.refuse('Truncated attribute table');
      const name = inspection.index(at, Tag.Utf8, 'the name of an attribute');
      const attribute: Attribute = this.attributes[name] || this.identify(name);
      at = end;
      if ((PLACES_BY_ATTRIBUTE[attribute] & place) === 0) continue;
      if ((present & ~REPEATABLE & (1 << attribute)) !== 0)
        inspection.refuse(`Multiple '${NAMES[attribute]}' attributes`);
      present |= 1 << attribute;
      if (this.checkContents(attribute, body, end) !== end)
        inspection.refuse(`Wrong ${NAMES[attribute]} attribute length ${end - body}`);
    }
    this.end = at;
    return present;
  }

  /** Returns where the contents end, by their own account. */
  private checkContents(attribute: Attribute, body: number, end: number): number {
    const { inspection } = this;
    switch (attribute) {
      case Attribute.Code:
        return this.checkCode(body, end);
      case Attribute.LineNumberTable:
        return this.checkLineNumbers(body, end);
      case Attribute.LocalVariableTable:
      case Attribute.LocalVariableTypeTable:
        return this.locals.checkTable(body, end, attribute === Attribute.LocalVariableTypeTable);
      case Attribute.ConstantValue:
        inspection.index(body, this.constantTag(), 'the value of a field');
        return body + 2;
      case Attribute.Signature:
      case Attribute.SourceFile:
        inspection.index(body, Tag.Utf8, NAMES[attribute]);
        return body + 2;
      case Attribute.NestHost:
        inspection.index(body, Tag.Class, 'the nest host');
        return body + 2;
      case Attribute.EnclosingMethod:
        inspection.index(body, Tag.Class, 'the enclosing class');
        inspection.optionalIndex(body + 2, Tag.NameAndType, 'the enclosing method');
        return body + 4;
      case Attribute.Exceptions:
      case Attribute.NestMembers:
      case Attribute.PermittedSubclasses:
        return this.checkClassList(body, end, NAMES[attribute]);
      case Attribute.MethodParameters:
        return body + 1 + 4 * this.bytes[body];
      case Attribute.Synthetic:
      case Attribute.Deprecated:
        return body;
      case Attribute.InnerClasses:
        return this.checkInnerClasses(body, end);
      case Attribute.BootstrapMethods:
        return this.checkBootstrapMethods(body, end);
      case Attribute.Record:
        return this.checkRecord(body, end);
      default:
        return end;
    }
  }

  private constantTag(): Tag {
    const first = this.spelling.firstByte(this.fieldDescriptor);
    if (first === Ascii.J) return Tag.Long;
    if (first === Ascii.F) return Tag.Float;
    if (first === Ascii.D) return Tag.Double;
    if (first !== Ascii.L && first !== Ascii.OpenBracket) return Tag.Integer;
    if (this.inspection.file.pool.utf8Equals(this.fieldDescriptor, 'Ljava/lang/String;')) return Tag.String;
    return this.inspection.refuse('Bad string initial value');
  }

  private checkCode(body: number, end: number): number {
    const { bytes, inspection } = this;
    const maxLocals = u2At(bytes, body + 2);
    const length = (this.codeLength = s4At(bytes, body + 4));
    if (length <= 0 || length > MAX_CODE_LENGTH) inspection.refuse(`Invalid method Code length ${length >>> 0}`);
    if (maxLocals < this.argumentSlots) inspection.refuse("Arguments can't fit into locals");
    const handlers = body + 8 + length + 2;
    const table = handlers + 8 * u2At(bytes, handlers - 2);
    if (table > end) return table;
    for (let at = handlers; at < table; at += 8) {
      const rangeEnd = u2At(bytes, at + 2);
      if (u2At(bytes, at) >= rangeEnd || rangeEnd > length) inspection.refuse('Illegal exception table range');
      if (u2At(bytes, at + 4) >= length) inspection.refuse('Illegal exception table handler');
      inspection.optionalIndex(at + 6, Tag.Class, 'a catch type');
    }
    this.locals.beginMethod(length, maxLocals);
    this.checkTable(table, end, Place.Code);
    this.locals.endMethod();
    return this.end;
  }

  private checkLineNumbers(body: number, end: number): number {
    const { bytes, codeLength } = this;
    for (let at = body + 2; at < end; at += 4) {
      if (((bytes[at] << 8) | bytes[at + 1]) >= codeLength) this.inspection.refuse('Invalid pc in LineNumberTable');
    }
    return body + 2 + 4 * u2At(bytes, body);
  }

  private checkClassList(body: number, end: number, role: string): number {
    for (let at = body + 2; at < end; at += 2) this.inspection.index(at, Tag.Class, role);
    return body + 2 + 2 * u2At(this.bytes, body);
  }

  private checkInnerClasses(body: number, end: number): number {
    const { bytes, inspection } = this;
    const entries = new Set<string>();
    for (let at = body + 2; at + 8 <= end; at += 8) {
      const inner = inspection.index(at, Tag.Class, 'an inner class');
      const outer = u2At(bytes, at + 2) && inspection.plainClass(at + 2, 'an outer class');
      if (inner === outer) inspection.refuse('Class is both outer and inner class');
      inspection.optionalIndex(at + 4, Tag.Utf8, 'the name of an inner class');
      const flags = u2At(bytes, at + 6);
      if (!areClassFlagsLegal(flags, inspection.version))
        inspection.refuse(`Illegal inner class modifiers 0x${flags.toString(16)}`);
      const entry = String.fromCharCode(inner, outer, u2At(bytes, at + 4), flags);
      if (entries.has(entry) && inspection.version >= Version.Java5)
        inspection.refuse('Duplicate entry in InnerClasses attribute');
      entries.add(entry);
    }
    return body + 2 + 8 * u2At(bytes, body);
  }

  private checkBootstrapMethods(body: number, end: number): number {
    const { bytes, inspection } = this;
    let at = body + 2;
    this.bootstrapMethodCount = u2At(bytes, body);
    for (let count = this.bootstrapMethodCount; count > 0 && at <= end; count--) {
      inspection.index(at, Tag.MethodHandle, 'a bootstrap method');
      const last = at + 4 + 2 * u2At(bytes, at + 2);
      for (at += 4; at < last; at += 2) {
        const tag = inspection.file.pool.tag(u2At(bytes, at));
        const isLoadable = (tag >= Tag.Integer && tag <= Tag.String) || (tag >= Tag.MethodHandle && tag <= Tag.Dynamic);
        if (!isLoadable) inspection.refuse(`Invalid constant pool index ${u2At(bytes, at)} for a bootstrap argument`);
      }
    }
    return at;
  }

  private checkRecord(body: number, end: number): number {
    const { inspection, spelling } = this;
    let at = body + 2;
    for (let count = u2At(this.bytes, body); count > 0; count--) {
      spelling.checkFieldName(inspection.index(at, Tag.Utf8, 'the name of a record component'));
      spelling.checkFieldDescriptor(inspection.index(at + 2, Tag.Utf8, 'the type of a record component'));
      this.checkTable(at + 4, end, Place.RecordComponent);
      at = this.end;
    }
    return at;
  }

  checkClassTable(): void {
    const { inspection } = this;
    const { file } = inspection;
    const present = this.checkTable(file.attributes, file.bytes.length, Place.Class);
    const has = (attribute: Attribute): boolean => (present & (1 << attribute)) !== 0;
    if (has(Attribute.NestHost) && has(Attribute.NestMembers))
      inspection.refuse('Conflicting NestHost and NestMembers attributes');
    if (has(Attribute.PermittedSubclasses) && (file.flags & Acc.Final) !== 0)
      inspection.refuse('PermittedSubclasses attribute in final class');
  }
}
