// x86-64 Linux as a `Target`.
import { writeCode } from '../../host/memory/code-space.ts';
import { alignUp, u8 } from '../../host/region.ts';
import { rebindCFunctions } from '../common/c-functions.ts';
import type { Target } from '../target.ts';
import { cFunction } from './c-functions.ts';
import { EXIT_FRAME, createContextSwitch } from './context-switch.ts';
import { hostFeatures } from './cpu-features.ts';
import { disassemble } from './disassembler.ts';
import { nopOfLength } from './encoder.ts';
import { createHostCall } from './host-call.ts';
import { X64MacroAssembler } from './macro-assembler.ts';
import { ARGUMENTS, CALLEE, RESULT, THREAD, X64, registerName } from './registers.ts';
import { catchFaults, createSignalRecorder, createTicker } from './signal-code.ts';

const NEAR_JUMP_SIZE = 5;

function relocateJump(copy: Uint8Array, jump: number, moved: number): number {
  const distance = (copy[jump] | (copy[jump + 1] << 8) | (copy[jump + 2] << 16) | (copy[jump + 3] << 24)) - moved;
  for (let i = 0; i < 4; i++) copy[jump + i] = distance >> (8 * i);
  return 0;
}

export const x64: Target = {
  registers: {
    stack: X64.rsp,
    thread: THREAD,
    callee: CALLEE,
    result: RESULT,
    arguments: ARGUMENTS,
    spare: [X64.r13, X64.r14, X64.rbp, X64.r12],
  },
  exitFrame: EXIT_FRAME,
  createAssembler: () => new X64MacroAssembler(),
  createContextSwitch,
  createHostCall,
  catchFaults,
  createSignalRecorder,
  createTicker,
  cFunction,
  rebindCFunctions,
  cpuSignature: () => JSON.stringify(hostFeatures()),
  frameSize: (bytes) => alignUp(bytes + 8, 16) - 8,
  cancelJump: (code) => writeCode(code, nopOfLength(NEAR_JUMP_SIZE)),
  relocateJump,
  cancelCall(returnAddress) {
    const start = returnAddress - NEAR_JUMP_SIZE;
    const call = u8.slice(start, returnAddress);
    writeCode(start, nopOfLength(NEAR_JUMP_SIZE));
    return () => writeCode(start, call);
  },
  registerName,
  disassemble,
};
