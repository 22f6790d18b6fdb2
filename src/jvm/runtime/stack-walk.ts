// Walks the stack of a stopped thread. A stack is a pile of segments, one for each call from the host into Java:
//
//   exit frame | Java frames ... | return address into `hostReturn` | the exit frame that the host was serving | ...
import { loadPointer } from '../../host/region.ts';
import { RETURN_ADDRESS_SIZE, target } from '../../targets/target.ts';
import type { JavaMethod } from '../linking/members.ts';
import type { JavaThread } from '../threads/java-thread.ts';
import type { Code, Frame } from './code.ts';
import { vm } from './vm.ts';

/** The bytecode index reported for a native method. */
const NATIVE_BCI = -1;

/** Steps through the frames of one segment. When it ends, `sp` is the next exit frame. */
export class FrameCursor implements Frame {
  code!: Code;
  pc = 0;
  sp: number;
  registers: number;
  private started = false;

  constructor(
    exitFrame: number,
    public faulted: boolean,
  ) {
    this.registers = exitFrame;
    this.sp = exitFrame + target.exitFrame.size;
  }

  next(): boolean {
    if (this.started) {
      this.sp += this.code.frameSize(this) + RETURN_ADDRESS_SIZE;
      this.registers = 0;
      this.faulted = false;
    }
    this.started = true;
    this.pc = loadPointer(this.sp - RETURN_ADDRESS_SIZE);
    if (this.pc === vm.stubs.hostReturn) return false;
    // A call may be the last instruction of its code.
    const code = vm.code.find(this.faulted ? this.pc : this.pc - 1);
    if (code === undefined)
      throw new Error(`the stack holds a return address, 0x${this.pc.toString(16)}, in no method`);
    this.code = code;
    return true;
  }
}

/** The frames that the request being served came from. Call `next` before reading the first. */
export function topSegment(thread: JavaThread): FrameCursor {
  return new FrameCursor(thread.exitFrame, thread.exit.faulted);
}

/** The frame that made the request being served. */
export function topFrame(thread: JavaThread): Frame {
  const frames = topSegment(thread);
  frames.next();
  return frames;
}

/** The frame is good only until `visit` returns. */
export function walkFrames(thread: JavaThread, visit: (frame: Frame) => void): void {
  thread.makeResident();
  for (let depth = thread.depth, exitFrame = thread.exitFrame; depth >= 0; depth--) {
    const frames = new FrameCursor(exitFrame, thread.exits[depth].faulted);
    while (frames.next()) visit(frames);
    exitFrame = frames.sp;
  }
}

/**
 * Visits every Java activation, newest first, natives included, until `visit` returns true. Those of a virtual thread's
 * carrier are left out.
 */
export function walkScopes(thread: JavaThread, visit: (method: JavaMethod, bci: number) => boolean): void {
  thread.makeResident();
  for (let depth = thread.depth, exitFrame = thread.exitFrame; depth >= 0; depth--) {
    const { nativeMethod, faulted } = thread.exits[depth];
    if (nativeMethod !== undefined && visit(nativeMethod, NATIVE_BCI)) return;
    const frames = new FrameCursor(exitFrame, faulted);
    while (frames.next()) {
      for (const { method, bci } of frames.code.scopes(frames)) if (visit(method, bci)) return;
    }
    exitFrame = frames.sp;
  }
  const { continuation } = thread;
  if (continuation?.parent !== undefined && !continuation.isVirtualThread) walkScopes(continuation.parent, visit);
}
