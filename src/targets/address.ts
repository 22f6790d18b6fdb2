// Memory operands, as every target sees them.

/** A register's number on the target. */
export type Register = number;
export const NO_REGISTER: Register = -1;

/** `base + (index << shift) + displacement`, either as an offset into the region or as a native address. */
export class Address {
  constructor(
    readonly inRegion: boolean,
    readonly base: Register,
    readonly index: Register,
    readonly shift: number,
    readonly displacement: number,
    /** The sum is taken modulo 2^32. */
    readonly wraps = false,
  ) {}
}

/** A field of the record or object whose region offset is in `base`. */
export function field(base: Register, displacement: number): Address {
  return new Address(true, base, NO_REGISTER, 0, displacement);
}

/** An element in the region. `base` may be `NO_REGISTER`, for a table at a fixed offset. */
export function element(base: Register, index: Register, shift: number, displacement: number): Address {
  return new Address(true, base, index, shift, displacement);
}

/** A fixed offset below 2^31. */
export function absolute(offset: number): Address {
  return new Address(true, NO_REGISTER, NO_REGISTER, 0, offset);
}

/** Memory behind a native pointer, such as the stack pointer or the thread register. */
export function pointee(base: Register, displacement: number, index: Register = NO_REGISTER, shift = 0): Address {
  return new Address(false, base, index, shift, displacement);
}
