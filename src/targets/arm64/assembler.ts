// The short sequences that stand in for instructions that A64 lacks: constants of any size, addresses in the region,
// and calls that push their return address. They change `ADDRESS` and `LINK`, and keep the flags unless they compare.
import { codeNamed } from '../../host/memory/code-space.ts';
import { Space, regionBase } from '../../host/region.ts';
import { type Address, NO_REGISTER, type Register, pointee } from '../address.ts';
import type { Label } from '../code-buffer.ts';
import { BranchingEncoder } from './branches.ts';
import { INSTRUCTION_SIZE, type Size } from './encoder.ts';
import { NO_ENCODING, bitmaskEncoding, fitsAddition, fitsOffset, fitsSum, scaleOf } from './immediates.ts';
import {
  Alu,
  type Cc,
  Crossing,
  FloatUnary,
  Indirect,
  MoveWide,
  Neon,
  Pair,
  Plain,
  Select,
  Shift,
  Transfer,
  Unary,
  Writeback,
} from './opcodes.ts';
import { A64, ADDRESS, BASE, FLOAT_SCRATCH, LINK, STACK, isVector } from './registers.ts';

/** From its first instruction to its return address. */
export const CALL_SIZE: number = 3 * INSTRUCTION_SIZE;
/** Two additions reach any distance below this. */
const TWO_ADDITIONS = 0xff_f000;

// By the number of bytes.
// prettier-ignore
const LOADS: Readonly<Record<number, Transfer>> = { 1: Transfer.Ldrb, 2: Transfer.Ldrh, 4: Transfer.LdrW, 8: Transfer.LdrX };
// prettier-ignore
const STORES: Readonly<Record<number, Transfer>> = { 1: Transfer.Strb, 2: Transfer.Strh, 4: Transfer.StrW, 8: Transfer.StrX };
// prettier-ignore
const VECTOR_LOADS: Readonly<Record<number, Transfer>> = {
  1: Transfer.LdrB, 2: Transfer.LdrH, 4: Transfer.LdrS, 8: Transfer.LdrD, 16: Transfer.LdrQ,
};
// prettier-ignore
const VECTOR_STORES: Readonly<Record<number, Transfer>> = {
  1: Transfer.StrB, 2: Transfer.StrH, 4: Transfer.StrS, 8: Transfer.StrD, 16: Transfer.StrQ,
};

/** By `Access`, and by `Memory` as far as `I64`. */
// prettier-ignore
export const INTEGER_LOADS: readonly Transfer[] = [
  Transfer.Ldrsb, Transfer.Ldrb, Transfer.Ldrsh, Transfer.Ldrh, Transfer.LdrW, Transfer.LdrX,
];

/** It clears the rest of the register. */
export function loadOf(bytes: number, register: Register): Transfer {
  return (isVector(register) ? VECTOR_LOADS : LOADS)[bytes];
}

export function storeOf(bytes: number, register: Register): Transfer {
  return (isVector(register) ? VECTOR_STORES : STORES)[bytes];
}

export class Assembler extends BranchingEncoder {
  // Registers and constants

  /** Between registers of any class. With a size of 4, it clears the upper half. */
  mov(size: Size, to: Register, from: Register): void {
    if (isVector(to) && isVector(from)) this.floatUnary(FloatUnary.Fmov, size, to, from);
    else if (isVector(to)) this.cross(Crossing.FromGeneral, size, size, to, from);
    else if (isVector(from)) this.cross(Crossing.ToGeneral, size, size, to, from);
    else this.alu(Alu.Orr, size, to, A64.zero, from);
  }

  /** `value` has 32 bits. With a size of 8, it is extended with its sign. */
  moveInt(size: Size, to: Register, value: number): void {
    const low = value & 0xffff;
    const high = value >>> 16;
    if (high === 0xffff || (size === 8 && high >= 0x8000)) {
      this.moveWide(MoveWide.Movn, size, to, low ^ 0xffff, 0);
      if (high !== 0xffff) this.moveWide(MoveWide.Movk, size, to, high, 1);
    } else if (low === 0) {
      this.moveWide(MoveWide.Movz, 4, to, high, high === 0 ? 0 : 1);
    } else {
      this.moveWide(MoveWide.Movz, 4, to, low, 0);
      if (high !== 0) this.moveWide(MoveWide.Movk, 4, to, high, 1);
    }
  }

  moveLong(to: Register, value: bigint | number): void {
    const bits = BigInt.asUintN(64, BigInt(value));
    if (bits <= 0xffff_ffffn) return this.moveInt(4, to, Number(bits));
    const parts = [0n, 16n, 32n, 48n].map((shift) => Number((bits >> shift) & 0xffffn));
    const countOf = (value: number): number => parts.filter((part) => part === value).length;
    // The first instruction fills all other parts with zeros or with ones.
    const filler = countOf(0xffff) > countOf(0) ? 0xffff : 0;
    const first = Math.max(
      0,
      parts.findIndex((part) => part !== filler),
    );
    this.moveWide(filler === 0 ? MoveWide.Movz : MoveWide.Movn, 8, to, parts[first] ^ filler, first);
    for (let i = first + 1; i < parts.length; i++) {
      if (parts[i] !== filler) this.moveWide(MoveWide.Movk, 8, to, parts[i], i);
    }
  }

  // In the next three, `value` is as for `moveInt`.

  addConstant(size: Size, to: Register, from: Register, value: number): void {
    const magnitude = Math.abs((value |= 0));
    const op = value < 0 ? Alu.Sub : Alu.Add;
    if (fitsAddition(magnitude)) {
      this.addImmediate(op, size, to, from, magnitude);
    } else if (magnitude < TWO_ADDITIONS) {
      this.addImmediate(op, size, to, from, magnitude & ~0xfff);
      this.addImmediate(op, size, to, to, magnitude & 0xfff);
    } else {
      this.moveInt(size, LINK, value);
      this.alu(Alu.Add, size, to, from, LINK);
    }
  }

  compareConstant(size: Size, left: Register, value: number): void {
    value |= 0;
    if (fitsSum(value))
      return this.addImmediate(value < 0 ? Alu.Adds : Alu.Subs, size, A64.zero, left, Math.abs(value));
    this.moveInt(size, LINK, value);
    this.compare(size, left, LINK);
  }

  logicalConstant(op: Alu, size: Size, to: Register, from: Register, value: number): void {
    const encoding = bitmaskEncoding(size, BigInt(value | 0));
    if (encoding !== NO_ENCODING) return this.logicalImmediate(op, size, to, from, encoding);
    this.moveInt(size, LINK, value);
    this.alu(op, size, to, from, LINK);
  }

  compare(size: Size, left: Register, right: Register): void {
    this.alu(Alu.Subs, size, A64.zero, left, right);
  }

  negate(size: Size, to: Register, from: Register): void {
    this.alu(Alu.Sub, size, to, A64.zero, from);
  }

  /** 1 if the condition holds, else 0. */
  setIf(condition: Cc, to: Register): void {
    this.select(Select.Csinc, 4, to, A64.zero, A64.zero, condition ^ 1);
  }

  countTrailingZeros(size: Size, to: Register, from: Register): void {
    this.unary(Unary.Rbit, size, to, from);
    this.unary(Unary.Clz, size, to, to);
  }

  /** Only the vector unit counts bits. Changes `FLOAT_SCRATCH`. */
  countOnes(size: Size, to: Register, from: Register): void {
    this.mov(size, FLOAT_SCRATCH, from);
    this.neon(Neon.Cnt, 1, FLOAT_SCRATCH, FLOAT_SCRATCH);
    this.neon(Neon.Addv, 1, FLOAT_SCRATCH, FLOAT_SCRATCH);
    this.mov(4, to, FLOAT_SCRATCH);
  }

  // Memory

  /** The sum of an address's parts, without the region's base. */
  sum(size: Size, to: Register, { base, index, shift, displacement }: Address): void {
    if (index !== NO_REGISTER) {
      this.alu(Alu.Add, size, to, base === NO_REGISTER ? A64.zero : base, index, Shift.Lsl, shift);
      if (displacement !== 0) this.addConstant(size, to, to, displacement);
    } else if (base === NO_REGISTER) {
      this.moveInt(size, to, displacement);
    } else {
      this.addConstant(size, to, base, displacement);
    }
  }

  /** Emits what it takes to reach an address with one `op`, and returns the operand for that instruction. */
  reach(op: Transfer, address: Address): Address {
    const { base, index, shift, displacement } = address;
    const scale = scaleOf(op);
    this.offerRoomForVeneers();
    if (!address.inRegion) return this.reachNative(base, index, shift, displacement, scale);
    if (address.wraps) {
      this.sum(4, ADDRESS, address);
      return pointee(BASE, 0, ADDRESS);
    }
    if (base === NO_REGISTER) return this.reachNative(BASE, index, shift, displacement, scale);
    if (index === NO_REGISTER) return this.reachNative(BASE, base, 0, displacement, scale);
    this.alu(Alu.Add, 8, ADDRESS, BASE, base);
    return this.reachNative(ADDRESS, index, shift, displacement, scale);
  }

  private reachNative(base: Register, index: Register, shift: number, offset: number, scale: number): Address {
    if (index !== NO_REGISTER && (shift === 0 || shift === scale) && fitsSum(offset)) {
      // The index is usually the last part to be ready, so it goes in last.
      if (offset !== 0) this.addConstant(8, ADDRESS, base, offset);
      return pointee(offset === 0 ? base : ADDRESS, 0, index, shift);
    }
    if (index !== NO_REGISTER) {
      this.alu(Alu.Add, 8, ADDRESS, base, index, Shift.Lsl, shift);
      base = ADDRESS;
    }
    if (fitsOffset(offset, scale)) return pointee(base, offset);
    if (Math.abs(offset) < TWO_ADDITIONS && fitsOffset(offset & 0xfff, scale)) {
      this.addConstant(8, ADDRESS, base, offset & ~0xfff);
      return pointee(ADDRESS, offset & 0xfff);
    }
    this.moveInt(8, LINK, offset);
    return pointee(base, 0, LINK);
  }

  access(op: Transfer, register: Register, address: Address): void {
    this.transfer(op, register, this.reach(op, address));
  }

  load(bytes: number, to: Register, from: Address): void {
    this.access(loadOf(bytes, to), to, from);
  }

  store(bytes: number, to: Address, from: Register): void {
    this.access(storeOf(bytes, from), from, to);
  }

  /** Moves eight bytes of each register, neighbours by one instruction. The offsets are at most 504. */
  transferEach(
    direction: 'load' | 'store',
    registers: readonly Register[],
    base: Register,
    offsetOf: (register: Register) => number,
  ): void {
    const isLoad = direction === 'load';
    for (let i = 0; i < registers.length; i++) {
      const [first, second] = [registers[i], registers[i + 1]];
      if (second === first + 1 && offsetOf(second) === offsetOf(first) + 8) {
        const pairs = isVector(first) ? [Pair.StpD, Pair.LdpD] : [Pair.StpX, Pair.LdpX];
        this.pair(pairs[Number(isLoad)], first, registers[++i], base, offsetOf(first));
      } else {
        this.access(isLoad ? loadOf(8, first) : storeOf(8, first), first, pointee(base, offsetOf(first)));
      }
    }
  }

  // Control flow

  /** The branch that follows must link too, so that the processor predicts the return. */
  private pushReturnAddress(): void {
    this.adr(LINK, CALL_SIZE);
    this.transferAndStep(Transfer.StrX, LINK, STACK, -8, Writeback.Before);
  }

  callCode(code: number): void {
    this.pushReturnAddress();
    this.branchToCode(code, true);
  }

  callRegister(target: Register): void {
    this.pushReturnAddress();
    this.indirect(Indirect.Blr, target);
  }

  callIndirect(pointer: Address): void {
    this.load(8, ADDRESS, pointer);
    this.callRegister(ADDRESS);
  }

  jumpIndirect(pointer: Address): void {
    this.load(8, ADDRESS, pointer);
    this.indirect(Indirect.Br, ADDRESS);
  }

  /** Pops a return address, and goes there. */
  return(): void {
    this.transferAndStep(Transfer.LdrX, LINK, STACK, 8, Writeback.After);
    this.instruction(Plain.Ret);
  }

  /** The function runs on the host's stack. */
  callC(nativeAddress: number): void {
    const offset = nativeAddress - regionBase;
    if (offset >= Space.Code && offset < Space.Metadata) return this.branchToCode(offset, true);
    this.moveLong(ADDRESS, nativeAddress);
    this.indirect(Indirect.Blr, ADDRESS);
  }

  /** `index` must be in range. The table is a row of branches. */
  jumpThroughTable(index: Register, targets: readonly Label[]): void {
    this.offerRoomForVeneers();
    this.adr(ADDRESS, 3 * INSTRUCTION_SIZE);
    this.alu(Alu.Add, 8, ADDRESS, ADDRESS, index, Shift.Lsl, 2);
    this.indirect(Indirect.Br, ADDRESS);
    for (const target of targets) this.b(target);
  }
}

/** Generates the code of this name, unless the region holds it already. */
export function defineCode(name: string, emit: (code: Assembler) => void): number {
  return codeNamed(name, () => {
    const code = new Assembler();
    emit(code);
    return code.install();
  });
}
