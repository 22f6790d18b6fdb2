// AArch64 Linux as a `Target`. It uses only what every ARMv8-A processor has.
import { writeCode } from '../../host/memory/code-space.ts';
import { PAGE_SIZE } from '../../host/memory/pages.ts';
import { alignUp, u8 } from '../../host/region.ts';
import { rebindCFunctions } from '../common/c-functions.ts';
import type { Target } from '../target.ts';
import { CALL_SIZE } from './assembler.ts';
import { relocateJump } from './branches.ts';
import { cFunction } from './c-functions.ts';
import { EXIT_FRAME, createContextSwitch, createHostCall } from './context-switch.ts';
import { disassemble } from './disassembler.ts';
import { INSTRUCTION_SIZE } from './encoder.ts';
import { Arm64MacroAssembler } from './macro-assembler.ts';
import { Plain } from './opcodes.ts';
import { A64, ARGUMENTS, CALLEE, RESULT, STACK, THREAD, registerName } from './registers.ts';
import { catchFaults, createSignalRecorder, createTicker } from './signal-code.ts';

function writeNops(address: number, size: number): void {
  writeCode(address, new Uint8Array(new Uint32Array(size / INSTRUCTION_SIZE).fill(Plain.Nop).buffer));
}

export const arm64: Target = {
  registers: {
    stack: STACK,
    thread: THREAD,
    callee: CALLEE,
    result: RESULT,
    arguments: ARGUMENTS,
    spare: [A64.x19, A64.x20, A64.x21, A64.x22],
  },
  exitFrame: EXIT_FRAME,
  createAssembler: () => new Arm64MacroAssembler(),
  createContextSwitch,
  createHostCall,
  catchFaults,
  createSignalRecorder,
  createTicker,
  cFunction,
  rebindCFunctions,
  cpuSignature: () => `arm64 with pages of ${PAGE_SIZE}`,
  frameSize: (bytes) => alignUp(bytes + 8, 16) - 8,
  cancelJump: (code) => writeNops(code, INSTRUCTION_SIZE),
  relocateJump,
  cancelCall(returnAddress) {
    const start = returnAddress - CALL_SIZE;
    const call = u8.slice(start, returnAddress);
    writeNops(start, CALL_SIZE);
    return () => writeCode(start, call);
  },
  registerName,
  disassemble,
};
