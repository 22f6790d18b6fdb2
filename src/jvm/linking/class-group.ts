// The classes that are unloaded together: those of one loader, or one hidden class that is not strong, with their arrays.
// A group owns all their records, bytecode and root cells. Whatever else its records name must outlive it, which it sees
// to with `keepAlive`. Only profiles, lists of subtypes and optimized code may name a group that they do not keep alive.
import { allocateRootCell } from '../../heap/roots.ts';
import { type Allocator, Arena, metadata } from '../../host/memory/arena.ts';
import { ArenaHeader, ChunkPool, PrivateArena } from '../../host/memory/private-arena.ts';
import { KB, Space } from '../../host/region.ts';
import { vm } from '../runtime/vm.ts';
import { VmRoot } from './host-records.ts';
import type { JavaClass } from './java-class.ts';
import type { Loader } from './loader.ts';

export const bytecodeSpace: Arena = new Arena('bytecode', Space.Bytecode, Space.Sites);
export const metadataPool: ChunkPool = new ChunkPool(metadata, VmRoot.MetadataPool, 1 * KB);
export const bytecodePool: ChunkPool = new ChunkPool(bytecodeSpace, VmRoot.BytecodePool, 256);

/** The classes of the JDK's own loaders, and all that is in the boot snapshot, are in one group that is never unloaded. */
export class ClassGroup {
  constructor(
    /** Of the group's record, which is the headers of its two arenas. The lasting group has none. */
    readonly address: number,
    readonly metadata: Allocator,
    readonly bytecode: Pick<Allocator, 'allocate'>,
  ) {}

  get isUnloadable(): boolean {
    return this.address !== 0;
  }

  /** A root cell that counts, and exists, for as long as the group does. */
  newCell(reference: number): number {
    return allocateRootCell(reference);
  }

  keepAlive(type: JavaClass): void {
    if (type.group.isUnloadable && type.group !== this) this.newCell(type.mirror.ref);
  }

  /** The class has just been given its record. */
  adopt(_type: JavaClass): void {}
}

/** Only the main thread makes cells and classes, so only its view of a group lists them. */
export class UnloadableGroup extends ClassGroup {
  declare readonly metadata: PrivateArena;
  declare readonly bytecode: PrivateArena;
  readonly cells: number[] = [];
  readonly classes: JavaClass[] = [];
  /** Undefined for a hidden class's group. */
  loader: Loader | undefined = undefined;
  /** The group stays while this is not zero. */
  pins = 0;

  constructor(address: number) {
    super(address, new PrivateArena(metadataPool, address), new PrivateArena(bytecodePool, address + ArenaHeader.Size));
  }

  override newCell(reference: number): number {
    const cell = allocateRootCell(reference);
    this.cells.push(cell);
    return cell;
  }

  override adopt(type: JavaClass): void {
    this.classes.push(type);
  }
}

export const lastingGroup: ClassGroup = new ClassGroup(0, metadata, bytecodeSpace);
/** By address. The snapshot has none, so this need not be in the region. */
export const unloadableGroups = new Map<number, UnloadableGroup>();

export function createGroup(): UnloadableGroup {
  const group = new UnloadableGroup(PrivateArena.createRecord(metadataPool, 2 * ArenaHeader.Size));
  unloadableGroups.set(group.address, group);
  return group;
}

export function groupAt(address: number): ClassGroup {
  if (address === 0) return lastingGroup;
  return vm.isOptimizerThread ? new UnloadableGroup(address) : unloadableGroups.get(address)!;
}
