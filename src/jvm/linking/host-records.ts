// The records that only the host reads. With those in records.ts they hold all that the VM knows, so the TypeScript
// objects for classes, methods and loaders are views that any process with this region can build again.
// Every field is a u32 unless it says otherwise, and a class is named by the address of its `ClassRecord`.
import { RegionTable } from '../../host/memory/region-table.ts';

/** Where it all hangs from, at `Global.Guest`. Each has 16 bytes, which is room for a `RegionList` or a `RegionTable`. */
export const enum VmRoot {
  /** Lists of `ClassInfo`, `MethodRecord`, `LoaderInfo` and `ModuleInfo`, by id. */
  Classes = 0x10_2000,
  Methods = 0x10_2010,
  Loaders = 0x10_2020,
  Modules = 0x10_2030,
  /** The list of `BaselineRecord`s, by the address of their code. */
  BaselineCode = 0x10_2040,
  /** Lists of miss callees, by vtable index and by selector index. */
  VtableMisses = 0x10_2050,
  InterfaceMisses = 0x10_2060,
  /** Tables: text to root cell; name and descriptor to method record; a name to whatever was made once under it. */
  InternedStrings = 0x10_2070,
  PolymorphicMethods = 0x10_2080,
  Singletons = 0x10_2090,
  SecondaryTypeCount = 0x10_20a0,
  /** The list of signals that the boot asked to handle. */
  HandledSignals = 0x10_20b0,
  /** The list of root cells of the threads that were started while the snapshot was made. */
  DeferredThreads = 0x10_20c0,
  /** The list of each selector's interface, and two counters: see interface-tables.ts. */
  SelectorDeclarers = 0x10_20d0,
  InterfaceTableBytes = 0x10_20e0,
  InterfaceHoleBytes = 0x10_20e4,
  /** How many classes have been made, unloaded ones included. */
  ClassesCreated = 0x10_20e8,
  /** The list of selectors whose interfaces were unloaded. */
  FreeSelectors = 0x10_20f0,
  /** `ChunkPool`s: see class-group.ts. */
  MetadataPool = 0x10_2100,
  BytecodePool = 0x10_2120,
  End = 0x10_2140,
}

const singletons = new RegionTable(VmRoot.Singletons);

/** A nonzero number that is worked out once for the life of the region, such as the address of a record. */
export function singleton(name: string, make: () => number): number {
  return singletons.obtain(name, make);
}

export const enum ClassInfo {
  Name = 0,
  Loader = 4,
  AccessFlags = 8,
  /** The character code of a `Kind`. */
  Kind = 12,
  IsHidden = 16,
  Superclass = 20,
  Component = 24,
  MirrorCell = 28,
  Record = 32,
  FileLength = 36,
  /** f64: the native address of the class file, in the module image or in the region. */
  FileAddress = 40,
  Outline = 48,
  OutlineLength = 52,
  /** An offset for each field, and a `MethodEntry` for each method. */
  FieldEntries = 56,
  MethodEntries = 60,
  /** The end of the last instance field, and the instance's whole size. */
  FieldsEnd = 64,
  InstanceSize = 68,
  VtableLength = 72,
  HasFinalizer = 76,
  /** Whether the class is an interface that has default methods. */
  HasDefaults = 80,
  /** An `InitState`. */
  State = 84,
  NestHost = 88,
  ProtectionDomainCell = 92,
  SignersCell = 96,
  /** An outcome for each constant-pool entry, or 0 until one is needed: see `resolveOnce`. */
  Outcomes = 100,
  /** `RegionList`s of classes. */
  Interfaces = 104,
  DirectSubtypes = 116,
  /** While the class is being initialized: its thread's `ThreadRecord.ObjectCell`. Slow paths read this one. */
  Initializer = 128,
  /** In the bidirectional layout: the bytes of references before the header, without padding. */
  LeadingBytes = 132,
  /** See pool-links.ts. */
  PoolLinks = 136,
  /** See link-class.ts. A class that needs no checking is linked from the start. */
  IsLinked = 140,
  /** The address of the `ClassGroup`. */
  Group = 144,
  Size = 152,
}

export const enum MethodEntry {
  Record = 0,
  VtableOffset = 4,
  Size = 8,
}

export const enum LoaderInfo {
  Id = 0,
  /** Zero for the boot loader. */
  ObjectCell = 4,
  /** `RegionTable`s by internal name: to classes, and from packages and from module names to a module's id plus one. */
  Classes = 8,
  Packages = 20,
  Modules = 32,
  /** A `RegionTable` by internal name: see loader-constraints.ts. */
  Constraints = 44,
  /** The address of the `ClassGroup`. */
  Group = 56,
  Size = 60,
}

export const enum ModuleInfo {
  Id = 0,
  Name = 4,
  Version = 8,
  Location = 12,
  ObjectCell = 16,
  IsOpen = 20,
  /** A `RegionTable` whose keys say what the module reads and exports. */
  Grants = 24,
  /** That of its loader. */
  Group = 36,
  Size = 40,
}

/** Int fields that the VM adds to library classes for its own use. Reflection does not see them. */
export const INJECTED_FIELDS: ReadonlyMap<string, readonly string[]> = new Map([
  ['java/lang/Class', ['vmClass']],
  ['java/lang/ClassLoader', ['vmLoader']],
  ['java/lang/invoke/MemberName', ['vmDirect', 'vmDispatch', 'vmSlot']],
  ['java/lang/invoke/ResolvedMethodName', ['vmMethod']],
]);
