// System.inheritedChannel: the socket that a server such as inetd has made the standard input.
import { AT_FDCWD, Control, Open, dup2, fcntl, openat } from '../../../../host/system/files.ts';
import { Family, Level, SocketAddress, SocketOption, getOption, socketName } from '../../../../host/system/sockets.ts';
import { type NativeTable, nothingToDo } from '../../native.ts';
import { closeDescriptor, forgetDescriptor } from '../files/descriptors.ts';
import { addressIn, portIn } from './ip-addresses.ts';
import { nameOf, newPathIn } from './sockets.ts';
import { checkIo, toCString } from '../support.ts';

const UNKNOWN = -1;
/** The library numbers these from 1. Its socket types and access modes are Linux's own. */
const FAMILIES = [Family.Ipv4, Family.Ipv6, Family.Unix];

export const inheritedChannelNatives: NativeTable = {
  'sun/nio/ch/InheritedChannel': {
    initIDs: nothingToDo,
    dup: (descriptor: number) => checkIo(fcntl(descriptor, Control.DuplicateCloseOnExec, 0)),
    dup2(source: number, target: number) {
      checkIo(dup2(source, target));
      forgetDescriptor(target);
    },
    open0: (path: number, mode: number) => checkIo(openat(AT_FDCWD, toCString(path), mode | Open.CloseOnExec, 0)),
    close0: (descriptor: number) => checkIo(closeDescriptor(descriptor)),
    soType0: (descriptor: number) => getOption(descriptor, Level.Socket, SocketOption.Type)?.readInt32LE(0) ?? UNKNOWN,
    addressFamily: (descriptor: number) =>
      FAMILIES.indexOf(nameOf(descriptor, 'local').readUInt16LE(SocketAddress.Family)) + 1 || UNKNOWN,
    isConnected: (descriptor: number) => socketName(descriptor, 'peer') !== undefined,
    inetPeerAddress0(descriptor: number) {
      const peer = socketName(descriptor, 'peer');
      return peer === undefined ? 0 : addressIn(peer);
    },
    unixPeerAddress0: (descriptor: number) => newPathIn(nameOf(descriptor, 'peer')),
    peerPort0: (descriptor: number) => portIn(nameOf(descriptor, 'peer')),
  },
};
