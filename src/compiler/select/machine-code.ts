// A function after instruction selection: what the register allocator sees, and beside it what the emitter needs.
import type { Instruction, MachineFunction, ValueKind } from '../../regalloc/contract.ts';
import { type Encode, Operation, RegisterClass } from '../../targets/tiles.ts';
import type { Node } from '../ir/graph.ts';
import { Op } from '../ir/ops.ts';
import { Type, isFloat } from '../ir/types.ts';

export class MachineInstruction implements Instruction {
  isSafepoint = false;
  isMovable = false;
  /** The node whose frame state it takes. The state's values are its last operands. */
  stateOwner: Node | null = null;

  constructor(
    readonly firstOperand: number,
    readonly endOperand: number,
    readonly clobbers: readonly number[],
    /** Null for the two that the emitter encodes itself: a jump, which has no operands, and the definition of a leaf. */
    readonly encode: Encode | null,
  ) {}
}

export class MachineValue implements ValueKind {
  readonly registerClass: RegisterClass;
  readonly isReference: boolean;
  readonly isConstant: boolean;

  constructor(
    readonly type: Type,
    readonly leaf: Node | null,
  ) {
    this.registerClass = isFloat(type) ? RegisterClass.Float : RegisterClass.General;
    this.isReference = type === Type.Ref;
    this.isConstant = leaf !== null;
  }
}

/** Its blocks correspond one to one to the graph's. */
export interface MachineCode extends MachineFunction {
  readonly instructions: readonly MachineInstruction[];
  readonly values: readonly MachineValue[];
}

// prettier-ignore
const SAME_MEANING: readonly (readonly [Op, Operation])[] = [
  [Op.Const, Operation.Const], [Op.Root, Operation.Root], [Op.Context, Operation.Context],
  [Op.Add, Operation.Add], [Op.Sub, Operation.Sub], [Op.Mul, Operation.Mul], [Op.MulHigh, Operation.MulHigh],
  [Op.Div, Operation.Div], [Op.Rem, Operation.Rem], [Op.Neg, Operation.Neg],
  [Op.And, Operation.And], [Op.Or, Operation.Or], [Op.Xor, Operation.Xor],
  [Op.Shl, Operation.Shl], [Op.Shr, Operation.Shr], [Op.Sar, Operation.Sar], [Op.RotateLeft, Operation.RotateLeft],
  [Op.LeadingZeros, Operation.LeadingZeros], [Op.TrailingZeros, Operation.TrailingZeros],
  [Op.PopCount, Operation.PopCount], [Op.ByteSwap, Operation.ByteSwap],
  [Op.Abs, Operation.Abs], [Op.Min, Operation.Min], [Op.Max, Operation.Max],
  [Op.Sqrt, Operation.Sqrt], [Op.Round, Operation.Round],
  [Op.SignExtend, Operation.SignExtend], [Op.ZeroExtend, Operation.ZeroExtend],
  [Op.Convert, Operation.Convert], [Op.Bitcast, Operation.Bitcast],
  [Op.Compare, Operation.Compare], [Op.Select, Operation.Select],
];

/** By `Op`: what the tiles call it. The rest are `Operation.Opaque`. */
export const OPERATION_OF = new Uint8Array(Op.Unreachable + 1);
for (const [op, operation] of SAME_MEANING) OPERATION_OF[op] = operation;
