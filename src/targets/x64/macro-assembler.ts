// The portable macro-assembler on x86-64. It keeps r10, r11, xmm0 and xmm1 for itself; moves, loads, stores,
// branches and plain arithmetic touch none of them.
import { regionBase } from '../../host/region.ts';
import { type Address, type Register, pointee } from '../address.ts';
import { Label } from '../code-buffer.ts';
import type { Kernels } from '../kernels.ts';
import {
  Access,
  type Condition,
  type FloatOp,
  IntegerOp,
  type MacroAssembler,
  NumberType,
  type Width,
} from '../macro-assembler.ts';
import { type CpuFeatures, hostFeatures } from './cpu-features.ts';
import { Alu, BitCount, Cc, Encoder, Packed, Shift, type Size, Sse, Unary } from './encoder.ts';
import { createKernels } from './kernels/index.ts';
import { C_ARGUMENTS, X64 } from './registers.ts';

const SCRATCH = X64.r11;
const SECOND_SCRATCH = X64.r10;

// Each table is in the order of the portable enum that indexes it.
// prettier-ignore
const CONDITION_CODES: readonly Cc[] = [
  Cc.Equal, Cc.NotEqual, Cc.Less, Cc.GreaterOrEqual, Cc.Greater, Cc.LessOrEqual,
  Cc.Below, Cc.AboveOrEqual, Cc.Above, Cc.BelowOrEqual,
];
const ACCESS_SIZES: readonly Size[] = [1, 1, 2, 2, 4, 8];
const FLOAT_OPERATIONS: readonly Sse[] = [Sse.Add, Sse.Sub, Sse.Mul, Sse.Div];

function aluOperation(operation: IntegerOp): Alu {
  if (operation === IntegerOp.Add) return Alu.Add;
  if (operation === IntegerOp.Sub) return Alu.Sub;
  if (operation === IntegerOp.And) return Alu.And;
  return operation === IntegerOp.Or ? Alu.Or : Alu.Xor;
}

function shiftOperation(operation: IntegerOp): Shift {
  if (operation === IntegerOp.Shl) return Shift.Shl;
  return operation === IntegerOp.Sar ? Shift.Sar : Shift.Shr;
}

function widthOf(type: NumberType): Width {
  return type === NumberType.Int || type === NumberType.Float ? 4 : 8;
}

export class X64MacroAssembler implements MacroAssembler {
  private readonly code = new Encoder();
  private createdKernels: Kernels | undefined = undefined;

  /** Without `features`, the kernels use all that this CPU has. */
  constructor(private readonly features?: CpuFeatures) {}

  get kernels(): Kernels {
    return (this.createdKernels ??= createKernels(this, this.code, this.features ?? hostFeatures()));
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
    return this.code.unresolvedUses(labels).filter((use) => use >= start);
  }

  alignEntry(): void {
    this.code.align(16);
  }

  move(to: Register, from: Register): void {
    if (to !== from) this.code.mov(8, to, from);
  }

  moveInt(to: Register, value: number): void {
    this.code.movImm(4, to, value);
  }

  moveLong(to: Register, value: bigint): void {
    if (value >= 0n && value <= 0xffff_ffffn) this.moveInt(to, Number(value));
    else this.code.movImm64(to, value);
  }

  load(access: Access, to: Register, from: Address | Register): void {
    const size = ACCESS_SIZES[access];
    if (size === 4 || size === 8) this.code.mov(size, to, from);
    else if (access === Access.I8 || access === Access.I16) this.code.movsx(4, size, to, from);
    else this.code.movzx(size, to, from);
  }

  store(access: Access, to: Address, from: Register): void {
    this.code.store(ACCESS_SIZES[access], to, from);
  }

  storeInt(access: Access, to: Address, value: number): void {
    this.code.movImm(ACCESS_SIZES[access], to, value);
  }

  loadAddress(to: Register, address: Address): void {
    this.code.lea(address.inRegion ? 4 : 8, to, address);
  }

  loadBigEndian(size: 2 | 4, to: Register, from: Address): void {
    this.load(size === 2 ? Access.U16 : Access.U32, to, from);
    this.code.bswap(4, to);
    if (size === 2) this.code.shiftImm(Shift.Sar, 4, to, 16);
  }

  addToMemory(address: Address, value: number): void {
    this.code.aluImm(Alu.Add, 4, address, value);
  }

  copy16Bytes(to: Address, from: Address): void {
    this.code.packed(Packed.LoadUnaligned, X64.xmm0, from);
    this.code.storePacked(to, X64.xmm0);
  }

  prefetch(address: Address): void {
    this.code.prefetch(address);
  }

  integer(operation: IntegerOp, width: Width, target: Register, operand: Register): void {
    if (operation === IntegerOp.Mul) this.code.imul(width, target, operand);
    else if (operation === IntegerOp.Div) this.divide(width, target, operand, X64.rax);
    else if (operation === IntegerOp.Rem) this.divide(width, target, operand, X64.rdx);
    else if (operation >= IntegerOp.Shl) this.shift(shiftOperation(operation), width, target, operand);
    else this.code.alu(aluOperation(operation), width, target, operand);
  }

  integerImm(operation: IntegerOp, width: Width, target: Register, operand: number): void {
    if (operation === IntegerOp.Mul) {
      this.code.imulImm(width, target, target, operand);
    } else if (operation === IntegerOp.Div || operation === IntegerOp.Rem) {
      this.code.movImm(width, SCRATCH, operand);
      this.integer(operation, width, target, SCRATCH);
    } else if (operation >= IntegerOp.Shl) {
      this.code.shiftImm(shiftOperation(operation), width, target, operand & (width * 8 - 1));
    } else {
      this.code.aluImm(aluOperation(operation), width, target, operand);
    }
  }

  /** `wanted` is where idiv leaves the answer: rax for the quotient, rdx for the remainder. */
  private divide(width: Width, target: Register, divisor: Register, wanted: X64): void {
    const { code } = this;
    const ordinary = new Label();
    const done = new Label();
    // idiv faults on the smallest number divided by -1.
    code.aluImm(Alu.Cmp, width, divisor, -1);
    code.jcc(Cc.NotEqual, ordinary);
    if (wanted === X64.rax) this.negate(width, target);
    else this.moveInt(target, 0);
    code.jmp(done);
    code.bind(ordinary);
    this.move(SCRATCH, divisor);
    this.move(SECOND_SCRATCH, X64.rax);
    code.movToXmm(8, X64.xmm0, X64.rdx);
    this.move(X64.rax, target);
    code.signExtendAccumulator(width);
    code.unary(Unary.Idiv, width, SCRATCH);
    this.move(SCRATCH, wanted);
    this.move(X64.rax, SECOND_SCRATCH);
    code.movFromXmm(8, X64.rdx, X64.xmm0);
    this.move(target, SCRATCH);
    code.bind(done);
  }

  private shift(operation: Shift, width: Width, target: Register, count: Register): void {
    this.move(SCRATCH, X64.rcx);
    this.move(X64.rcx, count);
    this.code.shiftByCl(operation, width, target === X64.rcx ? SCRATCH : target);
    this.move(X64.rcx, SCRATCH);
  }

  negate(width: Width, target: Register): void {
    this.code.unary(Unary.Neg, width, target);
  }

  countSetBits(target: Register): void {
    const { code } = this;
    if (hostFeatures().popcnt) return code.countBits(BitCount.Population, 4, target, target);
    // Add neighbouring groups of bits, in groups that double in width.
    for (const [log, mask] of [0x5555_5555, 0x3333_3333, 0x0f0f_0f0f, 0x00ff_00ff, 0x0000_ffff].entries()) {
      code.mov(4, SCRATCH, target);
      code.shiftImm(Shift.Shr, 4, SCRATCH, 1 << log);
      code.aluImm(Alu.And, 4, SCRATCH, mask);
      code.aluImm(Alu.And, 4, target, mask);
      code.alu(Alu.Add, 4, target, SCRATCH);
    }
  }

  lowestSetBit(width: Width, target: Register): void {
    this.code.countBits(BitCount.ScanForward, width, target, target);
  }

  narrow(access: Access, target: Register): void {
    this.load(access, target, target);
  }

  compareLongs(left: Register, right: Register): void {
    this.code.alu(Alu.Cmp, 8, left, right);
    this.signFromFlags(left, Cc.Greater, Cc.Less);
  }

  private signFromFlags(to: Register, positive: Cc, negative: Cc): void {
    this.code.setcc(positive, to);
    this.code.setcc(negative, SCRATCH);
    this.code.alu(Alu.Sub, 1, to, SCRATCH);
    this.narrow(Access.I8, to);
  }

  private toFloatRegisters(width: Width, first: Register, second: Register): void {
    this.code.movToXmm(width, X64.xmm0, first);
    this.code.movToXmm(width, X64.xmm1, second);
  }

  float(operation: FloatOp, width: Width, target: Register, operand: Register): void {
    this.toFloatRegisters(width, target, operand);
    this.code.sse(FLOAT_OPERATIONS[operation], width, X64.xmm0, X64.xmm1);
    this.code.movFromXmm(width, target, X64.xmm0);
  }

  squareRoot(width: Width, target: Register): void {
    this.code.movToXmm(width, X64.xmm0, target);
    this.code.sse(Sse.Sqrt, width, X64.xmm0, X64.xmm0);
    this.code.movFromXmm(width, target, X64.xmm0);
  }

  compareFloats(width: Width, left: Register, right: Register, whenUnordered: -1 | 1): void {
    // An unordered comparison reads as "below", so swap the operands when it should count as greater.
    if (whenUnordered < 0) this.toFloatRegisters(width, left, right);
    else this.toFloatRegisters(width, right, left);
    this.code.ucomis(width, X64.xmm0, X64.xmm1);
    if (whenUnordered < 0) this.signFromFlags(left, Cc.Above, Cc.Below);
    else this.signFromFlags(left, Cc.Below, Cc.Above);
  }

  convert(from: NumberType, to: NumberType, target: Register): void {
    const { code } = this;
    const fromFloat = from >= NumberType.Float;
    if (to < NumberType.Float) {
      if (fromFloat) this.truncate(widthOf(from), widthOf(to), target);
      else if (to === NumberType.Long) code.movsx(8, 4, target, target);
      else code.mov(4, target, target);
      return;
    }
    if (fromFloat) {
      code.movToXmm(widthOf(from), X64.xmm0, target);
      code.sse(Sse.Convert, widthOf(from), X64.xmm0, X64.xmm0);
    } else {
      code.packed(Packed.Xor, X64.xmm0, X64.xmm0);
      code.cvtsi2s(widthOf(to), widthOf(from), X64.xmm0, target);
    }
    code.movFromXmm(widthOf(to), target, X64.xmm0);
  }

  private truncate(floatWidth: Width, width: Width, target: Register): void {
    const { code } = this;
    const done = new Label();
    const notANumber = new Label();
    code.movToXmm(floatWidth, X64.xmm0, target);
    code.cvtts2si(width, floatWidth, target, X64.xmm0);
    // The CPU answers with the smallest integer when it cannot convert, and only that overflows when one is taken away.
    code.aluImm(Alu.Cmp, width, target, 1);
    code.jcc(Cc.NoOverflow, done);
    code.packed(Packed.Xor, X64.xmm1, X64.xmm1);
    code.ucomis(floatWidth, X64.xmm0, X64.xmm1);
    code.jcc(Cc.Parity, notANumber);
    code.jcc(Cc.Below, done);
    code.unary(Unary.Not, width, target);
    code.jmp(done);
    code.bind(notANumber);
    this.moveInt(target, 0);
    code.bind(done);
  }

  private callC(nativeAddress: number): void {
    // Callers without a frame have a misaligned stack. C preserves rbp.
    this.move(X64.rbp, X64.rsp);
    this.code.aluImm(Alu.And, 8, X64.rsp, -16);
    this.moveLong(SCRATCH, BigInt(nativeAddress));
    this.code.callIndirect(SCRATCH);
    this.move(X64.rsp, X64.rbp);
  }

  callFloatFunction(nativeAddress: number, width: Width, first: Register, second: Register, result: Register): void {
    this.toFloatRegisters(width, first, second);
    this.callC(nativeAddress);
    this.code.movFromXmm(width, result, X64.xmm0);
  }

  callIntegerFunction(nativeAddress: number, operands: readonly Register[], result: Register): void {
    // By way of the stack, so that the operands may lie in any of C's argument registers.
    for (const operand of operands) this.code.push(operand);
    for (let i = operands.length - 1; i >= 0; i--) this.code.pop(C_ARGUMENTS[i]);
    this.callC(nativeAddress);
    this.move(result, X64.rax);
  }

  jump(target: Label): void {
    this.code.jmp(target);
  }

  branch(condition: Condition, width: Width, left: Register, right: Register, target: Label): void {
    this.code.alu(Alu.Cmp, width, left, right);
    this.code.jcc(CONDITION_CODES[condition], target);
  }

  branchImm(condition: Condition, width: Width, left: Register, right: number, target: Label): void {
    if (right === 0) this.code.test(width, left, left);
    else this.code.aluImm(Alu.Cmp, width, left, right);
    this.code.jcc(CONDITION_CODES[condition], target);
  }

  branchMemory(condition: Condition, width: Width, left: Register, right: Address, target: Label): void {
    this.code.alu(Alu.Cmp, width, left, right);
    this.code.jcc(CONDITION_CODES[condition], target);
  }

  branchBits(condition: Condition, value: Register, mask: number, target: Label): void {
    this.code.testImm(mask >>> 0 < 0x100 ? 1 : 4, value, mask);
    this.code.jcc(CONDITION_CODES[condition], target);
  }

  countDown(counter: Address, expired: Label): void {
    this.code.aluImm(Alu.Sub, 4, counter, 1);
    this.code.jcc(Cc.Sign, expired);
  }

  jumpThroughTable(index: Register, targets: readonly Label[]): void {
    const { code } = this;
    const table = new Label();
    // Each entry is the distance from its own end to its target.
    code.leaLabel(SCRATCH, table);
    code.lea(8, SCRATCH, pointee(SCRATCH, 4, index, 2));
    code.movsx(8, 4, SECOND_SCRATCH, pointee(SCRATCH, -4));
    code.alu(Alu.Add, 8, SCRATCH, SECOND_SCRATCH);
    code.jmpIndirect(SCRATCH);
    code.bind(table);
    for (const target of targets) code.relative(target);
  }

  cancellableJump(target: Label): number {
    const start = this.position;
    this.code.jmp(target);
    return start;
  }

  jumpToCode(code: number): void {
    this.code.jmpCode(code);
  }

  jumpPastCode(code: number, distance: Register): void {
    this.code.movImm64(SCRATCH, BigInt(regionBase + code));
    this.code.alu(Alu.Add, 8, SCRATCH, distance);
    this.code.jmpIndirect(SCRATCH);
  }

  jumpIndirect(pointer: Address): void {
    this.code.jmpIndirect(pointer);
  }

  callCode(code: number): void {
    this.code.callCode(code);
  }

  callIndirect(pointer: Address): void {
    this.code.callIndirect(pointer);
  }

  enterFrame(size: number): void {
    this.code.aluImm(Alu.Sub, 8, X64.rsp, size);
  }

  enterFrameOfSize(size: Register): void {
    this.code.alu(Alu.Sub, 8, X64.rsp, size);
  }

  leaveFrame(size: number): void {
    this.code.aluImm(Alu.Add, 8, X64.rsp, size);
  }

  leaveFrameOfSize(size: Register): void {
    this.code.alu(Alu.Add, 8, X64.rsp, size);
  }

  return(): void {
    this.code.ret();
  }

  unreachable(): void {
    this.code.ud2();
  }
}
