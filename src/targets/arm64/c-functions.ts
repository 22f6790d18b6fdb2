// The trampolines through which generated code calls C.
import { pointee } from '../address.ts';
import { importCFunction } from '../common/c-functions.ts';
import { Assembler } from './assembler.ts';
import { ADDRESS } from './registers.ts';

/** Signal handlers and other OS threads come here too, so it does without `BASE`. */
function installTrampoline(slot: number): number {
  const code = new Assembler(64);
  code.moveLong(ADDRESS, slot);
  code.jumpIndirect(pointee(ADDRESS, 0));
  return code.install();
}

export function cFunction(name: string): number {
  return importCFunction(name, installTrampoline);
}
