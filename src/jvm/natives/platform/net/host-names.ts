// java.net.InetAddress's resolver, and what else the library asks about the network's configuration.
import type { Handle } from '../../../../heap/roots.ts';
import { errno } from '../../../../host/libc.ts';
import { Errno } from '../../../../host/system/errno.ts';
import { Open, close, isReady } from '../../../../host/system/files.ts';
import {
  type IpAddress,
  type LookUp,
  addressLookUp,
  encodeIpAddress,
  hostLookUp,
  hostName,
} from '../../../../host/system/network.ts';
import { PollEvent } from '../../../../host/system/poll.ts';
import { readSystemFile } from '../../../../host/system/processes.ts';
import {
  Family,
  IpOption,
  Ipv6Option,
  Level,
  SocketType,
  bind,
  connect,
  setOption,
} from '../../../../host/system/sockets.ts';
import { JavaError } from '../../../classfile/java-error.ts';
import type { Routine } from '../../../runtime/exceptions.ts';
import { STATIC, namedField } from '../../../runtime/fields.ts';
import { bytesOf } from '../../../runtime/objects.ts';
import { newString, readString } from '../../../runtime/strings.ts';
import { vm } from '../../../runtime/vm.ts';
import { now } from '../../../threads/scheduler.ts';
import { callWaiting } from '../../../jni/c-runners.ts';
import { type Native, type NativeTable, nothingToDo } from '../../native.ts';
import { INET_ADDRESS, newAddress, supportsIpv6 } from './ip-addresses.ts';
import { newArrayOf } from '../object-arrays.ts';
import { checkSocket, openSocket, takeError } from './sockets.ts';
import { toCString } from '../support.ts';

const UNKNOWN_HOST = 'java/net/UnknownHostException';
const ECHO_PORT = 7;

/** The bits of `InetAddressResolver.LookupPolicy`. */
const enum Policy {
  Ipv4 = 1,
  Ipv6 = 2,
  Ipv4First = 4,
  Ipv6First = 8,
}

/** JDK 17 has no policies. It keeps the index of one of these in a field. */
const ORDERS = [Policy.Ipv4First, Policy.Ipv6First, 0];
const orderField = namedField(INET_ADDRESS, 'preferIPv6Address');

function* ask<Answer>(lookUp: LookUp<Answer>): Routine<Answer> {
  const status = yield* callWaiting(lookUp.cFunction, lookUp.operands);
  return lookUp.finish(status);
}

function* lookUpHost(name: Handle, policy: number): Routine<number> {
  const families = policy & (Policy.Ipv4 | Policy.Ipv6);
  const family = families === Policy.Ipv4 ? Family.Ipv4 : families === Policy.Ipv6 ? Family.Ipv6 : Family.Any;
  const found = yield* ask(hostLookUp(toCString(name.ref), family));
  const host = readString(name.ref);
  if (typeof found === 'string') throw new JavaError(UNKNOWN_HOST, `${host}: ${found}`);
  const direction = policy & Policy.Ipv4First ? 1 : policy & Policy.Ipv6First ? -1 : 0;
  found.sort((a, b) => direction * (a.bytes.length - b.bytes.length));
  return (yield* newArrayOf(INET_ADDRESS, found, (address) => newAddress(host, address))).ref;
}

/** A host is there if it accepts or refuses a connection to its echo port. No ICMP is sent, as that needs privileges. */
function* isReachable(host: IpAddress, timeout: number, source: IpAddress | undefined, hops: number): Routine<boolean> {
  const isIpv4 = host.bytes.length === 4;
  const descriptor = openSocket(isIpv4 ? Family.Ipv4 : Family.Ipv6, SocketType.Stream | Open.NonBlocking);
  try {
    if (hops > 0 && isIpv4) setOption(descriptor, Level.Ip, IpOption.TimeToLive, hops);
    if (hops > 0 && !isIpv4) setOption(descriptor, Level.Ipv6, Ipv6Option.UnicastHops, hops);
    const local = source && encodeIpAddress(source, 0);
    if (local !== undefined) checkSocket(bind(descriptor, local, local.length));
    const remote = encodeIpAddress(host, ECHO_PORT);
    let error = connect(descriptor, remote, remote.length) === 0 ? 0 : errno();
    for (const deadline = now() + timeout; error === Errno.InProgress && now() <= deadline;) {
      yield* vm.scheduler.waitForDescriptor(descriptor, PollEvent.Writable, deadline);
      if (isReady(descriptor, PollEvent.Writable)) error = takeError(descriptor);
    }
    return error === 0 || error === Errno.ConnectionRefused;
  } finally {
    close(descriptor);
  }
}

function addressFrom(array: number, scope = 0): IpAddress | undefined {
  return array === 0 ? undefined : { bytes: Buffer.from(bytesOf(array)), scope: Math.max(scope, 0) };
}

const resolver: Record<string, Native> = {
  getLocalHostName: () => newString(hostName()),
  *getHostByAddr(_: Handle, address: Handle) {
    const name = yield* ask(addressLookUp(bytesOf(address.ref)));
    if (name === undefined) throw new JavaError(UNKNOWN_HOST);
    return newString(name);
  },
};

/** One end of the range of ephemeral ports, or -1. */
function portLimit(end: 0 | 1): number {
  return Number(readSystemFile('/proc/sys/net/ipv4/ip_local_port_range')?.toString().split(/\s+/)[end] ?? -1);
}

export const hostNameNatives: NativeTable = {
  [INET_ADDRESS]: { init: nothingToDo, isIPv4Available: () => true, isIPv6Supported: supportsIpv6 },
  'java/net/Inet4Address': { init: nothingToDo },
  'java/net/Inet6Address': { init: nothingToDo },
  'java/net/InetAddressImplFactory': { isIPv6Supported: supportsIpv6 },
  'java/net/Inet4AddressImpl': {
    ...resolver,
    *lookupAllHostAddr(_: Handle, name: Handle) {
      return yield* lookUpHost(name, Policy.Ipv4);
    },
    isReachable0: (_: number, host: number, timeout: number, source: number, hops: number) =>
      isReachable(addressFrom(host)!, timeout, addressFrom(source), hops),
  },
  'java/net/Inet6AddressImpl': {
    ...resolver,
    *lookupAllHostAddr(_: Handle, name: Handle, policy?: number) {
      return yield* lookUpHost(name, policy ?? ORDERS[orderField.getInt(STATIC)]);
    },
    // prettier-ignore
    isReachable0: (
      _: number, host: number, scope: number, timeout: number, source: number, hops: number, sourceScope: number,
    ) => isReachable(addressFrom(host, scope)!, timeout, addressFrom(source, sourceScope), hops),
  },
  'sun/net/PortConfig': { getLower0: () => portLimit(0), getUpper0: () => portLimit(1) },
  'sun/net/dns/ResolverConfigurationImpl': { fallbackDomain0: () => newString(/\.(.*)/.exec(hostName())?.[1] ?? null) },
  // False says that there is no desktop to ask for its proxy settings.
  'sun/net/spi/DefaultProxySelector': { init: () => false },
};
