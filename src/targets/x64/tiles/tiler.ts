// What all x86-64 tiles are made of: besides operands in registers, immediates, addressing modes and covered loads.
import { NO_REGISTER, absolute } from '../../address.ts';
import { NO_HANDLE, Operands, bitsOf, fitsInt32 } from '../../common/operands.ts';
import { isOffset } from '../../common/patterns.ts';
import { Operation, type Place, type Selection, type Term } from '../../tiles.ts';
import { Type, isFloat } from '../../value-types.ts';
import type { CpuFeatures } from '../cpu-features.ts';
import { THREAD } from '../registers.ts';
import { isImmediate } from './addressing.ts';
import { Addressing, type Source, type X64Writer } from './writer.ts';

export class Tiler extends Operands<X64Writer> {
  constructor(
    selection: Selection,
    out: X64Writer,
    readonly features: CpuFeatures,
  ) {
    super(selection, out);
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
