// The C library's calls on sockets and epoll sets, with the constants that 64-bit Linux ports share.
import { EPOLL_DATA_OFFSET } from '../cpu.ts';
import { type CArgument, cFunction } from '../libc.ts';

export const enum Family {
  Any = 0,
  Unix = 1,
  Ipv4 = 2,
  Ipv6 = 10,
  Packet = 17,
}

export const enum SocketType {
  Stream = 1,
  Datagram = 2,
}

export const enum MessageFlag {
  OutOfBand = 1,
  DontWait = 0x40,
  NoSignal = 0x4000,
}

export const enum Level {
  Ip = 0,
  Socket = 1,
  Tcp = 6,
  Ipv6 = 41,
}

export const enum SocketOption {
  ReuseAddress = 2,
  Type = 3,
  Error = 4,
  SendBuffer = 7,
  ReceiveBuffer = 8,
  Linger = 13,
  PeerCredentials = 17,
  IncomingNapiId = 56,
}

export const enum TcpOption {
  KeepIdle = 4,
  KeepInterval = 5,
  KeepCount = 6,
  QuickAck = 12,
}

export const enum IpOption {
  TypeOfService = 1,
  TimeToLive = 2,
  MtuDiscovery = 10,
  MulticastInterface = 32,
  Join = 35,
  Leave = 36,
  UnblockSource = 37,
  BlockSource = 38,
  JoinSource = 39,
  LeaveSource = 40,
  MulticastAll = 49,
}

export const enum Ipv6Option {
  UnicastHops = 16,
  MulticastInterface = 17,
  MulticastHops = 18,
  Join = 20,
  Leave = 21,
  MtuDiscovery = 23,
  Only = 26,
  MulticastAll = 29,
  BlockSource = 43,
  UnblockSource = 44,
  JoinSource = 46,
  LeaveSource = 47,
}

export const enum EpollOperation {
  Add = 1,
  Remove = 2,
}

/** Offsets in `sockaddr_in`, `sockaddr_in6`, `sockaddr_un` and `sockaddr_ll`, and their sizes. */
export const enum SocketAddress {
  Family = 0,
  Port = 2,
  Ipv4 = 4,
  Ipv4Size = 16,
  FlowInfo = 4,
  Ipv6 = 8,
  Scope = 24,
  Ipv6Size = 28,
  Path = 2,
  UnixSize = 110,
  Hardware = 12,
  LargestSize = 128,
}

export const socket = cFunction('int socket(int, int, int)');
export const bind = cFunction('int bind(int, void *, int)');
export const listen = cFunction('int listen(int, int)');
export const connect = cFunction('int connect(int, void *, int)');
export const accept = cFunction('int accept4(int, void *, void *, int)');
export const shutdown = cFunction('int shutdown(int, int)');
export const send = cFunction('int64_t send(int, int64_t, size_t, int)');
export const receive = cFunction('int64_t recv(int, int64_t, size_t, int)');
export const sendTo = cFunction('int64_t sendto(int, int64_t, size_t, int, int64_t, int)');
export const receiveFrom = cFunction('int64_t recvfrom(int, int64_t, size_t, int, int64_t, void *)');
export const epollCreate = cFunction('int epoll_create1(int)');
export const epollWait = cFunction('int epoll_wait(int, int64_t, int, int)');

const sendmsg = cFunction('int64_t sendmsg(int, void *, int)');
const recvmsg = cFunction('int64_t recvmsg(int, void *, int)');
const getsockname = cFunction('int getsockname(int, void *, void *)');
const getpeername = cFunction('int getpeername(int, void *, void *)');
const getsockopt = cFunction('int getsockopt(int, int, int, void *, void *)');
const setsockopt = cFunction('int setsockopt(int, int, int, void *, int)');
const epollCtl = cFunction('int epoll_ctl(int, int, int, void *)');

export function packInts(...values: number[]): Buffer {
  return Buffer.from(Int32Array.from(values).buffer);
}

/** A `struct msghdr` with nothing but `count` pairs of an address and a length. */
function messageHeader(vector: bigint, count: number): CArgument {
  return new Uint8Array(BigInt64Array.of(0n, 0n, vector, BigInt(count), 0n, 0n, 0n).buffer);
}

export function sendGathered(descriptor: number, vector: bigint, count: number, flags: number): number {
  return sendmsg(descriptor, messageHeader(vector, count), flags);
}

export function receiveScattered(descriptor: number, vector: bigint, count: number, flags: number): number {
  return recvmsg(descriptor, messageHeader(vector, count), flags);
}

/** The `sockaddr` of one end of a socket. Undefined, with errno set, on failure. */
export function socketName(descriptor: number, end: 'local' | 'peer'): Buffer | undefined {
  const address = Buffer.alloc(SocketAddress.LargestSize);
  const call = end === 'local' ? getsockname : getpeername;
  return call(descriptor, address, packInts(address.length)) === -1 ? undefined : address;
}

/** Undefined, with errno set, on failure. */
export function getOption(descriptor: number, level: number, option: number, size = 4): Buffer | undefined {
  const value = Buffer.alloc(size);
  return getsockopt(descriptor, level, option, value, packInts(size)) === -1 ? undefined : value;
}

export function setOption(descriptor: number, level: number, option: number, value: number | Buffer): number {
  const bytes = typeof value === 'number' ? packInts(value) : value;
  return setsockopt(descriptor, level, option, bytes, bytes.length);
}

/** The event's data is the descriptor. */
export function epollControl(set: number, operation: number, descriptor: number, events: number): number {
  const event = packInts(events, 0, 0, 0);
  event.writeInt32LE(descriptor, EPOLL_DATA_OFFSET);
  return epollCtl(set, operation, descriptor, event);
}
