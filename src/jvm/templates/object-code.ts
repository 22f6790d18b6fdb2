// Code sequences that know the layout of objects and classes, shared by the templates and the stubs.
import { CARD_DIRTY, CARD_SHIFT, Header, OBJECT_ALIGNMENT, Shape } from '../../heap/layout.ts';
import { Context } from '../../host/context.ts';
import { Space, load32, u8 } from '../../host/region.ts';
import { type Address, NO_REGISTER, type Register, element, field, pointee } from '../../targets/address.ts';
import { Label } from '../../targets/code-buffer.ts';
import { Access, Condition, IntegerOp, type MacroAssembler } from '../../targets/macro-assembler.ts';
import { target } from '../../targets/target.ts';
import type { Kind } from '../classfile/descriptors.ts';
import { ClassRecord, SLOT_SIZE, ThreadRecord } from '../linking/records.ts';
import { vm } from '../runtime/vm.ts';

/** A 32-bit number that is known when the code is generated. */
export class Constant {
  constructor(readonly value: number) {}
}

/** What the interpreter finds in a register, the baseline compiler often knows. */
export type Value = Register | Constant;

/** Longer arrays go to the host, so a size computed inline cannot overflow. */
const MAX_INLINE_LENGTH = 0x0fff_ffff;

// prettier-ignore
const ACCESSES: Readonly<Record<Kind, Access>> = {
  Z: Access.U8, B: Access.I8, C: Access.U16, S: Access.I16, I: Access.U32, F: Access.U32, L: Access.U32,
  J: Access.I64, D: Access.I64, V: Access.I64,
};

export function accessOf(kind: Kind): Access {
  return ACCESSES[kind];
}

export function inContext(offset: number): Address {
  return pointee(target.registers.thread, offset);
}

export function requestOperand(index: number): Address {
  return inContext(Context.Operands + SLOT_SIZE * index);
}

/** Where an argument slot travels when the registers have run out. */
export function overflowArgument(slot: number): Address {
  return inContext(Context.Arguments + SLOT_SIZE * slot);
}

/** A field of a record whose address is known, or is in a register. */
export function fieldOf(record: Value, offset: number): Address {
  return record instanceof Constant ? field(NO_REGISTER, record.value + offset) : field(record, offset);
}

export function storeValue(masm: MacroAssembler, access: Access, to: Address, value: Value): void {
  if (value instanceof Constant) masm.storeInt(access, to, value.value);
  else masm.store(access, to, value);
}

/** Branches if this thread is initializing the class that the site waits for. `initializer` is `Site.Initializer`. */
export function emitInitializerTest(masm: MacroAssembler, initializer: Address, temp: Register, passes: Label): void {
  const fails = new Label();
  masm.load(Access.U32, temp, initializer);
  masm.branchImm(Condition.Equal, 4, temp, 0, fails);
  masm.load(Access.U32, temp, field(temp, 0));
  masm.branchMemory(Condition.Equal, 4, temp, inContext(ThreadRecord.ObjectCell), passes);
  masm.bind(fails);
}

/** The write barrier, for a reference that was stored at `address`. */
export function emitCardMark(masm: MacroAssembler, address: Address, temp: Register): void {
  masm.loadAddress(temp, address);
  masm.integerImm(IntegerOp.Shr, 4, temp, CARD_SHIFT);
  masm.storeInt(Access.U8, field(temp, Space.Cards), CARD_DIRTY);
}

/** Falls through if the class record `subtype` is a subtype of `supertype`. It changes only the temporaries. */
export function emitSubtypeTest(
  masm: MacroAssembler,
  subtype: Register,
  supertype: Value,
  first: Register,
  second: Register,
  fail: Label,
): void {
  if (supertype instanceof Constant) return emitKnownSubtypeTest(masm, subtype, supertype.value, first, fail);
  const secondary = new Label();
  const done = new Label();
  masm.load(Access.U32, first, field(supertype, ClassRecord.DisplayOffset));
  masm.branchImm(Condition.Equal, 4, first, 0, secondary);
  masm.branchMemory(Condition.NotEqual, 4, supertype, element(subtype, first, 0, 0), fail);
  masm.jump(done);
  masm.bind(secondary);
  masm.load(Access.U32, second, field(supertype, ClassRecord.SecondaryDistance));
  masm.branchMemory(Condition.Above, 4, second, field(subtype, ClassRecord.SecondaryLength), fail);
  masm.move(first, subtype);
  masm.integer(IntegerOp.Sub, 4, first, second);
  masm.load(Access.U8, first, field(first, 0));
  masm.load(Access.U32, second, field(supertype, ClassRecord.SecondaryMask));
  masm.integer(IntegerOp.And, 4, first, second);
  masm.branchImm(Condition.Equal, 4, first, 0, fail);
  masm.bind(done);
}

function emitKnownSubtypeTest(
  masm: MacroAssembler,
  subtype: Register,
  supertype: number,
  temp: Register,
  fail: Label,
): void {
  const displayOffset = load32(supertype + ClassRecord.DisplayOffset);
  if (displayOffset !== 0) {
    masm.moveInt(temp, supertype);
    return masm.branchMemory(Condition.NotEqual, 4, temp, field(subtype, displayOffset), fail);
  }
  const distance = load32(supertype + ClassRecord.SecondaryDistance);
  masm.moveInt(temp, distance);
  masm.branchMemory(Condition.Above, 4, temp, field(subtype, ClassRecord.SecondaryLength), fail);
  masm.load(Access.U8, temp, field(subtype, -distance));
  masm.branchBits(Condition.Equal, temp, load32(supertype + ClassRecord.SecondaryMask), fail);
}

/** Moves an address from an object's first byte to its header by `Add`, or back by `Sub`. */
export function emitPrefixStep(
  masm: MacroAssembler,
  direction: IntegerOp,
  address: Register,
  type: Value,
  temp: Register,
): void {
  if (vm.options.layout === 'traditional') return;
  if (type instanceof Constant) return masm.integerImm(direction, 4, address, load32(type.value + Shape.PrefixSize));
  masm.load(Access.U32, temp, field(type, Shape.PrefixSize));
  masm.integer(direction, 4, address, temp);
}

/** Takes `size` bytes from the thread's buffer and writes the class into the header. `size` is changed. */
export function emitAllocation(masm: MacroAssembler, object: Register, type: Value, size: Register, slow: Label): void {
  masm.load(Access.U32, object, inContext(Context.AllocationTop));
  masm.integer(IntegerOp.Add, 8, size, object);
  masm.load(Access.U32, object, inContext(Context.AllocationEnd));
  masm.branch(Condition.Above, 8, size, object, slow);
  masm.load(Access.U32, object, inContext(Context.AllocationTop));
  masm.store(Access.U32, inContext(Context.AllocationTop), size);
  emitPrefixStep(masm, IntegerOp.Add, object, type, size);
  storeValue(masm, Access.U32, field(object, Header.Shape), type);
}

/** Leaves in `size` the bytes that an array takes. */
export function emitArraySize(
  masm: MacroAssembler,
  size: Register,
  type: Value,
  length: Register,
  temp: Register,
): void {
  masm.move(size, length);
  if (type instanceof Constant) {
    masm.integerImm(IntegerOp.Shl, 8, size, u8[type.value + Shape.ElementShift]);
  } else {
    masm.load(Access.U8, temp, field(type, Shape.ElementShift));
    masm.integer(IntegerOp.Shl, 8, size, temp);
  }
  masm.integerImm(IntegerOp.Add, 8, size, Header.ArrayData + OBJECT_ALIGNMENT - 1);
  masm.integerImm(IntegerOp.And, 8, size, -OBJECT_ALIGNMENT);
}

/** A negative length goes to `slow` too. */
export function emitArrayAllocation(
  masm: MacroAssembler,
  array: Register,
  type: Value,
  length: Register,
  temp: Register,
  slow: Label,
): void {
  masm.branchImm(Condition.Above, 4, length, MAX_INLINE_LENGTH, slow);
  emitArraySize(masm, temp, type, length, array);
  emitAllocation(masm, array, type, temp, slow);
  masm.store(Access.U32, field(array, Header.ArrayLength), length);
}
