// java.io's FileDescriptor, FileInputStream, FileOutputStream and RandomAccessFile.
// Bytes move straight between the kernel and the Java array, whose address is taken afresh after every wait.
import type { Handle } from '../../../../heap/roots.ts';
import { Errno, restarting } from '../../../../host/system/errno.ts';
import * as files from '../../../../host/system/files.ts';
import { strerror } from '../../../../host/libc.ts';
import { Control, FileType, Open, Whence, status } from '../../../../host/system/files.ts';
import { decodeText, encodeCString } from '../../../../host/system/locale.ts';
import { untilNul } from '../../../../host/system/native-memory.ts';
import { PollEvent } from '../../../../host/system/poll.ts';
import { JavaError } from '../../../classfile/java-error.ts';
import { type Routine, keep } from '../../../runtime/exceptions.ts';
import { type NamedField, namedField } from '../../../runtime/fields.ts';
import { arrayLength, bytesOf, newArray, newByteArray, nonNull } from '../../../runtime/objects.ts';
import { readString } from '../../../runtime/strings.ts';
import { vm } from '../../../runtime/vm.ts';
import { type NativeTable, nothingToDo } from '../../native.ts';
import {
  closeDescriptor,
  descriptorField,
  forgetDescriptor,
  isStream,
  isTransientFailure,
  openFile,
  wouldWait,
  writableLength,
} from './descriptors.ts';
import { checkIo, ioException, nativeAddressOf } from '../support.ts';

const END_OF_FILE = -1;
const LAST_STANDARD_STREAM = 2;
const MAX_INT = 0x7fff_ffff;

const appendField = namedField('java/io/FileDescriptor', 'append');

function checkRange(array: number, offset: number, length: number): void {
  if (arrayLength(nonNull(array)) - offset < length || offset < 0 || length < 0) {
    throw new JavaError('IndexOutOfBoundsException');
  }
}

/** The operations of a class that keeps a FileDescriptor in its field `fd`. */
class StreamClass {
  private readonly holder: NamedField;

  constructor(className: string) {
    this.holder = namedField(className, 'fd');
  }

  descriptorOf(stream: number): number {
    const holder = this.holder.getRef(stream);
    const descriptor = holder === 0 ? -1 : descriptorField.getInt(holder);
    if (descriptor === -1) throw ioException('Stream Closed');
    return descriptor;
  }

  *open(stream: Handle, name: Handle, flags: number): Routine<void> {
    const path = encodeCString(readString(nonNull(name.ref)).replace(/(?<=.)\/+$/s, ''));
    let descriptor = yield* openFile(path, flags, 0o666);
    if (descriptor >= 0 && status.loadDescriptor(descriptor) && status.type === FileType.Directory) {
      closeDescriptor(descriptor);
      descriptor = -Errno.IsDirectory;
    }
    if (descriptor < 0) {
      const message = `${decodeText(untilNul(path))} (${strerror(-descriptor)})`;
      throw new JavaError('java/io/FileNotFoundException', message);
    }
    const holder = this.holder.getRef(stream.ref);
    descriptorField.set(holder, descriptor);
    appendField.set(holder, (flags & Open.Append) !== 0);
  }

  /** Most reads need no wait, and so make no routine. */
  read(stream: number, array: number, offset: number, length: number): number | Routine<number> {
    checkRange(array, offset, length);
    if (length === 0) return 0;
    return this.tryRead(stream, array, offset, length) || this.readLater(keep(stream), keep(array), offset, length);
  }

  *readByte(stream: Handle): Routine<number> {
    const array = keep(newArray('B', 1));
    const count = this.tryRead(stream.ref, array.ref, 0, 1) || (yield* this.readLater(stream, array, 0, 1));
    return count === END_OF_FILE ? END_OF_FILE : bytesOf(array.ref)[0];
  }

  write(stream: number, array: number, offset: number, length: number): Routine<void> | void {
    checkRange(array, offset, length);
    const count = length === 0 ? 0 : this.tryWrite(stream, array, offset, length);
    if (count < length) return this.writeLater(keep(stream), keep(array), offset + count, offset + length);
  }

  writeByte(stream: number, byte: number): Routine<void> | void {
    return this.write(stream, newByteArray(Uint8Array.of(byte)), 0, 1);
  }

  position(stream: number): number {
    return checkIo(files.lseek(this.descriptorOf(stream), 0, Whence.Current));
  }

  length(stream: number): number {
    if (!status.loadDescriptor(this.descriptorOf(stream))) throw ioException();
    return status.size;
  }

  /** Returns 0 if the thread must wait. */
  private tryRead(stream: number, array: number, offset: number, length: number): number {
    const descriptor = this.descriptorOf(stream);
    if (wouldWait(descriptor, PollEvent.Readable)) return 0;
    const count = files.read(descriptor, nativeAddressOf(array, offset), length);
    return count === -1 && isTransientFailure() ? 0 : checkIo(count) || END_OF_FILE;
  }

  private *readLater(stream: Handle, array: Handle, offset: number, length: number): Routine<number> {
    for (;;) {
      yield* vm.scheduler.waitForDescriptor(this.descriptorOf(stream.ref), PollEvent.Readable);
      // On HotSpot a read that has begun outlasts a `close`. `Process.destroy` closes streams that have just ended.
      if (descriptorField.getInt(this.holder.getRef(stream.ref)) === -1) return END_OF_FILE;
      const count = this.tryRead(stream.ref, array.ref, offset, length);
      if (count !== 0) return count;
    }
  }

  /** Writes as much as needs no wait. */
  private tryWrite(stream: number, array: number, offset: number, length: number): number {
    const descriptor = this.descriptorOf(stream);
    let written = 0;
    while (written < length && !wouldWait(descriptor, PollEvent.Writable)) {
      const address = nativeAddressOf(array, offset + written);
      const count = files.write(descriptor, address, writableLength(descriptor, length - written));
      if (count === -1 && isTransientFailure()) break;
      written += checkIo(count);
    }
    return written;
  }

  private *writeLater(stream: Handle, array: Handle, start: number, end: number): Routine<void> {
    for (let position = start; position < end;) {
      yield* vm.scheduler.waitForDescriptor(this.descriptorOf(stream.ref), PollEvent.Writable);
      position += this.tryWrite(stream.ref, array.ref, position, end - position);
    }
  }
}

const input = new StreamClass('java/io/FileInputStream');
const output = new StreamClass('java/io/FileOutputStream');
const randomAccess = new StreamClass('java/io/RandomAccessFile');

function available(stream: number): number {
  const descriptor = input.descriptorOf(stream);
  const waiting = isStream(descriptor) ? files.bytesWaiting(descriptor) : -1;
  if (waiting !== -1) return waiting;
  const position = input.position(stream);
  let end = input.length(stream);
  if (status.type !== FileType.Regular || end < position) {
    end = checkIo(files.lseek(descriptor, 0, Whence.End));
    checkIo(files.lseek(descriptor, position, Whence.Start));
  }
  return Math.max(0, Math.min(Number(end) - Number(position), MAX_INT));
}

function skip(stream: number, distance: bigint): bigint {
  const start = input.position(stream);
  return BigInt(checkIo(files.lseek(input.descriptorOf(stream), distance, Whence.Current))) - BigInt(start);
}

/** The bits of RandomAccessFile's own `mode`. */
const enum AccessMode {
  ReadOnly = 1,
  Sync = 4,
  DataSync = 8,
}

function randomAccessFlags(mode: number): number {
  if (mode & AccessMode.ReadOnly) return Open.ReadOnly;
  const durability = mode & AccessMode.Sync ? Open.Sync : mode & AccessMode.DataSync ? Open.DataSync : 0;
  return Open.ReadWrite | Open.Create | durability;
}

function setLength(file: number, length: bigint): void {
  const descriptor = randomAccess.descriptorOf(file);
  const position = randomAccess.position(file);
  checkIo(restarting(() => files.ftruncate(descriptor, length)));
  if (position > length) checkIo(files.lseek(descriptor, 0, Whence.End));
}

/** A standard stream is pointed at /dev/null instead, so that no later file takes its number. */
function closeHolder(holder: number): void {
  const descriptor = descriptorField.getInt(holder);
  if (descriptor === -1) return;
  if (descriptor <= LAST_STANDARD_STREAM && !vm.options.isEmbedded) {
    const nowhere = checkIo(files.openat(files.AT_FDCWD, encodeCString('/dev/null'), Open.WriteOnly, 0));
    files.dup2(nowhere, descriptor);
    files.close(nowhere);
    forgetDescriptor(descriptor);
  }
  descriptorField.set(holder, -1);
  if (descriptor > LAST_STANDARD_STREAM) checkIo(closeDescriptor(descriptor));
}

export const fileStreamNatives: NativeTable = {
  'java/io/FileDescriptor': {
    initIDs: nothingToDo,
    // Only Windows has handles.
    getHandle: () => -1,
    getAppend(descriptor: number) {
      const flags = files.fcntl(descriptor, Control.GetFlags, 0);
      return flags !== -1 && (flags & Open.Append) !== 0;
    },
    sync(holder: number) {
      if (restarting(() => files.fsync(descriptorField.getInt(holder))) === -1) {
        throw new JavaError('java/io/SyncFailedException', 'sync failed');
      }
    },
    close0: closeHolder,
  },
  'java/io/FileCleanable': {
    cleanupClose0(descriptor: number) {
      if (descriptor !== -1) checkIo(closeDescriptor(descriptor));
    },
  },
  'java/io/FileInputStream': {
    initIDs: nothingToDo,
    open0: (stream: number, name: number) => input.open(keep(stream), keep(name), Open.ReadOnly),
    read0: (stream: number) => input.readByte(keep(stream)),
    readBytes: input.read.bind(input),
    length0: input.length.bind(input),
    position0: input.position.bind(input),
    skip0: skip,
    available0: available,
    isRegularFile0: (_stream: number, holder: number) =>
      files.status.loadDescriptor(descriptorField.getInt(holder)) && files.status.type === files.FileType.Regular,
  },
  'java/io/FileOutputStream': {
    initIDs: nothingToDo,
    open0: (stream: number, name: number, append: boolean) =>
      output.open(keep(stream), keep(name), Open.WriteOnly | Open.Create | (append ? Open.Append : Open.Truncate)),
    write: output.writeByte.bind(output),
    writeBytes: output.write.bind(output),
  },
  'java/io/RandomAccessFile': {
    initIDs: nothingToDo,
    open0: (file: number, name: number, mode: number) =>
      randomAccess.open(keep(file), keep(name), randomAccessFlags(mode)),
    read0: (file: number) => randomAccess.readByte(keep(file)),
    readBytes: randomAccess.read.bind(randomAccess),
    write0: randomAccess.writeByte.bind(randomAccess),
    writeBytes: randomAccess.write.bind(randomAccess),
    getFilePointer: randomAccess.position.bind(randomAccess),
    seek0(file: number, position: bigint) {
      checkIo(files.lseek(randomAccess.descriptorOf(file), position, Whence.Start));
    },
    length: randomAccess.length.bind(randomAccess),
    setLength,
  },
};
