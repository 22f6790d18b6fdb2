// What every CPU's tiles are made of: the operands that they declare for the register allocator.
import { Constraint, definition, early, sharing, use } from '../../regalloc/contract.ts';
import type { Register } from '../address.ts';
import { type Encode, type Handle, Operation, type Selection, type Term } from '../tiles.ts';
import { Type, isWide } from '../value-types.ts';

export const NO_HANDLE: Handle = -1;

export function sizeOf(type: Type): 4 | 8 {
  return isWide(type) ? 8 : 4;
}

export function fitsInt32(value: number): boolean {
  return (value | 0) === value;
}

const conversion = new DataView(new ArrayBuffer(8));

/** The constant as it lies in a slot. */
export function bitsOf({ type, imm, long }: Term): bigint {
  if (type === Type.I64) return long;
  if (type === Type.F64) {
    conversion.setFloat64(0, imm);
    return conversion.getBigInt64(0);
  }
  if (type !== Type.F32) return BigInt(imm >>> 0);
  conversion.setFloat32(0, imm);
  return BigInt(conversion.getUint32(0));
}

export class Operands<Out> {
  constructor(
    readonly selection: Selection,
    readonly out: Out,
  ) {}

  finish(encode: Encode, clobbers?: readonly Register[]): void {
    this.selection.finish(encode, clobbers);
  }

  // Definitions

  /** The result may take the register of an input, so write it only after the last read. */
  define(term: Term): Handle {
    return this.selection.operand(definition(this.selection.valueOf(term)));
  }

  /** The result has a register that no input has. */
  defineEarly(term: Term): Handle {
    return this.selection.operand(early(definition(this.selection.valueOf(term))));
  }

  defineIn(term: Term, register: Register): Handle {
    return this.selection.operand(definition(this.selection.valueOf(term), Constraint.Fixed, register));
  }

  /** The two-address form: the result's register holds `input` when the instruction starts. */
  defineOver(term: Term, input: Term): Handle {
    const result = this.selection.operand(definition(this.selection.valueOf(term), Constraint.Reuse, 1));
    this.register(input);
    return result;
  }

  temporary(): Handle {
    return this.selection.operand(early(definition(this.selection.temporary(Type.I64))));
  }

  /** A temporary that may take the register of an input, as a result may. */
  lateTemporary(): Handle {
    return this.selection.operand(definition(this.selection.temporary(Type.I64)));
  }

  // Uses

  register(term: Term): Handle {
    return this.selection.operand(use(this.selection.valueOf(term)));
  }

  /** A register that the result would do well to take over. */
  sharedRegister(term: Term): Handle {
    return this.selection.operand(sharing(use(this.selection.valueOf(term))));
  }

  registerIn(term: Term, register: Register): Handle {
    return this.selection.operand(use(this.selection.valueOf(term), Constraint.Fixed, register));
  }

  /** A register or a slot. `shares` is as for `sharedRegister`. */
  located(term: Term, shares = false): Handle {
    const operand = use(this.selection.valueOf(term), Constraint.Any);
    return this.selection.operand(shares ? sharing(operand) : operand);
  }

  isConstant(term: Term): boolean {
    return this.selection.operationOf(term) === Operation.Const;
  }

  /** A shift's count, without a mask or a truncation that the tile covers. */
  lowBitsOf(count: Term): Term {
    const { selection } = this;
    return selection.covers(count, Operation.Convert) || selection.covers(count, Operation.And)
      ? count.inputs[0]
      : count;
  }
}
