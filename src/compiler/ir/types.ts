// The small closed vocabularies of the IR: value types, comparison conditions and the description of a memory access.

import { Memory } from '../../targets/value-types.ts';

export * from '../../targets/value-types.ts';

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
