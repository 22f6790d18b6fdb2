// The kinds of assumption that optimized code makes.

/** What a guard takes for granted. It is the guard's tag. */
export const enum Speculation {
  /** The guards of a loop also hold before it. This is the passes' `HOISTED_TAG`. */
  Hoisting = -1,
  NotNull = 1,
  InBounds,
  NonzeroDivisor,
  CastSucceeds,
  StoreSucceeds,
  SmallArray,
  /** The object has a class that the profile names. */
  ProfiledClass,
  /** The tag of a watch. The code that it stops is invalid already. */
  NoOverride,
  /** A path that was never taken is not taken. */
  Unreached,
  /** An instruction that is not linked yet is not reached. */
  Unlinked,
  /** An intrinsic's arguments are the usual ones. */
  UsualArguments,
  /** A guard of `--stress=deopt`, whose failure says nothing about the code. */
  Stress,
}

// prettier-ignore
const SPECULATION_NAMES = [
  'hoisting', '', 'not null', 'in bounds', 'nonzero divisor', 'cast succeeds', 'store succeeds', 'small array',
  'profiled class', 'no override', 'unreached', 'unlinked', 'usual arguments', 'stress',
];

export function speculationName(speculation: Speculation): string {
  return SPECULATION_NAMES[speculation - Speculation.Hoisting];
}
