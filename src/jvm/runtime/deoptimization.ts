// Replaces an optimized frame by interpreter frames, one for each method that was inlined into it.
import { i32, store32, storePointer } from '../../host/region.ts';
import { RETURN_ADDRESS_SIZE } from '../../targets/target.ts';
import { instructionLength } from '../classfile/instructions.ts';
import { FrameLayout, SLOT_SIZE } from '../linking/records.ts';
import { frameSizeOf } from '../templates/frame-layout.ts';
import type { JavaThread } from '../threads/java-thread.ts';
import { lockUnshared } from '../threads/monitors.ts';
import type { Frame, OptimizedCode, ScopeState } from './code.ts';
import { vm } from './vm.ts';
import { prepareBytecode } from '../tiering/prepare-bytecode.ts';

/**
 * The frame must be in the thread's top segment, and any newer frames are dropped. The innermost method then runs its
 * present instruction again, and the others wait for their calls to return.
 */
export function deoptimize(thread: JavaThread, frame: Frame, code: OptimizedCode, reason: 'guard' | 'exception'): void {
  code.noteDeoptimization(frame, reason);
  vm.tiers.statistics.deoptimizations++;
  // Moving the stack changes references to objects in older frames, so it comes before any value is read.
  const bytes = code.scopes(frame).reduce((sum, { method }) => sum + frameSizeOf(method) + RETURN_ADDRESS_SIZE, 0);
  const moved = thread.reserveStackKeeping(frame, bytes);
  const states = code.scopeStates(moved).toReversed();
  takeElidedLocks(thread, states);

  let sp = moved.sp + code.frameSize(moved);
  states.forEach(({ method, bci, slots }, i) => {
    prepareBytecode(method);
    sp -= frameSizeOf(method);
    store32(sp + FrameLayout.Method, method.record);
    store32(sp + FrameLayout.Position, method.position + bci);
    store32(sp + FrameLayout.StackTop, FrameLayout.Locals + (slots.length / 2) * SLOT_SIZE);
    i32.set(slots, (sp + FrameLayout.Locals) >>> 2);
    const callee = states[i + 1]?.method;
    if (callee === undefined) return;
    sp -= RETURN_ADDRESS_SIZE;
    storePointer(sp, vm.interpreter.afterCall(instructionLength(method.code.bytes, bci), callee.resultSlots));
  });
  thread.continueAt(sp, vm.interpreter.resume);
}

/**
 * `states` are outermost first. A method that is inlined under an elided lock has no synchronized blocks, and the order
 * of one method's blocks on the lock stack does not matter.
 */
function takeElidedLocks({ locks }: JavaThread, states: ScopeState[]): void {
  const first = states.findIndex(({ elidedLock, elidedBlockLocks }) => elidedLock !== 0 || elidedBlockLocks.length > 0);
  if (first < 0) return;
  const { elidedBlockLocks } = states[first];
  const locking = states
    .slice(elidedBlockLocks.length > 0 ? first + 1 : first)
    .filter(({ method }) => method.isSynchronized);
  const held: { object: number; nested: boolean }[] = [];
  for (const { elidedLock } of locking) {
    const object = locks.newest();
    if (elidedLock === 0) held.push({ object, nested: !locks.remove(object) });
  }
  for (const object of elidedBlockLocks) lockUnshared(object);
  for (const { elidedLock } of locking) {
    if (elidedLock !== 0) {
      lockUnshared(elidedLock);
    } else {
      const { object, nested } = held.pop()!;
      locks.push(object, nested);
    }
  }
}
