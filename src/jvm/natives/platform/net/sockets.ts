// Making, naming and connecting the sockets of sun.nio.ch, which java.net's are built on too. A descriptor is in the mode
// that Java asked for, but no call here waits: in blocking mode the thread parks until the socket is ready.
import type { Handle } from '../../../../heap/roots.ts';
import { Errno } from '../../../../host/system/errno.ts';
import * as files from '../../../../host/system/files.ts';
import { errno, nativeAddressOfBytes, strerror } from '../../../../host/libc.ts';
import { Open } from '../../../../host/system/files.ts';
import { untilNul } from '../../../../host/system/native-memory.ts';
import { PollEvent } from '../../../../host/system/poll.ts';
import * as sockets from '../../../../host/system/sockets.ts';
import {
  Family,
  IpOption,
  Ipv6Option,
  Level,
  MessageFlag,
  SocketAddress,
  SocketOption,
  SocketType,
  getOption,
  setOption,
} from '../../../../host/system/sockets.ts';
import { JavaError } from '../../../classfile/java-error.ts';
import { construct } from '../../../runtime/calls.ts';
import type { Routine } from '../../../runtime/exceptions.ts';
import { bytesOf, newByteArray, setReferenceAt } from '../../../runtime/objects.ts';
import { now } from '../../../threads/scheduler.ts';
import { type NativeTable, nothingToDo } from '../../native.ts';
import {
  descriptorField,
  descriptorOf,
  isBlocking,
  isTransientFailure,
  ownDescriptor,
  pauseBeforeRetry,
  setBlocking,
} from '../files/descriptors.ts';
import { addressIn, portIn, socketAddressOf, supportsIpv6 } from './ip-addresses.ts';
import { ioException } from '../support.ts';
import {
  IoStatus,
  type Outcome,
  SEND_FLAGS,
  countOf,
  isSignalledDuring,
  reads,
  retry,
  streamTransfers,
  transfer,
} from '../files/transfers.ts';

/** The library's word for a connection made or accepted. */
const SUCCESS = 1;

function exceptionNameFor(error: number): string {
  switch (error) {
    case Errno.Protocol:
      return 'Protocol';
    case Errno.ConnectionRefused:
    case Errno.TimedOut:
    case Errno.NotConnected:
      return 'Connect';
    case Errno.HostUnreachable:
      return 'NoRouteToHost';
    case Errno.AddressInUse:
    case Errno.AddressUnavailable:
    case Errno.AccessDenied:
      return 'Bind';
    default:
      return 'Socket';
  }
}

export function socketException(error = errno()): JavaError {
  return new JavaError(`java/net/${exceptionNameFor(error)}Exception`, strerror(error));
}

export function checkSocket(result: number): number {
  if (result === -1) throw socketException();
  return result;
}

export function openSocket(family: Family, type: number): number {
  const descriptor = checkSocket(sockets.socket(family, type | Open.CloseOnExec, 0));
  ownDescriptor(descriptor);
  return descriptor;
}

/** How a connection that was in progress ended: 0, or an errno. */
export function takeError(descriptor: number): number {
  return getOption(descriptor, Level.Socket, SocketOption.Error)?.readInt32LE(0) ?? errno();
}

function openIpSocket(isIpv6: boolean, isStream: boolean, reusesAddress: boolean): number {
  const descriptor = openSocket(isIpv6 ? Family.Ipv6 : Family.Ipv4, isStream ? SocketType.Stream : SocketType.Datagram);
  if (isIpv6) setOption(descriptor, Level.Ipv6, Ipv6Option.Only, 0);
  if (reusesAddress) setOption(descriptor, Level.Socket, SocketOption.ReuseAddress, 1);
  if (isStream) return descriptor;
  // Linux would also deliver the datagrams of groups that other sockets have joined.
  setOption(descriptor, Level.Ip, IpOption.MulticastAll, 0);
  if (isIpv6) setOption(descriptor, Level.Ipv6, Ipv6Option.MulticastAll, 0);
  if (isIpv6) setOption(descriptor, Level.Ipv6, Ipv6Option.MulticastHops, 1);
  return descriptor;
}

function bind(holder: number, address: Buffer): void {
  checkSocket(sockets.bind(descriptorOf(holder), address, address.length));
}

function tryFinishConnection(descriptor: number): number {
  const events = files.readyEvents(descriptor, PollEvent.Writable);
  if (events === 0) return IoStatus.Unavailable;
  const error = takeError(descriptor) || (events & PollEvent.HungUp ? Errno.NotConnected : 0);
  if (error !== 0) throw socketException(error);
  return SUCCESS;
}

function* connect(descriptor: number, address: Buffer): Routine<number> {
  const blocks = isBlocking(descriptor);
  for (let attempt = 0; ; attempt++) {
    if (blocks) setBlocking(descriptor, false);
    const error = sockets.connect(descriptor, address, address.length) === 0 ? 0 : errno();
    if (blocks) setBlocking(descriptor, true);
    if (error === 0) return SUCCESS;
    if (error === Errno.InProgress) {
      return blocks
        ? yield* retry(descriptor, PollEvent.Writable, () => tryFinishConnection(descriptor))
        : IoStatus.Unavailable;
    }
    // A Unix-domain server whose backlog is full gives nothing to wait on.
    if (error !== Errno.Again || !blocks) throw socketException(error);
    if (yield* isSignalledDuring(pauseBeforeRetry(attempt))) return IoStatus.Interrupted;
  }
}

/** Puts the new descriptor in `accepted`, and what `describe` makes of the peer's `sockaddr` in `peers[0]`. */
function* accept(
  [listener, accepted, peers]: Handle[],
  describe: (peer: Buffer) => Routine<number> | number,
): Routine<number> {
  const descriptor = descriptorOf(listener.ref);
  const peer = Buffer.alloc(SocketAddress.LargestSize);
  const outcome = transfer(descriptor, PollEvent.Readable, () => {
    if (!files.isReady(descriptor, PollEvent.Readable)) return IoStatus.Unavailable;
    const result = sockets.accept(descriptor, peer, sockets.packInts(peer.length), Open.CloseOnExec);
    return result === -1 && errno() === Errno.ConnectionAborted ? IoStatus.Unavailable : countOf(result);
  });
  const connection = typeof outcome === 'number' ? outcome : yield* outcome;
  if (connection < 0) return connection;
  ownDescriptor(connection);
  descriptorField.set(accepted.ref, connection);
  const description = describe(peer);
  const object = typeof description === 'number' ? description : yield* description;
  setReferenceAt(peers.ref, 0, object);
  return SUCCESS;
}

function* newInetSocketAddress(address: Buffer): Routine<number> {
  const host = yield* addressIn(address);
  return yield* construct('java/net/InetSocketAddress', '(Ljava/net/InetAddress;I)V', host, portIn(address));
}

export function nameOf(descriptor: number, end: 'local' | 'peer'): Buffer {
  const address = sockets.socketName(descriptor, end);
  if (address === undefined) throw socketException();
  return address;
}

/**
 * Gives 0 if the time passes or the thread is signalled while `attempt` gives `Unavailable`. A negative time is no
 * limit.
 */
function attemptWithin(descriptor: number, events: number, milliseconds: bigint, attempt: () => number): Outcome {
  const result = attempt();
  if (result !== IoStatus.Unavailable || milliseconds === 0n) return Math.max(result, 0);
  const deadline = milliseconds < 0n ? Infinity : now() + Number(milliseconds);
  const timedAttempt = (): number => (now() < deadline ? attempt() : Math.max(attempt(), 0));
  return (function* (): Routine<number> {
    return Math.max(yield* retry(descriptor, events, timedAttempt, deadline), 0);
  })();
}

function poll(holder: number, events: number, milliseconds: bigint): Outcome {
  const descriptor = descriptorOf(holder);
  return attemptWithin(
    descriptor,
    events,
    milliseconds,
    () => files.readyEvents(descriptor, events) || IoStatus.Unavailable,
  );
}

function pollConnection(holder: number, milliseconds: bigint): Outcome {
  const descriptor = descriptorOf(holder);
  return attemptWithin(descriptor, PollEvent.Writable, milliseconds, () => tryFinishConnection(descriptor));
}

function sendUrgent(holder: number, byte: number): Outcome {
  const [descriptor, data] = [descriptorOf(holder), Buffer.alloc(1, byte)];
  const flags = SEND_FLAGS | MessageFlag.OutOfBand;
  return transfer(descriptor, PollEvent.Writable, () =>
    countOf(sockets.send(descriptor, nativeAddressOfBytes(data), 1, flags)),
  );
}

function discardUrgent(holder: number): boolean {
  const data = Buffer.alloc(1);
  const flags = MessageFlag.DontWait | MessageFlag.OutOfBand;
  const count = sockets.receive(descriptorOf(holder), nativeAddressOfBytes(data), data.length, flags);
  if (count === -1 && !isTransientFailure() && errno() !== Errno.Invalid) throw ioException();
  return count > 0;
}

function unixAddressOf(pathArray: number): Buffer {
  const path = bytesOf(pathArray);
  const address = Buffer.alloc(SocketAddress.UnixSize);
  if (SocketAddress.Path + path.length + 1 >= address.length) {
    throw new JavaError('java/net/SocketException', 'Unix domain path too long');
  }
  address.writeUInt16LE(Family.Unix, SocketAddress.Family);
  address.set(path, SocketAddress.Path);
  return address;
}

export function newPathIn(address: Buffer): number {
  return newByteArray(untilNul(address.subarray(SocketAddress.Path)));
}

function readFailure(): JavaError {
  const wasReset = errno() === Errno.ConnectionReset;
  return wasReset ? new JavaError('sun/net/ConnectionResetException', 'Connection reset') : ioException();
}

export const socketNatives: NativeTable = {
  'sun/nio/ch/Net': {
    initIDs: nothingToDo,
    // How Linux behaves, where systems differ.
    isIPv6Available0: supportsIpv6,
    isReusePortAvailable0: () => true,
    isExclusiveBindAvailable: () => -1,
    shouldShutdownWriteBeforeClose0: () => false,
    shouldSetBothIPv4AndIPv6Options0: () => true,
    canIPv6SocketJoinIPv4Group0: () => true,
    canJoin6WithIPv4Group0: () => false,
    canUseIPv6OptionsWithIPv4LocalAddress0: () => true,
    pollinValue: () => PollEvent.Readable,
    polloutValue: () => PollEvent.Writable,
    pollconnValue: () => PollEvent.Writable,
    pollerrValue: () => PollEvent.Error,
    pollhupValue: () => PollEvent.HungUp,
    pollnvalValue: () => PollEvent.Invalid,

    socket0: openIpSocket,
    bind0: (holder: number, isIpv6: boolean, _exclusive: boolean, host: number, port: number) =>
      bind(holder, socketAddressOf(host, port, isIpv6)),
    listen: (holder: number, backlog: number) => checkSocket(sockets.listen(descriptorOf(holder), backlog)),
    connect0: (isIpv6: boolean, holder: number, host: number, port: number) =>
      connect(descriptorOf(holder), socketAddressOf(host, port, isIpv6)),
    *accept(...operands: Handle[]) {
      return yield* accept(operands, newInetSocketAddress);
    },
    shutdown(holder: number, direction: number) {
      if (sockets.shutdown(descriptorOf(holder), direction) === -1 && errno() !== Errno.NotConnected) {
        throw socketException();
      }
    },
    localPort: (holder: number) => portIn(nameOf(descriptorOf(holder), 'local')),
    remotePort: (holder: number) => portIn(nameOf(descriptorOf(holder), 'peer')),
    localInetAddress: (holder: number) => addressIn(nameOf(descriptorOf(holder), 'local')),
    remoteInetAddress: (holder: number) => addressIn(nameOf(descriptorOf(holder), 'peer')),
    poll,
    pollConnect: pollConnection,
    available: (holder: number) => checkSocket(files.bytesWaiting(descriptorOf(holder))),
    sendOOB: sendUrgent,
    discardOOB: discardUrgent,
  },
  'sun/nio/ch/SocketDispatcher': { ...streamTransfers, ...reads(readFailure) },
  'sun/nio/ch/UnixAsynchronousSocketChannelImpl': {
    checkConnect(descriptor: number) {
      const error = takeError(descriptor);
      if (error !== 0) throw socketException(error);
    },
  },
  'sun/nio/ch/UnixDomainSockets': {
    init: () => true,
    socket0: () => openSocket(Family.Unix, SocketType.Stream),
    bind0: (holder: number, path: number) => bind(holder, unixAddressOf(path)),
    connect0: (holder: number, path: number) => connect(descriptorOf(holder), unixAddressOf(path)),
    *accept0(...operands: Handle[]) {
      return yield* accept(operands, newPathIn);
    },
    localAddress0: (holder: number) => newPathIn(nameOf(descriptorOf(holder), 'local')),
  },
};
