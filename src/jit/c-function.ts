// C functions that built code may call.
import { THIS_PROCESS, dlsym } from '../host/libc.ts';
import { Binding, openLibrary } from '../host/system/shared-libraries.ts';
import type { Callee, Signature } from './api.ts';
import { BuildError, checkedSignature, describe } from './types.ts';

/** What every target passes in registers. */
const MOST_INTEGERS = 6;
const MOST_FLOATS = 8;

const addresses = new WeakMap<object, number>();

export function cAddressOf(callee: object): number | undefined {
  return addresses.get(callee);
}

/**
 * Finds a function by its `name`, in this process or in a shared library. An array is passed as its address. Nothing can
 * check the signature against the C. The function must not be variadic, and must not call back into JavaScript.
 */
export function cFunction<const Declared extends Signature & { name: string }>(
  signature: Declared,
  library?: string,
): Callee<Declared> {
  const checked = checkedSignature(signature, '');
  const { name, params } = checked;
  if (name === '') throw new BuildError("cFunction needs the function's name in its signature");
  if (library !== undefined && typeof library !== 'string')
    throw new BuildError(`${name}: a library is named by a string, not ${describe(library)}`);
  const floats = params.filter((type) => type === 'f32' || type === 'f64').length;
  if (floats > MOST_FLOATS || params.length - floats > MOST_INTEGERS)
    throw new BuildError(`${name}: a C function takes at most ${MOST_INTEGERS} integers and ${MOST_FLOATS} floats`);
  const handle = library === undefined ? THIS_PROCESS : openLibrary(library, Binding.Now);
  if (typeof handle === 'string') throw new BuildError(`${name}: ${handle}`);
  const address = dlsym(handle, name);
  if (address === 0) throw new BuildError(`${name}: there is no such function in ${library ?? 'this process'}`);
  const callee = Object.freeze({ signature: checked as unknown as Declared });
  addresses.set(callee, address);
  return callee;
}
