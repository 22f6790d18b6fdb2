// Natives by which one thread acts on others: `stop`, `suspend` and `resume` in 17, and closing a shared memory arena.
import { Handle } from '../../../heap/roots.ts';
import { type Routine, ThrownObject } from '../../runtime/exceptions.ts';
import { nonNull } from '../../runtime/objects.ts';
import { walkScopes } from '../../runtime/stack-walk.ts';
import { vm } from '../../runtime/vm.ts';
import { type JavaThread, ThreadState } from '../../threads/java-thread.ts';
import { threadOf } from '../../threads/lifecycle.ts';
import { interruptedField } from '../../threads/thread-status.ts';
import type { NativeTable } from '../native.ts';

/** As on HotSpot, an interrupt ends any wait. The thread then throws the cause instead: see stopping.ts. */
function stop(object: number, cause: number): void {
  const thread = threadOf(object);
  if (thread === vm.thread) throw new ThrownObject(nonNull(cause));
  if (thread === undefined || thread.stopCause !== undefined) return;
  thread.stopCause = new Handle(nonNull(cause));
  interruptedField.set(object, true);
  vm.scheduler.wake(thread);
}

function suspend(object: number): Routine<void> | void {
  const thread = threadOf(object);
  if (thread !== undefined) thread.isSuspended = true;
  return thread === vm.thread ? vm.scheduler.giveWay() : undefined;
}

/** The library marks the methods that check an arena and then access its memory. */
function isAccessingMemory({ innermost }: JavaThread): boolean {
  let found = false;
  if (innermost.state === ThreadState.Ready) walkScopes(innermost, (method) => (found = method.hasHint('Scoped')));
  return found;
}

/** The arena is marked as closed. Its memory may be freed once each access that had passed its check is over. */
function* awaitAccesses(): Routine<boolean> {
  let busy = [...vm.scheduler.threads];
  while ((busy = busy.filter((thread) => !thread.isSuspended && isAccessingMemory(thread))).length > 0) {
    yield* vm.scheduler.giveWay();
  }
  return true;
}

export const threadControlNatives: NativeTable = {
  'java/lang/Thread': {
    stop0: stop,
    suspend0: suspend,
    resume0(object: number) {
      const thread = threadOf(object);
      if (thread !== undefined) vm.scheduler.resume(thread);
    },
  },
  'jdk/internal/misc/ScopedMemoryAccess': { closeScope0: awaitAccesses },
};
