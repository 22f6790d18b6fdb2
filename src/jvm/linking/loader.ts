// The VM's side of a class loader: the classes it is known to yield, and the modules defined to it.
import { Handle } from '../../heap/roots.ts';
import { RegionTable, loadOptionalText, loadText, storeText } from '../../host/memory/region-table.ts';
import { load32, store32 } from '../../host/region.ts';
import { vm } from '../runtime/vm.ts';
import { type ClassGroup, groupAt } from './class-group.ts';
import { LoaderInfo, ModuleInfo } from './host-records.ts';
import { type JavaClass, classOfRecord } from './java-class.ts';

/** Linking does not tell one unnamed module from another. */
export type ModuleOrUnnamed = JavaModule | undefined;
export type Audience = ModuleOrUnnamed | 'everyone';

/** No package has this name. */
const READS = ';';

function keyOf(audience: Audience): string {
  return typeof audience === 'object' ? String(audience.id) : (audience ?? 'unnamed');
}

export class JavaModule {
  readonly id: number;
  readonly name: string;
  readonly version: string | null;
  readonly location: string | null;
  readonly object: Handle;
  private readonly group: ClassGroup;
  private readonly isOpen: boolean;
  private readonly grants: RegionTable;

  constructor(info: number) {
    this.id = load32(info + ModuleInfo.Id);
    this.name = loadText(load32(info + ModuleInfo.Name));
    this.version = loadOptionalText(load32(info + ModuleInfo.Version));
    this.location = loadOptionalText(load32(info + ModuleInfo.Location));
    this.object = Handle.at(load32(info + ModuleInfo.ObjectCell))!;
    this.isOpen = load32(info + ModuleInfo.IsOpen) !== 0;
    this.group = groupAt(load32(info + ModuleInfo.Group));
    this.grants = new RegionTable(info + ModuleInfo.Grants, this.group.metadata);
  }

  /** A grant to a younger module that can be unloaded is kept by that module, and so goes with it. */
  private placeOf(what: string, audience: Audience): [table: RegionTable, key: string] {
    const isHeldByAudience = typeof audience === 'object' && audience.group.isUnloadable && audience.id > this.id;
    return isHeldByAudience
      ? [audience.grants, `${what} from ${this.id}`]
      : [this.grants, `${what} ${keyOf(audience)}`];
  }

  /** `what` is a package to export, or `READS`. */
  private grant(what: string, audience: Audience): void {
    const [table, key] = this.placeOf(what, audience);
    table.set(key, 1);
  }

  private hasGranted(what: string, audience: Audience): boolean {
    const [table, key] = this.placeOf(what, audience);
    return table.get(key) !== 0;
  }

  addRead(other: ModuleOrUnnamed): void {
    this.grant(READS, other);
  }

  reads(other: ModuleOrUnnamed): boolean {
    return other?.name === 'java.base' || this.hasGranted(READS, other);
  }

  /** Package names are internal ones. */
  addExport(packageName: string, audience: Audience): void {
    this.grant(packageName, audience);
  }

  exports(packageName: string, user: ModuleOrUnnamed): boolean {
    return this.isOpen || this.hasGranted(packageName, 'everyone') || this.hasGranted(packageName, user);
  }
}

export interface ModuleDefinition {
  readonly name: string;
  readonly version: string | null;
  readonly location: string | null;
  readonly object: number;
  readonly isOpen: boolean;
  readonly packages: readonly string[];
}

/** By internal name: the classes that a loader defined, and those it obtained from another. */
class ClassTable {
  private readonly seen = new Map<string, JavaClass>();

  constructor(private readonly table: RegionTable) {}

  get(name: string): JavaClass | undefined {
    let type = this.seen.get(name);
    if (type !== undefined) return type;
    const record = this.table.get(name);
    if (record !== 0) this.seen.set(name, (type = classOfRecord(record)));
    return type;
  }

  has(name: string): boolean {
    return this.get(name) !== undefined;
  }

  set(name: string, type: JavaClass): void {
    this.table.set(name, type.record);
    this.seen.set(name, type);
  }
}

export class Loader {
  readonly id: number;
  /** The boot loader has no object. */
  readonly object: Handle | undefined;
  readonly isBoot: boolean;
  readonly group: ClassGroup;
  readonly classes: ClassTable;
  readonly constraints: RegionTable;
  private readonly packages: RegionTable;
  private readonly modules: RegionTable;
  private readonly seenPackages = new Map<string, ModuleOrUnnamed>();

  constructor(info: number) {
    this.id = load32(info + LoaderInfo.Id);
    this.object = Handle.at(load32(info + LoaderInfo.ObjectCell));
    this.isBoot = this.object === undefined;
    this.group = groupAt(load32(info + LoaderInfo.Group));
    const { metadata } = this.group;
    this.classes = new ClassTable(new RegionTable(info + LoaderInfo.Classes, metadata));
    this.constraints = new RegionTable(info + LoaderInfo.Constraints, metadata);
    this.packages = new RegionTable(info + LoaderInfo.Packages, metadata);
    this.modules = new RegionTable(info + LoaderInfo.Modules, metadata);
  }

  /** `object` is null for the boot loader. */
  static create(object: number, group: ClassGroup): Loader {
    const info = group.metadata.allocate(LoaderInfo.Size);
    store32(info + LoaderInfo.Id, vm.loaders.nextId);
    store32(info + LoaderInfo.ObjectCell, object && group.newCell(object));
    store32(info + LoaderInfo.Group, group.address);
    return vm.loaders.get(vm.loaders.add(info));
  }

  get ref(): number {
    return this.object?.ref ?? 0;
  }

  moduleOfPackage(packageName: string): ModuleOrUnnamed {
    // The optimizer's thread is not told of new modules, so it remembers no answer that one could change.
    if (vm.isOptimizerThread ? !this.seenPackages.get(packageName) : !this.seenPackages.has(packageName))
      this.seenPackages.set(packageName, moduleIn(this.packages, packageName));
    return this.seenPackages.get(packageName);
  }

  moduleNamed(name: string): JavaModule | undefined {
    return moduleIn(this.modules, name);
  }

  moduleIds(): number[] {
    return this.modules.values().map((entry) => entry - 1);
  }

  defineModule({ name, version, location, object, isOpen, packages }: ModuleDefinition): void {
    const { group } = this;
    const info = group.metadata.allocate(ModuleInfo.Size);
    const id = vm.modules.add(info);
    store32(info + ModuleInfo.Id, id);
    store32(info + ModuleInfo.Name, storeText(name, group.metadata));
    store32(info + ModuleInfo.Version, storeText(version, group.metadata));
    store32(info + ModuleInfo.Location, storeText(location, group.metadata));
    store32(info + ModuleInfo.ObjectCell, group.newCell(object));
    store32(info + ModuleInfo.Group, group.address);
    store32(info + ModuleInfo.IsOpen, Number(isOpen));
    this.modules.set(name, id + 1);
    for (const packageName of packages) this.packages.set(packageName, id + 1);
    this.seenPackages.clear();
  }
}

function moduleIn(table: RegionTable, key: string): JavaModule | undefined {
  const entry = table.get(key);
  return entry === 0 ? undefined : vm.modules.get(entry - 1);
}
