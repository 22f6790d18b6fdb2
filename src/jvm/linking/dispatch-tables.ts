// Vtables and interface tables. Both start out full of *miss* callees, and the host fills a slot on its first call,
// so linking a class never compares signatures and only the selections that a program uses are ever worked out.
//
// Each overridable method has a vtable slot of its own, even one that overrides another. Interface tables are sparse,
// as in Gagnon 2002, "A Portable Research Framework for the Execution of Java Bytecode": an interface method has one
// index, its selector, in every class. Here selectors are given out on first use and tables grow on demand.
import { metadata } from '../../host/arena.ts';
import { load32, store32, u32 } from '../../host/region.ts';
import { vm } from '../runtime/vm.ts';
import { createStandIn, methodRecord, setEntry } from './callees.ts';
import type { JavaClass } from './java-class.ts';
import type { JavaMethod } from './members.ts';
import { selectMethod } from './method-lookup.ts';
import { CalleeRecord, ClassRecord } from './records.ts';

const SMALLEST_INTERFACE_TABLE = 256;

/** By vtable index and by selector index. */
const vtableMisses: number[] = [];
const interfaceMisses: number[] = [];
/** Outgrown interface tables, by size class. */
const spareTables: (number[] | undefined)[] = [];

export function assignVtableSlots(type: JavaClass): void {
  let length = type.superclass?.vtableLength ?? 0;
  if (!type.isInterface) {
    for (const method of type.methods) {
      if (!method.isStaticallyBound) method.vtableOffset = ClassRecord.Vtable + 4 * length++;
    }
  }
  type.vtableLength = length;
}

export function fillVtableWithMisses(type: JavaClass): void {
  while (vtableMisses.length < type.vtableLength) {
    const miss = metadata.allocate(CalleeRecord.Size);
    setEntry(miss, vm.stubs.vtableMiss);
    store32(miss + CalleeRecord.Operand, ClassRecord.Vtable + 4 * vtableMisses.length);
    vtableMisses.push(miss);
  }
  const vtable = (type.record + ClassRecord.Vtable) >>> 2;
  for (let i = 0; i < type.vtableLength; i++) u32[vtable + i] = vtableMisses[i];
}

/** The method's byte offset in every interface table. */
export function selectorOf(method: JavaMethod): number {
  if (method.selector < 0) {
    method.selector = 4 * interfaceMisses.length;
    interfaceMisses.push(createStandIn(method, vm.stubs.interfaceMiss, method.selector));
  }
  return method.selector;
}

/** The callee for a virtual or interface call that resolved to `method`. The receiver must not be null. */
export function dispatchingCallee(method: JavaMethod): number {
  if (method.isStaticallyBound) return methodRecord(method);
  return (method.dispatcher ||= method.owner.isInterface
    ? createStandIn(method, vm.stubs.dispatchInterface, selectorOf(method))
    : createStandIn(method, vm.stubs.dispatchVirtual, method.vtableOffset));
}

/** Fills a vtable slot and returns the method that it now holds. */
export function linkVirtualCall(receiver: JavaClass, vtableOffset: number): JavaMethod {
  let owner = receiver;
  while (owner.superclass && vtableOffset < ClassRecord.Vtable + 4 * owner.superclass.vtableLength) {
    owner = owner.superclass;
  }
  const selected = selectMethod(
    receiver,
    owner.methods.find((method) => method.vtableOffset === vtableOffset)!,
  );
  store32(receiver.record + vtableOffset, methodRecord(selected));
  return selected;
}

/** Tables are allocated in powers of two. This is the exponent for a table of `size` bytes. */
function sizeClassOf(size: number): number {
  return 32 - Math.clz32(Math.max(size, SMALLEST_INTERFACE_TABLE) - 1);
}

function growInterfaceTable(record: number, selector: number): void {
  const oldTable = load32(record + ClassRecord.InterfaceTable);
  const oldSize = load32(record + ClassRecord.InterfaceTableSize);
  const sizeClass = sizeClassOf(selector + 4);
  let table = oldTable;
  if (oldSize === 0 || sizeClassOf(oldSize) < sizeClass) {
    table = spareTables[sizeClass]?.pop() ?? metadata.allocate(1 << sizeClass);
    u32.copyWithin(table >>> 2, oldTable >>> 2, (oldTable + oldSize) >>> 2);
    if (oldSize > 0) (spareTables[sizeClassOf(oldSize)] ??= []).push(oldTable);
  }
  for (let offset = oldSize; offset <= selector; offset += 4)
    u32[(table + offset) >>> 2] = interfaceMisses[offset >> 2];
  store32(record + ClassRecord.InterfaceTable, table);
  store32(record + ClassRecord.InterfaceTableSize, selector + 4);
}

/** Fills an interface-table slot and returns the method that it now holds. */
export function linkInterfaceCall(receiver: JavaClass, resolved: JavaMethod): JavaMethod {
  const selected = selectMethod(receiver, resolved);
  const { record } = receiver;
  if (resolved.selector >= load32(record + ClassRecord.InterfaceTableSize))
    growInterfaceTable(record, resolved.selector);
  store32(load32(record + ClassRecord.InterfaceTable) + resolved.selector, methodRecord(selected));
  return selected;
}
