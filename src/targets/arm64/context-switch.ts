// The ways from the host into generated code and back.
//
//   exit frame:  | x0 ... x31 | v0 ... v31 (low 8 bytes) | padding | return address |
//
// Only the slots of `GENERAL` and `FLOAT` are used.
import { Context } from '../../host/context.ts';
import { functionAt } from '../../host/libc.ts';
import { Global, KB, regionBase } from '../../host/region.ts';
import { absolute, pointee } from '../address.ts';
import type { ContextSwitch, ExitFrameLayout, HostCall } from '../target.ts';
import { Assembler, defineCode } from './assembler.ts';
import { Alu, Extend, Plain } from './opcodes.ts';
import {
  A64,
  ADDRESS,
  BASE,
  C_PRESERVED,
  FLOAT,
  GENERAL,
  LINK,
  REGISTER_COUNT,
  STACK,
  THREAD,
  VALUE,
} from './registers.ts';

const SAVE_AREA = REGISTER_COUNT * 8 + 8;
const SAVED = [...GENERAL, ...FLOAT];

export const EXIT_FRAME: ExitFrameLayout = { size: SAVE_AREA + 8, registerOffset: (register) => register * 8 };

/** The first two make a frame record, by which a profiler finds the host's frames. */
const HOST_REGISTERS = [A64.x29, LINK, ...C_PRESERVED];
const HOST_FRAME_SIZE = 8 * HOST_REGISTERS.length;
/** The part of the host's stack that a `HostCall` takes for its own frames. */
const HOST_CALL_STACK = 64 * KB;

function hostSlotOf(register: A64): number {
  return 8 * HOST_REGISTERS.indexOf(register);
}

/** Begins a function that C calls, and that may run guest code. */
function enterFromC(code: Assembler): void {
  code.addImmediate(Alu.Sub, 8, A64.sp, A64.sp, HOST_FRAME_SIZE);
  code.transferEach('store', HOST_REGISTERS, A64.sp, hostSlotOf);
  code.addImmediate(Alu.Add, 8, A64.x29, A64.sp, 0);
  code.moveLong(BASE, regionBase);
  // Another processor may have written the code that is about to run.
  code.instruction(Plain.Isb);
}

function returnToC(code: Assembler): void {
  code.transferEach('load', HOST_REGISTERS, A64.sp, hostSlotOf);
  code.addImmediate(Alu.Add, 8, A64.sp, A64.sp, HOST_FRAME_SIZE);
  code.instruction(Plain.Ret);
}

function emitResume(code: Assembler): void {
  enterFromC(code);
  code.mov(8, THREAD, A64.x0);
  code.store(8, absolute(Global.CurrentContext), THREAD);
  code.store(8, pointee(THREAD, Context.HostStackPointer), A64.x29);
  code.load(8, STACK, pointee(THREAD, Context.StackPointer));
  code.transferEach('load', SAVED, STACK, EXIT_FRAME.registerOffset);
  code.addConstant(8, STACK, STACK, SAVE_AREA);
  code.jumpIndirect(pointee(THREAD, Context.ResumeAt));
}

/** The request is in `VALUE`. */
function emitExit(code: Assembler): void {
  code.store(4, pointee(THREAD, Context.Request), VALUE);
  code.addConstant(8, STACK, STACK, -SAVE_AREA);
  code.transferEach('store', SAVED, STACK, EXIT_FRAME.registerOffset);
  code.store(8, pointee(THREAD, Context.StackPointer), STACK);
  // After a fault in a C function, `sp` is not where `resume` left it.
  code.load(8, ADDRESS, pointee(THREAD, Context.HostStackPointer));
  code.addImmediate(Alu.Add, 8, A64.sp, ADDRESS, 0);
  returnToC(code);
}

export function createContextSwitch(): ContextSwitch {
  const resume = functionAt<void>(regionBase + defineCode('resume', emitResume), 'void', ['int64_t']);
  return {
    returnStub: defineCode('return', (code) => code.return()),
    resume: (context) => resume(regionBase + context),
    createExitStub: (request) =>
      defineCode(`exit ${request}`, (code) => {
        code.moveInt(4, VALUE, request);
        code.branchToCode(defineCode('exit', emitExit));
      }),
  };
}

/** C passes the two arguments in the registers where the routine expects them. */
export function createHostCall(): HostCall {
  const code = new Assembler();
  enterFromC(code);
  code.mov(8, STACK, A64.x29);
  code.addImmediate(Alu.Sub, 8, A64.sp, A64.sp, HOST_CALL_STACK);
  code.aluExtended(Alu.Add, ADDRESS, BASE, A64.x0, Extend.Uxtw);
  for (const argument of [A64.x1, A64.x2]) code.mov(4, argument, argument);
  code.callRegister(ADDRESS);
  code.addImmediate(Alu.Add, 8, A64.sp, A64.sp, HOST_CALL_STACK);
  returnToC(code);
  return functionAt(regionBase + code.install(), 'uint32_t', ['uint32_t', 'uint32_t', 'uint32_t']);
}
