// What fits into an x86-64 instruction's immediate and address. The patterns and the tiles must agree on it.
import { fitsInt32 } from '../../common/operands.ts';
import { Operation, type Term, type Terms } from '../../tiles.ts';
import { isFloat } from '../../value-types.ts';

const MAX_SCALE_SHIFT = 3;

/** Whether `term.imm` can be the instruction's immediate. */
export function isImmediate(terms: Terms, term: Term): boolean {
  return terms.operationOf(term) === Operation.Const && !isFloat(term.type) && fitsInt32(term.imm);
}

/** Whether an index that is already scaled by `shift` can absorb this left shift. */
export function isScaling(terms: Terms, { inputs }: Term, shift: number): boolean {
  return isImmediate(terms, inputs[1]) && inputs[1].imm >= 0 && inputs[1].imm + shift <= MAX_SCALE_SHIFT;
}
