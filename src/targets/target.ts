// What the interpreter, the baseline compiler and the runtime know about a CPU, and the CPU that we run on.
import type { Register } from './address.ts';
import { arm64 } from './arm64/target.ts';
import type { MacroAssembler } from './macro-assembler.ts';
import { x64 } from './x64/target.ts';

export interface RegisterRoles {
  readonly stack: Register;
  readonly thread: Register;
  readonly callee: Register;
  readonly result: Register;
  /** Exactly six. */
  readonly arguments: readonly Register[];
  /** At least four registers with no role in a call. The first two also survive calls to C. */
  readonly spare: readonly Register[];
}

/** The registers that an exit stub saved, which lie just below the return address. */
export interface ExitFrameLayout {
  /** Includes the return address: the interrupted code's own frame begins this far above. */
  readonly size: number;
  registerOffset(register: Register): number;
}

export interface ContextSwitch {
  /** Runs the thread with this `Context` until it exits. */
  resume(context: number): void;
  /** Installs a stub that exits with this request. Call it, or jump to it with a return address already in place. */
  createExitStub(request: number): number;
  /** The `ResumeAt` that goes on at the exit frame's return address. */
  readonly returnStub: number;
}

/** Calls installed code with two u32 arguments, for a u32 result. The code may change any register, and must not fault. */
export type HostCall = (code: number, first: number, second: number) => number;

export interface Target {
  readonly registers: RegisterRoles;
  readonly exitFrame: ExitFrameLayout;
  createAssembler(): MacroAssembler;
  createContextSwitch(): ContextSwitch;
  createHostCall(): HostCall;
  /** Turns faults in generated code into exits with `FAULT_REQUEST`. Other faults go to the earlier handler. */
  catchFaults(contextSwitch: ContextSwitch): void;
  /** The native address of a signal handler that notes the signal in `Global.PendingSignals`. */
  createSignalRecorder(): number;
  /** The native address of a thread function that asks the running context to stop, once each period, for ever. */
  createTicker(microseconds: number): number;
  /** The native address at which generated code calls a C function. It is the same in every process. */
  cFunction(name: string): number;
  /** Makes the addresses from `cFunction` good again, in a region that another process filled. */
  rebindCFunctions(): void;
  /** Differs between processors on which generated code differs. */
  cpuSignature(): string;
  /** The smallest frame with `bytes` of room that keeps the stack aligned. The return address lies just above it. */
  frameSize(bytes: number): number;
  cancelJump(code: number): void;
  /** Removes the call of a stub that returns to this address. The result puts it back. */
  cancelCall(returnAddress: number): () => void;
  /**
   * Keeps the target of one of `MacroAssembler.outwardJumps`, now at `jump` in a copy that lies `moved` bytes further
   * on. If that is out of reach, it goes by way of a veneer at `spare`. Returns the size of the veneer, or 0.
   */
  relocateJump(copy: Uint8Array, jump: number, moved: number, spare: number): number;
  registerName(register: Register): string;
  /** One line for each instruction of installed code. */
  disassemble(code: number, length: number): string[];
}

/** Every frame ends with a native return address. */
export const RETURN_ADDRESS_SIZE = 8;
export const LONGEST_VENEER = 4;

export const target: Target = process.arch === 'arm64' ? arm64 : x64;
