// The AArch64 registers and the roles that guest code gives them.
//
// The guest's stack pointer is a general register, because `sp` must be a multiple of 16 at every access and a call
// pushes eight bytes. `sp` stays on the host's stack, where C functions and signal handlers run.
// x18 belongs to the platform, and x29 keeps the host's frame pointer.

// prettier-ignore
export const enum A64 {
  x0, x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, x11, x12, x13, x14, x15,
  x16, x17, x18, x19, x20, x21, x22, x23, x24, x25, x26, x27, x28, x29, x30,
  /** One number names both. The instruction decides. */
  zero = 31, sp = 31,
  v0, v1, v2, v3, v4, v5, v6, v7, v8, v9, v10, v11, v12, v13, v14, v15,
  v16, v17, v18, v19, v20, v21, v22, v23, v24, v25, v26, v27, v28, v29, v30, v31,
}

export const REGISTER_COUNT = 64;

function registersFrom(first: A64, last: A64): A64[] {
  return Array.from({ length: last - first + 1 }, (_, i) => first + i);
}

export const STACK: A64 = A64.x28;
/** Holds the native address of the region. */
export const BASE: A64 = A64.x27;
/** Points at the running thread's `Context`. */
export const THREAD: A64 = A64.x26;
/** Holds the callee's record at a call. */
export const CALLEE: A64 = A64.x7;
/** Holds the result of a call, floats as their bits, and the exception at a handler. */
export const RESULT: A64 = A64.x0;
/** Argument slots 0 to 5, floats as their bits. Later slots go in `Context.Arguments`. */
export const ARGUMENTS: readonly A64[] = registersFrom(A64.x1, A64.x6);
/** No portable code names these, so the macro-assembler and the kernels may change them. */
export const UNNAMED: readonly A64[] = registersFrom(A64.x8, A64.x15);

// The next four hold nothing from one operation to the next.

/** For an address that one instruction cannot express. */
export const ADDRESS: A64 = A64.x16;
/** For a value on its way to or from memory. */
export const VALUE: A64 = A64.x17;
/** Return addresses are kept on the stack, so between calls it serves for constants that fit no instruction. */
export const LINK: A64 = A64.x30;
export const FLOAT_SCRATCH: A64 = A64.v31;

/** The registers that hold values: those that the allocator may use, and that an exit saves. */
export const GENERAL: readonly A64[] = [...registersFrom(A64.x0, A64.x15), ...registersFrom(A64.x19, A64.x25)];
export const FLOAT: readonly A64[] = registersFrom(A64.v0, A64.v30);

/** The C ABI's arguments, and the registers that a C function must preserve (of a vector, the low eight bytes). */
export const C_ARGUMENTS: readonly A64[] = registersFrom(A64.x0, A64.x7);
export const C_FLOAT_ARGUMENTS: readonly A64[] = registersFrom(A64.v0, A64.v7);
export const C_PRESERVED: readonly A64[] = [...registersFrom(A64.x19, A64.x28), ...registersFrom(A64.v8, A64.v15)];

export function isVector(register: number): boolean {
  return register >= A64.v0;
}

export function registerName(register: number): string {
  return isVector(register) ? `v${register - A64.v0}` : `x${register}`;
}
