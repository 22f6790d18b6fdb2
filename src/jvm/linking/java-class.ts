// The host's view of a class, an array class or a primitive type.
import { Handle } from '../../heap/roots.ts';
import { load32, u8 } from '../../host/region.ts';
import { Acc } from '../classfile/access-flags.ts';
import type { ClassFile } from '../classfile/class-file.ts';
import { type Kind, dotted } from '../classfile/descriptors.ts';
import type { JavaThread } from '../threads/java-thread.ts';
import type { JavaModule, Loader } from './loader.ts';
import type { JavaField, JavaMethod } from './members.ts';
import { ClassRecord } from './records.ts';

// prettier-ignore
export const enum InitState { Uninitialized, Initializing, Initialized, Failed }

export class JavaClass {
  /** The address of the `ClassRecord`. */
  record = 0;
  readonly mirror: Handle = new Handle(0);
  /** The descriptor character of a primitive type, and `L` for every other. */
  kind: Kind = 'L';
  component: JavaClass | undefined = undefined;
  arrayClass: JavaClass | undefined = undefined;
  fields: readonly JavaField[] = [];
  methods: readonly JavaMethod[] = [];
  /** The classes that name this one as their superclass or as a direct interface. */
  readonly directSubtypes: JavaClass[] = [];

  /** The end of the last instance field, before any padding. */
  fieldsEnd = 0;
  instanceSize = 0;
  vtableLength = 0;
  hasFinalizer = false;
  isHidden = false;

  state: InitState = InitState.Uninitialized;
  initializingThread: JavaThread | undefined = undefined;
  /** What each constant-pool entry resolved to, or the error that it failed with. */
  readonly resolved = new Map<number, object>();
  nestHost: JavaClass | undefined = undefined;
  protectionDomain: Handle | undefined = undefined;
  signers: Handle | undefined = undefined;

  /** `name` is an internal name such as `java/lang/String` or `[I`. Arrays and primitives have no file. */
  constructor(
    readonly name: string,
    readonly loader: Loader,
    readonly flags: number,
    readonly superclass: JavaClass | undefined,
    readonly interfaces: readonly JavaClass[],
    readonly file: ClassFile | undefined,
  ) {}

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
    const { name } = this.elementType;
    return name.slice(0, Math.max(0, name.lastIndexOf('/')));
  }

  /** Undefined for a class in its loader's unnamed module. */
  get module(): JavaModule | undefined {
    return this.loader.packages.get(this.elementType.isPrimitive ? 'java/lang' : this.packageName);
  }

  sharesPackageWith(other: JavaClass): boolean {
    return this.loader === other.loader && this.packageName === other.packageName;
  }

  declaredField(name: string, descriptor?: string): JavaField | undefined {
    for (const field of this.fields) {
      if (field.name === name && (descriptor === undefined || field.descriptor === descriptor)) return field;
    }
    return undefined;
  }

  declaredMethod(name: string, descriptor?: string): JavaMethod | undefined {
    const { methods } = this;
    for (let i = 0; i < methods.length; i++) {
      const method = methods[i];
      if (method.name === name && (descriptor === undefined || method.descriptor === descriptor)) return method;
    }
    return undefined;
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
