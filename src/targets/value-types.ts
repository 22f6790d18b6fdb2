// What the optimizer and the targets' tiles both speak of: value types, comparison conditions and kinds of memory.

/** `Ref` is a 32-bit region offset that the collector tracks. Offsets of records that never move are `I32`. */
export const enum Type {
  Void,
  I32,
  I64,
  F32,
  F64,
  Ref,
}

export const TYPE_NAMES: readonly string[] = ['void', 'i32', 'i64', 'f32', 'f64', 'ref'];

export function isFloat(type: Type): boolean {
  return type === Type.F32 || type === Type.F64;
}

export function isWide(type: Type): boolean {
  return type === Type.I64 || type === Type.F64;
}

/**
 * Each condition lies next to its negation. `Below` to `BelowOrEqual` are unsigned, for integers only. `NotLess` to
 * `NotLessOrEqual` are for floats only, and like `NotEqual` they hold when an operand is NaN. Negating a float
 * comparison therefore moves between the first group and the last.
 */
export const enum Condition {
  Equal,
  NotEqual,
  Less,
  GreaterOrEqual,
  Greater,
  LessOrEqual,
  Below,
  AboveOrEqual,
  Above,
  BelowOrEqual,
  NotLess,
  NotGreaterOrEqual,
  NotGreater,
  NotLessOrEqual,
}

// prettier-ignore
export const CONDITION_NAMES: readonly string[] = [
  'eq', 'ne', 'lt', 'ge', 'gt', 'le', 'ult', 'uge', 'ugt', 'ule', 'nlt', 'nge', 'ngt', 'nle',
];

const FLOAT_NEGATION_DISTANCE = Condition.NotLess - Condition.Less;

/** The condition that holds exactly when `condition` does not, for operands of `type`. */
export function negate(condition: Condition, type: Type): Condition {
  if (!isFloat(type) || condition <= Condition.NotEqual) return condition ^ 1;
  return condition >= Condition.NotLess ? condition - FLOAT_NEGATION_DISTANCE : condition + FLOAT_NEGATION_DISTANCE;
}

/** The condition that means the same with its operands exchanged. */
export function mirror(condition: Condition): Condition {
  if (condition <= Condition.NotEqual) return condition;
  return (condition - Condition.Less) % 4 < 2 ? condition + 2 : condition - 2;
}

/** What lies in memory. The narrow kinds load as `I32`, and a store keeps the low bits. */
export const enum Memory {
  I8,
  U8,
  I16,
  U16,
  I32,
  I64,
  F32,
  F64,
  Ref,
}

export const MEMORY_NAMES: readonly string[] = ['i8', 'u8', 'i16', 'u16', 'i32', 'i64', 'f32', 'f64', 'ref'];
export const MEMORY_BYTES: readonly number[] = [1, 1, 2, 2, 4, 8, 4, 8, 4];

export function typeOfMemory(memory: Memory): Type {
  return memory <= Memory.I32 ? Type.I32 : memory - Memory.I32 + Type.I32;
}
