// What all AArch64 tiles are made of: besides operands in registers, shifted operands and addressing modes.
import { Address, NO_REGISTER, type Register } from '../../address.ts';
import { NO_HANDLE, Operands, fitsInt32, sizeOf } from '../../common/operands.ts';
import { type Handle, Operation, type Place, type Term } from '../../tiles.ts';
import { Type } from '../../value-types.ts';
import { type Alu, Extend, Shift } from '../opcodes.ts';
import { THREAD } from '../registers.ts';
import type { Arm64Writer } from './writer.ts';

/** Encodes `to = left op right`, where the right operand has been declared already. */
export type Apply = (op: Alu, to: Register, left: Register) => void;

/** How a shift by a constant is written in an instruction, which can only rotate to the right. */
export function shiftOf(operation: Operation, { type, inputs }: Term): [shift: Shift, amount: number] {
  const mask = 8 * sizeOf(type) - 1;
  if (operation === Operation.RotateLeft) return [Shift.Ror, -inputs[1].imm & mask];
  const shift = operation === Operation.Shl ? Shift.Lsl : operation === Operation.Shr ? Shift.Lsr : Shift.Asr;
  return [shift, inputs[1].imm & mask];
}

export class Tiler extends Operands<Arm64Writer> {
  /** Whether the term is in the interior of the chosen tile. */
  isCovered(term: Term): boolean {
    return this.selection.covers(term, this.selection.operationOf(term));
  }

  /** One instruction, or a few, that read the first input and then write the result. */
  unary(term: Term, encode: (to: Register, from: Register) => void): void {
    const result = this.define(term);
    const input = this.register(term.inputs[0]);
    this.finish(() => encode(this.out.at(result), this.out.at(input)));
  }

  /** Likewise with two inputs. */
  binary(term: Term, [left, right]: readonly Term[], encode: (to: Register, a: Register, b: Register) => void): void {
    const { out } = this;
    const result = this.define(term);
    const first = this.register(left);
    const second = this.register(right);
    this.finish(() => encode(out.at(result), out.at(first), out.at(second)));
  }

  /** Declares the right operand of an `Alu` instruction, which absorbs a shift or an extension that the tile covers. */
  rightOperand(term: Term): Apply {
    const { out } = this;
    const size = sizeOf(term.type);
    if (!this.isCovered(term)) {
      const right = this.register(term);
      return (op, to, left) => out.alu(op, size, to, left, out.at(right));
    }
    const operation = this.selection.operationOf(term);
    const right = this.register(term.inputs[0]);
    if (operation === Operation.Convert || operation === Operation.ZeroExtend) {
      const extend = operation === Operation.Convert ? Extend.Sxtw : Extend.Uxtw;
      return (op, to, left) => out.aluExtended(op, to, left, out.at(right), extend);
    }
    const [shift, amount] = shiftOf(operation, term);
    return (op, to, left) => out.alu(op, size, to, left, out.at(right), shift, amount);
  }

  /** Declares an address, which absorbs the sum that the tile covers. The result gives it once it has registers. */
  addressing({ base, index, shift, displacement }: Place): () => Address {
    const { out, selection } = this;
    const inRegion = base.type !== Type.I64;
    const part = index ?? base;
    const isSum = selection.covers(part, Operation.Add);
    if (isSum) {
      const [left, right] = part.inputs;
      const isDisplaced = this.isConstant(right);
      if (isDisplaced) displacement += right.imm << shift;
      if (index !== null) index = left;
      else [base, index] = [left, isDisplaced ? null : right];
    }
    const wraps = isSum && part.type !== Type.I64;
    const operation = selection.operationOf(base);
    const isAbsolute = operation === Operation.Const && inRegion && fitsInt32((base.imm >>> 0) + displacement);
    if (isAbsolute) displacement += base.imm >>> 0;
    const fixedBase = operation === Operation.Context ? THREAD : NO_REGISTER;
    const baseHandle: Handle = isAbsolute || fixedBase === THREAD ? NO_HANDLE : this.register(base);
    const indexHandle = index === null ? NO_HANDLE : this.register(index);
    return () => {
      const baseRegister = baseHandle === NO_HANDLE ? fixedBase : out.at(baseHandle);
      const indexRegister = indexHandle === NO_HANDLE ? NO_REGISTER : out.at(indexHandle);
      return new Address(inRegion, baseRegister, indexRegister, shift, displacement, wraps);
    };
  }
}
