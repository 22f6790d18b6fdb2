// Integer vector instructions in one of two forms, so that a kernel is written once: SSE2 on 16 bytes, or AVX2 on 32.
// Code that has used the wide form must `leave` it before any SSE instruction runs.
import type { Address, Register } from '../../address.ts';
import { type Encoder, type Operand, VexMap, VexPrefix } from '../encoder.ts';
import { X64 } from '../registers.ts';

/** Opcodes of the 66 0F page. */
export const enum Lanewise {
  InterleaveBytes = 0x60,
  PackWords = 0x67,
  InterleaveQuadwords = 0x6c,
  EqualBytes = 0x74,
  EqualWords = 0x75,
  ShiftDwordsRight = 0xd2,
  And = 0xdb,
  AddWordsSaturating = 0xdd,
  Or = 0xeb,
  Xor = 0xef,
  ShiftDwordsLeft = 0xf2,
  AddDwords = 0xfe,
}

/** Opcodes of the 66 0F 38 page, which only the wide form has. */
export const enum Avx2 {
  SignedBytesToDwords = 0x21,
  SignedWordsToDwords = 0x23,
  BytesToWords = 0x30,
  BytesToDwords = 0x31,
  WordsToDwords = 0x33,
  MultiplyDwords = 0x40,
  BroadcastDword = 0x58,
  BroadcastQuadword = 0x59,
}

const enum Opcode {
  PermuteQuadwords = 0x00,
  ExtractHalf = 0x39,
  LoadDword = 0x6e,
  Load = 0x6f,
  ShuffleDwords = 0x70,
  ShiftWordsByImmediate = 0x71,
  StoreDword = 0x7e,
  LoadQuadword = 0x7e,
  Store = 0x7f,
  StoreQuadword = 0xd6,
  SignMask = 0xd7,
}

const LEGACY_PREFIXES = [0, 0x66, 0xf3, 0xf2];
const LOGICAL_RIGHT = 2;
const VZEROUPPER = [0xc5, 0xf8, 0x77];

/** Orders for the shuffles: two bits for each lane's source. */
const enum Order {
  AllFirst = 0b00_00_00_00,
  EvenFirst = 0b11_01_10_00,
  SwapHalves = 0b01_00_11_10,
  SwapNeighbours = 0b10_11_00_01,
}

export class Vectors {
  readonly isWide: boolean;

  constructor(
    private readonly code: Encoder,
    readonly size: 16 | 32,
  ) {
    this.isWide = size === 32;
  }

  private emit(prefix: VexPrefix, opcode: number, reg: number, left: Register, operand: Operand, bytes: number): void {
    if (this.isWide) this.code.vex(prefix, VexMap.X0F, false, opcode, reg, left, operand, bytes === 32);
    else this.code.encode(LEGACY_PREFIXES[prefix], false, 0x0f00 | opcode, reg, operand);
  }

  /** Reads at least four bytes. */
  load(to: Register, from: Address, bytes: number = this.size): void {
    if (bytes >= 16) this.emit(VexPrefix.XF3, Opcode.Load, to, 0, from, bytes);
    else if (bytes === 8) this.emit(VexPrefix.XF3, Opcode.LoadQuadword, to, 0, from, bytes);
    else this.emit(VexPrefix.X66, Opcode.LoadDword, to, 0, from, bytes);
  }

  /** One or two bytes go by way of rax. */
  store(to: Address, from: Register, bytes: number = this.size): void {
    if (bytes >= 16) return this.emit(VexPrefix.XF3, Opcode.Store, from, 0, to, bytes);
    if (bytes === 8) return this.emit(VexPrefix.X66, Opcode.StoreQuadword, from, 0, to, bytes);
    this.emit(VexPrefix.X66, Opcode.StoreDword, from, 0, bytes === 4 ? to : X64.rax, bytes);
    if (bytes === 1 || bytes === 2) this.code.store(bytes, to, X64.rax);
  }

  /** Loads `count` bytes as 16-bit lanes. */
  loadWidened(to: Register, from: Address, count: number = this.size / 2): void {
    if (this.isWide) return this.convert(Avx2.BytesToWords, to, from);
    this.load(to, from, count);
    this.apply(Lanewise.InterleaveBytes, to, to);
    this.emit(VexPrefix.X66, Opcode.ShiftWordsByImmediate, LOGICAL_RIGHT, 0, to, this.size);
    this.code.emit8(8);
  }

  /** 16-bit lanes that are below 256 become the bytes of the lower half. */
  packWords(target: Register): void {
    this.apply(Lanewise.PackWords, target, target);
    if (!this.isWide) return;
    this.code.vex(VexPrefix.X66, VexMap.X0F3A, true, Opcode.PermuteQuadwords, target, 0, target, true);
    this.code.emit8(Order.EvenFirst);
  }

  apply(operation: Lanewise, target: Register, operand: Register): void {
    this.emit(VexPrefix.X66, operation, target, target, operand, this.size);
  }

  /** The top bit of each byte. */
  signMask(to: Register, from: Register): void {
    this.emit(VexPrefix.X66, Opcode.SignMask, to, 0, from, this.size);
  }

  /** Fills a vector with the 32 bits of a general register. */
  broadcast(to: Register, from: Register): void {
    this.emit(VexPrefix.X66, Opcode.LoadDword, to, 0, from, 4);
    if (this.isWide) this.convert(Avx2.BroadcastDword, to, to);
    else this.shuffle(to, to, Order.AllFirst);
  }

  /** Takes over a vector that the narrow form filled with a pattern of at most eight bytes. */
  adopt(pattern: Register): void {
    if (this.isWide) this.convert(Avx2.BroadcastQuadword, pattern, pattern);
  }

  leave(): void {
    if (this.isWide) this.code.raw(VZEROUPPER);
  }

  private shuffle(to: Register, from: Register, order: Order): void {
    this.emit(VexPrefix.X66, Opcode.ShuffleDwords, to, 0, from, 16);
    this.code.emit8(order);
  }

  // The wide form only.

  convert(operation: Avx2, to: Register, from: Operand): void {
    this.code.vex(VexPrefix.X66, VexMap.X0F38, false, operation, to, 0, from, true);
  }

  multiplyDwords(target: Register, operand: Operand): void {
    this.code.vex(VexPrefix.X66, VexMap.X0F38, false, Avx2.MultiplyDwords, target, target, operand, true);
  }

  /** Changes both vectors. */
  sumDwords(to: Register, from: Register, temporary: Register): void {
    const add = (): void => this.emit(VexPrefix.X66, Lanewise.AddDwords, from, from, temporary, 16);
    this.code.vex(VexPrefix.X66, VexMap.X0F3A, false, Opcode.ExtractHalf, from, 0, temporary, true);
    this.code.emit8(1);
    add();
    for (const order of [Order.SwapHalves, Order.SwapNeighbours]) {
      this.shuffle(temporary, from, order);
      add();
    }
    this.emit(VexPrefix.X66, Opcode.StoreDword, from, 0, to, 4);
  }
}
