// Patterns that hold on every CPU so far.
import { type Matching, Operation, type Term } from '../tiles.ts';
import { Type } from '../value-types.ts';
import { sizeOf } from './operands.ts';

/** The processor takes the count of a shift of `value` modulo the width, so a mask or a truncation of it may be idle. */
export function isIdleOnCount(m: Matching, value: Term, count: Term): boolean {
  if (m.canCover(count, Operation.Convert)) return count.inputs[0].type === Type.I64;
  if (!m.canCover(count, Operation.And)) return false;
  const mask = count.inputs[1];
  return m.operationOf(mask) === Operation.Const && (~mask.imm & (8 * sizeOf(value.type) - 1)) === 0;
}
