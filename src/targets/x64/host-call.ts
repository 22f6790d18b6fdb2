// The way from TypeScript into generated code that runs on the host's own stack and never exits.
import { functionAt } from '../../host/libc.ts';
import { regionBase } from '../../host/region.ts';
import type { HostCall } from '../target.ts';
import { Alu, Encoder } from './encoder.ts';
import { addressRegionFromThisThread } from './region-base.ts';
import { ARGUMENTS, C_ARGUMENTS, C_PRESERVED, X64 } from './registers.ts';

export function createHostCall(): HostCall {
  const code = new Encoder();
  for (const register of C_PRESERVED) code.push(register);
  code.movImm64(X64.rax, BigInt(regionBase));
  code.mov(4, C_ARGUMENTS[0], C_ARGUMENTS[0]);
  code.alu(Alu.Add, 8, X64.rax, C_ARGUMENTS[0]);
  code.mov(4, ARGUMENTS[0], C_ARGUMENTS[1]);
  code.mov(4, ARGUMENTS[1], C_ARGUMENTS[2]);
  code.aluImm(Alu.Sub, 8, X64.rsp, 8);
  code.callIndirect(X64.rax);
  code.aluImm(Alu.Add, 8, X64.rsp, 8);
  for (const register of C_PRESERVED.toReversed()) code.pop(register);
  code.ret();
  const call = functionAt(regionBase + code.install(), 'uint32_t', ['uint32_t', 'uint32_t', 'uint32_t']);
  return (target, first, second) => {
    addressRegionFromThisThread();
    return call(target, first, second);
  };
}
