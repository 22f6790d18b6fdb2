// epoll, which is behind selectors, asynchronous channels and the pollers of virtual threads. An epoll set is itself
// readable when it has events, so a thread that selects parks on that one descriptor.
import { EPOLL_DATA_OFFSET } from '../../../../host/cpu.ts';
import { cFunction, errno, memoryAt } from '../../../../host/libc.ts';
import { Open, close, poll, writeFrom } from '../../../../host/system/files.ts';
import { PollEvent } from '../../../../host/system/poll.ts';
import { EpollOperation, epollControl, epollCreate, epollWait } from '../../../../host/system/sockets.ts';
import type { Routine } from '../../../runtime/exceptions.ts';
import { vm } from '../../../runtime/vm.ts';
import { now } from '../../../threads/scheduler.ts';
import type { NativeTable } from '../../native.ts';
import { ownDescriptor } from '../files/descriptors.ts';
import { checkIo } from '../support.ts';
import { type Outcome, countOf } from '../files/transfers.ts';

const ONE_EVENT = Uint8Array.of(1, 0, 0, 0, 0, 0, 0, 0);

const eventfd = cFunction('int eventfd(int, int)');

/** Waits until `collect` finds events. A negative time is no limit. */
function* awaitEvents(set: number, milliseconds: number, collect: () => number): Routine<number> {
  const deadline = milliseconds < 0 ? Infinity : now() + milliseconds;
  for (;;) {
    yield* vm.scheduler.waitForDescriptor(set, PollEvent.Readable, deadline);
    const count = collect();
    if (count > 0 || now() >= deadline) return count;
  }
}

function waitOnSet(set: number, events: bigint, room: number, milliseconds: number): Outcome {
  const collect = (): number => Math.max(0, countOf(epollWait(set, events, room, 0)));
  const count = collect();
  return count > 0 || milliseconds === 0 ? count : awaitEvents(set, milliseconds, collect);
}

/** `records` is an array of `struct pollfd`, whose events are numbered as epoll's are. */
function* pollAll(records: bigint, count: number, milliseconds: number): Routine<number> {
  const collect = (): number => Math.max(0, countOf(poll(records, count, 0)));
  const ready = collect();
  if (ready > 0 || milliseconds === 0) return ready;
  const set = checkIo(epollCreate(Open.CloseOnExec));
  try {
    const words = new Int32Array(memoryAt(Number(records), 8 * count));
    for (let i = 0; i < words.length; i += 2) epollControl(set, EpollOperation.Add, words[i], words[i + 1] & 0xffff);
    return yield* awaitEvents(set, milliseconds, collect);
  } finally {
    close(set);
  }
}

export const selectorNatives: NativeTable = {
  'sun/nio/ch/EPoll': {
    eventSize: () => EPOLL_DATA_OFFSET + 8,
    eventsOffset: () => 0,
    dataOffset: () => EPOLL_DATA_OFFSET,
    create: () => ownDescriptor(checkIo(epollCreate(Open.CloseOnExec))),
    ctl: (set: number, operation: number, descriptor: number, events: number) =>
      epollControl(set, operation, descriptor, events) === 0 ? 0 : errno(),
    wait: waitOnSet,
  },
  'sun/nio/ch/EventFD': {
    eventfd0: () => ownDescriptor(checkIo(eventfd(0, Open.CloseOnExec))),
    set0: (descriptor: number) => countOf(writeFrom(descriptor, ONE_EVENT, ONE_EVENT.length)),
  },
  'sun/nio/ch/PollSelectorImpl': { poll: pollAll },
};
