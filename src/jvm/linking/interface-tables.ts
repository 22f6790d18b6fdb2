// Sparse interface tables, after Gagnon 2002, "A Portable Research Framework for the Execution of Java Bytecode". An
// interface method has one byte offset, its selector, in every class's table, and the holes between a class's own
// selectors go back to the metadata arena.
//
//   ... chunk map | chunk 0 | chunk 1 | ...
//                 ^ ClassRecord.InterfaceTable
//
// Departures: selectors are given out on first use and tables grow on demand. And a receiver need not implement the
// interface, as the verifier does not check that, so a call must never take another record in a hole for a callee. It
// first reads the chunk map: one byte for each chunk, running backwards, which is 1 where the table owns the chunk.
// Within an owned chunk, a slot that is not linked holds a miss callee.
import { type Allocator, metadata } from '../../host/memory/arena.ts';
import { creationLock } from '../../host/memory/locks.ts';
import { RegionList } from '../../host/memory/region-list.ts';
import { load32, store32, u32, u8 } from '../../host/region.ts';
import { vm } from '../runtime/vm.ts';
import { createStandIn, writeStandIn } from './callees.ts';
import { VmRoot } from './host-records.ts';
import type { JavaClass } from './java-class.ts';
import type { JavaMethod } from './members.ts';
import { ClassRecord, MethodRecord } from './records.ts';

export const CHUNK_SHIFT = 5;
const CHUNK_SIZE = 1 << CHUNK_SHIFT;
const SMALLEST_CAPACITY = 256;

/** By selector index: the miss callee, and the class record of the interface or 0. */
const misses = new RegionList(VmRoot.InterfaceMisses);
const declarers = new RegionList(VmRoot.SelectorDeclarers);
const freeSelectors = new RegionList(VmRoot.FreeSelectors);

/** Where the chunk map has the byte for a selector, relative to the table. */
export function chunkMapOffset(selector: number): number {
  return ~(selector >> CHUNK_SHIFT);
}

export function selectorOf(method: JavaMethod): number {
  return method.selector >= 0 ? method.selector : creationLock.during(() => assignSelector(method));
}

function assignSelector(method: JavaMethod): number {
  if (method.selector >= 0) return method.selector;
  const selector = freeSelectors.length > 0 ? freeSelectors.pop() : 4 * misses.length;
  if (selector === 4 * misses.length) {
    misses.push(createStandIn(method, vm.stubs.interfaceMiss, selector, metadata));
    declarers.push(method.owner.record);
  } else {
    // Other classes' tables hold the miss callee already.
    writeStandIn(misses.at(selector / 4), method, vm.stubs.interfaceMiss, selector);
    declarers.set(selector / 4, method.owner.record);
  }
  store32(method.record + MethodRecord.Selector, selector + 1);
  return selector;
}

/** The selector's interface has been unloaded, and with it every class that linked the slot. */
export function releaseSelector(selector: number): void {
  declarers.set(selector / 4, 0);
  freeSelectors.push(selector);
}

/** Both are class records. */
function implementsInterface(type: number, declarer: number): boolean {
  if (declarer === 0) return false;
  const distance = load32(declarer + ClassRecord.SecondaryDistance);
  if (distance > load32(type + ClassRecord.SecondaryLength)) return false;
  return (u8[type - distance] & load32(declarer + ClassRecord.SecondaryMask)) !== 0;
}

function needsChunk(type: number, chunk: number): boolean {
  const first = declarers.items + chunk;
  for (let at = first; at < first + CHUNK_SIZE; at += 4) if (implementsInterface(type, load32(at))) return true;
  return false;
}

/** A table has room to grow to a power of two. */
function capacityOf(size: number): number {
  return size === 0 ? 0 : 1 << (32 - Math.clz32(Math.max(size, SMALLEST_CAPACITY) - 1));
}

function allocateTable(arena: Allocator, capacity: number): number {
  const mapSize = capacity >> CHUNK_SHIFT;
  u32[VmRoot.InterfaceTableBytes >>> 2] += mapSize + capacity;
  return arena.allocate(mapSize + capacity) + mapSize;
}

function giveBack(arena: Allocator, start: number, end: number): void {
  if (end <= start) return;
  u32[VmRoot.InterfaceHoleBytes >>> 2] += end - start;
  arena.free(start, end - start);
}

function hasSlot(type: number, selector: number): boolean {
  if (selector >= load32(type + ClassRecord.InterfaceTableSize)) return false;
  return u8[load32(type + ClassRecord.InterfaceTable) + chunkMapOffset(selector)] !== 0;
}

/**
 * Gives the table a slot for `selector`, which belongs to one of the class's interfaces. A selector that is being used
 * again may fall in a hole, and the table then moves.
 */
function grow({ record: type, group: { metadata: arena } }: JavaClass, selector: number): void {
  const oldTable = load32(type + ClassRecord.InterfaceTable);
  const oldSize = load32(type + ClassRecord.InterfaceTableSize);
  const size = Math.max(oldSize, selector + 4);
  const moves = selector < oldSize || size > capacityOf(oldSize);
  const table = moves ? allocateTable(arena, capacityOf(size)) : oldTable;
  let holeStart = moves ? 0 : oldSize & -CHUNK_SIZE;
  for (let chunk = holeStart; chunk < size; chunk += CHUNK_SIZE) {
    const end = Math.min(chunk + CHUNK_SIZE, size);
    const wasOwned = hasSlot(type, chunk);
    if (!wasOwned && end < size && !needsChunk(type, chunk)) continue;
    for (let slot = chunk; slot < end; slot += 4) {
      store32(table + slot, load32((wasOwned && slot < oldSize ? oldTable : misses.items) + slot));
    }
    u8[table + chunkMapOffset(chunk)] = 1;
    giveBack(arena, table + holeStart, table + chunk);
    holeStart = chunk + CHUNK_SIZE;
  }
  if (moves) giveBack(arena, oldTable + oldSize, oldTable + capacityOf(oldSize));
  store32(type + ClassRecord.InterfaceTable, table);
  store32(type + ClassRecord.InterfaceTableSize, size);
}

/** The class must implement the selector's interface. */
export function fillInterfaceSlot(type: JavaClass, selector: number, callee: number): void {
  if (!hasSlot(type.record, selector)) grow(type, selector);
  store32(load32(type.record + ClassRecord.InterfaceTable) + selector, callee);
}

/** Bytes since the boot: taken for tables, given back, and taken again for any metadata. */
export function interfaceTableStatistics(): { tableBytes: number; holeBytes: number; reusedBytes: number } {
  return {
    tableBytes: load32(VmRoot.InterfaceTableBytes),
    holeBytes: load32(VmRoot.InterfaceHoleBytes),
    reusedBytes: metadata.reusedBytes,
  };
}
