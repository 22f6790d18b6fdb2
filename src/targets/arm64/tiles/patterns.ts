// The AArch64 tiles as the selector compares them: what each covers, and what it costs. The other files here build the
// instructions of whichever is chosen. A tile with two operands covers at most one, so the builders need not guess.
import { sizeOf } from '../../common/operands.ts';
import { isIdleOnCount, isOffset, mayWrap } from '../../common/patterns.ts';
import { type Matching, Operation, type Patterns, type Place, type Term } from '../../tiles.ts';
import { Condition, Memory, Type, isFloat } from '../../value-types.ts';

/** In quarters of a simple instruction. What every tile at a root pays, such as a division's latency, is left out. */
const enum Cost {
  Instruction = 4,
  /** Many processors take a second cycle for a shifted or extended operand. */
  Shifted = 5,
  /** What a multiplication costs more when it is repeated in another tile. */
  Multiplying = 7,
}

const SHIFTS = [Operation.Shl, Operation.Shr, Operation.Sar];
const SHIFTS_AND_ROTATION = [...SHIFTS, Operation.RotateLeft];

/** The number of ones in a mask of the lowest bits, or 0 for any other constant. */
export function widthOfMask({ type, imm, long }: Term): number {
  const mask = type === Type.I64 ? long : BigInt(imm);
  return mask > 0n && (mask & (mask + 1n)) === 0n ? mask.toString(2).length : 0;
}

export class Arm64Patterns implements Patterns {
  constructor(private readonly m: Matching) {}

  load(place: Place): void {
    this.addressingModes(place);
  }

  store(place: Place): void {
    this.addressingModes(place);
  }

  /** No instruction computes on memory. */
  modify(): void {}

  compare(condition: Condition, left: Term, right: Term): void {
    const { m } = this;
    m.offer(Cost.Instruction);
    if (isFloat(left.type) || left === right) return;
    if (!this.isConstant(right)) return this.adjustedOperand(right, true);
    // A test clears the carry, where a comparison with zero would set it.
    if (right.imm === 0 && condition < Condition.Below && m.canCover(left, Operation.And)) {
      this.offerWith(left, Cost.Instruction);
    }
  }

  compute(operation: Operation, { type, inputs }: Term): void {
    const { m } = this;
    const [left, right] = inputs;
    m.offer(operation === Operation.Mul ? Cost.Multiplying : Cost.Instruction);
    if (isFloat(type) || inputs.length !== 2 || left === right) return;
    switch (operation) {
      case Operation.Add:
        if (!this.isConstant(right)) this.summand(left);
        return this.summand(right);
      case Operation.Sub:
        return this.summand(right);
      case Operation.Mul:
        return this.wideningProduct(left, right);
      case Operation.And:
      case Operation.Or:
      case Operation.Xor:
        if (this.isConstant(right)) return operation === Operation.And ? this.masked(left, right) : undefined;
        this.logicalOperand(left);
        return this.logicalOperand(right);
      case Operation.Shl:
      case Operation.Shr:
      case Operation.Sar:
      case Operation.RotateLeft:
        if (isIdleOnCount(m, left, right)) this.offerWith(right, Cost.Instruction);
    }
  }

  private isConstant(term: Term): boolean {
    return this.m.operationOf(term) === Operation.Const;
  }

  private offerWith(term: Term, cost: number): void {
    this.m.cover(term);
    this.m.offer(cost);
    this.m.uncover();
  }

  /** Offers the access with its address as it is, and with the sum that the address can absorb. */
  private addressingModes(place: Place): void {
    const { m } = this;
    const part = place.index ?? place.base;
    m.offer(Cost.Instruction);
    if (!m.canCover(part, Operation.Add)) return;
    const isNarrow = part.type !== Type.I64;
    const addend = part.inputs[1];
    const fits = this.isConstant(addend) ? isOffset(m, addend) : place.index === null && !isNarrow;
    if (fits && (!isNarrow || mayWrap(place))) this.offerWith(part, Cost.Instruction);
  }

  private isShiftByConstant(term: Term, operations: readonly Operation[]): boolean {
    return operations.some((operation) => this.m.canCover(term, operation)) && this.isConstant(term.inputs[1]);
  }

  private isWidening(term: Term, operation: Operation): boolean {
    return term.type === Type.I64 && this.m.canCover(term, operation) && term.inputs[0].type === Type.I32;
  }

  /** A right operand that the instruction shifts or extends by itself. */
  private adjustedOperand(term: Term, isArithmetic: boolean): void {
    const isExtended =
      isArithmetic && (this.isWidening(term, Operation.Convert) || this.isWidening(term, Operation.ZeroExtend));
    if (isExtended || this.isShiftByConstant(term, isArithmetic ? SHIFTS : SHIFTS_AND_ROTATION)) {
      this.offerWith(term, Cost.Shifted);
    }
  }

  private summand(term: Term): void {
    if (this.m.canCover(term, Operation.Mul)) this.offerWith(term, Cost.Multiplying);
    else this.adjustedOperand(term, true);
  }

  private logicalOperand(term: Term): void {
    const isInverted =
      this.m.canCover(term, Operation.Xor) && this.isConstant(term.inputs[1]) && term.inputs[1].imm === -1;
    if (isInverted) this.offerWith(term, Cost.Instruction);
    else this.adjustedOperand(term, false);
  }

  private wideningProduct(left: Term, right: Term): void {
    const both = (operation: Operation): boolean =>
      this.isWidening(left, operation) && this.isWidening(right, operation);
    if (!both(Operation.Convert) && !both(Operation.ZeroExtend)) return;
    this.m.cover(left);
    this.offerWith(right, Cost.Multiplying);
    this.m.uncover();
  }

  /** A field of bits, or a signed load of which the mask keeps just the bytes that were loaded. */
  private masked(term: Term, mask: Term): void {
    const { m } = this;
    const width = widthOfMask(mask);
    if (width === 0) return;
    if (this.isShiftByConstant(term, [Operation.Shr, Operation.Sar])) {
      const bits = 8 * sizeOf(term.type);
      if ((term.inputs[1].imm & (bits - 1)) + width <= bits) this.offerWith(term, Cost.Instruction);
      return;
    }
    const place = m.coverableLoad(term);
    if (place?.memory !== (width === 8 ? Memory.I8 : width === 16 ? Memory.I16 : -1)) return;
    m.cover(term);
    this.addressingModes(place);
    m.uncover();
  }
}
