// The x86-64 instruction encoder. One method is one instruction; operands come in Intel order, destination first.
// The code is position independent except for `externals`, which `install` resolves.
import { allocateCode, writeCode } from '../../host/memory/code-space.ts';
import { Address, NO_REGISTER, type Register } from '../address.ts';
import { CodeBuffer, type Label } from '../code-buffer.ts';

export type Operand = Register | Address;
/** An operand size in bytes. */
export type Size = 1 | 2 | 4 | 8;

// prettier-ignore
export const enum Cc {
  Overflow, NoOverflow, Below, AboveOrEqual, Equal, NotEqual, BelowOrEqual, Above,
  Sign, NoSign, Parity, NoParity, Less, GreaterOrEqual, LessOrEqual, Greater,
}

// prettier-ignore
export const enum Alu { Add, Or, Adc, Sbb, And, Sub, Xor, Cmp }
// prettier-ignore
export const enum Shift { Rol = 0, Ror = 1, Shl = 4, Shr = 5, Sar = 7 }
// prettier-ignore
export const enum Unary { Not = 2, Neg = 3, Mul = 4, Imul = 5, Div = 6, Idiv = 7 }
/** Scalar operations. `Convert` goes from the given size to the other one. */
// prettier-ignore
export const enum Sse { Load = 0x10, Sqrt = 0x51, Add = 0x58, Mul = 0x59, Convert = 0x5a, Sub = 0x5c, Min = 0x5d, Div = 0x5e, Max = 0x5f }
/** Operations on whole 128-bit registers. */
// prettier-ignore
export const enum Packed { LoadUnaligned = 0x10, LoadHigh = 0x16, StoreHigh = 0x17, Move = 0x28, And = 0x54, Or = 0x56, Xor = 0x57 }

/** `Leading` needs LZCNT, `Trailing` BMI1 and `Population` POPCNT. The two scans run everywhere. */
// prettier-ignore
export const enum BitCount { Population = 0xf3b8, Trailing = 0xf3bc, Leading = 0xf3bd, ScanForward = 0xbc, ScanReverse = 0xbd }

const INSTRUCTION_POINTER: Register = -2;

/** The bytes at a label. It is relative to the end of its displacement, so no immediate may follow it. */
export class LabelAddress extends Address {
  constructor(readonly label: Label) {
    super(false, INSTRUCTION_POINTER, NO_REGISTER, 0, 0);
  }
}

/** The fields of a VEX prefix that stand for a legacy prefix and for the opcode's escape bytes. */
// prettier-ignore
export const enum VexPrefix { None, X66, XF3, XF2 }
// prettier-ignore
export const enum VexMap { X0F = 1, X0F38, X0F3A }

const MAX_INSTRUCTION = 16;
const GS_PREFIX = 0x65;
const OPERAND_SIZE_PREFIX = 0x66;
const ADDRESS_SIZE_PREFIX = 0x67;
const TWO_BYTE = 0x0f00;

const NOPS: readonly (readonly number[])[] = [
  [],
  [0x90],
  [0x66, 0x90],
  [0x0f, 0x1f, 0x00],
  [0x0f, 0x1f, 0x40, 0x00],
  [0x0f, 0x1f, 0x44, 0x00, 0x00],
  [0x66, 0x0f, 0x1f, 0x44, 0x00, 0x00],
  [0x0f, 0x1f, 0x80, 0x00, 0x00, 0x00, 0x00],
  [0x0f, 0x1f, 0x84, 0x00, 0x00, 0x00, 0x00, 0x00],
];

export function nopOfLength(length: number): readonly number[] {
  return NOPS[length];
}

function fitsByte(value: number): boolean {
  return value >= -128 && value <= 127;
}

/** Without a REX prefix, the byte registers 4 to 7 are ah, ch, dh and bh. */
function needsRexAsByte(operand: Operand): boolean {
  return typeof operand === 'number' && operand >= 4;
}

function scalarPrefix(size: Size): number {
  return size === 8 ? 0xf2 : 0xf3;
}

export class Encoder extends CodeBuffer {
  /** Pairs of (offset of a rel32, the region offset that it must reach). */
  readonly externals: number[] = [];

  /** Empties the buffer for the next piece of code. */
  reset(): void {
    this.length = 0;
    this.externals.length = 0;
  }

  /** Copies the code into the code space and returns its region offset. */
  install(): number {
    const start = allocateCode(this.length);
    for (let i = 0; i < this.externals.length; i += 2) {
      const use = this.externals[i];
      this.write32(use, this.externals[i + 1] - (start + use + 4));
    }
    writeCode(start, this.contents());
    return start;
  }

  /** Prefixes, opcode and ModRM. `reg` is a register or an opcode extension. */
  encode(prefix: number, wide: boolean, opcode: number, reg: number, operand: Operand, forceRex = false): void {
    this.reserve(MAX_INSTRUCTION);
    let rex = (wide ? 8 : 0) | ((reg & 8) >> 1);
    if (typeof operand === 'number') {
      rex |= (operand & 8) >> 3;
    } else {
      if (operand.inRegion) this.emit8(GS_PREFIX);
      if (operand.wraps) this.emit8(ADDRESS_SIZE_PREFIX);
      if (operand.base >= 8) rex |= 1;
      if (operand.index >= 8) rex |= 2;
    }
    if (prefix !== 0) this.emit8(prefix);
    if (rex !== 0 || forceRex) this.emit8(0x40 | rex);
    if (opcode > 0xffff) this.emit8(opcode >> 16);
    if (opcode > 0xff) this.emit8(opcode >> 8);
    this.emit8(opcode);
    this.modRm(reg, operand);
  }

  /** The VEX form, whose third register `extra` is 0 if the instruction has none. Registers are stored inverted. */
  vex(
    prefix: VexPrefix,
    map: VexMap,
    wide: boolean,
    opcode: number,
    reg: number,
    extra: Register,
    operand: Operand,
    is256Bits = false,
  ): void {
    this.reserve(MAX_INSTRUCTION);
    let high = (reg & 8) << 4;
    if (typeof operand === 'number') {
      high |= (operand & 8) << 2;
    } else {
      if (operand.inRegion) this.emit8(GS_PREFIX);
      if (operand.wraps) this.emit8(ADDRESS_SIZE_PREFIX);
      if (operand.base >= 8) high |= 0x20;
      if (operand.index >= 8) high |= 0x40;
    }
    const last = ((~extra & 15) << 3) | (is256Bits ? 4 : 0) | prefix;
    if (map === VexMap.X0F && !wide && (high & 0x60) === 0) {
      this.emit8(0xc5);
      this.emit8((~high & 0x80) | last);
    } else {
      this.emit8(0xc4);
      this.emit8((~high & 0xe0) | map);
      this.emit8((wide ? 0x80 : 0) | last);
    }
    this.emit8(opcode);
    this.modRm(reg, operand);
  }

  protected modRm(reg: number, operand: Operand): void {
    const regBits = (reg & 7) << 3;
    if (typeof operand === 'number') return this.emit8(0xc0 | regBits | (operand & 7));
    const { base, index, displacement } = operand;
    if (base === INSTRUCTION_POINTER) {
      this.emit8(regBits | 5);
      return this.relative((operand as LabelAddress).label);
    }
    const indexBits = index === NO_REGISTER ? 4 << 3 : (operand.shift << 6) | ((index & 7) << 3);
    if (base === NO_REGISTER) {
      this.emit8(regBits | 4);
      this.emit8(indexBits | 5);
      return this.emit32(displacement);
    }
    const mode = displacement === 0 && (base & 7) !== 5 ? 0 : fitsByte(displacement) ? 0x40 : 0x80;
    if (index !== NO_REGISTER || (base & 7) === 4) {
      this.emit8(mode | regBits | 4);
      this.emit8(indexBits | (base & 7));
    } else {
      this.emit8(mode | regBits | (base & 7));
    }
    if (mode === 0x40) this.emit8(displacement);
    else if (mode === 0x80) this.emit32(displacement);
  }

  /** An instruction whose byte form is `opcode - 1`. */
  private sized(size: Size, opcode: number, reg: number, operand: Operand, regIsRegister: boolean): void {
    if (size !== 1) return this.encode(size === 2 ? OPERAND_SIZE_PREFIX : 0, size === 8, opcode, reg, operand);
    this.encode(0, false, opcode - 1, reg, operand, needsRexAsByte(operand) || (regIsRegister && needsRexAsByte(reg)));
  }

  private immediate(size: Size, value: number): void {
    if (size >= 4) return this.emit32(value);
    this.emit8(value);
    if (size === 2) this.emit8(value >> 8);
  }

  /** An instruction with its register in the low bits of its last opcode byte. */
  private short(wide: boolean, opcode: number, register: Register): void {
    this.reserve(MAX_INSTRUCTION);
    if (wide || register >= 8) this.emit8(0x40 | (wide ? 8 : 0) | (register >> 3));
    if (opcode > 0xff) this.emit8(opcode >> 8);
    this.emit8(opcode | (register & 7));
  }

  raw(code: readonly number[]): void {
    this.reserve(code.length);
    for (let i = 0; i < code.length; i++) this.emit8(code[i]);
  }

  // Moves

  mov(size: Size, to: Register, from: Operand): void {
    this.sized(size, 0x8b, to, from, true);
  }

  store(size: Size, to: Address, from: Register): void {
    this.sized(size, 0x89, from, to, true);
  }

  /** With size 8 the value is sign-extended from 32 bits. */
  movImm(size: Size, to: Operand, value: number): void {
    if (size === 4 && typeof to === 'number') this.short(false, 0xb8, to);
    else this.sized(size, 0xc7, 0, to, false);
    this.immediate(size, value);
  }

  movImm64(to: Register, value: bigint): void {
    this.short(true, 0xb8, to);
    this.emit64(value);
  }

  movzx(fromSize: 1 | 2, to: Register, from: Operand): void {
    this.encode(0, false, TWO_BYTE | (0xb5 + fromSize), to, from, fromSize === 1 && needsRexAsByte(from));
  }

  movsx(size: 4 | 8, fromSize: 1 | 2 | 4, to: Register, from: Operand): void {
    const opcode = fromSize === 4 ? 0x63 : TWO_BYTE | (0xbd + fromSize);
    this.encode(0, size === 8, opcode, to, from, fromSize === 1 && needsRexAsByte(from));
  }

  /** The segment plays no part: a region address yields a region offset. */
  lea(size: 4 | 8, to: Register, address: Address): void {
    this.reserve(MAX_INSTRUCTION);
    const rex = (size & 8) | ((to & 8) >> 1) | (address.index >= 8 ? 2 : 0) | (address.base >= 8 ? 1 : 0);
    if (rex !== 0) this.emit8(0x40 | rex);
    this.emit8(0x8d);
    this.modRm(to, address);
  }

  leaLabel(to: Register, label: Label): void {
    this.raw([0x48 | ((to & 8) >> 1), 0x8d, ((to & 7) << 3) | 5]);
    this.relative(label);
  }

  xchg(size: Size, first: Register, second: Operand): void {
    this.sized(size, 0x87, first, second, true);
  }

  cmov(condition: Cc, size: 4 | 8, to: Register, from: Operand): void {
    this.encode(0, size === 8, TWO_BYTE | 0x40 | condition, to, from);
  }

  setcc(condition: Cc, to: Operand): void {
    this.encode(0, false, TWO_BYTE | 0x90 | condition, 0, to, needsRexAsByte(to));
  }

  push(register: Register): void {
    this.short(false, 0x50, register);
  }

  pop(register: Register): void {
    this.short(false, 0x58, register);
  }

  // Integer arithmetic

  alu(operation: Alu, size: Size, to: Register, from: Operand): void {
    this.sized(size, (operation << 3) | 3, to, from, true);
  }

  aluToMemory(operation: Alu, size: Size, to: Address, from: Register): void {
    this.sized(size, (operation << 3) | 1, from, to, true);
  }

  aluImm(operation: Alu, size: Size, to: Operand, value: number): void {
    const small = size !== 1 && fitsByte(value | 0);
    this.sized(size, small ? 0x83 : 0x81, operation, to, false);
    this.immediate(small ? 1 : size, value);
  }

  test(size: Size, first: Operand, second: Register): void {
    this.sized(size, 0x85, second, first, true);
  }

  testImm(size: Size, operand: Operand, value: number): void {
    this.sized(size, 0xf7, 0, operand, false);
    this.immediate(size, value);
  }

  unary(operation: Unary, size: Size, operand: Operand): void {
    this.sized(size, 0xf7, operation, operand, false);
  }

  imul(size: 4 | 8, to: Register, from: Operand): void {
    this.encode(0, size === 8, TWO_BYTE | 0xaf, to, from);
  }

  imulImm(size: 4 | 8, to: Register, from: Operand, value: number): void {
    this.encode(0, size === 8, fitsByte(value) ? 0x6b : 0x69, to, from);
    this.immediate(fitsByte(value) ? 1 : 4, value);
  }

  shiftImm(operation: Shift, size: Size, operand: Operand, count: number): void {
    this.sized(size, count === 1 ? 0xd1 : 0xc1, operation, operand, false);
    if (count !== 1) this.emit8(count);
  }

  shiftByCl(operation: Shift, size: Size, operand: Operand): void {
    this.sized(size, 0xd3, operation, operand, false);
  }

  /** cdq or cqo. */
  signExtendAccumulator(size: 4 | 8): void {
    this.short(size === 8, 0x99, 0);
  }

  bswap(size: 4 | 8, register: Register): void {
    this.short(size === 8, TWO_BYTE | 0xc8, register);
  }

  countBits(operation: BitCount, size: 4 | 8, to: Register, from: Operand): void {
    this.encode(operation >> 8, size === 8, TWO_BYTE | (operation & 0xff), to, from);
  }

  /** BMI1: `~inverted & other`. */
  andn(size: 4 | 8, to: Register, inverted: Register, other: Operand): void {
    this.vex(VexPrefix.None, VexMap.X0F38, size === 8, 0xf2, to, inverted, other);
  }

  /** BMI2: shlx, shrx or sarx. */
  shiftx(operation: Shift, size: 4 | 8, to: Register, from: Operand, count: Register): void {
    const prefix = operation === Shift.Shl ? VexPrefix.X66 : operation === Shift.Shr ? VexPrefix.XF2 : VexPrefix.XF3;
    this.vex(prefix, VexMap.X0F38, size === 8, 0xf7, to, count, from);
  }

  /** BMI2. */
  rorx(size: 4 | 8, to: Register, from: Operand, count: number): void {
    this.vex(VexPrefix.XF2, VexMap.X0F3A, size === 8, 0xf0, to, 0, from);
    this.emit8(count);
  }

  // Floating point. Size 4 is single precision and 8 is double.

  sse(operation: Sse, size: 4 | 8, to: Register, from: Operand): void {
    this.encode(scalarPrefix(size), false, TWO_BYTE | operation, to, from);
  }

  storeFloat(size: 4 | 8, to: Address, from: Register): void {
    this.encode(scalarPrefix(size), false, TWO_BYTE | 0x11, from, to);
  }

  packed(operation: Packed, to: Register, from: Operand): void {
    this.encode(0, false, TWO_BYTE | operation, to, from);
  }

  storePacked(to: Address, from: Register): void {
    this.encode(0, false, TWO_BYTE | 0x11, from, to);
  }

  /** AVX: the three-operand form of `sse`. */
  avx(operation: Sse, size: 4 | 8, to: Register, left: Register, right: Operand): void {
    this.vex(size === 8 ? VexPrefix.XF2 : VexPrefix.XF3, VexMap.X0F, false, operation, to, left, right);
  }

  /** AVX: the three-operand form of `packed`. */
  avxPacked(operation: Packed, to: Register, left: Register, right: Operand): void {
    this.vex(VexPrefix.None, VexMap.X0F, false, operation, to, left, right);
  }

  /** SSE4.1: roundss or roundsd. */
  round(size: 4 | 8, to: Register, from: Operand, mode: number): void {
    this.encode(OPERAND_SIZE_PREFIX, false, size === 8 ? 0x0f3a0b : 0x0f3a0a, to, from);
    this.emit8(mode);
  }

  ucomis(size: 4 | 8, first: Register, second: Operand): void {
    this.encode(size === 8 ? OPERAND_SIZE_PREFIX : 0, false, TWO_BYTE | 0x2e, first, second);
  }

  /** movd or movq from a general register or memory. */
  movToXmm(size: 4 | 8, to: Register, from: Operand): void {
    this.encode(OPERAND_SIZE_PREFIX, size === 8, TWO_BYTE | 0x6e, to, from);
  }

  movFromXmm(size: 4 | 8, to: Operand, from: Register): void {
    this.encode(OPERAND_SIZE_PREFIX, size === 8, TWO_BYTE | 0x7e, from, to);
  }

  cvtsi2s(floatSize: 4 | 8, integerSize: 4 | 8, to: Register, from: Operand): void {
    this.encode(scalarPrefix(floatSize), integerSize === 8, TWO_BYTE | 0x2a, to, from);
  }

  cvtts2si(integerSize: 4 | 8, floatSize: 4 | 8, to: Register, from: Operand): void {
    this.encode(scalarPrefix(floatSize), integerSize === 8, TWO_BYTE | 0x2c, to, from);
  }

  // Control flow

  bind(label: Label): void {
    label.position = this.length;
    for (let use = label.lastUse; use !== -1;) {
      const earlier = this.read32(use);
      this.write32(use, this.length - (use + 4));
      use = earlier;
    }
    label.lastUse = -1;
  }

  /** Four bytes: the distance from their own end to the label. */
  relative(label: Label): void {
    this.reserve(4);
    if (label.position >= 0) return this.emit32(label.position - (this.length + 4));
    this.emit32(label.lastUse);
    label.lastUse = this.length - 4;
  }

  /** The offsets of the distances to installed code and to these labels, which are not bound yet. */
  unresolvedUses(labels: readonly Label[]): number[] {
    const uses = this.externals.filter((_, i) => i % 2 === 0);
    for (const label of labels) for (let use = label.lastUse; use !== -1; use = this.read32(use)) uses.push(use);
    return uses;
  }

  protected external(target: number): void {
    this.externals.push(this.length, target);
    this.emit32(0);
  }

  private jumpedBackShort(opcode: number, label: Label): boolean {
    this.reserve(MAX_INSTRUCTION);
    const distance = label.position - (this.length + 2);
    if (label.position < 0 || !fitsByte(distance)) return false;
    this.emit8(opcode);
    this.emit8(distance);
    return true;
  }

  jmp(label: Label): void {
    if (this.jumpedBackShort(0xeb, label)) return;
    this.emit8(0xe9);
    this.relative(label);
  }

  jcc(condition: Cc, label: Label): void {
    if (this.jumpedBackShort(0x70 | condition, label)) return;
    this.emit8(0x0f);
    this.emit8(0x80 | condition);
    this.relative(label);
  }

  /** A two-byte jump over a few instructions. Pass the result to `endSkip` after them. */
  skipIf(condition: Cc): number {
    this.short(false, 0x70 | condition, 0);
    this.emit8(0);
    return this.length;
  }

  endSkip(start: number): void {
    this.bytes[start - 1] = this.length - start;
  }

  /** The `Code` forms reach installed code by its region offset. */
  jmpCode(target: number): void {
    this.short(false, 0xe9, 0);
    this.external(target);
  }

  jccCode(condition: Cc, target: number): void {
    this.short(false, TWO_BYTE | 0x80 | condition, 0);
    this.external(target);
  }

  callCode(target: number): void {
    this.short(false, 0xe8, 0);
    this.external(target);
  }

  jmpIndirect(target: Operand): void {
    this.encode(0, false, 0xff, 4, target);
  }

  callIndirect(target: Operand): void {
    this.encode(0, false, 0xff, 2, target);
  }

  ret(): void {
    this.short(false, 0xc3, 0);
  }

  /** PREFETCHT0: into every level of the cache. */
  prefetch(address: Address): void {
    this.encode(0, false, TWO_BYTE | 0x18, 1, address);
  }

  ud2(): void {
    this.short(false, TWO_BYTE | 0x0b, 0);
  }

  cpuid(): void {
    this.short(false, TWO_BYTE | 0xa2, 0);
  }

  xgetbv(): void {
    this.raw([0x0f, 0x01, 0xd0]);
  }

  syscall(): void {
    this.short(false, TWO_BYTE | 0x05, 0);
  }

  /** Pads with no-ops. Installed code starts on a 32-byte boundary. */
  align(alignment: number): void {
    for (let gap = -this.length & (alignment - 1); gap > 0; gap -= 8) this.raw(NOPS[Math.min(gap, 8)]);
  }
}
