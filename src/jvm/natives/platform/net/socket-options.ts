// The options of sockets, standard and extended, and the membership of multicast groups.
import { errno, strerror } from '../../../../host/libc.ts';
import { Errno } from '../../../../host/system/errno.ts';
import { encodeIpAddress } from '../../../../host/system/network.ts';
import {
  IpOption,
  Ipv6Option,
  Level,
  SocketAddress,
  SocketOption,
  TcpOption,
  getOption,
  packInts,
  setOption,
} from '../../../../host/system/sockets.ts';
import { JavaError } from '../../../classfile/java-error.ts';
import { bytesOf } from '../../../runtime/objects.ts';
import type { Native, NativeTable } from '../../native.ts';
import { descriptorOf } from '../files/descriptors.ts';
import { ipv4Bytes } from './ip-addresses.ts';

/** The low bit of the type of service must be zero. */
const TYPE_OF_SERVICE_BITS = 0xfe;
const NEVER_FRAGMENT = 2;
const MAY_FRAGMENT = 0;
const CREDENTIALS_SIZE = 12;

function optionFailure(): JavaError {
  return new JavaError('java/net/SocketException', strerror(errno()));
}

function read(descriptor: number, level: number, option: number, size = 4): Buffer {
  const value = getOption(descriptor, level, option, size);
  if (value === undefined) throw optionFailure();
  return value;
}

/** Returns 0. */
function write(descriptor: number, level: number, option: number, value: number | Buffer): number {
  if (setOption(descriptor, level, option, value) === -1) throw optionFailure();
  return 0;
}

const isLinger = (level: number, option: number): boolean => level === Level.Socket && option === SocketOption.Linger;

function getIntOption(holder: number, converts: boolean, level: number, option: number): number {
  if (isLinger(level, option)) {
    const linger = read(descriptorOf(holder), level, option, 8);
    return linger.readInt32LE(0) === 0 ? -1 : linger.readInt32LE(4);
  }
  const value = read(descriptorOf(holder), level, option).readInt32LE(0);
  // Linux doubles the size that it is given, to make room for its own records.
  const isSize =
    level === Level.Socket && (option === SocketOption.SendBuffer || option === SocketOption.ReceiveBuffer);
  return converts && isSize ? value >> 1 : value;
}

function setIntOption(holder: number, converts: boolean, level: number, option: number, value: number): void {
  const descriptor = descriptorOf(holder);
  const isService = converts && level === Level.Ip && option === IpOption.TypeOfService;
  if (isLinger(level, option)) write(descriptor, level, option, packInts(Number(value >= 0), Math.max(value, 0)));
  else write(descriptor, level, option, isService ? value & TYPE_OF_SERVICE_BITS : value);
}

/** A `struct ip_mreq`, or with a source a `struct ip_mreq_source`. */
function ipv4Request(...addresses: number[]): Buffer {
  return Buffer.concat(addresses.map(ipv4Bytes));
}

/** A `struct group_source_req`: an interface's index, and two addresses of the largest size. */
function ipv6SourceRequest(group: number, index: number, source: number): Buffer {
  const stored = (array: number): Buffer =>
    Buffer.concat([encodeIpAddress({ bytes: bytesOf(array), scope: 0 }, 0)], SocketAddress.LargestSize);
  return Buffer.concat([packInts(index, 0), stored(group), stored(source)]);
}

function joinOrDrop4(joins: boolean, holder: number, group: number, local: number, source: number): number {
  const descriptor = descriptorOf(holder);
  if (source === 0)
    return write(descriptor, Level.Ip, joins ? IpOption.Join : IpOption.Leave, ipv4Request(group, local));
  const option = joins ? IpOption.JoinSource : IpOption.LeaveSource;
  return write(descriptor, Level.Ip, option, ipv4Request(group, local, source));
}

function joinOrDrop6(joins: boolean, holder: number, group: number, index: number, source: number): number {
  const descriptor = descriptorOf(holder);
  if (source === 0) {
    const request = Buffer.concat([bytesOf(group), packInts(index)]);
    return write(descriptor, Level.Ipv6, joins ? Ipv6Option.Join : Ipv6Option.Leave, request);
  }
  const option = joins ? Ipv6Option.JoinSource : Ipv6Option.LeaveSource;
  return write(descriptor, Level.Ipv6, option, ipv6SourceRequest(group, index, source));
}

function blockOrUnblock4(blocks: boolean, holder: number, group: number, local: number, source: number): number {
  const option = blocks ? IpOption.BlockSource : IpOption.UnblockSource;
  return write(descriptorOf(holder), Level.Ip, option, ipv4Request(group, local, source));
}

function blockOrUnblock6(blocks: boolean, holder: number, group: number, index: number, source: number): number {
  const option = blocks ? Ipv6Option.BlockSource : Ipv6Option.UnblockSource;
  return write(descriptorOf(holder), Level.Ipv6, option, ipv6SourceRequest(group, index, source));
}

/** An extended option that the system lacks is an unsupported operation. */
function extended<Result>(access: () => Result): Result {
  try {
    return access();
  } catch (error) {
    if (errno() !== Errno.NoSuchOption) throw error;
    throw new JavaError('UnsupportedOperationException', 'unsupported socket option');
  }
}

function getter(level: number, option: number): Native {
  return (descriptor: number) => extended(() => read(descriptor, level, option).readInt32LE(0));
}

function tcpAccessors(name: string, option: TcpOption): Record<string, Native> {
  return {
    [`get${name}0`]: getter(Level.Tcp, option),
    [`set${name}0`]: (descriptor: number, value: number | boolean) =>
      extended(() => write(descriptor, Level.Tcp, option, Number(value))),
  };
}

function mtuDiscovery(isIpv6: boolean): [level: number, option: number] {
  return isIpv6 ? [Level.Ipv6, Ipv6Option.MtuDiscovery] : [Level.Ip, IpOption.MtuDiscovery];
}

/** The user in the high half, and the group in the low one. */
function peerCredentials(descriptor: number): bigint {
  const credentials = read(descriptor, Level.Socket, SocketOption.PeerCredentials, CREDENTIALS_SIZE);
  const user = credentials.readInt32LE(4);
  if (user === -1) throw new JavaError('java/net/SocketException', strerror(Errno.NotConnected));
  return (BigInt(user) << 32n) | BigInt(credentials.readUInt32LE(8));
}

export const socketOptionNatives: NativeTable = {
  'sun/nio/ch/Net': {
    getIntOption0: getIntOption,
    setIntOption0: setIntOption,
    joinOrDrop4,
    joinOrDrop6,
    blockOrUnblock4,
    blockOrUnblock6,
    getInterface4: (holder: number) => read(descriptorOf(holder), Level.Ip, IpOption.MulticastInterface).readInt32BE(0),
    setInterface4: (holder: number, address: number) =>
      write(descriptorOf(holder), Level.Ip, IpOption.MulticastInterface, ipv4Bytes(address)),
    getInterface6: (holder: number) => getIntOption(holder, false, Level.Ipv6, Ipv6Option.MulticastInterface),
    setInterface6: (holder: number, index: number) =>
      write(descriptorOf(holder), Level.Ipv6, Ipv6Option.MulticastInterface, index),
  },
  'jdk/net/LinuxSocketOptions': {
    keepAliveOptionsSupported0: () => true,
    quickAckSupported0: () => true,
    incomingNapiIdSupported0: () => true,
    ...tcpAccessors('TcpKeepAliveProbes', TcpOption.KeepCount),
    ...tcpAccessors('TcpKeepAliveTime', TcpOption.KeepIdle),
    ...tcpAccessors('TcpKeepAliveIntvl', TcpOption.KeepInterval),
    // Earlier updates spell this one so.
    ...tcpAccessors('TcpkeepAliveProbes', TcpOption.KeepCount),
    ...tcpAccessors('QuickAck', TcpOption.QuickAck),
    getIncomingNapiId0: getter(Level.Socket, SocketOption.IncomingNapiId),
    getSoPeerCred0: peerCredentials,
    getIpDontFragment0: (descriptor: number, isIpv6: boolean) =>
      read(descriptor, ...mtuDiscovery(isIpv6)).readInt32LE(0) === NEVER_FRAGMENT,
    setIpDontFragment0(descriptor: number, forbids: boolean, isIpv6: boolean) {
      // An IPv6 socket may carry IPv4 too.
      for (const ofIpv6 of isIpv6 ? [true, false] : [false]) {
        write(descriptor, ...mtuDiscovery(ofIpv6), forbids ? NEVER_FRAGMENT : MAY_FRAGMENT);
      }
    },
  },
};
