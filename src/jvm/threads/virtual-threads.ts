// The VM's half of the protocol by which a virtual thread waits for a monitor without a carrier (JEP 491).
// The VM says in the thread's state why it yields. Later it lists the thread for the class library's unblocker, a
// platform thread that submits it to its scheduler again.
import { Handle } from '../../heap/roots.ts';
import type { Routine } from '../runtime/exceptions.ts';
import { STATIC, namedField } from '../runtime/fields.ts';
import { now } from './scheduler.ts';
import { ThreadStatus } from './thread-status.ts';
import { WaitQueue } from './wait-queue.ts';

const VIRTUAL_THREAD = 'java/lang/VirtualThread';
const stateField = namedField(VIRTUAL_THREAD, 'state');
const timeoutField = namedField(VIRTUAL_THREAD, 'timeout');
const notifiedField = namedField(VIRTUAL_THREAD, 'notified');
const isListedField = namedField(VIRTUAL_THREAD, 'onWaitingList');
const nextField = namedField(VIRTUAL_THREAD, 'next');
/** The class's own constants. */
const STATES = {
  blocking: namedField(VIRTUAL_THREAD, 'BLOCKING'),
  blocked: namedField(VIRTUAL_THREAD, 'BLOCKED'),
  waiting: namedField(VIRTUAL_THREAD, 'WAITING'),
  wait: namedField(VIRTUAL_THREAD, 'WAIT'),
  timedWaiting: namedField(VIRTUAL_THREAD, 'TIMED_WAITING'),
  timedWait: namedField(VIRTUAL_THREAD, 'TIMED_WAIT'),
};
const LONGEST_TIMEOUT = 2 ** 62;

const unblocker = new WaitQueue();
/** The ends of the list, which is linked through `next`. */
let listed: { readonly first: Handle; readonly last: Handle } | undefined;

export function announceMonitorWait(thread: number, status: ThreadStatus, deadline: number): void {
  if (status === ThreadStatus.Blocked) return stateField.set(thread, STATES.blocking.getInt(STATIC));
  const isTimed = deadline !== Infinity;
  stateField.set(thread, (isTimed ? STATES.timedWaiting : STATES.waiting).getInt(STATIC));
  notifiedField.set(thread, false);
  if (isTimed) timeoutField.set(thread, Math.min(LONGEST_TIMEOUT, Math.max(1, Math.ceil(deadline - now()))));
}

export function requestUnblock(thread: number, isNotified: boolean): void {
  if (isNotified) {
    notifiedField.set(thread, true);
    // In any other state the library is about to look at the flag, or to run the thread anyway.
    const state = stateField.getInt(thread);
    const isAway = state === STATES.wait.getInt(STATIC) || state === STATES.timedWait.getInt(STATIC);
    if (isAway) stateField.set(thread, STATES.blocked.getInt(STATIC));
  }
  if (isListedField.get(thread) === true) return;
  isListedField.set(thread, true);
  if (listed === undefined) {
    listed = { first: new Handle(thread), last: new Handle(thread) };
    unblocker.wakeAll();
  } else {
    nextField.set(listed.last.ref, thread);
    listed.last.ref = thread;
  }
}

export function* takeThreadsToUnblock(): Routine<number> {
  for (;;) {
    if (listed !== undefined) break;
    yield* unblocker.wait();
  }
  const first = listed.first.ref;
  listed.first.release();
  listed.last.release();
  listed = undefined;
  return first;
}
