// The trampolines through which generated code calls C.
import { pointee } from '../address.ts';
import { importCFunction } from '../common/c-functions.ts';
import { Encoder } from './encoder.ts';
import { X64 } from './registers.ts';

function installTrampoline(slot: number): number {
  const code = new Encoder(64);
  code.movImm64(X64.r11, BigInt(slot));
  code.jmpIndirect(pointee(X64.r11, 0));
  return code.install();
}

export function cFunction(name: string): number {
  return importCFunction(name, installTrampoline);
}
