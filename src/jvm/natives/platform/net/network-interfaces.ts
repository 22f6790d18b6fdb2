// java.net.NetworkInterface.
import type { Handle } from '../../../../heap/roots.ts';
import { errno, strerror } from '../../../../host/libc.ts';
import * as network from '../../../../host/system/network.ts';
import type { Binding, NetworkInterface } from '../../../../host/system/network.ts';
import { JavaError } from '../../../classfile/java-error.ts';
import { construct } from '../../../runtime/calls.ts';
import { type Routine, keep } from '../../../runtime/exceptions.ts';
import { namedField, setFields } from '../../../runtime/fields.ts';
import { classOf, newByteArray, newReferenceArray, referenceAt } from '../../../runtime/objects.ts';
import { newString, readString } from '../../../runtime/strings.ts';
import { type Native, type NativeTable, nothingToDo } from '../../native.ts';
import { INET_ADDRESS, newAddress, readAddress, supportsIpv6 } from './ip-addresses.ts';
import { newArrayOf } from '../object-arrays.ts';

const INTERFACE = 'java/net/NetworkInterface';

const enum InterfaceFlag {
  Up = 0x1,
  Loopback = 0x8,
  PointToPoint = 0x10,
  Running = 0x40,
  Multicast = 0x1000,
}

function allInterfaces(): NetworkInterface[] {
  const interfaces = network.networkInterfaces();
  if (interfaces === undefined) throw new JavaError('java/net/SocketException', strerror(errno()));
  return interfaces;
}

function interfaceNamed(name: number): NetworkInterface {
  const found = allInterfaces().find((candidate) => candidate.name === readString(name));
  if (found === undefined) throw new JavaError('java/net/SocketException', 'No such device');
  return found;
}

function* newBoundAddress({ address }: Binding, owner: Handle, index: number): Routine<Handle> {
  if (address.bytes.length === 4) return yield* newAddress(null, address);
  const object = yield* newAddress(null, { bytes: address.bytes, scope: index });
  const holder = namedField('java/net/Inet6Address', 'holder6').getRef(object.ref);
  setFields(holder, classOf(holder), { scope_ifname: owner.ref, scope_ifname_set: true });
  return object;
}

function* newInterface({ name, index, bindings }: NetworkInterface): Routine<Handle> {
  const object = keep(yield* construct(INTERFACE, '()V'));
  const addresses = yield* newArrayOf(INET_ADDRESS, bindings, (binding) => newBoundAddress(binding, object, index));
  const details = yield* newArrayOf('java/net/InterfaceAddress', bindings, function* (binding) {
    const broadcast = binding.broadcast && (yield* newAddress(null, binding.broadcast));
    const detail = yield* construct('java/net/InterfaceAddress', '()V');
    setFields(detail, classOf(detail), {
      address: referenceAt(addresses.ref, bindings.indexOf(binding)),
      broadcast: broadcast?.ref ?? 0,
      maskLength: binding.prefixLength,
    });
    return keep(detail);
  });
  setFields(object.ref, classOf(object.ref), {
    name: newString(name),
    displayName: newString(name),
    index,
    addrs: addresses.ref,
    bindings: details.ref,
    childs: newReferenceArray(INTERFACE, []),
  });
  return object;
}

/** Java sees only the interfaces that have an address, and lists them last first. */
function* newInterfaces(matches: (candidate: NetworkInterface) => boolean): Routine<number> {
  const families = (yield* supportsIpv6()) ? [4, 16] : [4];
  const interfaces = allInterfaces().map((candidate) => ({
    ...candidate,
    bindings: candidate.bindings.filter(({ address }) => families.includes(address.bytes.length)).reverse(),
  }));
  const chosen = interfaces.filter((candidate) => candidate.bindings.length > 0 && matches(candidate)).reverse();
  return chosen.length === 0 ? 0 : (yield* newArrayOf(INTERFACE, chosen, newInterface)).ref;
}

function* findInterface(matches: (candidate: NetworkInterface) => boolean): Routine<number> {
  const array = yield* newInterfaces(matches);
  return array && referenceAt(array, 0);
}

function hasAddress({ bindings }: NetworkInterface, bytes: Buffer): boolean {
  return bindings.some(({ address }) => bytes.equals(address.bytes));
}

function flagTest(flags: number): Native {
  return (name: number) => (interfaceNamed(name).flags & flags) === flags;
}

export const interfaceNatives: NativeTable = {
  [INTERFACE]: {
    init: nothingToDo,
    getAll: () => newInterfaces(() => true),
    *getByName0(name: Handle) {
      return yield* findInterface((candidate) => candidate.name === readString(name.ref));
    },
    getByIndex0: (index: number) => findInterface((candidate) => candidate.index === index),
    getByInetAddress0(address: number) {
      const { bytes } = readAddress(address);
      return findInterface((candidate) => hasAddress(candidate, bytes));
    },
    boundInetAddress0(address: number) {
      const { bytes } = readAddress(address);
      return allInterfaces().some((candidate) => hasAddress(candidate, bytes));
    },
    getMTU0: (name: number) => network.transmissionUnit(interfaceNamed(name).name),
    isUp0: flagTest(InterfaceFlag.Up | InterfaceFlag.Running),
    isLoopback0: flagTest(InterfaceFlag.Loopback),
    isP2P0: flagTest(InterfaceFlag.PointToPoint),
    supportsMulticast0: flagTest(InterfaceFlag.Multicast),
    getMacAddr0(_: number, name: number) {
      const { hardwareAddress } = interfaceNamed(name);
      return hardwareAddress?.some((byte) => byte !== 0) ? newByteArray(hardwareAddress) : 0;
    },
  },
};
