// The record that the thread register points at: all that generated code and the host share about one guest thread.
//
// Guest code never calls JavaScript. To ask for something it fills `Operands`, and calls an exit stub, which sets
// `Request`, pushes every register (the exit frame) and returns from the host's `resume()`. Resuming restores every
// register, so an exit clobbers nothing but the flags; the answer arrives in `Result`.
import { Global, i32, loadPointer } from './region.ts';

export const enum Context {
  /** u64: code exits when the stack pointer is below this. All ones asks the thread to stop at its next poll. */
  StackLimit = 0,
  /** u32 each: the zeroed buffer that inline allocation bumps through. */
  AllocationTop = 8,
  AllocationEnd = 12,
  /** u64: the native address of the exit frame, while the thread is stopped. */
  StackPointer = 16,
  HostStackPointer = 24,
  /** u64: the code that runs once the registers are restored. */
  ResumeAt = 32,
  /** u32: why the thread stopped. */
  Request = 40,
  /** u32: the signal number, after a fault. */
  FaultSignal = 44,
  /** u64: the native address whose access faulted. */
  FaultAddress = 48,
  Result = 56,
  /** Four u64 slots. */
  Operands = 64,
  /** 32 bytes for the guest's own per-thread words. */
  Guest = 96,
  /** One u64 for each argument slot of a call. Slots that travel in registers leave theirs unused. */
  Arguments = 128,
  Size = 128 + 8 * 260,
}

/** The request that the signal handler makes. Guests number theirs from 1. */
export const FAULT_REQUEST = 0;

/** Asks the running context to stop at its next poll. Any OS thread may. */
export function requestStop(): void {
  i32[(loadPointer(Global.CurrentContext) + Context.StackLimit + 4) >>> 2] = -1;
}
