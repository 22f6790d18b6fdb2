// The x86-64 registers and the roles that guest code gives them.
// GS holds the base of the region, so a region offset is a complete address and no register is spent on the base.

// prettier-ignore
export const enum X64 {
  rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi, r8, r9, r10, r11, r12, r13, r14, r15,
  xmm0, xmm1, xmm2, xmm3, xmm4, xmm5, xmm6, xmm7, xmm8, xmm9, xmm10, xmm11, xmm12, xmm13, xmm14, xmm15,
}

export const REGISTER_COUNT = 32;

/** Points at the running thread's `Context`. */
export const THREAD: X64 = X64.r15;
/** Holds the callee's record at a call. */
export const CALLEE: X64 = X64.rbx;
/** Holds the result of a call, floats as their bits, and the exception at a handler. */
export const RESULT: X64 = X64.rax;
/** Argument slots 0 to 5, floats as their bits. Later slots go in `Context.Arguments`. */
export const ARGUMENTS: readonly X64[] = [X64.rsi, X64.rdx, X64.rcx, X64.r8, X64.r9, X64.rdi];

/** The C ABI's integer arguments, and the registers that a C function must preserve. */
export const C_ARGUMENTS: readonly X64[] = [X64.rdi, X64.rsi, X64.rdx, X64.rcx, X64.r8, X64.r9];
export const C_PRESERVED: readonly X64[] = [X64.rbx, X64.rbp, X64.r12, X64.r13, X64.r14, X64.r15];

const LOW_NAMES = ['rax', 'rcx', 'rdx', 'rbx', 'rsp', 'rbp', 'rsi', 'rdi'];

export function registerName(register: number): string {
  return register >= X64.xmm0 ? `xmm${register - X64.xmm0}` : (LOW_NAMES[register] ?? `r${register}`);
}
