// The portable macro-assembler, which the bytecode templates and the stubs are written against. It follows the
// retargetable emitter of Bélanger 2004, "SableJIT: A Retargetable Just-In-Time Compiler", with two operands instead
// of three. There are no flags and no floating-point registers: floats live in general registers as their bits.
// A 32-bit operation zero-extends its result.
import type { Address, Register } from './address.ts';
import type { Label } from './code-buffer.ts';
import type { Kernels } from './kernels.ts';

/** The size of an operation in bytes. */
export type Width = 4 | 8;

/** How a value lies in memory. The signed forms extend to 32 bits. */
// prettier-ignore
export const enum Access { I8, U8, I16, U16, U32, I64 }

/** Shifts take their count modulo the width. Division wraps on overflow, and its divisor must not be zero. */
// prettier-ignore
export const enum IntegerOp { Add, Sub, Mul, Div, Rem, And, Or, Xor, Shl, Sar, Shr }
// prettier-ignore
export const enum FloatOp { Add, Sub, Mul, Div }
// prettier-ignore
export const enum NumberType { Int, Long, Float, Double }

/** Opposites are neighbours. `Below` and `Above` compare without sign. */
// prettier-ignore
export const enum Condition {
  Equal, NotEqual, Less, GreaterOrEqual, Greater, LessOrEqual, Below, AboveOrEqual, Above, BelowOrEqual,
}

export function opposite(condition: Condition): Condition {
  return condition ^ 1;
}

export interface MacroAssembler {
  /** The offset of the next instruction. */
  readonly position: number;
  /** Bulk operations, which are emitted into the same code. */
  readonly kernels: Kernels;
  /** Installs the code, returns its region offset, and starts afresh. */
  finish(): number;
  /** Drops the code emitted so far. */
  reset(): void;
  bind(label: Label): void;
  /** The jumps and calls since `start` to installed code or to these unbound labels, for `Target.relocateJump`. */
  outwardJumps(start: number, labels: readonly Label[]): number[];
  /** Pads to a good place for the target of an indirect jump. */
  alignEntry(): void;

  move(to: Register, from: Register): void;
  moveInt(to: Register, value: number): void;
  moveLong(to: Register, value: bigint): void;
  load(access: Access, to: Register, from: Address): void;
  store(access: Access, to: Address, from: Register): void;
  /** `Access.I64` sign-extends the value from 32 bits. */
  storeInt(access: Access, to: Address, value: number): void;
  /** The region offset or native address that `address` stands for. */
  loadAddress(to: Register, address: Address): void;
  /** Reads a signed big-endian number of 2 or 4 bytes, at any alignment. */
  loadBigEndian(size: 2 | 4, to: Register, from: Address): void;
  addToMemory(address: Address, value: number): void;
  copy16Bytes(to: Address, from: Address): void;
  /** Starts to bring an address into the cache. It never faults. */
  prefetch(address: Address): void;

  integer(operation: IntegerOp, width: Width, target: Register, operand: Register): void;
  integerImm(operation: IntegerOp, width: Width, target: Register, operand: number): void;
  negate(width: Width, target: Register): void;
  /** Of the low 32 bits. */
  countSetBits(target: Register): void;
  /** Replaces a value, which must not be zero, by the position of its lowest set bit. */
  lowestSetBit(width: Width, target: Register): void;
  /** Keeps what a store and a load with this access would keep. */
  narrow(access: Access, target: Register): void;
  /** Leaves -1, 0 or 1 in `left`. */
  compareLongs(left: Register, right: Register): void;

  float(operation: FloatOp, width: Width, target: Register, operand: Register): void;
  squareRoot(width: Width, target: Register): void;
  compareFloats(width: Width, left: Register, right: Register, whenUnordered: -1 | 1): void;
  /** A float becomes an integer by truncation, saturating, with NaN as zero. */
  convert(from: NumberType, to: NumberType, target: Register): void;

  /** The next two call C. They keep only the stack, thread and interpreter registers. */
  callFloatFunction(nativeAddress: number, width: Width, first: Register, second: Register, result: Register): void;
  callIntegerFunction(nativeAddress: number, operands: readonly Register[], result: Register): void;

  jump(target: Label): void;
  branch(condition: Condition, width: Width, left: Register, right: Register, target: Label): void;
  branchImm(condition: Condition, width: Width, left: Register, right: number, target: Label): void;
  branchMemory(condition: Condition, width: Width, left: Register, right: Address, target: Label): void;
  /** Compares `value & mask` with zero, by `Equal` or `NotEqual`. */
  branchBits(condition: Condition, value: Register, mask: number, target: Label): void;
  /** Subtracts one from a 32-bit counter, and branches if it is then negative. */
  countDown(counter: Address, expired: Label): void;
  /** `index` must be in range. */
  jumpThroughTable(index: Register, targets: readonly Label[]): void;
  /** A forward jump that `Target.cancelJump` can later remove. Returns the offset to give it. */
  cancellableJump(target: Label): number;

  /** `code` is the region offset of installed code, and `pointer` holds a native address. */
  jumpToCode(code: number): void;
  /** Jumps `distance` bytes past `code`. The instructions work wherever they are copied to. */
  jumpPastCode(code: number, distance: Register): void;
  jumpIndirect(pointer: Address): void;
  callCode(code: number): void;
  callIndirect(pointer: Address): void;
  /** `size` comes from `Target.frameSize`, and leaves out the return address. */
  enterFrame(size: number): void;
  enterFrameOfSize(size: Register): void;
  leaveFrame(size: number): void;
  leaveFrameOfSize(size: Register): void;
  return(): void;
  /** Faults. It marks a place that control must never reach. */
  unreachable(): void;
}
