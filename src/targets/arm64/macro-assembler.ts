// The portable macro-assembler on AArch64. Besides the scratch registers, it keeps x8 to x15, v0 and v1 for itself.
import { type Address, type Register } from '../address.ts';
import type { Label } from '../code-buffer.ts';
import type { Kernels } from '../kernels.ts';
import {
  Access,
  Condition,
  type FloatOp,
  IntegerOp,
  type MacroAssembler,
  NumberType,
  type Width,
} from '../macro-assembler.ts';
import { Assembler, INTEGER_LOADS } from './assembler.ts';
import { createKernels } from './kernels/index.ts';
import {
  Alu,
  Binary,
  Bitfield,
  Cc,
  Crossing,
  FloatBinary,
  FloatUnary,
  INTEGER_CONDITIONS,
  Indirect,
  Multiply,
  Plain,
  Select,
  Shift,
  Transfer,
  Unary,
} from './opcodes.ts';
import { A64, ADDRESS, BASE, C_ARGUMENTS, FLOAT_SCRATCH, STACK, UNNAMED, VALUE } from './registers.ts';

// Each table is in the order of the portable enum that indexes it.
const ACCESS_SIZES: readonly number[] = [1, 1, 2, 2, 4, 8];
const FLOAT_OPERATIONS: readonly FloatBinary[] = [
  FloatBinary.Fadd,
  FloatBinary.Fsub,
  FloatBinary.Fmul,
  FloatBinary.Fdiv,
];
/** From `IntegerOp.And` on. */
const LOGICAL_OPERATIONS: readonly Alu[] = [Alu.And, Alu.Orr, Alu.Eor];
/** From `IntegerOp.Shl` on. */
const VARIABLE_SHIFTS: readonly Binary[] = [Binary.Lsl, Binary.Asr, Binary.Lsr];
const CONSTANT_SHIFTS: readonly Shift[] = [Shift.Lsl, Shift.Asr, Shift.Lsr];

function widthOf(type: NumberType): Width {
  return type === NumberType.Int || type === NumberType.Float ? 4 : 8;
}

export class Arm64MacroAssembler implements MacroAssembler {
  private readonly code = new Assembler();
  private createdKernels: Kernels | undefined = undefined;

  get kernels(): Kernels {
    return (this.createdKernels ??= createKernels(this.code));
  }

  get position(): number {
    return this.code.length;
  }

  finish(): number {
    const start = this.code.install();
    this.code.reset();
    return start;
  }

  reset(): void {
    this.code.reset();
  }

  bind(label: Label): void {
    this.code.bind(label);
  }

  outwardJumps(start: number, labels: readonly Label[]): number[] {
    return this.code.branchesTo(labels, start);
  }

  alignEntry(): void {
    this.code.align(16);
  }

  move(to: Register, from: Register): void {
    if (to !== from) this.code.mov(8, to, from);
  }

  moveInt(to: Register, value: number): void {
    this.code.moveInt(4, to, value);
  }

  moveLong(to: Register, value: bigint): void {
    this.code.moveLong(to, value);
  }

  load(access: Access, to: Register, from: Address): void {
    this.code.access(INTEGER_LOADS[access], to, from);
  }

  store(access: Access, to: Address, from: Register): void {
    this.code.store(ACCESS_SIZES[access], to, from);
  }

  storeInt(access: Access, to: Address, value: number): void {
    if (value !== 0) this.code.moveInt(access === Access.I64 ? 8 : 4, VALUE, value);
    this.store(access, to, value === 0 ? A64.zero : VALUE);
  }

  loadAddress(to: Register, address: Address): void {
    this.code.sum(address.inRegion ? 4 : 8, to, address);
  }

  loadBigEndian(size: 2 | 4, to: Register, from: Address): void {
    this.code.load(size, to, from);
    this.code.unary(Unary.Rev, 4, to, to);
    if (size === 2) this.code.shiftImmediate(Shift.Asr, 4, to, to, 16);
  }

  addToMemory(address: Address, value: number): void {
    const { code } = this;
    // A large constant passes through a register that the address may need, so that is then formed again.
    const place = Math.abs(value) < 0x1000 ? code.reach(Transfer.LdrW, address) : address;
    code.load(4, VALUE, place);
    code.addConstant(4, VALUE, VALUE, value);
    code.store(4, place, VALUE);
  }

  copy16Bytes(to: Address, from: Address): void {
    this.code.load(16, FLOAT_SCRATCH, from);
    this.code.store(16, to, FLOAT_SCRATCH);
  }

  prefetch(address: Address): void {
    this.code.access(Transfer.Prfm, 0, address);
  }

  integer(operation: IntegerOp, width: Width, target: Register, operand: Register): void {
    const { code } = this;
    switch (operation) {
      case IntegerOp.Add:
        return code.alu(Alu.Add, width, target, target, operand);
      case IntegerOp.Sub:
        return code.alu(Alu.Sub, width, target, target, operand);
      case IntegerOp.Mul:
        return code.multiply(Multiply.Madd, width, target, target, operand, A64.zero);
      case IntegerOp.Div:
        return code.binary(Binary.Sdiv, width, target, target, operand);
      case IntegerOp.Rem:
        code.binary(Binary.Sdiv, width, ADDRESS, target, operand);
        return code.multiply(Multiply.Msub, width, target, ADDRESS, operand, target);
      case IntegerOp.And:
      case IntegerOp.Or:
      case IntegerOp.Xor:
        return code.alu(LOGICAL_OPERATIONS[operation - IntegerOp.And], width, target, target, operand);
      default:
        return code.binary(VARIABLE_SHIFTS[operation - IntegerOp.Shl], width, target, target, operand);
    }
  }

  integerImm(operation: IntegerOp, width: Width, target: Register, operand: number): void {
    const { code } = this;
    if (operation >= IntegerOp.Shl) {
      code.shiftImmediate(CONSTANT_SHIFTS[operation - IntegerOp.Shl], width, target, target, operand & (8 * width - 1));
    } else if (operation >= IntegerOp.And) {
      code.logicalConstant(LOGICAL_OPERATIONS[operation - IntegerOp.And], width, target, target, operand);
    } else if (operation === IntegerOp.Add) {
      code.addConstant(width, target, target, operand);
    } else if (operation === IntegerOp.Sub && (-operand | 0) === -operand) {
      code.addConstant(width, target, target, -operand);
    } else {
      code.moveInt(width, VALUE, operand);
      this.integer(operation, width, target, VALUE);
    }
  }

  negate(width: Width, target: Register): void {
    this.code.negate(width, target, target);
  }

  countSetBits(target: Register): void {
    this.code.countOnes(4, target, target);
  }

  lowestSetBit(width: Width, target: Register): void {
    this.code.countTrailingZeros(width, target, target);
  }

  narrow(access: Access, target: Register): void {
    if (access === Access.I64) return;
    const op = access === Access.I8 || access === Access.I16 ? Bitfield.Sbfm : Bitfield.Ubfm;
    this.code.extractBits(op, 4, target, target, 0, 8 * ACCESS_SIZES[access]);
  }

  compareLongs(left: Register, right: Register): void {
    this.code.compare(8, left, right);
    this.signFromFlags(left, Cc.Less);
  }

  private signFromFlags(to: Register, negative: Cc): void {
    this.code.setIf(Cc.NotEqual, to);
    this.code.select(Select.Csneg, 4, to, to, to, negative ^ 1);
  }

  private toFloatRegisters(width: Width, first: Register, second: Register): void {
    this.code.mov(width, A64.v0, first);
    this.code.mov(width, A64.v1, second);
  }

  float(operation: FloatOp, width: Width, target: Register, operand: Register): void {
    this.toFloatRegisters(width, target, operand);
    this.code.floatBinary(FLOAT_OPERATIONS[operation], width, A64.v0, A64.v0, A64.v1);
    this.code.mov(width, target, A64.v0);
  }

  squareRoot(width: Width, target: Register): void {
    this.code.mov(width, A64.v0, target);
    this.code.floatUnary(FloatUnary.Fsqrt, width, A64.v0, A64.v0);
    this.code.mov(width, target, A64.v0);
  }

  compareFloats(width: Width, left: Register, right: Register, whenUnordered: -1 | 1): void {
    this.toFloatRegisters(width, left, right);
    this.code.floatCompare(width, A64.v0, A64.v1);
    // An unordered comparison reads as "less", but not as "negative".
    this.signFromFlags(left, whenUnordered < 0 ? Cc.Less : Cc.Negative);
  }

  convert(from: NumberType, to: NumberType, target: Register): void {
    const { code } = this;
    if (from >= NumberType.Float) {
      code.mov(widthOf(from), A64.v0, target);
      if (to < NumberType.Float) return code.cross(Crossing.Fcvtzs, widthOf(to), widthOf(from), target, A64.v0);
      code.floatUnary(FloatUnary.Fcvt, widthOf(from), A64.v0, A64.v0);
    } else {
      if (to === NumberType.Int) return code.mov(4, target, target);
      if (to === NumberType.Long) return code.extractBits(Bitfield.Sbfm, 8, target, target, 0, 32);
      code.cross(Crossing.Scvtf, widthOf(from), widthOf(to), A64.v0, target);
    }
    code.mov(widthOf(to), target, A64.v0);
  }

  callFloatFunction(nativeAddress: number, width: Width, first: Register, second: Register, result: Register): void {
    this.toFloatRegisters(width, first, second);
    this.code.callC(nativeAddress);
    this.code.mov(width, result, A64.v0);
  }

  callIntegerFunction(nativeAddress: number, operands: readonly Register[], result: Register): void {
    // In two steps, so that the operands may lie in any of C's argument registers.
    operands.forEach((operand, i) => this.move(UNNAMED[i], operand));
    operands.forEach((_, i) => this.move(C_ARGUMENTS[i], UNNAMED[i]));
    this.code.callC(nativeAddress);
    this.move(result, A64.x0);
  }

  jump(target: Label): void {
    this.code.b(target);
  }

  branch(condition: Condition, width: Width, left: Register, right: Register, target: Label): void {
    this.code.compare(width, left, right);
    this.code.branchIf(INTEGER_CONDITIONS[condition], target);
  }

  branchImm(condition: Condition, width: Width, left: Register, right: number, target: Label): void {
    const { code } = this;
    if (right === 0 && condition <= Condition.NotEqual) {
      return code.branchIfZero(condition === Condition.Equal, width, left, target);
    }
    code.compareConstant(width, left, right);
    code.branchIf(INTEGER_CONDITIONS[condition], target);
  }

  branchMemory(condition: Condition, width: Width, left: Register, right: Address, target: Label): void {
    this.code.load(width, VALUE, right);
    this.branch(condition, width, left, VALUE, target);
  }

  branchBits(condition: Condition, value: Register, mask: number, target: Label): void {
    this.code.logicalConstant(Alu.Ands, 4, A64.zero, value, mask);
    this.code.branchIf(INTEGER_CONDITIONS[condition], target);
  }

  countDown(counter: Address, expired: Label): void {
    const { code } = this;
    const place = code.reach(Transfer.LdrW, counter);
    code.transfer(Transfer.LdrW, VALUE, place);
    code.addImmediate(Alu.Subs, 4, VALUE, VALUE, 1);
    code.transfer(Transfer.StrW, VALUE, place);
    code.branchIf(Cc.Negative, expired);
  }

  jumpThroughTable(index: Register, targets: readonly Label[]): void {
    this.code.jumpThroughTable(index, targets);
  }

  cancellableJump(target: Label): number {
    const start = this.position;
    this.code.b(target);
    return start;
  }

  jumpToCode(code: number): void {
    this.code.branchToCode(code);
  }

  jumpPastCode(code: number, distance: Register): void {
    this.code.alu(Alu.Add, 8, ADDRESS, BASE, distance);
    if (code !== 0) this.code.addConstant(8, ADDRESS, ADDRESS, code);
    this.code.indirect(Indirect.Br, ADDRESS);
  }

  jumpIndirect(pointer: Address): void {
    this.code.jumpIndirect(pointer);
  }

  callCode(code: number): void {
    this.code.callCode(code);
  }

  callIndirect(pointer: Address): void {
    this.code.callIndirect(pointer);
  }

  enterFrame(size: number): void {
    this.code.addConstant(8, STACK, STACK, -size);
  }

  enterFrameOfSize(size: Register): void {
    this.code.alu(Alu.Sub, 8, STACK, STACK, size);
  }

  leaveFrame(size: number): void {
    this.code.addConstant(8, STACK, STACK, size);
  }

  leaveFrameOfSize(size: Register): void {
    this.code.alu(Alu.Add, 8, STACK, STACK, size);
  }

  return(): void {
    this.code.return();
  }

  unreachable(): void {
    this.code.instruction(Plain.Udf);
  }
}
