// Host names, IP addresses and network interfaces. An address is its 4 or 16 bytes.
import { cFunction, nativeAddressOfBytes } from '../libc.ts';
import { Open, close, ioctl } from './files.ts';
import { cStringAt, copyOf, pointerAt, untilNul } from './native-memory.ts';
import { Family, SocketAddress, SocketType, socket } from './sockets.ts';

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

const NI_NAMEREQD = 8;
const NI_MAXHOST = 1025;
const IFF_BROADCAST = 2;
const SIOCGIFMTU = 0x8921;
/** `struct ifreq` is a name followed by the value asked for. */
const INTERFACE_NAME_SIZE = 16;
const INTERFACE_REQUEST_SIZE = 40;

const gethostname = cFunction('int gethostname(void *, size_t)');
const freeaddrinfo = cFunction('void freeaddrinfo(int64_t)');
const gaiStrerror = cFunction<string>('const char *gai_strerror(int)');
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

/** Undefined for a `sockaddr` of another family. */
export function decodeIpAddress(socketAddress: Buffer): IpAddress | undefined {
  const family = socketAddress.readUInt16LE(SocketAddress.Family);
  const bytesAt = (start: number, length: number): Buffer => socketAddress.subarray(start, start + length);
  if (family === Family.Ipv4) return { bytes: bytesAt(SocketAddress.Ipv4, 4), scope: 0 };
  if (family !== Family.Ipv6) return undefined;
  return { bytes: bytesAt(SocketAddress.Ipv6, 16), scope: socketAddress.readInt32LE(SocketAddress.Scope) };
}

export function encodeIpAddress({ bytes, scope }: IpAddress, port: number): Buffer {
  const isIpv4 = bytes.length === 4;
  const socketAddress = Buffer.alloc(isIpv4 ? SocketAddress.Ipv4Size : SocketAddress.Ipv6Size);
  socketAddress.writeUInt16LE(isIpv4 ? Family.Ipv4 : Family.Ipv6, SocketAddress.Family);
  socketAddress.writeUInt16BE(port, SocketAddress.Port);
  socketAddress.set(bytes, isIpv4 ? SocketAddress.Ipv4 : SocketAddress.Ipv6);
  if (!isIpv4) socketAddress.writeInt32LE(scope, SocketAddress.Scope);
  return socketAddress;
}

function ipAddressAt(socketAddress: number): IpAddress | undefined {
  const family = familyOf(socketAddress);
  if (family !== Family.Ipv4 && family !== Family.Ipv6) return undefined;
  return decodeIpAddress(
    copyOf(socketAddress, family === Family.Ipv4 ? SocketAddress.Ipv4Size : SocketAddress.Ipv6Size),
  );
}

export function hostName(): string {
  const name = Buffer.alloc(NI_MAXHOST);
  return gethostname(name, NI_MAXHOST - 1) === 0 ? untilNul(name).toString() : 'localhost';
}

/** A call of the C library's resolver, which may take seconds. The caller makes it, and `finish` reads the answer. */
export interface LookUp<Answer> {
  readonly cFunction: string;
  readonly operands: readonly number[];
  /** The operands point into these, so they must outlive the call. */
  readonly buffers: readonly Buffer[];
  finish(status: number): Answer;
}

/** Gives the distinct addresses of a host, or the resolver's complaint. */
export function hostLookUp(name: Buffer, family: Family): LookUp<IpAddress[] | string> {
  const [hints, result] = [Buffer.alloc(AddrInfo.Size), Buffer.alloc(8)];
  hints.writeInt32LE(family, AddrInfo.Family);
  hints.writeInt32LE(SocketType.Stream, AddrInfo.SocketType);
  return {
    cFunction: 'getaddrinfo',
    operands: [nativeAddressOfBytes(name), 0, nativeAddressOfBytes(hints), nativeAddressOfBytes(result)],
    buffers: [name, hints, result],
    finish: (status) => (status === 0 ? takeAddresses(result) : gaiStrerror(status)),
  };
}

function takeAddresses(result: Buffer): IpAddress[] {
  const first = Number(result.readBigInt64LE(0));
  const addresses: IpAddress[] = [];
  for (let entry = first; entry !== 0; entry = pointerAt(entry + AddrInfo.Next)) {
    const address = ipAddressAt(pointerAt(entry + AddrInfo.Address));
    if (address && !addresses.some(({ bytes }) => bytes.equals(address.bytes))) addresses.push(address);
  }
  freeaddrinfo(first);
  return addresses;
}

/** Gives the name of an address, if it has one. */
export function addressLookUp(bytes: Buffer): LookUp<string | undefined> {
  const [address, name] = [encodeIpAddress({ bytes, scope: 0 }, 0), Buffer.alloc(NI_MAXHOST)];
  return {
    cFunction: 'getnameinfo',
    operands: [
      nativeAddressOfBytes(address),
      address.length,
      nativeAddressOfBytes(name),
      NI_MAXHOST,
      0,
      0,
      NI_NAMEREQD,
    ],
    buffers: [address, name],
    finish: (status) => (status === 0 ? untilNul(name).toString() : undefined),
  };
}

/** The largest packet that an interface carries, or -1. */
export function transmissionUnit(interfaceName: string): number {
  const request = Buffer.alloc(INTERFACE_REQUEST_SIZE);
  request.write(interfaceName, 0, INTERFACE_NAME_SIZE - 1);
  const descriptor = socket(Family.Ipv4, SocketType.Datagram | Open.CloseOnExec, 0);
  const result = ioctl(descriptor, SIOCGIFMTU, request);
  close(descriptor);
  return result === -1 ? -1 : request.readInt32LE(INTERFACE_NAME_SIZE);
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
