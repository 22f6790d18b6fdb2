// The host's view of a class, an array class or a primitive type.
// Everything that must last is in its `ClassInfo`, from which this view can be built again.
import { OBJECT_ALIGNMENT } from '../../heap/layout.ts';
import { Handle } from '../../heap/roots.ts';
import { RegionList } from '../../host/memory/region-list.ts';
import { loadText } from '../../host/memory/region-table.ts';
import { bytesAt, f64, i32, load32, store32, u8 } from '../../host/region.ts';
import { Acc } from '../classfile/access-flags.ts';
import { ClassFile } from '../classfile/class-file.ts';
import { type Kind, dotted } from '../classfile/descriptors.ts';
import { vm } from '../runtime/vm.ts';
import { type ClassGroup, groupAt } from './class-group.ts';
import { ClassInfo, INJECTED_FIELDS, MethodEntry } from './host-records.ts';
import type { JavaModule, Loader } from './loader.ts';
import { JavaField, JavaMethod, madeUpMember } from './members.ts';
import { ClassRecord } from './records.ts';

// prettier-ignore
export const enum InitState { Uninitialized, Initializing, Initialized, Failed }

const NO_NAMES: readonly string[] = [];

export function classOfRecord(record: number): JavaClass {
  return vm.classes.get(load32(record + ClassRecord.Id));
}

function optionalClass(record: number): JavaClass | undefined {
  return record === 0 ? undefined : classOfRecord(record);
}

export class JavaClass {
  /** An internal name such as `java/lang/String` or `[I`. */
  readonly name: string;
  readonly loader: Loader;
  readonly group: ClassGroup;
  readonly flags: number;
  /** The descriptor character of a primitive type, and `L` for every other. */
  readonly kind: Kind;
  readonly isHidden: boolean;
  readonly superclass: JavaClass | undefined;
  readonly component: JavaClass | undefined;
  readonly mirror: Handle;
  /** The classes and members that constant-pool entries have resolved to. It is only a cache. */
  readonly resolved = new Map<number, JavaClass | JavaField | JavaMethod>();
  private knownInterfaces: readonly JavaClass[] | undefined = undefined;
  private knownPackage: string | undefined = undefined;
  private readonly fieldViews = new Map<number, JavaField>();
  private readonly methodViews = new Map<number, JavaMethod>();

  /** `info` is the address of the `ClassInfo`. The name and the file may be passed by one who has them at hand. */
  constructor(
    readonly info: number,
    name: string = loadText(load32(info + ClassInfo.Name)),
    private knownFile?: ClassFile,
  ) {
    this.name = name;
    this.loader = vm.loaders.get(this.read(ClassInfo.Loader));
    this.group = groupAt(this.read(ClassInfo.Group));
    this.flags = this.read(ClassInfo.AccessFlags);
    this.kind = String.fromCharCode(this.read(ClassInfo.Kind)) as Kind;
    this.isHidden = this.read(ClassInfo.IsHidden) !== 0;
    this.superclass = optionalClass(this.read(ClassInfo.Superclass));
    this.component = optionalClass(this.read(ClassInfo.Component));
    this.mirror = Handle.at(this.read(ClassInfo.MirrorCell))!;
  }

  read(offset: ClassInfo): number {
    return load32(this.info + offset);
  }

  write(offset: ClassInfo, value: number): void {
    store32(this.info + offset, value);
  }

  /** The address of the `ClassRecord`. */
  get record(): number {
    return this.read(ClassInfo.Record);
  }

  /** Arrays and primitive types have none. */
  get file(): ClassFile | undefined {
    if (this.knownFile !== undefined || this.read(ClassInfo.FileLength) === 0) return this.knownFile;
    const outline = this.read(ClassInfo.Outline) >>> 2;
    const contents = bytesAt(f64[(this.info + ClassInfo.FileAddress) >>> 3], this.read(ClassInfo.FileLength));
    return (this.knownFile = new ClassFile(
      contents,
      this.name,
      i32.subarray(outline, outline + this.read(ClassInfo.OutlineLength)),
    ));
  }

  private listed(offset: ClassInfo): JavaClass[] {
    const list = new RegionList(this.info + offset);
    const types: JavaClass[] = [];
    for (let i = 0; i < list.length; i++) types.push(classOfRecord(list.at(i)));
    return types;
  }

  get interfaces(): readonly JavaClass[] {
    return (this.knownInterfaces ??= this.listed(ClassInfo.Interfaces));
  }

  /** The classes that name this one as their superclass or as a direct interface. */
  get directSubtypes(): readonly JavaClass[] {
    return this.listed(ClassInfo.DirectSubtypes);
  }

  get arrayClass(): JavaClass | undefined {
    return optionalClass(load32(this.record + ClassRecord.ArrayClass));
  }

  get instanceSize(): number {
    return this.read(ClassInfo.InstanceSize);
  }

  /** The part of `instanceSize` that lies before the header. */
  get prefixSize(): number {
    return (this.read(ClassInfo.LeadingBytes) + OBJECT_ALIGNMENT - 1) & -OBJECT_ALIGNMENT;
  }

  get vtableLength(): number {
    return this.read(ClassInfo.VtableLength);
  }

  get hasFinalizer(): boolean {
    return this.read(ClassInfo.HasFinalizer) !== 0;
  }

  get state(): InitState {
    return this.read(ClassInfo.State);
  }

  /** Undefined until it is worked out: see nests.ts. */
  get nestHost(): JavaClass | undefined {
    return optionalClass(this.read(ClassInfo.NestHost));
  }

  get protectionDomain(): Handle | undefined {
    return Handle.at(this.read(ClassInfo.ProtectionDomainCell));
  }

  get isInterface(): boolean {
    return (this.flags & Acc.Interface) !== 0;
  }

  get isAbstract(): boolean {
    return (this.flags & Acc.Abstract) !== 0;
  }

  get isFinal(): boolean {
    return (this.flags & Acc.Final) !== 0;
  }

  get isPrimitive(): boolean {
    return this.kind !== 'L';
  }

  get isLinked(): boolean {
    return this.read(ClassInfo.IsLinked) !== 0;
  }

  get isInitialized(): boolean {
    return this.state === InitState.Initialized;
  }

  get descriptor(): string {
    if (this.isPrimitive) return this.kind;
    return this.component === undefined ? `L${this.name};` : this.name;
  }

  /** The name that `Class.getName` gives. A hidden class's suffix follows a `+` inside the VM and a `/` outside. */
  get binaryName(): string {
    const name = dotted(this.name);
    return this.elementType.isHidden ? name.replace(/\+(?=0x\w+;?$)/, '/') : name;
  }

  /** What is left when every array dimension is taken away. */
  get elementType(): JavaClass {
    return this.component?.elementType ?? this;
  }

  get packageName(): string {
    if (this.knownPackage !== undefined) return this.knownPackage;
    const { name } = this.elementType;
    return (this.knownPackage = name.slice(0, Math.max(0, name.lastIndexOf('/'))));
  }

  /** Undefined for a class in its loader's unnamed module. */
  get module(): JavaModule | undefined {
    return this.loader.moduleOfPackage(this.elementType.isPrimitive ? 'java/lang' : this.packageName);
  }

  superclassNamed(name: string): JavaClass | undefined {
    let type = this.superclass;
    while (type !== undefined && type.name !== name) type = type.superclass;
    return type;
  }

  sharesPackageWith(other: JavaClass): boolean {
    return this.loader === other.loader && this.packageName === other.packageName;
  }

  /** The names of the int fields that the VM adds after the class's own. */
  get injectedFields(): readonly string[] {
    return (this.loader.isBoot && INJECTED_FIELDS.get(this.name)) || NO_NAMES;
  }

  /** The address of a field's offset. */
  fieldEntry(slot: number): number {
    return this.read(ClassInfo.FieldEntries) + 4 * slot;
  }

  /** The address of a method's `MethodEntry`. */
  methodEntry(slot: number): number {
    return this.read(ClassInfo.MethodEntries) + MethodEntry.Size * slot;
  }

  field(slot: number): JavaField {
    let field = this.fieldViews.get(slot);
    if (field !== undefined) return field;
    const file = this.file!;
    field =
      slot < file.fieldCount
        ? new JavaField(this, slot, file.member(slot))
        : new JavaField(
            this,
            slot,
            madeUpMember(Acc.Private | Acc.Final, this.injectedFields[slot - file.fieldCount]),
            'I',
          );
    this.fieldViews.set(slot, field);
    return field;
  }

  method(slot: number): JavaMethod {
    let method = this.methodViews.get(slot);
    if (method !== undefined) return method;
    method = new JavaMethod(this, slot, this.file!.member(this.file!.fieldCount + slot));
    this.methodViews.set(slot, method);
    return method;
  }

  /** Those in the class file. */
  get fields(): readonly JavaField[] {
    return Array.from({ length: this.file?.fieldCount ?? 0 }, (_, slot) => this.field(slot));
  }

  get methods(): readonly JavaMethod[] {
    return Array.from({ length: this.file?.methodCount ?? 0 }, (_, slot) => this.method(slot));
  }

  declaredField(name: string, descriptor?: string): JavaField | undefined {
    const { file } = this;
    if (file === undefined) return undefined;
    const slot = file.findMember(0, file.fieldCount, name, descriptor);
    if (slot >= 0) return this.field(slot);
    const injected = this.injectedFields.indexOf(name);
    return injected < 0 ? undefined : this.field(file.fieldCount + injected);
  }

  declaredMethod(name: string, descriptor?: string): JavaMethod | undefined {
    const { file } = this;
    if (file === undefined) return undefined;
    const member = file.findMember(file.fieldCount, file.fieldCount + file.methodCount, name, descriptor);
    return member < 0 ? undefined : this.method(member - file.fieldCount);
  }

  /** The test that generated code makes: see `ClassRecord`. */
  isSubtypeOf(other: JavaClass): boolean {
    const displayOffset = load32(other.record + ClassRecord.DisplayOffset);
    if (displayOffset !== 0) return load32(this.record + displayOffset) === other.record;
    const distance = load32(other.record + ClassRecord.SecondaryDistance);
    if (distance > load32(this.record + ClassRecord.SecondaryLength)) return false;
    return (u8[this.record - distance] & load32(other.record + ClassRecord.SecondaryMask)) !== 0;
  }
}
