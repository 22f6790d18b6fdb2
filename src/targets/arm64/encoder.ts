// Encodes A64 instructions, one method for each format. Each call writes exactly one instruction, so its operands
// must fit: assembler.ts has the sequences for those that do not.
import { type Address, NO_REGISTER, type Register } from '../address.ts';
import { CodeBuffer } from '../code-buffer.ts';
import { fitsScaledOffset, scaleOf } from './immediates.ts';
import {
  type Alu,
  type Binary,
  Bitfield,
  type Cc,
  type Crossing,
  type Extend,
  type FloatBinary,
  FloatUnary,
  type Indirect,
  type MoveWide,
  type Multiply,
  type Neon,
  type NeonFloat,
  type NeonLeft,
  type NeonRight,
  type Pair,
  type Select,
  Shift,
  type Transfer,
  Unary,
  type Writeback,
} from './opcodes.ts';

export const INSTRUCTION_SIZE = 4;

/** In bytes. */
export type Size = 4 | 8;

const enum Bit {
  Wide = 1 << 31,
  Quad = 1 << 30,
  /** In the instructions on bit fields, where it must agree with `Wide`. */
  WideField = 1 << 22,
  Double = 1 << 22,
  /** What tells the members of `Alu` apart, within the arithmetic and within the logical ones. */
  AluOperation = 3 << 29,
}

const enum Form {
  AddImmediate = 0x1100_0000,
  LogicalImmediate = 0x1200_0000,
  Extended = 0x0020_0000,
  Extract = 0x1380_0000,
  Adr = 0x1000_0000,
  ScaledOffset = 0x0100_0000,
  RegisterOffset = 0x0020_6800,
  FloatCompare = 0x1e20_2000,
  FloatSelect = 0x1e20_0c00,
  FloatImmediate = 0x1e20_1000,
  FloatMultiplyAdd = 0x1f00_0000,
  DuplicateLane = 0x4e00_0400,
  DuplicateGeneral = 0x4e00_0c00,
  InsertGeneral = 0x4e00_1c00,
  LaneToGeneral = 0x0e00_3c00,
}

function wide(size: Size): number {
  return size === 8 ? Bit.Wide : 0;
}

function precision(size: number): number {
  return size === 8 ? Bit.Double : 0;
}

function laneField(laneSize: number, lane: number): number {
  return ((2 * lane + 1) * laneSize) << 16;
}

export class Encoder extends CodeBuffer {
  instruction(word: number): void {
    this.reserve(INSTRUCTION_SIZE);
    this.emit32(word);
  }

  private withRegisters(opcode: number, to: Register, first: Register, second: Register = 0): void {
    this.instruction(opcode | ((second & 31) << 16) | ((first & 31) << 5) | (to & 31));
  }

  // Integers

  alu(op: Alu, size: Size, to: Register, left: Register, right: Register, shift = Shift.Lsl, amount = 0): void {
    this.withRegisters(op | wide(size) | (shift << 22) | (amount << 10), to, left, right);
  }

  /** A 64-bit sum or difference, whose right operand has 32 bits. */
  aluExtended(op: Alu, to: Register, left: Register, right: Register, extend: Extend): void {
    this.withRegisters(op | Bit.Wide | Form.Extended | (extend << 13), to, left, right);
  }

  /** Register 31 is `sp`, except as the result of an instruction that sets the flags. */
  addImmediate(op: Alu, size: Size, to: Register, from: Register, value: number): void {
    const field = value < 0x1000 ? value : 0x1000 | (value >> 12);
    this.withRegisters((op & Bit.AluOperation) | Form.AddImmediate | wide(size) | (field << 10), to, from);
  }

  /** `encoding` comes from `bitmaskEncoding`. */
  logicalImmediate(op: Alu, size: Size, to: Register, from: Register, encoding: number): void {
    this.withRegisters((op & Bit.AluOperation) | Form.LogicalImmediate | wide(size) | (encoding << 10), to, from);
  }

  moveWide(op: MoveWide, size: Size, to: Register, value: number, part: number): void {
    this.instruction(op | wide(size) | (part << 21) | (value << 5) | to);
  }

  binary(op: Binary, size: Size, to: Register, left: Register, right: Register): void {
    this.withRegisters(op | wide(size), to, left, right);
  }

  multiply(op: Multiply, size: Size, to: Register, left: Register, right: Register, addend: Register): void {
    this.withRegisters(op | wide(size) | (addend << 10), to, left, right);
  }

  unary(op: Unary, size: Size, to: Register, from: Register): void {
    this.withRegisters(op | wide(size) | (op === Unary.Rev && size === 8 ? 1 << 10 : 0), to, from);
  }

  /** Extends the `width` bits from bit `lowest` on. */
  extractBits(op: Bitfield, size: Size, to: Register, from: Register, lowest: number, width: number): void {
    this.bitfield(op, size, to, from, lowest, lowest + width - 1);
  }

  /** The amount is below the width. */
  shiftImmediate(shift: Shift, size: Size, to: Register, from: Register, amount: number): void {
    const top = 8 * size - 1;
    if (shift === Shift.Lsl) this.bitfield(Bitfield.Ubfm, size, to, from, -amount & top, top - amount);
    else if (shift === Shift.Ror) this.bitfield(Form.Extract, size, to, from, from, amount);
    else this.bitfield(shift === Shift.Asr ? Bitfield.Sbfm : Bitfield.Ubfm, size, to, from, amount, top);
  }

  private bitfield(opcode: number, size: Size, to: Register, from: Register, upper: number, lower: number): void {
    this.withRegisters(opcode | (size === 8 ? Bit.Wide | Bit.WideField : 0) | (upper << 16) | (lower << 10), to, from);
  }

  select(op: Select, size: Size, to: Register, ifTrue: Register, otherwise: Register, condition: Cc): void {
    this.withRegisters(op | wide(size) | (condition << 12), to, ifTrue, otherwise);
  }

  /** The native address `distance` bytes from this instruction, which is a multiple of four. */
  adr(to: Register, distance: number): void {
    this.instruction(Form.Adr | (((distance >> 2) & 0x7_ffff) << 5) | to);
  }

  indirect(op: Indirect, target: Register): void {
    this.withRegisters(op, 0, target);
  }

  // Memory

  /** The address is native. It has an offset that `fitsOffset`, or an index that is unscaled or scaled by the size. */
  transfer(op: Transfer, register: Register, { base, index, shift, displacement }: Address): void {
    const scale = scaleOf(op);
    if (index !== NO_REGISTER) {
      this.withRegisters(op | Form.RegisterOffset | (shift === 0 ? 0 : 1 << 12), register, base, index);
    } else if (fitsScaledOffset(displacement, scale)) {
      this.withRegisters(op | Form.ScaledOffset | ((displacement >> scale) << 10), register, base);
    } else {
      this.withRegisters(op | ((displacement & 0x1ff) << 12), register, base);
    }
  }

  /** Adds `step`, from -256 to 255, to `base`. */
  transferAndStep(op: Transfer, register: Register, base: Register, step: number, writeback: Writeback): void {
    this.withRegisters(op | writeback | ((step & 0x1ff) << 12), register, base);
  }

  /** The offset is a multiple of eight, from -512 to 504. */
  pair(op: Pair, first: Register, second: Register, base: Register, offset: number): void {
    this.withRegisters(op | (((offset >> 3) & 0x7f) << 15) | ((second & 31) << 10), first, base);
  }

  // Floating point

  /** `size` is that of the input. */
  floatUnary(op: FloatUnary, size: Size, to: Register, from: Register): void {
    this.withRegisters(op | precision(size) | (op === FloatUnary.Fcvt && size === 4 ? 1 << 15 : 0), to, from);
  }

  floatBinary(op: FloatBinary, size: Size, to: Register, left: Register, right: Register): void {
    this.withRegisters(op | precision(size), to, left, right);
  }

  floatMultiplyAdd(size: Size, to: Register, left: Register, right: Register, addend: Register): void {
    this.withRegisters(Form.FloatMultiplyAdd | precision(size) | ((addend & 31) << 10), to, left, right);
  }

  /** With zero, if `right` is `NO_REGISTER`. */
  floatCompare(size: Size, left: Register, right: Register): void {
    if (right === NO_REGISTER) this.withRegisters(Form.FloatCompare | precision(size) | (1 << 3), 0, left);
    else this.withRegisters(Form.FloatCompare | precision(size), 0, left, right);
  }

  floatSelect(size: Size, to: Register, ifTrue: Register, otherwise: Register, condition: Cc): void {
    this.withRegisters(Form.FloatSelect | precision(size) | (condition << 12), to, ifTrue, otherwise);
  }

  /** `encoding` comes from `floatEncoding`. */
  floatImmediate(size: Size, to: Register, encoding: number): void {
    this.withRegisters(Form.FloatImmediate | precision(size) | (encoding << 13), to, 0);
  }

  cross(op: Crossing, integerSize: Size, floatSize: Size, to: Register, from: Register): void {
    this.withRegisters(op | wide(integerSize) | precision(floatSize), to, from);
  }

  // Vectors

  neon(op: Neon, laneSize: number, to: Register, left: Register, right: Register = 0): void {
    this.withRegisters(op | (Math.log2(laneSize) << 22), to, left, right);
  }

  neonFloat(op: NeonFloat, laneSize: number, to: Register, left: Register, right: Register = 0): void {
    this.withRegisters(op | precision(laneSize), to, left, right);
  }

  /** By less than a lane's width. */
  neonLeft(op: NeonLeft, laneSize: number, to: Register, from: Register, amount: number): void {
    this.withRegisters(op | ((8 * laneSize + amount) << 16), to, from);
  }

  /** By at least one bit, and at most a lane's width. */
  neonRight(op: NeonRight, laneSize: number, to: Register, from: Register, amount: number): void {
    this.withRegisters(op | ((16 * laneSize - amount) << 16), to, from);
  }

  duplicateLane(laneSize: number, to: Register, from: Register, lane: number): void {
    this.withRegisters(Form.DuplicateLane | laneField(laneSize, lane), to, from);
  }

  duplicateGeneral(laneSize: number, to: Register, from: Register): void {
    this.withRegisters(Form.DuplicateGeneral | laneField(laneSize, 0), to, from);
  }

  insertGeneral(laneSize: number, to: Register, lane: number, from: Register): void {
    this.withRegisters(Form.InsertGeneral | laneField(laneSize, lane), to, from);
  }

  laneToGeneral(laneSize: number, to: Register, from: Register, lane: number): void {
    this.withRegisters(Form.LaneToGeneral | (laneSize === 8 ? Bit.Quad : 0) | laneField(laneSize, lane), to, from);
  }
}
