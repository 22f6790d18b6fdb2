// UDP: sun.nio.ch.DatagramChannelImpl. The library builds and reads each `sockaddr` itself, in native memory.
import { errno } from '../../../../host/libc.ts';
import { Errno } from '../../../../host/system/errno.ts';
import { PollEvent } from '../../../../host/system/poll.ts';
import * as sockets from '../../../../host/system/sockets.ts';
import { Family, MessageFlag, SocketAddress } from '../../../../host/system/sockets.ts';
import { JavaError } from '../../../classfile/java-error.ts';
import { type Native, type NativeTable, nothingToDo } from '../../native.ts';
import { descriptorOf } from '../files/descriptors.ts';
import { checkSocket, socketException } from './sockets.ts';
import { ioException } from '../support.ts';
import { IoStatus, type Outcome, SEND_FLAGS, countOf, reads, transfer } from '../files/transfers.ts';

/** A refusal is the answer to an earlier datagram. */
function unlessRefused(otherwise: () => JavaError): () => JavaError {
  return () => (errno() === Errno.ConnectionRefused ? new JavaError('java/net/PortUnreachableException') : otherwise());
}

const addressedFailure = unlessRefused(socketException);
const connectedFailure = unlessRefused(ioException);

function receiveFrom(holder: number, address: bigint, length: number, sender: bigint, isConnected: boolean): Outcome {
  const descriptor = descriptorOf(holder);
  return transfer(descriptor, PollEvent.Readable, () => {
    const room = sockets.packInts(SocketAddress.Ipv6Size);
    const result = sockets.receiveFrom(descriptor, address, length, MessageFlag.DontWait, sender, room);
    if (result === -1 && errno() === Errno.ConnectionRefused && !isConnected) return IoStatus.Unavailable;
    return countOf(result, addressedFailure);
  });
}

function sendTo(holder: number, address: bigint, length: number, target: bigint, targetLength: number): Outcome {
  const descriptor = descriptorOf(holder);
  return transfer(descriptor, PollEvent.Writable, () =>
    countOf(sockets.sendTo(descriptor, address, length, SEND_FLAGS, target, targetLength), addressedFailure),
  );
}

function writeWith(send: typeof sockets.sendGathered): Native {
  return (holder: number, address: bigint, length: number) => {
    const descriptor = descriptorOf(holder);
    return transfer(descriptor, PollEvent.Writable, () =>
      countOf(send(descriptor, address, length, SEND_FLAGS), connectedFailure),
    );
  };
}

/** To connect to an address of no family is to disconnect. */
function disconnect(holder: number): void {
  const nowhere = Buffer.alloc(SocketAddress.Ipv6Size);
  checkSocket(sockets.connect(descriptorOf(holder), nowhere, nowhere.length));
}

export const datagramNatives: NativeTable = {
  'java/net/DatagramPacket': { init: nothingToDo },
  'sun/nio/ch/DatagramChannelImpl': { receive0: receiveFrom, send0: sendTo, disconnect0: disconnect },
  'sun/nio/ch/DatagramDispatcher': {
    ...reads(connectedFailure),
    write0: writeWith(sockets.send),
    writev0: writeWith(sockets.sendGathered),
  },
  'sun/nio/ch/NativeSocketAddress': {
    AFINET: () => Family.Ipv4,
    AFINET6: () => Family.Ipv6,
    sizeofSockAddr4: () => SocketAddress.Ipv4Size,
    sizeofSockAddr6: () => SocketAddress.Ipv6Size,
    sizeofFamily: () => SocketAddress.Port - SocketAddress.Family,
    offsetFamily: () => SocketAddress.Family,
    offsetSin4Port: () => SocketAddress.Port,
    offsetSin4Addr: () => SocketAddress.Ipv4,
    offsetSin6Port: () => SocketAddress.Port,
    offsetSin6Addr: () => SocketAddress.Ipv6,
    offsetSin6ScopeId: () => SocketAddress.Scope,
    offsetSin6FlowInfo: () => SocketAddress.FlowInfo,
  },
};
