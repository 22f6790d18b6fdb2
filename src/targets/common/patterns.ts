// Patterns that hold on every CPU so far.
import { type Matching, Operation, type Place, type Term, type Terms } from '../tiles.ts';
import { Type } from '../value-types.ts';
import { sizeOf } from './operands.ts';

const MAX_OFFSET = 1 << 24;

/** Whether the term is a constant small enough to be scaled and added to a displacement. */
export function isOffset(terms: Terms, term: Term): boolean {
  return terms.operationOf(term) === Operation.Const && Math.abs(term.imm) < MAX_OFFSET;
}

/**
 * Whether the address may be computed modulo 2^32, as it must be to absorb 32-bit arithmetic: in `a[i + 1]`, `i` may
 * be -1. The region's base is added after the offset has wrapped.
 */
export function mayWrap({ base, index }: Place): boolean {
  return base.type !== Type.I64 && (index === null || index.type !== Type.I64);
}

/** The processor takes the count of a shift of `value` modulo the width, so a mask or a truncation of it may be idle. */
export function isIdleOnCount(m: Matching, value: Term, count: Term): boolean {
  if (m.canCover(count, Operation.Convert)) return count.inputs[0].type === Type.I64;
  if (!m.canCover(count, Operation.And)) return false;
  const mask = count.inputs[1];
  return m.operationOf(mask) === Operation.Const && (~mask.imm & (8 * sizeOf(value.type) - 1)) === 0;
}
