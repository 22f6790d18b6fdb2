// Locking and unlocking, with the uncontended cases inline. See `LockEntry` and `HeaderWord` for the protocol.
import { RARELY } from '../../compiler/ir/builder.ts';
import { ELIDABLE_TAG, type Node } from '../../compiler/ir/graph.ts';
import { Op } from '../../compiler/ir/ops.ts';
import { Access, Alias, Condition, Memory, Type } from '../../compiler/ir/types.ts';
import { HeaderWord, LockEntry, ThreadRecord } from '../linking/records.ts';
import { vm } from '../runtime/vm.ts';
import { HEADER_WORD, JavaAlias } from './accesses.ts';
import type { Activation } from './activation.ts';
import { Merge } from './merge.ts';
import { fence } from './objects.ts';
import { isEnabled } from './disabled.ts';

/** Other threads change the word whenever this one polls, so an earlier load or store of it must not be reused. */
const LOCK_WORD = new Access(Memory.I32, HEADER_WORD.displacement, Alias.Any);
const TOP = new Access(Memory.I32, ThreadRecord.LockTop, JavaAlias.LockTop);
const LIMIT = new Access(Memory.I32, ThreadRecord.LockLimit, JavaAlias.LockTop);
/** These are relative to the top of the lock stack, which the collector scans without cards. */
const NEXT_OBJECT = new Access(Memory.Ref, LockEntry.Object, JavaAlias.LockEntries, 0, false);
const NEXT_NESTED = new Access(Memory.I32, LockEntry.Nested, JavaAlias.LockEntries);
const NEWEST_NESTED = new Access(Memory.I32, LockEntry.Nested - LockEntry.Size, JavaAlias.LockEntries);
const NEWEST_OBJECT = new Access(Memory.Ref, LockEntry.Object - LockEntry.Size, JavaAlias.LockEntries);
/** The share of lock operations that are taken to be nested or contended. */
const UNUSUAL = 10 * RARELY;

function callStub(a: Activation, stub: number, operands: Node[]): null {
  a.builder.safepoint(Op.Exit, Type.Void, operands, a.callState(), stub);
  return null;
}

/** The object is not null. */
function enterMonitor(a: Activation, object: Node): void {
  const { builder } = a;
  const { context } = builder.graph;
  const word = builder.load(LOCK_WORD, object);
  const top = builder.load(TOP, context);
  const isFull = builder.compare(Condition.Equal, top, builder.load(LIMIT, context));
  const obstacles = builder.binary(Op.Or, builder.binary(Op.And, word, builder.int(HeaderWord.Locked)), isFull);
  const merge = new Merge(builder);
  merge.when(Condition.NotEqual, obstacles, builder.int(0), UNUSUAL, () => callStub(a, vm.stubs.locks.enter, [object]));
  merge.otherwise(() => {
    builder.store(HEADER_WORD, builder.binary(Op.Or, word, builder.int(HeaderWord.Locked)), object);
    builder.store(NEXT_OBJECT, object, top);
    builder.store(NEXT_NESTED, builder.int(0), top);
    builder.store(TOP, builder.binary(Op.Add, top, builder.int(LockEntry.Size)), context);
    fence(a);
    return null;
  });
  merge.finish();
}

/** How a synchronized block begins. The object is not null. For a new one, see `enterMethodMonitor`. */
export function enterBlockMonitor(a: Activation, object: Node): void {
  const region = a.regionAt(a.step + 1);
  if (object.op !== Op.Allocate || region === null || !isEnabled('lock-elision')) return enterMonitor(a, object);
  callElidableStub(a, vm.stubs.locks.enter, object);
  (a.elidableRegions ??= new Map()).set(region, object);
}

/** The object is not null. */
export function exitBlockMonitor(a: Activation, object: Node): void {
  const region = a.regionAt(a.step);
  const elidable = region === null ? undefined : a.elidableRegions?.get(region);
  if (elidable !== undefined) return callElidableStub(a, vm.stubs.locks.exit, elidable);
  release(a, object, () => callStub(a, vm.stubs.locks.exit, [object]));
}

/**
 * How a synchronized method begins. The lock of a new object is left to the stubs, in exits that scalar replacement can
 * remove along with the object.
 */
export function enterMethodMonitor(a: Activation, object: Node): void {
  a.lock = object;
  if (object.op !== Op.Allocate || a.flow.hasMonitors || !isEnabled('lock-elision')) return enterMonitor(a, object);
  callElidableStub(a, vm.stubs.locks.enter, object);
  a.hasElidableLock = true;
}

/** How a synchronized method ends. If it was entered in mid-loop, what it locked is not known. */
export function exitMethodMonitor(a: Activation): void {
  const slowly = (): null => callStub(a, vm.stubs.locks.exitNewest, []);
  if (a.hasElidableLock) callElidableStub(a, vm.stubs.locks.exitNewest, a.lock!);
  else if (a.lock === null) slowly();
  else release(a, a.lock, slowly);
}

function callElidableStub(a: Activation, stub: number, object: Node): void {
  a.builder.safepoint(Op.Exit, Type.Void, [object], a.callState(), stub).tag = ELIDABLE_TAG;
}

function release(a: Activation, object: Node, slowly: () => null): void {
  const { builder } = a;
  const { context } = builder.graph;
  const word = builder.load(LOCK_WORD, object);
  const top = builder.load(TOP, context);
  const isOther = builder.compare(Condition.NotEqual, builder.load(NEWEST_OBJECT, top), object);
  const isContended = builder.binary(Op.And, word, builder.int(HeaderWord.Contended));
  const obstacles = builder.binary(
    Op.Or,
    builder.binary(Op.Or, isOther, isContended),
    builder.load(NEWEST_NESTED, top),
  );
  const merge = new Merge(builder);
  merge.when(Condition.NotEqual, obstacles, builder.int(0), UNUSUAL, slowly);
  merge.otherwise(() => {
    builder.store(HEADER_WORD, builder.binary(Op.And, word, builder.int(~HeaderWord.Locked)), object);
    builder.store(TOP, builder.binary(Op.Sub, top, builder.int(LockEntry.Size)), context);
    return null;
  });
  merge.finish();
}
