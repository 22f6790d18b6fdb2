// sun.nio.fs.LinuxWatchService, over inotify.
import { cFunction, errno } from '../../../../host/libc.ts';
import { Open, close, isReady } from '../../../../host/system/files.ts';
import { PollEvent } from '../../../../host/system/poll.ts';
import { EpollOperation, Family, SocketType, epollControl, epollCreate } from '../../../../host/system/sockets.ts';
import type { Routine } from '../../../runtime/exceptions.ts';
import { bytesOf, newIntArray } from '../../../runtime/objects.ts';
import { vm } from '../../../runtime/vm.ts';
import type { NativeTable } from '../../native.ts';
import { setBlocking } from './descriptors.ts';
import { check, fail } from './unix-exception.ts';

/** Offsets in `struct inotify_event`. */
const enum Event {
  Watch = 0,
  Mask = 4,
  Cookie = 8,
  NameLength = 12,
  Name = 16,
}

const inotifyInit = cFunction('int inotify_init1(int)');
const addWatch = cFunction('int inotify_add_watch(int, void *, int)');
const removeWatch = cFunction('int inotify_rm_watch(int, int)');
const socketpair = cFunction('int socketpair(int, int, int, void *)');

/** Returns how many are readable. A thread can wait on only one descriptor, so an epoll descriptor stands for all. */
function* waitForAny(...descriptors: number[]): Routine<number> {
  const group = epollCreate(Open.CloseOnExec);
  if (group === -1) yield* fail(errno());
  for (const descriptor of descriptors) epollControl(group, EpollOperation.Add, descriptor, PollEvent.Readable);
  yield* vm.scheduler.waitForDescriptor(group, PollEvent.Readable);
  close(group);
  return descriptors.filter((descriptor) => isReady(descriptor, PollEvent.Readable)).length;
}

export const watchServiceNatives: NativeTable = {
  'sun/nio/fs/LinuxWatchService': {
    eventSize: () => Event.Name,
    eventOffsets: () => newIntArray([Event.Watch, Event.Mask, Event.Cookie, Event.NameLength, Event.Name]),
    inotifyInit: () => check(inotifyInit(Open.CloseOnExec)),
    inotifyAddWatch: (descriptor: number, path: bigint, mask: number) => check(addWatch(descriptor, path, mask)),
    inotifyRmWatch: (descriptor: number, watch: number) => check(removeWatch(descriptor, watch)),
    configureBlocking: (descriptor: number, blocking: boolean) => check(setBlocking(descriptor, blocking)),
    socketpair: (ends: number) =>
      check(socketpair(Family.Unix, SocketType.Stream | Open.CloseOnExec, 0, bytesOf(ends, 0, 8))),
    poll: waitForAny,
  },
};
