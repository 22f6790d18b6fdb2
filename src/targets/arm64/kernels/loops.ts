// What the AArch64 kernels share: native pointers, and loops that count down.
import type { Address, Register } from '../../address.ts';
import { Label } from '../../code-buffer.ts';
import type { Assembler } from '../assembler.ts';
import { Alu, Cc } from '../opcodes.ts';
import { BASE } from '../registers.ts';

export const VECTOR_BYTES = 16;

export function loadPointer(code: Assembler, to: Register, address: Address): void {
  code.sum(8, to, address);
  if (address.inRegion) code.alu(Alu.Add, 8, to, BASE, to);
}

/** Repeats `body` while `count`, which it lowers by `step` each time, is at least `step`. */
export function countDown(code: Assembler, count: Register, step: number, body: () => void): void {
  const done = new Label();
  code.addImmediate(Alu.Subs, 4, count, count, step);
  code.branchIf(Cc.Below, done);
  const next = code.here();
  body();
  code.addImmediate(Alu.Subs, 4, count, count, step);
  code.branchIf(Cc.AboveOrEqual, next);
  code.bind(done);
  code.addImmediate(Alu.Add, 4, count, count, step);
}
