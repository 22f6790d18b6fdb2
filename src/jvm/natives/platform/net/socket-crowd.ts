// The scheduler polls every descriptor that a thread waits on, each time that it looks for work. A server with a thread
// for each connection has thousands, nearly all idle. Their sockets go into one epoll set, which one thread waits on.
import { EPOLL_DATA_OFFSET } from '../../../../host/cpu.ts';
import { nativeAddressOfBytes } from '../../../../host/libc.ts';
import { Open } from '../../../../host/system/files.ts';
import { PollEvent } from '../../../../host/system/poll.ts';
import { EpollOperation, epollControl, epollCreate, epollWait } from '../../../../host/system/sockets.ts';
import type { Routine } from '../../../runtime/exceptions.ts';
import { vm } from '../../../runtime/vm.ts';
import type { JavaThread } from '../../../threads/java-thread.ts';

const EPOLLONESHOT = 1 << 30;
const EVENT_SIZE = EPOLL_DATA_OFFSET + 8;
const EVENTS_AT_ONCE = 256;

const waiters = new Map<number, JavaThread>();
let set = -1;

function* wakeWaiters(): Routine<never> {
  const events = Buffer.alloc(EVENT_SIZE * EVENTS_AT_ONCE);
  for (;;) {
    yield* vm.scheduler.waitForDescriptor(set, PollEvent.Readable);
    const count = epollWait(set, nativeAddressOfBytes(events), EVENTS_AT_ONCE, 0);
    for (let i = 0; i < count; i++) {
      const thread = waiters.get(events.readInt32LE(EVENT_SIZE * i + EPOLL_DATA_OFFSET));
      if (thread !== undefined) vm.scheduler.wake(thread);
    }
  }
}

/** Like `Scheduler.waitForDescriptor`, but whoever closes the socket must wake the thread. */
export function* waitInCrowd(socket: number, events: PollEvent, deadline: number): Routine<void> {
  if (set === -1 && (set = epollCreate(Open.CloseOnExec)) !== -1) vm.scheduler.spawnDaemon(wakeWaiters);
  // A set has room for one waiter on each socket.
  if (waiters.has(socket) || epollControl(set, EpollOperation.Add, socket, events | EPOLLONESHOT) === -1) {
    return yield* vm.scheduler.waitForDescriptor(socket, events, deadline);
  }
  waiters.set(socket, vm.thread);
  yield* vm.scheduler.block(deadline);
  waiters.delete(socket);
  epollControl(set, EpollOperation.Remove, socket, 0);
}
