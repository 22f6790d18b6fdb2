// The sizes that `FrameLayout` leaves to each method.
import { target } from '../../targets/target.ts';
import type { JavaMethod } from '../linking/members.ts';
import { FrameLayout, SLOT_SIZE } from '../linking/records.ts';

/** Locals count first, then the operand stack. */
export function slotOffset(slot: number): number {
  return FrameLayout.Locals + SLOT_SIZE * slot;
}

export function stackBaseOf(method: JavaMethod): number {
  return slotOffset(method.code.maxLocals);
}

export function frameSizeOf(method: JavaMethod): number {
  const { maxLocals, maxStack } = method.code;
  // The interpreter stores every argument register on entry, and a call's result even if it is void.
  return target.frameSize(slotOffset(Math.max(maxLocals + maxStack + 1, target.registers.arguments.length)));
}
