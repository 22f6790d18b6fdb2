// The C library, bound on first use so that start-up pays only for what a program calls.
// Native addresses cross as `int64_t`: user-space addresses fit in a double, so they stay plain numbers.
import { koffi } from './ffi.ts';

export type CArgument = number | bigint | string | Uint8Array | null;
export type CFunction<Result = number> = (...args: CArgument[]) => Result;

export const thisProcess = koffi.load(null);

/** Declares a C function by its prototype, for example `int close(int)`. */
export function cFunction<Result = number>(prototype: string): CFunction<Result> {
  let bound: CFunction<Result> | undefined;
  return (...args) => (bound ??= thisProcess.func(prototype) as CFunction<Result>)(...args);
}

/** The errno that the latest C call left. */
export function errno(): number {
  return koffi.errno();
}

/** For a call whose result alone does not tell whether it failed. */
export function clearErrno(): void {
  koffi.errno(0);
}

export const strerror = cFunction<string>('const char *strerror(int)');

/** As a library's handle: everything that the process has loaded for all to see. */
export const THIS_PROCESS = 0;
export const dlopen = cFunction('int64_t dlopen(const char *, int)');
/** Gives 0 for a symbol that the library and its dependencies lack. */
export const dlsym = cFunction('int64_t dlsym(int64_t, const char *)');

/** The address of a C symbol in this process. Generated code uses `Target.cFunction` instead. */
export function nativeSymbol(name: string): number {
  const address = dlsym(THIS_PROCESS, name);
  if (address === 0) throw new Error(`the C library has no ${name}`);
  return address;
}

/** A JavaScript function that calls the machine code at `address`. Types are C's, such as `int64_t` or `double`. */
export function functionAt<Result = number>(address: number, result: string, parameters: string[]): CFunction<Result> {
  return koffi.decode(BigInt(address), koffi.proto(result, parameters)) as CFunction<Result>;
}

/**
 * A window on native memory. Nothing is copied and nothing is checked. V8 counts its length as memory in use, and
 * collects early for that, so keep windows small and few.
 */
export function memoryAt(address: number, length: number): ArrayBuffer {
  return koffi.view(BigInt(address), length);
}

export function nativeAddressOfBytes(bytes: Uint8Array): number {
  return Number(koffi.address(bytes));
}
