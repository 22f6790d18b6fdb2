// Vtables and interface tables. Both start out full of *miss* callees, and the host fills a slot on its first call,
// so linking a class never compares signatures and only the selections that a program uses are ever worked out.
//
// Each overridable method has a vtable slot of its own, even one that overrides another.
// interface-tables.ts lays out the other kind.
import { metadata } from '../../host/memory/arena.ts';
import { creationLock } from '../../host/memory/locks.ts';
import { RegionList } from '../../host/memory/region-list.ts';
import { load32, store32, u32 } from '../../host/region.ts';
import { Acc } from '../classfile/access-flags.ts';
import type { ClassFile } from '../classfile/class-file.ts';
import { JavaError } from '../classfile/java-error.ts';
import { vm } from '../runtime/vm.ts';
import { createStandIn, methodRecord, setEntry } from './callees.ts';
import { ClassInfo, MethodEntry, VmRoot } from './host-records.ts';
import { fillInterfaceSlot, selectorOf } from './interface-tables.ts';
import type { JavaClass } from './java-class.ts';
import type { JavaMethod } from './members.ts';
import { allInterfaces, selectMethod } from './method-lookup.ts';
import { CalleeRecord, ClassRecord, MethodRecord } from './records.ts';

const vtableMisses = new RegionList(VmRoot.VtableMisses);

/** Makes the class's `MethodEntry`s. Its rule for who needs a slot is that of `JavaMethod.isStaticallyBound`. */
export function assignVtableSlots(type: JavaClass, file: ClassFile): void {
  const entries = type.group.metadata.allocate(MethodEntry.Size * file.methodCount);
  let length = type.superclass?.vtableLength ?? 0;
  for (let slot = 0; slot < file.methodCount && !type.isFinal; slot++) {
    const flags = file.memberFlags(file.fieldCount + slot);
    if (type.isInterface) {
      if ((flags & (Acc.Static | Acc.Abstract)) === 0) type.write(ClassInfo.HasDefaults, 1);
    } else if (
      (flags & (Acc.Static | Acc.Private | Acc.Final)) === 0 &&
      !file.memberIsNamed(file.fieldCount + slot, '<init>')
    ) {
      store32(entries + MethodEntry.Size * slot + MethodEntry.VtableOffset, ClassRecord.Vtable + 4 * length++);
    }
  }
  type.write(ClassInfo.MethodEntries, entries);
  type.write(ClassInfo.VtableLength, length);
}

export function fillVtableWithMisses(type: JavaClass): void {
  while (vtableMisses.length < type.vtableLength) {
    const miss = metadata.allocate(CalleeRecord.Size);
    setEntry(miss, vm.stubs.vtableMiss);
    store32(miss + CalleeRecord.Operand, ClassRecord.Vtable + 4 * vtableMisses.length);
    vtableMisses.push(miss);
  }
  const misses = vtableMisses.items >>> 2;
  u32.copyWithin((type.record + ClassRecord.Vtable) >>> 2, misses, misses + type.vtableLength);
}

function createDispatcher(method: JavaMethod): number {
  const dispatcher = method.owner.isInterface
    ? createStandIn(method, vm.stubs.dispatchInterface, selectorOf(method))
    : createStandIn(method, vm.stubs.dispatchVirtual, method.vtableOffset);
  store32(method.record + MethodRecord.Dispatcher, dispatcher);
  return dispatcher;
}

/** The callee for a virtual or interface call that resolved to `method`. The receiver must not be null. */
export function dispatchingCallee(method: JavaMethod): number {
  if (method.isStaticallyBound) return methodRecord(method);
  return method.dispatcher || creationLock.during(() => method.dispatcher || createDispatcher(method));
}

/** Fills a vtable slot and returns the method that it now holds. */
export function linkVirtualCall(receiver: JavaClass, vtableOffset: number): JavaMethod {
  let owner = receiver;
  while (owner.superclass && vtableOffset < ClassRecord.Vtable + 4 * owner.superclass.vtableLength) {
    owner = owner.superclass;
  }
  let slot = 0;
  for (
    let entry = owner.methodEntry(0) + MethodEntry.VtableOffset;
    load32(entry) !== vtableOffset;
    entry += MethodEntry.Size
  )
    slot++;
  const selected = selectMethod(receiver, owner.method(slot));
  store32(receiver.record + vtableOffset, methodRecord(selected));
  return selected;
}

/** Fills an interface-table slot and returns the method that it now holds. */
export function linkInterfaceCall(receiver: JavaClass, resolved: JavaMethod): JavaMethod {
  const selected = selectMethod(receiver, resolved);
  fillInterfaceSlot(receiver, resolved.selector, methodRecord(selected));
  return selected;
}

/** Fills every slot of a class's tables that can be filled, as far as selectors have been given out. */
export function linkEveryCall(type: JavaClass): void {
  const tolerating = (link: () => void): void => {
    try {
      link();
    } catch (error) {
      if (!(error instanceof JavaError)) throw error;
    }
  };
  for (let slot = 0; slot < type.vtableLength; slot++)
    tolerating(() => linkVirtualCall(type, ClassRecord.Vtable + 4 * slot));
  for (const supertype of allInterfaces(type)) {
    for (const method of supertype.methods) if (method.selector >= 0) tolerating(() => linkInterfaceCall(type, method));
  }
}
