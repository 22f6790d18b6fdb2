// The switch between the host's stack and a guest thread's.
//
//   exit frame:  | rax ... r15 | xmm0 ... xmm15 (low 8 bytes) | padding | return address |
import { Context } from '../../host/context.ts';
import { functionAt } from '../../host/libc.ts';
import { codeNamed } from '../../host/memory/code-space.ts';
import { Global, regionBase } from '../../host/region.ts';
import { type Address, absolute, pointee } from '../address.ts';
import type { ContextSwitch, ExitFrameLayout } from '../target.ts';
import { Alu, Encoder, Sse } from './encoder.ts';
import { addressRegionFromThisThread } from './region-base.ts';
import { C_PRESERVED, REGISTER_COUNT, THREAD, X64 } from './registers.ts';

const SAVE_AREA = REGISTER_COUNT * 8 + 8;

export const EXIT_FRAME: ExitFrameLayout = { size: SAVE_AREA + 8, registerOffset: (register) => register * 8 };

function forEachSaved(action: (register: X64, slot: Address) => void): void {
  for (let register = 0; register < REGISTER_COUNT; register++) {
    if (register === X64.rsp || register === THREAD) continue;
    action(register, pointee(X64.rsp, EXIT_FRAME.registerOffset(register)));
  }
}

export function defineCode(name: string, emit: (code: Encoder) => void): number {
  return codeNamed(name, () => {
    const code = new Encoder();
    emit(code);
    return code.install();
  });
}

function installResume(): number {
  const code = new Encoder();
  for (const register of C_PRESERVED) code.push(register);
  code.mov(8, THREAD, X64.rdi);
  code.store(8, absolute(Global.CurrentContext), THREAD);
  code.store(8, pointee(THREAD, Context.HostStackPointer), X64.rsp);
  code.mov(8, X64.rsp, pointee(THREAD, Context.StackPointer));
  forEachSaved((register, slot) =>
    register < X64.xmm0 ? code.mov(8, register, slot) : code.sse(Sse.Load, 8, register, slot),
  );
  code.aluImm(Alu.Add, 8, X64.rsp, SAVE_AREA);
  code.jmpIndirect(pointee(THREAD, Context.ResumeAt));
  return code.install();
}

function installExit(): number {
  const code = new Encoder();
  code.aluImm(Alu.Sub, 8, X64.rsp, SAVE_AREA);
  forEachSaved((register, slot) =>
    register < X64.xmm0 ? code.store(8, slot, register) : code.storeFloat(8, slot, register),
  );
  code.store(8, pointee(THREAD, Context.StackPointer), X64.rsp);
  code.mov(8, X64.rsp, pointee(THREAD, Context.HostStackPointer));
  for (const register of C_PRESERVED.toReversed()) code.pop(register);
  code.ret();
  return code.install();
}

export function createContextSwitch(): ContextSwitch {
  const resume = functionAt<void>(regionBase + codeNamed('resume', installResume), 'void', ['int64_t']);
  return {
    returnStub: defineCode('return', (code) => code.ret()),
    resume(context) {
      addressRegionFromThisThread();
      resume(regionBase + context);
    },
    createExitStub: (request) =>
      defineCode(`exit ${request}`, (code) => {
        code.movImm(4, pointee(THREAD, Context.Request), request);
        code.jmpCode(codeNamed('exit', installExit));
      }),
  };
}
