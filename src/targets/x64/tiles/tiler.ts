// What all x86-64 tiles are made of: operands in registers, immediates, addressing modes and covered loads.
import { Constraint, definition, early, sharing, use } from '../../../regalloc/contract.ts';
import { NO_REGISTER, type Register, absolute } from '../../address.ts';
import { type Encode, type Handle, Operation, type Place, type Selection, type Term } from '../../tiles.ts';
import { Type, isFloat } from '../../value-types.ts';
import type { CpuFeatures } from '../cpu-features.ts';
import { THREAD } from '../registers.ts';
import { isImmediate, isOffset } from './addressing.ts';
import { Addressing, NO_HANDLE, type Source, type X64Writer, bitsOf, fitsInt32 } from './writer.ts';

export class Tiler {
  constructor(
    readonly selection: Selection,
    readonly out: X64Writer,
    readonly features: CpuFeatures,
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

  /** A register or memory of any kind. */
  source(term: Term, shares = false): Source {
    const operation = this.selection.operationOf(term);
    if (operation === Operation.Root) return absolute(term.imm);
    if (operation === Operation.Const && isFloat(term.type)) return this.out.constant(bitsOf(term));
    const place = this.selection.coveredLoad(term);
    return place === null ? this.located(term, shares) : this.addressing(place);
  }

  /** Whether `source` would read the term from memory. */
  isInMemory(term: Term): boolean {
    return this.selection.operationOf(term) === Operation.Root || this.selection.coveredLoad(term) !== null;
  }

  isConstant(term: Term): boolean {
    return this.selection.operationOf(term) === Operation.Const;
  }

  /** Whether `term.imm` can be the instruction's immediate. */
  isImmediate(term: Term): boolean {
    return isImmediate(this.selection, term);
  }

  /** The address absorbs whatever sum and scaling the tile covers. */
  addressing({ base, index, shift, displacement }: Place): Addressing {
    const { selection } = this;
    const inRegion = base.type !== Type.I64;
    const original = index ?? base;
    if (selection.covers(original, Operation.Add)) {
      const { inputs } = original;
      const isDisplaced = isOffset(selection, inputs[1]);
      if (isDisplaced) displacement += inputs[1].imm << shift;
      if (index !== null) index = inputs[0];
      else [base, index] = [inputs[0], isDisplaced ? null : inputs[1]];
    }
    if (index !== null && selection.covers(index, Operation.Shl)) {
      shift += index.inputs[1].imm;
      index = index.inputs[0];
    }
    const wraps = original.type !== Type.I64 && original !== (index ?? base);
    const operation = selection.operationOf(base);
    let baseHandle = NO_HANDLE;
    let fixedBase = NO_REGISTER;
    if (operation === Operation.Context) {
      fixedBase = THREAD;
    } else if (operation === Operation.Const && inRegion && fitsInt32((base.imm >>> 0) + displacement)) {
      displacement += base.imm >>> 0;
    } else {
      baseHandle = this.register(base);
    }
    const indexHandle = index === null ? NO_HANDLE : this.register(index);
    return new Addressing(inRegion, baseHandle, fixedBase, indexHandle, shift, displacement, wraps);
  }
}
