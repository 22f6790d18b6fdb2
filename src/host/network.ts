// Host names, IP addresses and network interfaces. An address is its 4 or 16 bytes.
import { cFunction } from './libc.ts';
import { cStringAt, copyOf, pointerAt, untilNul } from './native-memory.ts';

export const enum Family {
  Any = 0,
  Ipv4 = 2,
  Ipv6 = 10,
  Packet = 17,
}

/** Offsets in `sockaddr_in`, `sockaddr_in6` and `sockaddr_ll`. */
const enum SocketAddress {
  Family = 0,
  Ipv4 = 4,
  Ipv6 = 8,
  Scope = 24,
  Hardware = 12,
  Size = 28,
}

const enum AddrInfo {
  Family = 4,
  SocketType = 8,
  Address = 24,
  Next = 40,
  Size = 48,
}

const enum IfAddrs {
  Next = 0,
  Name = 8,
  Flags = 16,
  Address = 24,
  Mask = 32,
  Broadcast = 40,
}

const SOCK_STREAM = 1;
const NI_NAMEREQD = 8;
const NI_MAXHOST = 1025;
const IFF_BROADCAST = 2;

const gethostname = cFunction('int gethostname(void *, size_t)');
const getaddrinfo = cFunction('int getaddrinfo(void *, void *, void *, void *)');
const freeaddrinfo = cFunction('void freeaddrinfo(int64_t)');
const gaiStrerror = cFunction<string>('const char *gai_strerror(int)');
const getnameinfo = cFunction('int getnameinfo(void *, int, void *, int, void *, int, int)');
const getifaddrs = cFunction('int getifaddrs(void *)');
const freeifaddrs = cFunction('void freeifaddrs(int64_t)');
const nameToIndex = cFunction('int if_nametoindex(int64_t)');

export interface IpAddress {
  readonly bytes: Buffer;
  /** The index of the interface that an IPv6 address is confined to, or 0. */
  readonly scope: number;
}

function familyOf(socketAddress: number): Family {
  return socketAddress === 0 ? Family.Any : copyOf(socketAddress + SocketAddress.Family, 2).readUInt16LE(0);
}

function ipAddressAt(socketAddress: number): IpAddress | undefined {
  const family = familyOf(socketAddress);
  if (family === Family.Ipv4) return { bytes: copyOf(socketAddress + SocketAddress.Ipv4, 4), scope: 0 };
  if (family !== Family.Ipv6) return undefined;
  const scope = copyOf(socketAddress + SocketAddress.Scope, 4).readInt32LE(0);
  return { bytes: copyOf(socketAddress + SocketAddress.Ipv6, 16), scope };
}

export function hostName(): string {
  const name = Buffer.alloc(NI_MAXHOST);
  return gethostname(name, NI_MAXHOST - 1) === 0 ? untilNul(name).toString() : 'localhost';
}

/** The distinct addresses of a host, or the resolver's complaint. The whole process waits for the answer. */
export function lookUpHost(name: Buffer, family: Family): IpAddress[] | string {
  const hints = Buffer.alloc(AddrInfo.Size);
  hints.writeInt32LE(family, AddrInfo.Family);
  hints.writeInt32LE(SOCK_STREAM, AddrInfo.SocketType);
  const result = Buffer.alloc(8);
  const failure = getaddrinfo(name, null, hints, result);
  if (failure !== 0) return gaiStrerror(failure);
  const first = Number(result.readBigInt64LE(0));
  const addresses: IpAddress[] = [];
  for (let entry = first; entry !== 0; entry = pointerAt(entry + AddrInfo.Next)) {
    const address = ipAddressAt(pointerAt(entry + AddrInfo.Address));
    if (address && !addresses.some(({ bytes }) => bytes.equals(address.bytes))) addresses.push(address);
  }
  freeaddrinfo(first);
  return addresses;
}

export function lookUpAddress(address: Buffer): string | undefined {
  const isIpv4 = address.length === 4;
  const socketAddress = Buffer.alloc(SocketAddress.Size);
  socketAddress.writeUInt16LE(isIpv4 ? Family.Ipv4 : Family.Ipv6, SocketAddress.Family);
  socketAddress.set(address, isIpv4 ? SocketAddress.Ipv4 : SocketAddress.Ipv6);
  const name = Buffer.alloc(NI_MAXHOST);
  const failure = getnameinfo(socketAddress, SocketAddress.Size, name, NI_MAXHOST, null, 0, NI_NAMEREQD);
  return failure === 0 ? untilNul(name).toString() : undefined;
}

export interface Binding {
  readonly address: IpAddress;
  readonly prefixLength: number;
  readonly broadcast: IpAddress | undefined;
}

export interface NetworkInterface {
  readonly name: string;
  readonly index: number;
  readonly flags: number;
  readonly bindings: Binding[];
  hardwareAddress?: Buffer;
}

function prefixLengthOf(mask: IpAddress | undefined): number {
  return mask?.bytes.reduce((length, byte) => length + Math.clz32(~(byte << 24)), 0) ?? 0;
}

/** Undefined, with errno set, on failure. */
export function networkInterfaces(): NetworkInterface[] | undefined {
  const result = Buffer.alloc(8);
  if (getifaddrs(result) === -1) return undefined;
  const first = Number(result.readBigInt64LE(0));
  const interfaces = new Map<string, NetworkInterface>();
  for (let entry = first; entry !== 0; entry = pointerAt(entry + IfAddrs.Next)) {
    const nameAddress = pointerAt(entry + IfAddrs.Name);
    const name = cStringAt(nameAddress).toString();
    const flags = copyOf(entry + IfAddrs.Flags, 4).readInt32LE(0);
    const owner = interfaces.get(name) ?? { name, index: nameToIndex(nameAddress), flags, bindings: [] };
    interfaces.set(name, owner);
    const socketAddress = pointerAt(entry + IfAddrs.Address);
    if (familyOf(socketAddress) === Family.Packet) {
      owner.hardwareAddress = copyOf(socketAddress + SocketAddress.Hardware, 6);
    }
    const address = ipAddressAt(socketAddress);
    if (address === undefined) continue;
    owner.bindings.push({
      address,
      prefixLength: prefixLengthOf(ipAddressAt(pointerAt(entry + IfAddrs.Mask))),
      broadcast: flags & IFF_BROADCAST ? ipAddressAt(pointerAt(entry + IfAddrs.Broadcast)) : undefined,
    });
  }
  freeifaddrs(first);
  return [...interfaces.values()];
}
