// The parts of Unsafe that ask about layout or manage native memory. Its accesses are intrinsics.
import { Header } from '../../../heap/layout.ts';
import { cFunction, memoryAt } from '../../../host/libc.ts';
import { metadata } from '../../../host/memory/arena.ts';
import { Global, Space, regionBase, store32 } from '../../../host/region.ts';
import { sizeShiftOf } from '../../classfile/descriptors.ts';
import { JavaError } from '../../classfile/java-error.ts';
import { unloadableGroups } from '../../linking/class-group.ts';
import { bootClass } from '../../linking/class-loading.ts';
import { initialize } from '../../linking/initialization.ts';
import type { JavaClass } from '../../linking/java-class.ts';
import type { JavaField } from '../../linking/members.ts';
import { classOfMirror } from '../../linking/mirrors.ts';
import { ThrownObject } from '../../runtime/exceptions.ts';
import { elementAddress, nonNull } from '../../runtime/objects.ts';
import { walkScopes } from '../../runtime/stack-walk.ts';
import { readString } from '../../runtime/strings.ts';
import { vm } from '../../runtime/vm.ts';
import type { NativeTable } from '../native.ts';
import { instantiate } from '../reflect/invocation.ts';
import { reflectedField } from '../reflect/members.ts';

const malloc = cFunction('int64_t malloc(size_t)');
const realloc = cFunction('int64_t realloc(int64_t, size_t)');
const free = cFunction<void>('void free(int64_t)');
const getloadavg = cFunction('int getloadavg(int64_t, int)');

/** The native, its wrapper and the wrapper's caller. */
const CALLERS_OF_BASE = 3;

/**
 * Whether the base is for a program, or for a var handle of 17. Unlike the library's other users, they may drop the
 * class.
 */
function baseMayOutliveClass(): boolean {
  const callers: string[] = [];
  walkScopes(vm.thread, ({ owner }) => callers.push(owner.name) === CALLERS_OF_BASE);
  const isForHandle = vm.options.release === 17 && callers.includes('java/lang/invoke/VarHandles');
  return isForHandle || callers.includes('sun/misc/Unsafe');
}

/** Statics lie outside the heap. One fixed object below them all serves as the base of each, and keeps no class loaded. */
export function staticFieldBase({ owner }: JavaField): number {
  if (owner.group.isUnloadable && baseMayOutliveClass()) unloadableGroups.get(owner.group.address)!.pins++;
  store32(Global.StaticsObject + Header.Shape, bootClass('java/lang/Object').record);
  return Global.StaticsObject;
}

export function unsafeOffsetOf(field: JavaField): number {
  return field.isStatic ? field.offset - Global.StaticsObject : field.offset;
}

function componentOf(arrayClass: number): JavaClass {
  const { component } = classOfMirror(nonNull(arrayClass));
  if (component === undefined) throw new JavaError('java/io/InvalidClassException', 'not an array class');
  return component;
}

/** Native memory that was taken while the snapshot was made lies in the region. It is never resized or freed. */
function isInSnapshot(address: bigint): boolean {
  return address >= regionBase && address < regionBase + Space.End;
}

function view(object: number, offset: bigint, length: bigint): Buffer {
  return Buffer.from(memoryAt((object === 0 ? 0 : regionBase + object) + Number(offset), Number(length)));
}

export const unsafeNatives: NativeTable = {
  'jdk/internal/misc/Unsafe': {
    objectFieldOffset0: (_self: number, field: number) => unsafeOffsetOf(reflectedField(field)),
    staticFieldOffset0: (_self: number, field: number) => unsafeOffsetOf(reflectedField(field)),
    staticFieldBase0: (_self: number, field: number) => staticFieldBase(reflectedField(field)),
    objectFieldOffset1(_self: number, mirror: number, name: number) {
      const field = classOfMirror(mirror).declaredField(readString(name));
      if (field === undefined) throw new JavaError('InternalError', readString(name));
      return unsafeOffsetOf(field);
    },
    arrayBaseOffset0: (_self: number, arrayClass: number) => componentOf(arrayClass) && Header.ArrayData,
    arrayIndexScale0: (_self: number, arrayClass: number) => 1 << sizeShiftOf(componentOf(arrayClass).kind),

    shouldBeInitialized0: (_self: number, mirror: number) => !classOfMirror(mirror).isInitialized,
    ensureClassInitialized0: (_self: number, mirror: number) => initialize(classOfMirror(mirror)),
    allocateInstance: (_self: number, mirror: number) => instantiate(classOfMirror(nonNull(mirror))),
    throwException(_self: number, exception: number) {
      throw new ThrownObject(nonNull(exception));
    },

    allocateMemory0: (_self: number, size: bigint) =>
      vm.isMakingSnapshot ? regionBase + metadata.allocate(Number(size), 16) : malloc(size),
    reallocateMemory0: (_self: number, address: bigint, size: bigint) => realloc(address, size),
    freeMemory0: (_self: number, address: bigint) => (isInSnapshot(address) ? undefined : free(address)),
    copySwapMemory0(
      _self: number,
      source: number,
      from: bigint,
      target: number,
      to: bigint,
      length: bigint,
      unit: bigint,
    ) {
      const copy = view(target, to, length);
      view(source, from, length).copy(copy);
      if (unit === 2n) copy.swap16();
      else if (unit === 4n) copy.swap32();
      else copy.swap64();
    },
    getLoadAverage0: (_self: number, averages: number, count: number) =>
      getloadavg(regionBase + elementAddress(averages, 0), count),
  },
  'java/util/concurrent/atomic/AtomicLong': { VMSupportsCS8: () => true },
};
