// The x86-64 tiles as the selector compares them: what each covers, and what it costs. The other files here build the
// instructions of whichever is chosen.
import { isIdleOnCount, isOffset, mayWrap } from '../../common/patterns.ts';
import { type Matching, Operation, type Patterns, type Place, type Term } from '../../tiles.ts';
import { Condition, Memory, Type, isFloat } from '../../value-types.ts';
import type { CpuFeatures } from '../cpu-features.ts';
import { isImmediate, isScaling } from './addressing.ts';

/** In quarters of a simple instruction. What every tile at a root pays, such as a division's latency, is left out. */
const enum Cost {
  Instruction = 4,
  /** A fused load takes a load port, but no register and no issue slot. */
  MemoryOperand = 2,
  /** The prefix that makes an address wrap at 32 bits. */
  Wrapping = 1,
  ReadModifyWrite = 8,
  ScaledLea = 5,
  /** Base, index and displacement together are slow on many processors. */
  ThreePartLea = 7,
}

export class X64Patterns implements Patterns {
  constructor(
    private readonly m: Matching,
    private readonly features: CpuFeatures,
  ) {}

  load(place: Place): void {
    this.addressingModes(place, Cost.Instruction);
  }

  store(place: Place): void {
    this.addressingModes(place, Cost.Instruction);
  }

  modify(place: Place, operation: Operation, operand: Term): void {
    const isLogical = operation === Operation.And || operation === Operation.Or || operation === Operation.Xor;
    const exists = isLogical || operation === Operation.Add || operation === Operation.Sub;
    if (exists && !isFloat(operand.type)) this.addressingModes(place, Cost.ReadModifyWrite);
  }

  compare(condition: Condition, left: Term, right: Term): void {
    const { m } = this;
    m.offer(Cost.Instruction);
    if (isFloat(left.type)) return this.memoryOperand(swapsFloats(condition) ? left : right);
    if (!isImmediate(m, right)) return this.eitherInMemory(left, right);
    this.memoryOperand(left, isByteTest(condition, right.imm));
    if (right.imm === 0 && m.canCover(left, Operation.And)) {
      m.cover(left);
      m.offer(Cost.Instruction);
      this.memoryOperand(left.inputs[0]);
      m.uncover();
    }
  }

  compute(operation: Operation, { type, inputs }: Term): void {
    this.m.offer(Cost.Instruction);
    const left = inputs[0];
    if (inputs.length === 1) {
      const needsRegister = isFloat(left.type)
        ? operation === Operation.Convert && !isFloat(type)
        : operation === Operation.Abs;
      if (!needsRegister) this.memoryOperand(left);
    } else if (!isFloat(type)) {
      this.computeInteger(operation, left, inputs[1]);
    } else if (operation === Operation.Add || operation === Operation.Mul) {
      this.eitherInMemory(left, inputs[1]);
    } else if (operation === Operation.Sub || operation === Operation.Div) {
      this.memoryOperand(inputs[1]);
    }
  }

  private computeInteger(operation: Operation, left: Term, right: Term): void {
    switch (operation) {
      case Operation.Add:
        this.eitherInMemory(left, right);
        this.otherWidth(left, right);
        this.otherWidth(right, left);
        this.sums(left, right);
        return this.sums(right, left);
      case Operation.And:
        this.eitherInMemory(left, right);
        this.unsignedLoad(left, right);
        this.andNot(left, right);
        return this.andNot(right, left);
      case Operation.Sub:
        this.otherWidth(left, right);
        return this.memoryOperand(isImmediate(this.m, right) ? left : right);
      case Operation.MulHigh:
        return this.memoryOperand(left.type === Type.I64 || isImmediate(this.m, right) ? left : right);
      case Operation.Shl:
      case Operation.Shr:
      case Operation.Sar:
      case Operation.RotateLeft:
        return this.shifts(left, right, this.features.bmi2 && operation !== Operation.RotateLeft);
      case Operation.Mul:
        // The high half of an `I32`'s register is zero already.
        if (isImmediate(this.m, right) && this.m.canCover(left, Operation.ZeroExtend))
          this.offerWith(left, Cost.Instruction);
        return this.eitherInMemory(left, right);
      case Operation.Div:
      case Operation.Rem:
        return;
      default:
        return this.eitherInMemory(left, right);
    }
  }

  // Memory

  /** Offers the tile with its address as it is, and with each sum or scaling that the address can absorb. */
  private addressingModes(place: Place, cost: number): void {
    const { m } = this;
    const { base, index, shift } = place;
    m.offer(cost);
    const part = index ?? base;
    const wraps = part.type !== Type.I64;
    if (wraps && !mayWrap(place)) return;
    if (wraps) cost += Cost.Wrapping;
    if (m.canCover(part, Operation.Add) && isOffset(m, part.inputs[1])) {
      m.cover(part);
      m.offer(cost);
      if (index !== null) this.scaled(part.inputs[0], shift, cost);
      m.uncover();
    } else if (index !== null) {
      this.scaled(index, shift, cost);
    } else if (!wraps && m.canCover(base, Operation.Add)) {
      m.cover(base);
      m.offer(cost);
      this.scaled(base.inputs[1], 0, cost);
      m.uncover();
    }
  }

  private scaled(index: Term, shift: number, cost: number): void {
    if (this.m.canCover(index, Operation.Shl) && isScaling(this.m, index, shift)) this.offerWith(index, cost);
  }

  private offerWith(term: Term, cost: number): void {
    this.m.cover(term);
    this.m.offer(cost);
    this.m.uncover();
  }

  private memoryOperand(term: Term, mayBeByte = false): void {
    const place = this.m.coverableLoad(term);
    if (place === null || (place.memory < Memory.I32 && !(mayBeByte && place.memory <= Memory.U8))) return;
    this.m.cover(term);
    this.addressingModes(place, Cost.Instruction + Cost.MemoryOperand);
    this.m.uncover();
  }

  /** A signed load of which a mask keeps just the bytes that were loaded. */
  private unsignedLoad(term: Term, mask: Term): void {
    const { m } = this;
    const place = isImmediate(m, mask) ? m.coverableLoad(term) : null;
    if (place?.memory !== (mask.imm === 0xff ? Memory.I8 : mask.imm === 0xffff ? Memory.I16 : -1)) return;
    m.cover(term);
    this.addressingModes(place, Cost.Instruction);
    m.uncover();
  }

  private eitherInMemory(left: Term, right: Term): void {
    this.memoryOperand(left);
    this.memoryOperand(right);
  }

  // Arithmetic

  /** A 32-bit sum reads only an operand's low half, and an `I32`'s high half is zero, so neither needs converting. */
  private otherWidth(term: Term, other: Term): void {
    const { m } = this;
    const truncates = m.canCover(term, Operation.Convert) && term.inputs[0].type === Type.I64;
    const converts = truncates || m.canCover(term, Operation.ZeroExtend);
    if (converts && term !== other && !isImmediate(m, other)) this.offerWith(term, Cost.Instruction);
  }

  /** The forms of `lea` that cover `term` in `term + other`. */
  private sums(term: Term, other: Term): void {
    const { m } = this;
    if (term === other) return;
    this.scaled(term, 0, Cost.ScaledLea);
    if (!m.canCover(term, Operation.Add)) return;
    const { inputs } = term;
    const isDisplaced = isImmediate(m, other);
    if (isDisplaced === isImmediate(m, inputs[1]) || inputs[0] === inputs[1] || inputs[0] === other) return;
    m.cover(term);
    m.offer(Cost.ThreePartLea);
    this.scaled(inputs[0], 0, Cost.ThreePartLea);
    this.scaled(isDisplaced ? inputs[1] : other, 0, Cost.ThreePartLea);
    m.uncover();
  }

  private andNot(term: Term, other: Term): void {
    const { m } = this;
    if (!this.features.bmi1 || !m.canCover(term, Operation.Xor) || m.operationOf(other) === Operation.Const) return;
    if (!isImmediate(m, term.inputs[1]) || term.inputs[1].imm !== -1) return;
    m.cover(term);
    m.offer(Cost.Instruction);
    this.memoryOperand(other);
    m.uncover();
  }

  private shifts(value: Term, count: Term, hasThreeOperands: boolean): void {
    const { m } = this;
    if (hasThreeOperands || isImmediate(m, count)) this.memoryOperand(value);
    if (!isIdleOnCount(m, value, count)) return;
    m.cover(count);
    m.offer(Cost.Instruction);
    if (hasThreeOperands) this.memoryOperand(value);
    m.uncover();
  }
}

/** Whether comparing a byte in memory gives the same answer, however the byte would have been extended. */
function isByteTest(condition: Condition, value: number): boolean {
  return condition <= Condition.NotEqual && value >= 0 && value < 0x80;
}

/** NaN sets the flags for "below" and "equal" at once, so only a test for "above" rules it out by itself. */
export function swapsFloats(condition: Condition): boolean {
  return (
    condition === Condition.Less ||
    condition === Condition.LessOrEqual ||
    condition === Condition.NotLess ||
    condition === Condition.NotLessOrEqual
  );
}
