// Callee records: a method's own, and the stand-ins that dispatch on the receiver or append an argument.
import type { Allocator } from '../../host/memory/arena.ts';
import { creationLock } from '../../host/memory/locks.ts';
import { i64, load32, store32, storePointer, u8 } from '../../host/region.ts';
import { vm } from '../runtime/vm.ts';
import type { JavaMethod } from './members.ts';
import { CalleeRecord, ClassRecord, MethodFlag, MethodRecord } from './records.ts';

export function setEntry(callee: number, code: number): void {
  storePointer(callee + CalleeRecord.Entry, code);
}

export function hasFallback(method: JavaMethod): boolean {
  return i64[(method.record + MethodRecord.FallbackEntry) >>> 3] !== 0n;
}

/** Says what runs the method's bytecode from now on. An intrinsic stub stays in front of it. */
export function setBytecodeEntry(method: JavaMethod, code: number): void {
  storePointer(method.record + (hasFallback(method) ? MethodRecord.FallbackEntry : CalleeRecord.Entry), code);
}

/** The method that a callee record stands for. For a dispatcher that is the resolved method, not the selected one. */
export function methodOfCallee(callee: number): JavaMethod {
  return vm.methods.get(load32(callee + CalleeRecord.MethodId));
}

function writeCallee(record: number, method: JavaMethod, id: number, entry: number): void {
  setEntry(record, entry);
  u8[record + CalleeRecord.ArgumentSlots] = method.argumentSlots;
  u8[record + CalleeRecord.ResultSlots] = method.resultSlots;
  store32(record + CalleeRecord.MethodId, id);
}

/** The callee that runs exactly this method. Its first call asks the host to prepare the method. */
export function methodRecord(method: JavaMethod): number {
  return method.record || creationLock.during(() => method.record || createMethodRecord(method));
}

export function createMethodRecord(method: JavaMethod): number {
  const record = method.owner.group.metadata.allocate(MethodRecord.Size);
  writeCallee(record, method, vm.methods.add(record, method), vm.stubs.prepare);
  store32(record + MethodRecord.Owner, load32(method.owner.record + ClassRecord.Id));
  store32(record + MethodRecord.Slot, method.slot);
  u8[record + CalleeRecord.Flags] =
    (method.isSynchronized ? MethodFlag.Synchronized : 0) | (method.isStatic ? MethodFlag.Static : 0);
  store32(record + MethodRecord.MirrorCell, method.owner.mirror.cell);
  return (method.record = record);
}

export function methodId(method: JavaMethod): number {
  return load32(methodRecord(method) + CalleeRecord.MethodId);
}

export function writeStandIn(record: number, method: JavaMethod, entry: number, operand: number): number {
  writeCallee(record, method, methodId(method), entry);
  store32(record + CalleeRecord.Operand, operand);
  return record;
}

export function createStandIn(
  method: JavaMethod,
  entry: number,
  operand: number,
  arena: Allocator = method.owner.group.metadata,
): number {
  return writeStandIn(arena.allocate(CalleeRecord.Size), method, entry, operand);
}

/** A callee that calls `target` with the reference in `appendixCell` as one more, last argument. */
export function createAdapter(target: JavaMethod, appendixCell: number, arena: Allocator): number {
  const givenSlots = target.argumentSlots - 1;
  const record = createStandIn(target, vm.stubs.handles.appendArgument(givenSlots), methodRecord(target), arena);
  u8[record + CalleeRecord.ArgumentSlots] = givenSlots;
  store32(record + CalleeRecord.AppendixCell, appendixCell);
  return record;
}
