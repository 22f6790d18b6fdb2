// What fits into an x86-64 instruction's immediate and address. The patterns and the tiles must agree on it.
import { fitsInt32 } from '../../common/operands.ts';
import { Operation, type Place, type Term, type Terms } from '../../tiles.ts';
import { Type, isFloat } from '../../value-types.ts';

const MAX_SCALE_SHIFT = 3;
const MAX_OFFSET = 1 << 24;

/** Whether `term.imm` can be the instruction's immediate. */
export function isImmediate(terms: Terms, term: Term): boolean {
  return terms.operationOf(term) === Operation.Const && !isFloat(term.type) && fitsInt32(term.imm);
}

/** Whether the term is a constant small enough to be scaled and added to a displacement. */
export function isOffset(terms: Terms, term: Term): boolean {
  return isImmediate(terms, term) && Math.abs(term.imm) < MAX_OFFSET;
}

/** Whether an index that is already scaled by `shift` can absorb this left shift. */
export function isScaling(terms: Terms, { inputs }: Term, shift: number): boolean {
  return isImmediate(terms, inputs[1]) && inputs[1].imm >= 0 && inputs[1].imm + shift <= MAX_SCALE_SHIFT;
}

/**
 * Whether the address may be computed modulo 2^32, as it must be to absorb 32-bit arithmetic: in `a[i + 1]`, `i` may
 * be -1. The processor adds the region's base after it has wrapped the offset.
 */
export function mayWrap({ base, index }: Place): boolean {
  return base.type !== Type.I64 && (index === null || index.type !== Type.I64);
}
