// java.net.InetAddress to and from the addresses of the C library.
import type { Handle } from '../../../../heap/roots.ts';
import { type IpAddress, decodeIpAddress, encodeIpAddress } from '../../../../host/system/network.ts';
import { readSystemFile } from '../../../../host/system/processes.ts';
import { SocketAddress } from '../../../../host/system/sockets.ts';
import { JavaError } from '../../../classfile/java-error.ts';
import { callStatic, construct } from '../../../runtime/calls.ts';
import { type Routine, keep } from '../../../runtime/exceptions.ts';
import { namedField } from '../../../runtime/fields.ts';
import { bytesOf, classOf, newByteArray, nonNull } from '../../../runtime/objects.ts';
import { newString } from '../../../runtime/strings.ts';

export const INET_ADDRESS = 'java/net/InetAddress';
const INET4_ADDRESS = 'java/net/Inet4Address';
const INET6_ADDRESS = 'java/net/Inet6Address';
/** An IPv6 socket names an IPv4 address by these bytes and then its own four. */
const MAPPED_PREFIX = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff]);

const holderField = namedField(INET_ADDRESS, 'holder');
const ipv4Field = namedField(`${INET_ADDRESS}$InetAddressHolder`, 'address');
const holder6Field = namedField(INET6_ADDRESS, 'holder6');
const ipv6Field = namedField(`${INET6_ADDRESS}$Inet6AddressHolder`, 'ipaddress');
const scopeField = namedField(`${INET6_ADDRESS}$Inet6AddressHolder`, 'scope_id');

let usesIpv6: boolean | undefined;

/** The first answer holds for the whole run, since sockets and addresses must agree. */
export function* supportsIpv6(): Routine<boolean> {
  const property = newString('java.net.preferIPv4Stack');
  const isRefused = yield* callStatic('java/lang/Boolean', 'getBoolean', undefined, property);
  return (usesIpv6 ??= !isRefused && Boolean(readSystemFile('/proc/net/if_inet6')?.length));
}

export function* newAddress(host: string | null, { bytes, scope }: IpAddress): Routine<Handle> {
  const own = MAPPED_PREFIX.equals(bytes.subarray(0, MAPPED_PREFIX.length)) ? bytes.subarray(-4) : bytes;
  const operands = [newString(host), newByteArray(own)];
  if (own.length === 4) return keep(yield* construct(INET4_ADDRESS, '(Ljava/lang/String;[B)V', ...operands));
  return keep(yield* construct(INET6_ADDRESS, '(Ljava/lang/String;[BI)V', ...operands, scope || -1));
}

/** The InetAddress in a `sockaddr`. */
export function* addressIn(socketAddress: Buffer): Routine<number> {
  const address = decodeIpAddress(socketAddress);
  if (address === undefined) throw new JavaError('java/net/SocketException', 'Protocol family unavailable');
  return (yield* newAddress(null, address)).ref;
}

export function portIn(socketAddress: Buffer): number {
  return socketAddress.readUInt16BE(SocketAddress.Port);
}

export function readAddress(object: number): IpAddress {
  if (classOf(nonNull(object)).name === INET6_ADDRESS) {
    const holder = holder6Field.getRef(object);
    return { bytes: Buffer.from(bytesOf(ipv6Field.getRef(holder))), scope: scopeField.getInt(holder) };
  }
  return { bytes: ipv4Bytes(ipv4Field.getInt(holderField.getRef(object))), scope: 0 };
}

export function ipv4Bytes(address: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32BE(address);
  return bytes;
}

/** The `sockaddr` by which a socket of either family names an InetAddress and a port. */
export function socketAddressOf(object: number, port: number, forIpv6: boolean): Buffer {
  const address = readAddress(object);
  if (address.bytes.length === 4 && forIpv6) {
    const isWildcard = address.bytes.readInt32BE(0) === 0;
    const bytes = isWildcard ? Buffer.alloc(16) : Buffer.concat([MAPPED_PREFIX, address.bytes]);
    return encodeIpAddress({ bytes, scope: 0 }, port);
  }
  if (address.bytes.length > 4 && !forIpv6)
    throw new JavaError('java/net/SocketException', 'Protocol family unavailable');
  return encodeIpAddress(address, port);
}
