// The small closed vocabularies of the IR: value types, comparison conditions and the description of a memory access.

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

/** Accesses in different alias classes never overlap. A front end numbers its own classes from `First`. */
export const enum Alias {
  /** May overlap anything. Such an access is neither moved nor merged with another. */
  Any,
  /** Never changes once it can be read. */
  Immutable,
  /** The shape of an object, as `Allocate` wrote it. Immutable. */
  Shape,
  /** The length of an array, as `Allocate` wrote it. Immutable and never negative. */
  Length,
  First,
}

export function isImmutable(alias: number): boolean {
  return alias !== Alias.Any && alias < Alias.First;
}

/**
 * The address is `base + (index << shift) + displacement`. An `I64` base is a native address, and an `I32` or `Ref`
 * base is a region offset. An `I32` index is never negative; an `I64` index may be.
 */
export class Access {
  constructor(
    readonly memory: Memory,
    readonly displacement: number,
    readonly alias: number,
    readonly shift: number = 0,
    /** Whether a store of a reference marks its card. */
    readonly marksCard: boolean = memory === Memory.Ref,
  ) {}
}

export const MIN_INT = -0x8000_0000;
export const MAX_INT = 0x7fff_ffff;
