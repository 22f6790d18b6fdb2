// java.util.zip's Inflater and Deflater. zlib works in place on Java's arrays, since nothing collects
// during a call. Each operation comes in one native for each mix of array ("Bytes") and native memory ("Buffer").
import { ZStatus, ZStream } from '../../../host/system/zlib.ts';
import { JavaError } from '../../classfile/java-error.ts';
import { setFields } from '../../runtime/fields.ts';
import { bootClass } from '../../linking/class-loading.ts';
import { type Native, type NativeTable, nothingToDo } from '../native.ts';
import { nativeAddressOf } from './support.ts';

/** By native address, which is what Java holds. */
const streams = new Map<number, ZStream>();

function streamAt(address: bigint): ZStream {
  return streams.get(Number(address))!;
}

function failure(stream: ZStream, outcome: ZStatus): JavaError {
  if (outcome === ZStatus.MemoryError) return new JavaError('OutOfMemoryError');
  return new JavaError('InternalError', stream.message);
}

function register(stream: ZStream, outcome: ZStatus): number {
  if (outcome === ZStatus.Ok) {
    streams.set(stream.address, stream);
    return stream.address;
  }
  const error = outcome === ZStatus.StreamError ? new JavaError('IllegalArgumentException') : failure(stream, outcome);
  stream.end();
  throw error;
}

function setDictionary(stream: ZStream, address: number, length: number): void {
  const outcome = stream.setDictionary(address, length);
  if (outcome !== ZStatus.Ok) throw new JavaError('IllegalArgumentException', stream.message);
}

/** | `unfinishedBusiness` 1 | finished 1 | bytes written 31 | bytes read 31 | */
function packProgress(read: number, written: number, outcome: ZStatus, unfinishedBusiness: boolean): bigint {
  const flags = (unfinishedBusiness ? 2 : 0) + (outcome === ZStatus.StreamEnd ? 1 : 0);
  return (BigInt(flags * 2 ** 31 + written) << 31n) | BigInt(read);
}

/** Input and output are native addresses. Only a Deflater has a `flush` and `settings`. */
type Step = (
  self: number,
  stream: ZStream,
  input: number,
  inputLength: number,
  output: number,
  outputLength: number,
  flush: number,
  settings: number,
) => bigint;

const inflate: Step = (self, stream, input, inputLength, output, outputLength) => {
  stream.setBuffers(input, inputLength, output, outputLength);
  const outcome = stream.step();
  const read = inputLength - stream.inputLeft;
  const written = outputLength - stream.outputLeft;
  if (outcome === ZStatus.DataError) {
    setFields(self, bootClass('java/util/zip/Inflater'), { inputConsumed: read, outputConsumed: written });
    throw new JavaError('java/util/zip/DataFormatException', stream.message);
  }
  if (outcome < 0 && outcome !== ZStatus.BufferError) throw failure(stream, outcome);
  return packProgress(read, written, outcome, outcome === ZStatus.NeedsDictionary);
};

/** `settings` is | level 29 | strategy 2 | whether they have changed 1 |. A change may need more room to finish. */
const deflate: Step = (_, stream, input, inputLength, output, outputLength, flush, settings) => {
  stream.setBuffers(input, inputLength, output, outputLength);
  const changing = (settings & 1) !== 0;
  const outcome = changing ? stream.changeSettings(settings >> 3, (settings >> 1) & 3) : stream.step(flush);
  if (outcome < 0 && outcome !== ZStatus.BufferError) throw failure(stream, outcome);
  const stillChanging = changing && outcome === ZStatus.BufferError;
  return packProgress(inputLength - stream.inputLeft, outputLength - stream.outputLeft, outcome, stillChanging);
};

type Bytes = [array: number, offset: number, length: number];
type Memory = [address: bigint, length: number];
type Options = [flush: number, settings: number];

function streamNatives(verb: string, step: Step): Record<string, Native> {
  return {
    [`${verb}BytesBytes`](self: number, stream: bigint, ...rest: [...Bytes, ...Bytes, ...Options]) {
      const input = nativeAddressOf(rest[0], rest[1]);
      return step(self, streamAt(stream), input, rest[2], nativeAddressOf(rest[3], rest[4]), rest[5], rest[6], rest[7]);
    },
    [`${verb}BytesBuffer`](self: number, stream: bigint, ...rest: [...Bytes, ...Memory, ...Options]) {
      const [array, offset, length, output, ...others] = rest;
      return step(self, streamAt(stream), nativeAddressOf(array, offset), length, Number(output), ...others);
    },
    [`${verb}BufferBytes`](self: number, stream: bigint, ...rest: [...Memory, ...Bytes, ...Options]) {
      const [input, length, array, offset, ...others] = rest;
      return step(self, streamAt(stream), Number(input), length, nativeAddressOf(array, offset), ...others);
    },
    [`${verb}BufferBuffer`](self: number, stream: bigint, ...rest: [...Memory, ...Memory, ...Options]) {
      const [input, length, output, ...others] = rest;
      return step(self, streamAt(stream), Number(input), length, Number(output), ...others);
    },
    setDictionary: (stream: bigint, array: number, offset: number, length: number) =>
      setDictionary(streamAt(stream), nativeAddressOf(array, offset), length),
    setDictionaryBuffer: (stream: bigint, address: bigint, length: number) =>
      setDictionary(streamAt(stream), Number(address), length),
    getAdler: (stream: bigint) => streamAt(stream).adler,
    reset(stream: bigint) {
      if (streamAt(stream).reset() !== ZStatus.Ok) throw new JavaError('InternalError');
    },
    end(stream: bigint) {
      streamAt(stream).end();
      streams.delete(Number(stream));
    },
  };
}

export const zipNatives: NativeTable = {
  'java/util/zip/Inflater': {
    ...streamNatives('inflate', inflate),
    initIDs: nothingToDo,
    init(raw: boolean) {
      const stream = new ZStream();
      return register(stream, stream.startInflating(raw));
    },
  },
  'java/util/zip/Deflater': {
    ...streamNatives('deflate', deflate),
    init(level: number, strategy: number, raw: boolean) {
      const stream = new ZStream();
      return register(stream, stream.startDeflating(level, strategy, raw));
    },
  },
};
